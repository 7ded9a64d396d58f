/* What becomes of a box that is neither dropped nor proved. */
#ifndef PV_PRUNE_SPLIT_H
#define PV_PRUNE_SPLIT_H

#include "prune/plan.h"

/* What Prune makes of a batch. */
typedef struct {
  pv_boxes boxes[PV_CLASSES];
  uint64_t branches;
} pv_outcome;

/* Where the next box of a class goes. There is room for it, and for a second open one. */
static inline double *pv_outcome_next(const pv_outcome *outcome, pv_class kind) {
  return pv_boxes_at(&outcome->boxes[kind], outcome->boxes[kind].count);
}

/* For each variable, the lanes in which to split it last, or never. Either may be NULL. */
typedef struct {
  const unsigned *deferred, *idle;
} pv_split_hints;

/* Takes the bounds written at pv_outcome_next(outcome, PV_OPEN), and adds either the two halves of
 * that box or, if it is narrow enough, the box itself. The rounding mode must be upward. */
void pv_split(const pv_plan *plan, pv_state state, pv_split_hints hints, unsigned lane,
              pv_outcome *outcome);

#endif
