/* One leg of a run, from the model or a checkpoint to a paving or the next checkpoint. */
#ifndef PV_RUN_SOLVE_H
#define PV_RUN_SOLVE_H

#include "cluster/cluster.h"
#include "results/roots.h"
#include "store/header.h"

enum { PV_NOT_GIVEN = -1 };

typedef struct {
  const char *model;      /* the path of the model to solve, or NULL */
  const char *text;       /* unless NULL, the model itself; its path is then only a label */
  const char *checkpoint; /* else the path of the paving to resume */
  const char *output;     /* NULL to store nothing */
  bool force;             /* replace an existing output */
  bool resume;            /* with a model: continue an existing output */
  bool only_join;         /* with a checkpoint: refuse it if it has boxes to search */
  bool no_join;           /* leave a complete paving in its parts */
  bool quiet;             /* give no advice that was not asked for */

  /* What shapes the paving. PV_NOT_GIVEN and NULL mean the default, or the checkpoint's. */
  const char *eps; /* a list that pv_widths_parse accepts */
  double rel_eps;
  int strategy, pave, keep;
  bool aspects;
  int precision; /* 0 if not given */
  const char *project;

  int threads; /* 0 for this rank's share */
  int isa;
  size_t memory; /* 0 for the default */
  pv_cluster_options cluster;
  double checkpoint_every;
  double deadline; /* on the clock of pv_now; may be infinite */
} pv_request;

typedef struct {
  pv_sample sample; /* over all ranks and legs */
  double share; /* an estimate of the part of the search that is done; negative if there is none */
  double bytes; /* a forecast of the complete file's size; likewise */
} pv_progress;

typedef struct {
  /* On rank 0. `progress` may be NULL. */
  void (*warn)(void *context, const char *message);
  void (*progress)(void *context, const pv_progress *progress);

  /* On any rank, unless NULL: finished boxes. */
  bool (*boxes)(void *context, pv_class kind, const pv_boxes *boxes, pv_error *error);

  /* On any rank and thread: whether to stop with a checkpoint. */
  bool (*stop_requested)(void *context);

  /* On one of several ranks, after a failure that the others cannot learn of. Must end them. */
  void (*abandon)(void *context, const pv_error *error);
  void *context;
} pv_observer;

pv_request pv_request_defaults(void);

/* Collective, with the same request on all ranks, which all get the same status and error. After
 * PV_OK or PV_STOPPED, rank 0's `result` describes the paving; it has no model if the stop came
 * before anything was stored. The caller clears it and the findings in every case. */
pv_status pv_solve(const pv_world *world, const pv_request *request, const pv_observer *observer,
                   pv_header *result, pv_findings *findings, pv_error *error);

/* Reads and parses a model file, on this rank alone. */
pv_model *pv_model_load(const char *path, pv_error *error);

#endif
