/* erf and erfc in the lanes, forward and reverse, under the rules of lanes.h.
 *
 * The only approximation is vec_growth, which bounds its own error. The rest is interval arithmetic
 * on a series and a continued fraction with positive terms, whose remainders are intervals too. */
#ifndef PV_KERNEL_ERF_H
#define PV_KERNEL_ERF_H

#include "kernel/hyperbolic.h"

/* The series serves up to here. Further out it needs more terms and 1 - erf cancels more, while the
 * fraction needs fewer. With these counts both remainders are below the rounding errors. */
#define PV_ERF_SERIES_END 1.25
enum { PV_ERF_SERIES_TERMS = 22, PV_ERF_FRACTION_TERMS = 128 };

/* Here erfc is below every positive double, so its enclosure holds for all further out. */
#define PV_ERF_FAR 28

typedef struct {
  ivec erf, erfc, slope; /* that of erf */
} pv_error_function;

/* Encloses 2 exp(-x^2) / sqrt(pi), for 0 <= x <= PV_ERF_FAR. Let s be x^2 rounded up, and d the
 * excess, which is below 2^-42. Then exp(-x^2) = exp(-s) exp(d), and exp(d) is between 1 + d and
 * 1 + d (1 + 2^-40). */
PV_INLINE ivec vec_erf_slope(vec x) {
  const vec s = x * x;
  const ivec rest = {vec_fma(x, x, -s) - 1, vec_fma(-x, x, s) * (1 + 0x1p-40) + 1};
  return iv_scale(vec_growth(-s).exp,
                  iv_scale(rest, iv_set(0x1.20dd750429b6dp+0, 0x1.20dd750429b6ep+0)));
}

/* erf x is its slope times x (1 + t/3 (1 + t/5 (1 + ...))), with t = 2 x^2. Where that is cut, each
 * factor is below 1/2, so the rest is between 1 and 2. */
PV_INLINE ivec vec_erf_series(vec x) {
  const ivec t = iv_mul_positive(iv_point(x), iv_point(x + x));
  ivec sum = iv_set(1, 2);
  for (int n = PV_ERF_SERIES_TERMS; n > 0; n--) {
    const ivec product = iv_mul_positive(sum, t);
    sum = (ivec){product.nlo / (2 * n + 1) - 1, product.hi / (2 * n + 1) + 1};
  }
  return iv_mul_positive(sum, iv_point(x));
}

/* erfc x is that slope over 2x + 2/(2x + 4/(2x + 6/(2x + ...))), which is Laplace's fraction. Where
 * that is cut, the rest is at least 2x. */
PV_INLINE ivec vec_erfc_fraction(vec x) {
  const vec twice = x + x;
  ivec rest = {-twice, vec_set(INFINITY)};
  for (int n = PV_ERF_FRACTION_TERMS; n > 0; n--)
    rest = (ivec){vec_set(-2 * n) / rest.hi - twice, vec_set(2 * n) / -rest.nlo + twice};
  return rest;
}

/* For x >= 0. */
static pv_error_function vec_error_function(vec x) {
  x = vec_min(x, vec_set(PV_ERF_FAR));
  const ivec one = iv_set(1, 1), slope = vec_erf_slope(x);
  const mask near = vec_le(x, vec_set(PV_ERF_SERIES_END));
  const ivec erf = mask_bits(near) ? iv_scale(vec_erf_series(x), slope) : one;
  const ivec erfc = mask_bits(mask_not(near)) ? iv_unscale(slope, vec_erfc_fraction(x)) : one;
  return (pv_error_function){iv_select(near, erf, iv_sub(one, erfc)),
                             iv_select(near, iv_sub(one, erf), erfc), slope};
}

PV_INLINE vec vec_erf_above(vec x) { return vec_odd_above(x, vec_error_function(vec_abs(x)).erf); }

PV_INLINE ivec iv_erf(ivec a) { return (ivec){vec_erf_above(a.nlo), vec_erf_above(a.hi)}; }

PV_INLINE ivec vec_erfc(vec x) {
  const pv_error_function at_size = vec_error_function(vec_abs(x));
  return iv_select(vec_lt(x, vec_zero()), iv_add(iv_set(1, 1), at_size.erf), at_size.erfc);
}

PV_INLINE ivec iv_erfc(ivec a) { return (ivec){vec_erfc(a.hi).nlo, vec_erfc(-a.nlo).hi}; }

/* Reverse. A point x >= 0 is given by erf x, the `middle`, and by erfc x, the `tail`. The smaller
 * of the two must be exact. */

/* Within about 0.2% of that point: by its series, or by Winitzki's formula. Nothing rests on it. */
PV_INLINE vec vec_erf_guess(vec middle, vec tail) {
  const vec w = vec_log(tail * (2 - tail)).nlo, b = 4.33 - w * 0.5, square = middle * middle;
  return vec_select(vec_lt(tail, middle), vec_sqrt(vec_sqrt(b * b + w * 6.8) - b),
                    middle * (0.8862 + square * (0.232 + square * 0.15)));
}

/* Encloses that point. Two Newton steps on the logarithm of the function improve the guess, and an
 * interval Newton step ends it. Within a share of 2^-30 of the last guess the slope changes by a
 * share of less than 2^-19, since x^2 < 800. So if the step stays in there, it holds the point.
 *
 * Otherwise, as on underflow, the point is at most a middle of up to 1/2, and at most PV_ERF_FAR if
 * its tail is positive. A tiny tail is raised, which can only lower the lower bound. */
static ivec vec_erf_inverse(vec middle, vec tail) {
  const mask by_tail = vec_lt(tail, middle), tiny = vec_lt(tail, vec_set(0x1p-1000));
  const vec target = vec_select(by_tail, vec_max(tail, vec_set(0x1p-1000)), middle);
  vec x = vec_erf_guess(middle, vec_select(by_tail, target, tail));
  ivec step;
  for (int steps = 0;; steps++) {
    const pv_error_function at = vec_error_function(x);
    const ivec value = iv_select(by_tail, at.erfc, at.erf);
    const ivec slope = iv_scale(at.slope, iv_set(1 - 0x1p-19, 1 + 0x1p-19));
    step = iv_neg_if(by_tail, iv_unscale(iv_sub(iv_point(target), value), slope));
    if (steps == 2) break;
    const vec move = vec_log(target / value.hi).hi * value.hi / at.slope.hi;
    x = vec_min(vec_abs(vec_select(by_tail, x - move, x + move)), vec_set(PV_ERF_FAR));
  }
  const vec far = vec_select(vec_lt(vec_zero(), tail), vec_set(PV_ERF_FAR), vec_set(INFINITY));
  const ivec rough = {vec_zero(), vec_select(by_tail, far, middle)};
  const mask stays = vec_le(step.nlo * 0x1p30, x) & vec_le(step.hi * 0x1p30, x);
  const ivec point = iv_select(stays, iv_add(iv_point(x), step), rough);
  return (ivec){point.nlo, vec_select(tiny, far, point.hi)};
}

/* An upper bound on the points at which erf is at most v, whose tail is 1 - |v|. There are none if
 * v is -1. */
PV_INLINE vec vec_erf_rev_above(vec v, vec tail) {
  const vec bound = vec_odd_above(v, vec_erf_inverse(vec_abs(v), tail));
  return vec_select(vec_lt(v, vec_zero()) & vec_le(tail, vec_zero()), vec_set(-INFINITY), bound);
}

PV_INLINE ivec iv_from_bounds(vec nlo, vec hi) {
  return iv_select(vec_eq(vec_min(nlo, hi), vec_set(-INFINITY)), iv_empty(), (ivec){nlo, hi});
}

/* For z within [-1, 1]. */
PV_INLINE ivec iv_erf_inverse(ivec z) {
  return iv_from_bounds(vec_erf_rev_above(z.nlo, 1 - vec_abs(z.nlo)),
                        vec_erf_rev_above(z.hi, 1 - vec_abs(z.hi)));
}

/* For z within [0, 2]. Here erf x = 1 - z, and erf(-x) = z - 1. */
PV_INLINE ivec iv_erfc_inverse(ivec z) {
  return iv_from_bounds(vec_erf_rev_above(z.hi - 1, vec_min(z.hi, 2 - z.hi)),
                        vec_erf_rev_above(1 + z.nlo, vec_min(-z.nlo, 2 + z.nlo)));
}

#endif
