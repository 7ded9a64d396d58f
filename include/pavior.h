/* libpavior: paves the solutions of nonlinear equations and inequalities, rigorously.
 *
 * The library prints nothing and installs no signal handler. Each call leaves the floating-point
 * environment and the locale as it found them. Callbacks run on the calling thread, with rounding
 * to nearest and in the C locale. Run one solve at a time in a process: HDF5 is not thread-safe. */
#ifndef PAVIOR_H
#define PAVIOR_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The shared library exports these, and nothing else. */
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* The values are the exit statuses of the program. */
typedef enum {
  PAVIOR_OK = 0,
  PAVIOR_FAILED = 1,
  PAVIOR_BAD_INPUT = 2,
  PAVIOR_STOPPED = 75 /* early; with an output, at a checkpoint */
} pavior_status;

/* A function that takes one fills it in, whatever happens. It may be NULL. */
typedef struct {
  pavior_status status;
  int located; /* the message starts with file:line:column */
  char message[2048];
} pavior_error;

const char *pavior_version(void);

/* Models. These need no MPI. */

typedef struct pavior_model pavior_model;

/* NULL after a failure. The text is UTF-8, and `name` labels its messages. */
pavior_model *pavior_model_read(const char *path, pavior_error *error);
pavior_model *pavior_model_parse(const char *name, const char *text, pavior_error *error);
void pavior_model_free(pavior_model *model);

/* The number of variables. The strings last as long as the model, and are NULL past the last. */
int pavior_model_size(const pavior_model *model);
const char *pavior_model_variable(const pavior_model *model, int index);
const char *pavior_model_warning(const pavior_model *model, int index);

/* 1 if the model itself makes this a projection variable, by @project or beside @forall. */
int pavior_model_projects_on(const pavior_model *model, int index);

/* Solvers */

typedef struct pavior_solver pavior_solver;

pavior_solver *pavior_solver_new(pavior_error *error);
void pavior_solver_free(pavior_solver *solver);

/* Sets an option of `pavior solve` by its long name, without the dashes. A flag's value is NULL.
 * Nothing is stored unless "output" is set, and "time-limit" counts from each solve's start. */
pavior_status pavior_set(pavior_solver *solver, const char *name, const char *value,
                         pavior_error *error);

/* It lasts until the callback returns. In a projection, only the bounds of the projection variables
 * are the cell. The others are the witness of an inner cell, or a hull of what was not refuted. */
typedef struct {
  int proved; /* an inner box; else a boundary box */
  int size;
  const double *lower, *upper;
  const unsigned char *solved; /* 1 for each solved variable of an inner box */
} pavior_box;

typedef struct {
  uint64_t inner, boundary, queued, prunes; /* over all ranks and restarts */
  double seconds;
  double share; /* an estimate of the part that is done; negative if there is none */
} pavior_progress;

/* Any of the functions may be NULL. */
typedef struct {
  /* For each box that this call finishes, kept or not, once, on one of the ranks. Roots come at the
   * end, on rank 0, with those of earlier calls. */
  void (*box)(void *context, const pavior_box *box);

  /* On rank 0. The warnings include notes, which start with "pavior: note:". */
  void (*progress)(void *context, const pavior_progress *progress);
  void (*warning)(void *context, const char *message);

  /* When one of several ranks cannot write, the others wait inside HDF5 and cannot be told. That
   * rank calls this, and then MPI_Abort. The last checkpoint is intact. */
  void (*fatal)(void *context, const pavior_error *error);
  void *context;
} pavior_callbacks;

void pavior_set_callbacks(pavior_solver *solver, const pavior_callbacks *callbacks);

/* Collective, with the same arguments and options on all ranks, which get the same status. MPI must
 * run with at least MPI_THREAD_FUNNELED; but with MPI_COMM_NULL the process works alone, and needs
 * no MPI_Init. Only rank 0 reads a model file. */
pavior_status pavior_solve(pavior_solver *solver, const pavior_model *model, MPI_Comm comm,
                           pavior_error *error);
pavior_status pavior_solve_file(pavior_solver *solver, const char *path, MPI_Comm comm,
                                pavior_error *error);

/* The same for a paving file, which it updates unless "output" or "no-output" is set. */
pavior_status pavior_resume(pavior_solver *solver, const char *path, MPI_Comm comm,
                            pavior_error *error);

/* The same for a paving with nothing left to search, as "no-join" leaves it: makes one file of its
 * parts. After PAVIOR_STOPPED, the next call goes on from there. */
pavior_status pavior_join(pavior_solver *solver, const char *path, MPI_Comm comm,
                          pavior_error *error);

/* For the progress callback: an estimate of the complete file's size in bytes, or 0. */
double pavior_forecast(const pavior_solver *solver);

/* Stops the solve that is running, or else the next one. One rank's request stops all. It may be
 * called from a callback, another thread or a signal handler. */
void pavior_request_stop(pavior_solver *solver);

/* These describe the last solve, on rank 0. There may be none: it failed, or stopped before it had
 * changed anything. They then return 0 and NULL. */
int pavior_result(const pavior_solver *solver, pavior_progress *result, uint64_t *fingerprint);

/* Proved bounds on the volume of the set. Returns 0 too unless the paving is a projection or has no
 * equations. The bounds may be infinite. */
int pavior_volume(const pavior_solver *solver, double *inner, double *outer);

/* As the program prints it. Release it with free. */
char *pavior_summary(const pavior_solver *solver, int as_json, pavior_error *error);

/* Connected components, or a robot's aspects if the paving was made with "aspects" */

typedef struct pavior_components pavior_components;

/* As `pavior components`, and collective as a solve is. It takes the solver's callbacks and its
 * options "threads", "isa", "memory", "effort" and "force". The two points of --between, and the
 * output, may be NULL. Returns NULL after a failure. */
pavior_components *pavior_components_find(pavior_solver *solver, const char *path, const char *from,
                                          const char *to, const char *output, MPI_Comm comm,
                                          pavior_error *error);

/* What the other functions point to lasts until this. */
void pavior_components_free(pavior_components *components);

/* The proved lower bound on their number. */
uint64_t pavior_components_at_least(const pavior_components *components);

/* Inner boxes that are proved connected. */
typedef struct {
  uint64_t boxes;
  uint64_t group; /* the label of the largest set from which it is not proved apart */
  uint64_t signs; /* bit i is set if determinant i is negative */
  double volume;
  int fragment; /* it is tiny beside that largest set */
  int size;
  const double *lower, *upper; /* its hull */
} pavior_linked_set;

/* Labels count from 0, and the largest set comes first. Returns 0 past the last. */
int pavior_components_set(const pavior_components *components, uint64_t label,
                          pavior_linked_set *set);

/* The variables of a robot's determinant, as "x1,x2". NULL past the last. */
const char *pavior_components_determinant(const pavior_components *components, int index);

/* On rank 0, the label of each inner box in the file's order, or -1 for a box that is not one
 * connected piece. NULL on the other ranks. */
const int32_t *pavior_components_labels(const pavior_components *components, uint64_t *count);

typedef enum { PAVIOR_UNKNOWN, PAVIOR_YES, PAVIOR_NO } pavior_answer;

pavior_answer pavior_components_connected(const pavior_components *components);

/* After PAVIOR_YES, the bounds of the inner boxes from one point to the other, each linked to the
 * next. Returns 0 past the last. */
int pavior_components_chain(const pavior_components *components, uint64_t index,
                            const double **lower, const double **upper);

/* As the program prints it. Release it with free. */
char *pavior_components_summary(const pavior_components *components, int as_json,
                                pavior_error *error);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
