/* Estimates the size of the whole search tree, for the progress line and the forecast.
 *
 * Volume is a poor guide: a breadth-first search settles most of it at once. So a probe goes down
 * the tree with a random sample of each level, and multiplies up the levels' growth (Knuth's
 * estimator, with a beam). Prune is a pure function, so the probe sees the real tree. */
#ifndef PV_SEARCH_ESTIMATE_H
#define PV_SEARCH_ESTIMATE_H

#include "prune/pruner.h"

typedef struct {
  double prunes, boxes[PV_OPEN];
} pv_tree_size;

typedef struct {
  const pv_plan *plan;
  pv_pruner pruner;
  size_t beam; /* the most boxes in a sample; 0 if even one takes too long */
  double due;  /* when the level must be done */
  uint64_t draws;
  double weight;      /* boxes of this level for each one in the sample */
  pv_tree_size size;  /* of the levels that this probe has passed */
  pv_tree_size total; /* of the finished probes */
  int probes;
} pv_estimate;

/* Clear the estimate after a failure too. */
bool pv_estimate_init(pv_estimate *estimate, const pv_plan *plan, const pv_kernel *kernel,
                      pv_error *error);
void pv_estimate_clear(pv_estimate *estimate);

/* Takes the probe one level down, or starts the next. False too if probing has been given up. */
bool pv_estimate_step(pv_estimate *estimate, pv_error *error);

/* That of the whole search; all 0 before the first probe ends. */
pv_tree_size pv_estimate_size(const pv_estimate *estimate);

#endif
