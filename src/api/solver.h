/* A solver of the library, for the public functions that work through one. */
#ifndef PV_API_SOLVER_H
#define PV_API_SOLVER_H

#include <pavior.h>
#include <stdatomic.h>

#include "api/options.h"

struct pavior_solver {
  pv_options options;
  char **texts; /* that the options point into */
  size_t text_count, text_capacity;
  pavior_callbacks callbacks;
  atomic_bool stop;
  pv_world world;
  double forecast;

  pv_header result; /* has a model if there is one */
  pv_findings findings;
  char *stored_at;
};

/* Sets the solver's world. If that has several ranks, the caller frees its communicator. */
bool pv_solver_enter(pavior_solver *solver, MPI_Comm comm, pv_error *error);

/* A pv_abandon, whose context is the solver. */
void pv_solver_abandon(void *context, const pv_error *error);

#endif
