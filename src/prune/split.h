/* What becomes of a box that is neither dropped nor proved. */
#ifndef PV_PRUNE_SPLIT_H
#define PV_PRUNE_SPLIT_H

#include "prune/plan.h"

/* Roots at round numbers are common, and one on k cuts would be proved 2^k times. A cut at this
 * share of the width misses them, and leaves the halves about even. */
#define PV_OFF_CENTRE 0.4677

/* What Prune makes of a batch. */
typedef struct {
  pv_boxes boxes[PV_CLASSES];
  uint64_t branches;
} pv_outcome;

/* Where the next box of a class goes. There is room for it, and for a second open one. */
static inline double *pv_outcome_next(const pv_outcome *outcome, pv_class kind) {
  return pv_boxes_at(&outcome->boxes[kind], outcome->boxes[kind].count);
}

/* What earlier stages have found out about a variable of one box, as bits. */
enum {
  PV_SOLVED = 1,   /* Newton's method solves for it */
  PV_DEFERRED = 2, /* a split would not help: Newton's method narrows it, or constants blur it */
  PV_IDLE = 4      /* it no longer matters */
};

/* Which variable they would split. All zero means that they have no view. */
typedef struct {
  bool has_favourite;
  bool dominant; /* the favourite may be split below eps */
  int favourite;
} pv_split_hints;

typedef struct {
  const pv_plan *plan;
  pv_state state;
  double cut; /* the lower half's share of the width */
  pv_split_hints hints;
  const unsigned char *roles; /* for each variable */
} pv_splitting;

/* Whether these bounds of variable j are further apart than its tolerance. */
static inline bool pv_is_wide(const pv_splitting *how, int j, double lo, double hi) {
  const pv_tolerance tolerance = how->plan->tolerances[how->state.level * how->plan->model->n + j];
  const double width = hi - lo;
  return width > tolerance.absolute &&
         (width > tolerance.relative * (hi > -lo ? hi : -lo) || width == INFINITY);
}

/* Takes the bounds written at pv_outcome_next(outcome, PV_OPEN), and adds either the two halves of
 * that box or, if it is narrow enough, the box itself. The rounding mode must be upward. */
void pv_split(const pv_splitting *how, pv_outcome *outcome);

/* The same along one variable, however narrow. False if it has no halves. */
bool pv_split_along(const pv_splitting *how, int variable, pv_outcome *outcome);

#endif
