/* Damped least squares in the lanes. It steers the search for a witness, and proposes the
 * combination of constraints that refutes a piece. No conclusion rests on it. Compiled once for
 * each instruction set. */
#ifndef PV_PROJECT_LEAST_SQUARES_H
#define PV_PROJECT_LEAST_SQUARES_H

#include "project/cell.h"

typedef struct {
  const vec *residuals, *weights; /* for each row */
  const vec *scales;              /* for each hidden column */
  vec *step;                      /* likewise; a result */
  vec *left;                      /* for each row, its weighted residual after the step; a result */
} pv_least_squares;

/* With the `slopes` J, finds a step d of the hidden columns that about minimises the sum of
 * weight (residual + J d)^2 over the rows and of (d / scale)^2 over the columns. An inequality
 * counts only where that residual is positive. This is floating point, and its results may be NaN.
 */
void pv_least_squares_solve(const pv_projector *p, const pv_least_squares *problem)
    PV_PER_ISA(pv_least_squares_solve);

#endif
