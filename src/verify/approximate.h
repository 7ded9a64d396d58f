/* Finds where a block's solution roughly is, in floating point. Nothing that is proved rests on
 * these numbers: they only tell a proof where to look. */
#ifndef PV_VERIFY_APPROXIMATE_H
#define PV_VERIFY_APPROXIMATE_H

#include "verify/newton_step.h"

typedef struct {
  double *values;                   /* for each node */
  double *step, *trial, *next_step; /* for each solved variable */
  double *slopes;                   /* for each variable of a block */
} pv_approximation;

/* Clear the approximation after a failure too. */
bool pv_approximation_init(pv_approximation *a, const pv_systems *systems, pv_error *error);
void pv_approximation_clear(pv_approximation *a);

/* Puts the leaves at the middle of the current piece. */
void pv_approximate_centre(pv_approximation *a, const pv_square *block, const pv_workspace *w);

/* Evaluates the residuals, with the solved variables at y. */
void pv_approximate_residuals(pv_approximation *a, const pv_square *block, const pv_workspace *w,
                              const double *y);

/* Sets the block's matrix to the Jacobian in the solved variables at y. */
void pv_approximate_jacobian(pv_approximation *a, pv_square *block, const pv_workspace *w,
                             const double *y);

/* Damped Newton steps from y, which stays within the box. If they converge, it returns true, and
 * sets how far each solved variable moves from y over the current piece, to the first order. */
bool pv_approximate_solution(pv_approximation *a, pv_square *block, const pv_workspace *w,
                             double *y, double *reach);

#endif
