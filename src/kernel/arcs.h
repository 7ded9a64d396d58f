/* The inverse trigonometric functions in the lanes, forward and reverse, under the rules of
 * lanes.h.
 *
 * The only approximations are those of trig.h, which bound their own errors. Each function here is
 * monotone, so its bound is that at one end or corner. Every operation on the way to an upper bound
 * rises with its operand and rounds up. A lower bound is minus an upper bound on the negative. */
#ifndef PV_KERNEL_ARCS_H
#define PV_KERNEL_ARCS_H

#include "kernel/trig.h"

#define PV_HALF_PI_ABOVE 0x1.921fb54442d19p+0 /* the next double after pi/2 */

PV_INLINE ivec iv_within_quarter_turns(ivec a, double from, double to) {
  return iv_meet(a, iv_set(from * PV_HALF_PI_ABOVE, to * PV_HALF_PI_ABOVE));
}

/* For a within [-1, 1]. */
PV_INLINE ivec iv_asin(ivec a) {
  return iv_within_quarter_turns((ivec){vec_asin_above(a.nlo), vec_asin_above(a.hi)}, -1, 1);
}

/* An upper bound on acos v if `sign` is 1, and on -acos v if it is -1. That is pi/2 - asin v. Above
 * 1/2, where this would cancel, it is 2 asin sqrt((1 - v) / 2), whose radicand is exact. */
static vec vec_acos_above(vec v, double sign) {
  const mask steep = vec_lt(vec_set(0.5), v);
  const ivec root = iv_sqrt_positive(iv_point((1 - v) * 0.5));
  const vec arc = vec_asin_above(vec_select(steep, sign > 0 ? root.hi : root.nlo, -sign * v));
  return vec_select(steep, arc + arc, arc + vec_pi_times_above(vec_set(sign * 0.5)));
}

/* For a within [-1, 1]. */
PV_INLINE ivec iv_acos(ivec a) {
  return iv_within_quarter_turns((ivec){vec_acos_above(a.hi, -1), vec_acos_above(-a.nlo, 1)}, 0, 2);
}

PV_INLINE ivec iv_atan(ivec a) {
  return iv_within_quarter_turns((ivec){vec_atan_above(a.nlo), vec_atan_above(a.hi)}, -1, 1);
}

/* An upper bound on the largest angle of a box that does not cross the negative x axis.
 *
 * The angle rises with y where x > 0 and falls where x < 0. It falls with x above the x axis, and
 * rises below. So the corner is on the left if the largest angle is positive, which `upper` says,
 * and otherwise on the right. At most one of its coordinates is infinite.
 *
 * Its angle is a multiple of pi/2, plus the arc tangent of y/x or of -x/y, whichever is within
 * [-1, 1]. The origin is such a corner only of a box on the negative x axis, and gets that angle.
 */
static vec vec_angle_above(ivec ys, ivec xs, mask upper) {
  const vec x = vec_select(upper, -xs.nlo, xs.hi),
            side = vec_select(upper, vec_set(1), vec_set(-1));
  const mask right = vec_lt(vec_zero(), x);
  const vec y = vec_select(right | (upper & vec_eq(x, vec_zero())), ys.hi, -ys.nlo);
  const mask steep = vec_lt(vec_abs(x), vec_abs(y));
  const vec slope = vec_select(steep, -x, y) / vec_select(steep, y, x);
  const vec half_turns = vec_select(steep, side * 0.5, vec_select(right, vec_zero(), side));
  return vec_gentle_atan_above(vec_select(vec_eq(y, vec_zero()), vec_zero(), slope)) +
         vec_pi_times_above(half_turns);
}

/* The negative x axis has the angle pi, so it belongs to the upper half of the plane. For the lower
 * bound the box is mirrored, and that axis belongs to the lower half. */
PV_INLINE ivec iv_atan2(ivec y, ivec x) {
  const mask left = vec_lt(vec_zero(), x.nlo), below = vec_lt(vec_zero(), y.nlo);
  const mask on_axis = left & vec_le(vec_zero(), y.hi);
  const ivec range = {vec_angle_above(iv_neg(y), x, below),
                      vec_angle_above(y, x, on_axis | vec_lt(vec_zero(), y.hi))};
  return iv_select(iv_is_zero(y) & iv_is_zero(x), iv_empty(),
                   iv_within_quarter_turns(iv_select(on_axis & below, iv_entire(), range), -2, 2));
}

/* The reverses are for z within the function's range, as its forward enclosure is. */

static ivec iv_wave(ivec z, int phase) {
  return trig_between(trig_reduce(-z.nlo), trig_reduce(z.hi), phase);
}

/* An upper bound on the numbers whose arc tangent is at most t. The tangent rises between its
 * poles, and the last double before a pole is too far from it for the cosine's enclosure to hold 0.
 */
static vec vec_atan_rev_above(vec t) {
  const pv_reduced at = trig_reduce(vec_max(t, vec_set(-PV_HALF_PI)));
  return vec_select(vec_le(t, vec_set(PV_HALF_PI)), tan_between(at, at).hi, vec_set(INFINITY));
}

PV_INLINE ivec iv_atan_rev(ivec x, ivec z) {
  return iv_meet(x, (ivec){vec_atan_rev_above(z.nlo), vec_atan_rev_above(z.hi)});
}

/* In polar form, x is a radius times the wave of z with the phase `own`, and b is that radius times
 * the other wave. */
static ivec iv_atan2_rev(ivec x, ivec z, ivec b, int own) {
  const pv_reduced lo = trig_reduce(-z.nlo), hi = trig_reduce(z.hi);
  const ivec radius = iv_mul_rev(iv_set(0, INFINITY), b, trig_between(lo, hi, 1 - own));
  return iv_select(iv_is_empty(radius), iv_empty(),
                   iv_meet(x, iv_mul(radius, trig_between(lo, hi, own))));
}

#endif
