/* The operations in multiple precision, on MPFI intervals. Any precision works, and so do infinite
 * bounds. Operands are non-empty, and results do not alias them. The processor must be rounding
 * to nearest. */
#ifndef PV_INTERVAL_PRECISE_H
#define PV_INTERVAL_PRECISE_H

#include <mpfi.h>
#include <stdbool.h>

#include "interval/interval.h"

/* Encloses op(a, b) in z over the points where it is defined. After PV_NOWHERE z is unspecified.
 * An operation of one argument ignores b. */
pv_regularity pv_precise_forward(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b);

/* The same for an opaque operation, given what is certain of both operands. Without that knowledge,
 * pv_precise_forward takes them for PV_PARTIAL. */
pv_regularity pv_precise_opaque(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b,
                                pv_regularity operands);

/* These narrow x, and return false if nothing is left: to `by`, to its integers, or keeping every
 * point at which op(x, b) can be in z. */
bool pv_precise_meet(mpfi_ptr x, mpfi_srcptr by);
bool pv_precise_integers(mpfi_ptr x);
bool pv_precise_reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b);

/* The narrowest interval of doubles that holds a. */
pv_interval pv_precise_enclose(mpfi_srcptr a);

/* The same two operations on intervals of doubles, in any rounding mode. An empty result is
 * [inf, -inf], and an operand that is not a non-empty interval gives one. */
pv_regularity pv_scalar_forward(pv_op op, pv_interval *z, pv_interval a, pv_interval b);
pv_interval pv_scalar_reverse(pv_op op, pv_interval x, pv_interval z, pv_interval b);

#endif
