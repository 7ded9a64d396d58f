/* Interval Newton steps on boxes whose solved variables are given by their tags. Each function
 * takes up to PV_BATCH boxes, and needs the rounding mode upward and tapes that allow `newton`. */
#ifndef PV_LINK_NEWTON_H
#define PV_LINK_NEWTON_H

#include "link/prover.h"

/* The lanes in which each value of the free variables has at most one solution in the box. */
pv_lanes pv_have_one_sheet(const pv_prover *p, double *const *boxes, size_t count);

/* Leaves on the shelf PV_IMAGES, for each lane that it returns, an image that holds every solution
 * in the box. If that is in the box's interior in the solved variables, then each value of the free
 * ones has exactly one (Hansen and Sengupta). */
pv_lanes pv_newton_images(const pv_prover *p, double *const *boxes, size_t count);

/* Narrows the solved variables of each box for as long as that gains, and keeps its solutions. */
void pv_narrow_sheets(const pv_prover *p, double *const *boxes, size_t count);

#endif
