/* Exponentials, logarithms and roots in the lanes, under the rules of lanes.h. As in trig.h,
 * u = 2^-52 bounds the relative error of one rounding. */
#ifndef PV_KERNEL_EXP_H
#define PV_KERNEL_EXP_H

#include <float.h>

#include "kernel/lanes.h"

#define PV_LN2 0x1.62e42fefa39efp-1
#define PV_LN2_REST 0x1.abc9e3b39803fp-56 /* the two add up to ln 2 within 2^-109 */

typedef struct {
  ivec exp, half_exp, expm1;
} pv_growth;

/* Encloses e^x and e^x - 1, from x = k ln 2 + r with |r| < 0.35.
 *
 * The first step of the reduction is exact: for k != 0 its result is a multiple of 2^-54 below 1/2.
 * The second leaves an error of at most u |r| + |k| 2^-109. Relative to e^r - 1, the errors are
 * then at most 1.2u from r, 0.1u from cutting the series, 0.5u from the correction term (under 0.19
 * of the result, with 2.5u of its own) and u from the last rounding: 3u in all. Where r^2
 * underflows the error is at most one double, which any positive bound covers. The rest is interval
 * arithmetic. Beyond 800 the result has overflowed or underflowed, and so holds all further out. */
PV_INLINE pv_growth vec_growth(vec x) {
  static const double series[] = {1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
                                  1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
                                  1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
  x = vec_min(vec_max(x, vec_set(-800)), vec_set(800));
  const vec k = vec_floor(vec_fma(x, vec_set(0x1.71547652b82fep+0), vec_set(0.5)));
  const vec r = vec_fma(k, vec_set(-PV_LN2_REST), vec_fma(k, vec_set(-PV_LN2), x));
  const vec value = vec_fma(r * r, vec_horner(r, series, 12, 1), r);
  const ivec reduced = iv_widen(iv_point(value), vec_fma(vec_max(vec_abs(value), vec_abs(r)),
                                                         vec_set(0x3p-52), vec_abs(k) * 0x1p-108));
  const vec half = vec_floor(k * 0.5), first = vec_pow2(half), second = vec_pow2(k - half);
  const ivec exp = {(reduced.nlo - 1) * first * second, (reduced.hi + 1) * first * second};
  const ivec half_exp = {(reduced.nlo - 1) * first * (second * 0.5),
                         (reduced.hi + 1) * first * (second * 0.5)};
  return (pv_growth){exp, half_exp,
                     iv_select(vec_eq(k, vec_zero()), reduced, iv_sub(exp, iv_set(1, 1)))};
}

PV_INLINE ivec iv_exp(ivec a) {
  return (ivec){vec_growth(-a.nlo).exp.nlo, vec_growth(a.hi).exp.hi};
}

/* Encloses ln x for a finite x > 0, from x = 2^k m and ln m = 2 atanh s, s = (m - 1) / (m + 1).
 *
 * k, m and m - 1 are exact, and |s| < 0.172. Relative to ln m, the errors are at most 2.1u from s,
 * 0.1u from cutting the series and from the correction term (under 0.011 of the result), and u from
 * the last rounding. */
PV_INLINE ivec vec_log(vec x) {
  static const double series[] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11,
                                  2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
  const mask tiny = vec_lt(x, vec_set(DBL_MIN));
  const vec normal = vec_select(tiny, x * 0x1p64, x), fraction = vec_significand(normal);
  const mask large = vec_lt(vec_set(M_SQRT2), fraction);
  const vec m = vec_select(large, fraction * 0.5, fraction);
  const vec k = vec_exponent(normal) + vec_select(large, vec_set(1), vec_zero()) -
                vec_select(tiny, vec_set(64), vec_zero());
  const vec s = (m - 1) / (m + 1), z = s * s;
  const vec value = vec_fma(s * z, vec_horner(z, series, 10, 1), s + s);
  const ivec rest =
      iv_widen(iv_point(value), vec_fma(vec_abs(value), vec_set(0xdp-54), vec_abs(k) * 0x1p-109));
  return (ivec){vec_fma(k, vec_set(-PV_LN2), vec_fma(k, vec_set(-PV_LN2_REST), rest.nlo)),
                vec_fma(k, vec_set(PV_LN2), vec_fma(k, vec_set(PV_LN2_REST), rest.hi))};
}

PV_INLINE ivec iv_log(ivec a) {
  const vec far = vec_set(INFINITY);
  const ivec range = {vec_select(vec_lt(a.nlo, vec_zero()), vec_log(-a.nlo).nlo, far),
                      vec_select(vec_lt(a.hi, far), vec_log(a.hi).hi, far)};
  return iv_select(vec_le(a.hi, vec_zero()), iv_empty(), range);
}

/* a^b, for a >= 0 that is not [0, 0], and b >= 0. Its relative excess grows with |b ln a|. */
PV_INLINE ivec iv_powr(ivec a, ivec b) { return iv_exp(iv_mul(iv_log(a), b)); }

/* A positive number near the n-th root of a finite x > 0. Nothing rests on how near. */
PV_INLINE vec vec_root_guess(vec x, unsigned n) {
  const vec part = vec_set(1.0 / n);
  if (n > 8) return vec_growth(vec_log(x).hi * part).exp.hi;
  const vec f = vec_significand(x) - 1;
  const vec power = (vec_exponent(x) + vec_fma(f * 0.346, 1 - f, f)) * part;
  const vec whole = vec_floor(power), g = power - whole;
  vec r = vec_pow2(whole) * vec_fma(g * 0.344, g - 1, g + 1);
  for (int step = 0; step < 2; step++)
    r = vec_fma(r, (x / iv_pow_positive(iv_point(r), n).hi - 1) * part, r);
  return r;
}

/* An upper bound on the n-th root of |x|, times the sign of x. For any r > 0 that root is
 * r q^(1/n) with q = |x| / r^n, and 1 + (1 - 1/q) / n <= q^(1/n) <= 1 + (q - 1) / n. */
PV_INLINE vec vec_root_above(vec x, unsigned n) {
  const vec size = vec_abs(x), r = vec_root_guess(size, n);
  const ivec power = iv_pow_positive(iv_point(r), n);
  const mask negative = vec_lt(x, vec_zero());
  const vec ratio =
      vec_select(negative, power.hi, size) / vec_select(negative, size, vec_abs(power.nlo));
  const vec bound = vec_fma(r, (ratio - 1) / n, vec_select(negative, -r, r));
  const mask ordinary = vec_lt(vec_zero(), size) & vec_lt(size, vec_set(INFINITY));
  return vec_select(ordinary, vec_min(bound, vec_select(negative, vec_zero(), vec_set(INFINITY))),
                    x);
}

/* For z within iv_powi(x, n). */
PV_INLINE ivec iv_powi_rev(ivec x, ivec z, unsigned n) {
  const mask idle = iv_is_subset(iv_powi(x, n), z);
  if (n == 0 || mask_bits(idle) == PV_ALL_LANES) return x;
  const ivec root = {vec_root_above(z.nlo, n), vec_root_above(z.hi, n)};
  return iv_select(idle, x, n % 2 ? iv_meet(x, root) : iv_abs_rev(x, root));
}

#endif
