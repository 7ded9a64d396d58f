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

/* Takes the box written at pv_outcome_next(outcome, PV_OPEN), whose tag marks the variables to
 * split last, and adds either its two halves or, if it is narrow enough, the box itself. The
 * rounding mode must be upward. */
void pv_split(const pv_plan *plan, uint64_t state, pv_outcome *outcome);

#endif
