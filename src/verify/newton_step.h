/* One preconditioned Gauss-Seidel sweep in MPFI, for recheck.c. */
#ifndef PV_VERIFY_NEWTON_STEP_H
#define PV_VERIFY_NEWTON_STEP_H

#include "model/enclosures.h"
#include "model/model.h"

typedef struct {
  const pv_model *model;
  int *places; /* for each variable, its place among the solved ones, or -1; the caller's to set */
  mpfi_t *residuals; /* at the centre; the caller's to set */
  mpfi_t *offsets;   /* for each variable, the box less its centre; the caller's to set */
  mpfi_t *row, term, sum;
  double *matrix, *inverse, *weights;
  size_t *owners;
} pv_newton_step;

/* Clear the step after a failure too. */
bool pv_newton_step_init(pv_newton_step *sweep, const pv_model *model, int bits, pv_error *error);
void pv_newton_step_clear(pv_newton_step *sweep);

/* `values` has the partials over the box. False unless they are shown to be regular in the solved
 * variables, so that each value of the others has at most one zero in the box. If so, each solved
 * offset becomes its image, which holds that of every such zero, and `within` tells whether all
 * images lie in the offsets that they replace: then each value of the others has a zero. */
bool pv_newton_step_run(pv_newton_step *sweep, const pv_enclosures *values, bool *within);

#endif
