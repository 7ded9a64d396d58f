/* Prune for one thread: a batch of boxes in, a batch out. */
#ifndef PV_PRUNE_PRUNER_H
#define PV_PRUNE_PRUNER_H

#include "base/interrupt.h"
#include "prune/dispatch.h"

typedef struct {
  const pv_kernel *kernel;
  void *state;
  pv_boxes batch;     /* the caller fills it, with at most pv_plan_batch boxes */
  pv_watch watch;     /* the caller may set it */
  pv_outcome outcome; /* of the last run */
} pv_pruner;

/* Clear the pruner after a failure too. */
bool pv_pruner_init(pv_pruner *pruner, const pv_plan *plan, const pv_kernel *kernel,
                    pv_error *error);
void pv_pruner_clear(pv_pruner *pruner);

/* Every solution in the batch is in a box of the outcome. Leaves the rounding mode as it was. False
 * if the watch gave up: the outcome then has just the batch, unchanged and open. */
bool pv_pruner_run(pv_pruner *pruner);

#endif
