/* Whether two inner boxes of a model with isolated solutions hold the same root. Roots that differ
 * by a period are the same. */
#ifndef PV_RESULTS_IDENTITY_H
#define PV_RESULTS_IDENTITY_H

#include "prune/pruner.h"
#include "verify/recheck.h"

/* The first two are proved, for every value of the interval constants. */
typedef enum { PV_SAME_ROOT, PV_OTHER_ROOT, PV_UNDECIDED_ROOT } pv_identity;

typedef struct {
  const pv_plan *plan;
  const pv_kernel *kernel;
  pv_error *error;
  pv_boxes scratch;
  pv_pruner pruner; /* these two are made when they are first needed */
  pv_recheck *recheck;
} pv_identifier;

/* Clear the identifier after a failure too. */
bool pv_identifier_init(pv_identifier *identifier, const pv_plan *plan, const pv_kernel *kernel,
                        pv_error *error);
void pv_identifier_clear(pv_identifier *identifier);

pv_identity pv_identify(pv_identifier *identifier, const double *a, const double *b);

/* Whether box a is part of box b. */
bool pv_box_lies_in(const double *a, const double *b, int n);

/* Exceeds the error of moving a coordinate of this size by whole periods in floating point, where
 * the period is taken from the domain's ends as doubles. */
static inline double pv_period_error(pv_interval domain, double size) {
  const double scale = fmax(-domain.lo, domain.hi);
  return 0x1p-48 * (fmax(scale, size) + scale * floor(size / (domain.hi - domain.lo) / 2));
}

#endif
