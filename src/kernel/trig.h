/* Sine, cosine and tangent in the lanes, forward and reverse, under the rules of lanes.h.
 *
 * In the error arguments u = 2^-52 bounds the relative error of one upward rounding, and that of
 * a coefficient. */
#ifndef PV_KERNEL_TRIG_H
#define PV_KERNEL_TRIG_H

#include "kernel/lanes.h"

#define PV_HALF_PI 0x1.921fb54442d18p+0       /* just below pi/2 */
#define PV_HALF_PI_REST 0x1.1a62633145c07p-54 /* the two add up to pi/2 within 2^-109 */

/* The largest argument that the lanes reduce. */
#define PV_TRIG_LIMIT 0x1p40

/* Cosine is sine a quarter turn ahead. */
enum { PV_SINE = 0, PV_COSINE = 1 };

/* x = k pi/2 + r, with approximations of sin r and cos r. */
typedef struct {
  vec k, r, sin, cos;
} pv_reduced;

/* For |x| <= PV_TRIG_LIMIT, so that |r| < 0.79. The sine and the cosine that it gives are each
 * within 3u of themselves, plus |k| 2^-109, of those of the exact remainder.
 *
 * The first step of the reduction is exact: for k != 0 its result is a multiple of 2^-53 below 1.
 * The second leaves an error of at most u |r| + |k| 2^-109. Relative to sin r, the errors are then
 * at most u from r, 0.4u from cutting the series, 0.5u from the correction term (it is under 0.12
 * of the result, and has 4.2u of its own) and u from the last rounding. Relative to cos r they are
 * 0.8u, 0.1u, u (the term is under 0.43 of the result, and has 2.2u) and u. So both are within
 * 3u of themselves, plus |k| 2^-109. Where r^3 underflows the error is below 2^-1074, which any
 * positive bound covers. */
PV_INLINE pv_reduced trig_reduce(vec x) {
  static const double sine[] = {
      -1.0 / 6,        1.0 / 120,        -1.0 / 5040,         1.0 / 362880,
      -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000};
  static const double cosine[] = {
      -1.0 / 2,       1.0 / 24,        -1.0 / 720,         1.0 / 40320,
      -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000};
  const vec k = vec_floor(vec_fma(x, vec_set(0x1.45f306dc9c883p-1), vec_set(0.5)));
  const vec r = vec_fma(k, vec_set(-PV_HALF_PI_REST), vec_fma(k, vec_set(-PV_HALF_PI), x));
  const vec z = r * r;
  return (pv_reduced){k, r, vec_fma(r * z, vec_horner(z, sine, 7, 1), r),
                      vec_fma(z, vec_horner(z, cosine, 8, 1), vec_set(1))};
}

/* The integer k modulo 4; exact. */
PV_INLINE vec trig_quadrant(vec k) { return vec_fma(vec_floor(k * 0.25), vec_set(-4), k); }

/* Encloses the sine or cosine of one reduced point. */
PV_INLINE ivec trig_at(pv_reduced x, int phase) {
  const vec quadrant = trig_quadrant(phase ? x.k + 1 : x.k);
  const vec upright = vec_select(vec_eq(vec_abs(quadrant - 2), vec_set(1)), x.cos, x.sin);
  const vec value = vec_select(vec_le(vec_set(2), quadrant), -upright, upright);
  const vec error = vec_fma(vec_abs(value), vec_set(0x3p-52), vec_abs(x.k) * 0x1p-108);
  return iv_widen(iv_point(value), error);
}

/* The range between two reduced points is the hull of their values, and of 1 or -1 if a crest or a
 * trough lies between, because the function is monotone elsewhere. The sign of r tells which side
 * of k pi/2 a point is on. It can be wrong only when |r| < 2^-68, and then the point's own
 * enclosure holds the value at k pi/2. */
PV_INLINE ivec trig_between(pv_reduced lo, pv_reduced hi, int phase) {
  const vec first = vec_select(vec_lt(vec_zero(), lo.r), lo.k + 1, lo.k);
  const vec span = vec_select(vec_lt(hi.r, vec_zero()), hi.k - 1, hi.k) - first;
  const mask crest = vec_le(trig_quadrant((1.0 - phase) - first), span);
  const mask trough = vec_le(trig_quadrant((3.0 - phase) - first), span);
  const ivec ends = iv_hull(trig_at(lo, phase), trig_at(hi, phase));
  const vec one = vec_set(1);
  return (ivec){vec_select(trough, one, vec_min(ends.nlo, one)),
                vec_select(crest, one, vec_min(ends.hi, one))};
}

/* Lanes too far out to reduce: what the functions above give there means nothing. */
PV_INLINE mask iv_trig_is_far(ivec a) { return vec_lt(vec_set(PV_TRIG_LIMIT), iv_magnitude(a)); }

/* An upper bound on asin v, for |v| <= 1.
 *
 * The series is used for s <= 1/2, through asin |v| = pi/2 - 2 asin sqrt((1 - |v|) / 2) above
 * that. Relative to asin s, the errors are at most 0.3u from cutting it, 0.4u from the correction
 * term (under 0.05 of the result, with 7u of its own), u from the last rounding, and 1.2u from the
 * square root: 3u. In the second form that is at most 3.2u in absolute terms, and pi/2 and the
 * subtraction add 1.3u. There the result exceeds 0.52, so 9u min(result, 0.52) covers both. */
PV_INLINE vec vec_asin_above(vec v) {
  /* Entry n - 1 is (2n)! / (4^n n!^2 (2n + 1)). */
  static const double series[] = {1.0 / 6,
                                  3.0 / 40,
                                  5.0 / 112,
                                  35.0 / 1152,
                                  63.0 / 2816,
                                  231.0 / 13312,
                                  143.0 / 10240,
                                  6435.0 / 557056,
                                  12155.0 / 1245184,
                                  46189.0 / 5505024,
                                  88179.0 / 12058624,
                                  676039.0 / 104857600,
                                  1300075.0 / 226492416,
                                  5014575.0 / 973078528,
                                  9694845.0 / 2080374784,
                                  100180065.0 / 23622320128,
                                  116680311.0 / 30064771072,
                                  2268783825.0 / 635655159808,
                                  1472719325.0 / 446676598784,
                                  34461632205.0 / 11269994184704,
                                  67282234305.0 / 23639499997184,
                                  17534158031.0 / 6597069766656};
  const vec size = vec_abs(v);
  const mask steep = vec_lt(vec_set(0.5), size);
  const vec z = vec_select(steep, vec_fma(size, vec_set(-0.5), vec_set(0.5)), size * size);
  const vec s = vec_select(steep, vec_sqrt(z), size);
  const vec sum =
      vec_fma(vec_horner(z * z, series + 1, 21, 2), z, vec_horner(z * z, series, 22, 2));
  const vec arc = vec_fma(s * z, sum, s);
  const vec angle = vec_select(steep, vec_fma(arc, vec_set(-2), vec_set(PV_HALF_PI)), arc);
  const vec error = vec_min(angle, vec_set(0.52)) * 0x9p-52;
  return vec_select(vec_lt(v, vec_zero()), -angle, angle) + error;
}

/* An upper bound on j pi. The last term covers the error of the two parts of pi/2. */
PV_INLINE vec vec_pi_times_above(vec j) {
  const vec rest = vec_fma(j, vec_set(2 * PV_HALF_PI_REST), vec_abs(j) * 0x1p-107);
  return vec_fma(j, vec_set(2 * PV_HALF_PI), rest);
}

/* Lowers x to the last point t <= x at which sin(t + shift pi) can be the sine of an angle in
 * `arc`. On branch j, the half turn centred on (j - shift) pi, those points are the centre plus
 * arc for even j, and minus arc for odd j. For the tangent, which does not `alternate`, they
 * are the centre plus arc on every branch.
 *
 * j is rounded so that x is on it or before it. If x lies before the points of branch j, the last
 * such point is on an earlier branch; otherwise it is no later than those of branch j. */
PV_INLINE vec trig_lower_to_preimage(vec x, ivec arc, double shift, bool alternate) {
  const vec turns = vec_fma(x, vec_set(0x1.45f306dc9c883p-2), vec_abs(x) * 0x1p-53);
  const vec j = vec_floor(turns + (shift + 0.5));
  const ivec offset = alternate ? iv_neg_if(vec_lt(vec_floor(j * 0.5), j * 0.5), arc) : arc;
  const mask before = vec_lt(vec_pi_times_above(shift - j) + offset.nlo, -x);
  const vec last = vec_pi_times_above(vec_select(before, j - 1, j) - shift) +
                   (alternate ? vec_select(before, offset.nlo, offset.hi) : offset.hi);
  return vec_select(vec_le(vec_abs(x), vec_set(0x1p50)), vec_min(last, x), x);
}

/* For z within [-1, 1]. The lower bound is the upper bound of the mirrored problem. */
PV_INLINE ivec iv_trig_rev(ivec x, ivec z, int phase) {
  const ivec arc = {vec_asin_above(z.nlo), vec_asin_above(z.hi)};
  return (ivec){trig_lower_to_preimage(x.nlo, iv_neg(arc), -0.5 * phase, true),
                trig_lower_to_preimage(x.hi, arc, 0.5 * phase, true)};
}

/* The tangent rises between two reduced points, provided that the cosine has no zero there. */
PV_INLINE ivec tan_between(pv_reduced lo, pv_reduced hi) {
  return (ivec){iv_div_one_sign(trig_at(lo, PV_SINE), trig_at(lo, PV_COSINE)).nlo,
                iv_div_one_sign(trig_at(hi, PV_SINE), trig_at(hi, PV_COSINE)).hi};
}

/* An upper bound on atan v for |v| <= 1, where it is asin(v / sqrt(1 + v^2)). */
PV_INLINE vec vec_gentle_atan_above(vec v) {
  const ivec w = iv_point(v);
  return vec_asin_above(iv_unscale(w, iv_sqrt_positive(iv_add(iv_sqr(w), iv_set(1, 1)))).hi);
}

/* The same for any v. Beyond 1 it is atan(-1/v) + pi/2. */
PV_INLINE vec vec_atan_above(vec v) {
  const mask steep = vec_lt(vec_set(1), vec_abs(v));
  const vec arc = vec_gentle_atan_above(vec_select(steep, -1.0 / v, v));
  return vec_select(steep, arc + vec_pi_times_above(vec_sign(v) * 0.5), arc);
}

PV_INLINE ivec iv_tan_rev(ivec x, ivec z) {
  const ivec arc = {vec_atan_above(z.nlo), vec_atan_above(z.hi)};
  return (ivec){trig_lower_to_preimage(x.nlo, iv_neg(arc), 0, false),
                trig_lower_to_preimage(x.hi, arc, 0, false)};
}

#endif
