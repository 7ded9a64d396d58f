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

/* Advice is a word with a bit for each solved variable that is left to Newton (large models share
 * them), a favourite among the free ones, and whether that may be split below eps. */
static inline uint64_t pv_deferred_bit(int variable) { return (uint64_t)1 << variable % 32; }
static inline uint64_t pv_favourite_bits(int variable) { return (uint64_t)(variable + 1) << 33; }
#define PV_DOMINANT_BIT ((uint64_t)1 << 32)

typedef struct {
  unsigned lane;
  const unsigned *solved, *idle; /* for each variable, lanes; either may be NULL */
  uint64_t advice;
} pv_split_hints;

/* Takes the bounds written at pv_outcome_next(outcome, PV_OPEN), and adds either the two halves of
 * that box or, if it is narrow enough, the box itself. The rounding mode must be upward. */
void pv_split(const pv_plan *plan, pv_state state, const pv_split_hints *hints,
              pv_outcome *outcome);

#endif
