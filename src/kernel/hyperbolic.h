/* The hyperbolic functions and their inverses in the lanes, under the rules of lanes.h.
 *
 * The only approximations are vec_growth and vec_log, which bound their own errors. All the rest is
 * interval arithmetic at one end of the argument, on a formula in which nothing cancels. */
#ifndef PV_KERNEL_HYPERBOLIC_H
#define PV_KERNEL_HYPERBOLIC_H

#include "kernel/exp.h"

/* An upper bound on an odd function at x, from its enclosure at |x|. */
PV_INLINE vec vec_odd_above(vec x, ivec at_size) {
  return vec_select(vec_lt(x, vec_zero()), at_size.nlo, at_size.hi);
}

/* An upper bound on sinh x. It uses 2 sinh x = (e^x - 1) + (e^x - 1) / e^x. Where e^x may overflow,
 * sinh x is less than 1 below its half. */
static vec vec_sinh_above(vec x) {
  const pv_growth g = vec_growth(vec_abs(x));
  const vec near = vec_odd_above(x, iv_add(g.expm1, iv_unscale(g.expm1, g.exp))) * 0.5;
  return vec_select(vec_lt(vec_set(700), vec_abs(x)),
                    vec_odd_above(x, iv_sub(g.half_exp, iv_set(0, 1))), near);
}

PV_INLINE ivec iv_sinh(ivec a) { return (ivec){vec_sinh_above(a.nlo), vec_sinh_above(a.hi)}; }

/* cosh x is h + 1 / (4 h) with h = e^x / 2, for x >= 0. */
static ivec vec_cosh(vec x) {
  const ivec half = vec_growth(x).half_exp;
  return iv_add(half, iv_unscale(iv_set(0.25, 0.25), half));
}

PV_INLINE ivec iv_cosh(ivec a) {
  const ivec size = iv_abs(a);
  return (ivec){vec_min(vec_cosh(-size.nlo).nlo, vec_set(-1)), vec_cosh(size.hi).hi};
}

/* An upper bound on tanh x, which is g / (g + 2) with g = e^(2x) - 1. That rises with g, so one end
 * of g serves. From 20 on, no double lies between tanh x and 1. */
static vec vec_tanh_above(vec x) {
  const ivec growth = vec_growth(2 * vec_min(vec_abs(x), vec_set(20))).expm1;
  const ivec g = iv_point(vec_abs(vec_odd_above(x, growth)));
  return vec_min(vec_odd_above(x, iv_unscale(g, iv_add(g, iv_set(2, 2)))), vec_set(1));
}

PV_INLINE ivec iv_tanh(ivec a) { return (ivec){vec_tanh_above(a.nlo), vec_tanh_above(a.hi)}; }

/* Encloses ln(1 + t) for t >= 0; for an infinite t, only from above.
 *
 * Let w be 1 + t rounded down, and d the rest. Then ln(1 + t) = ln w + ln(1 + d / w), and the last
 * term lies between d / (1 + t) and d / w. */
static ivec vec_log1p(vec t) {
  const ivec one = iv_set(1, 1), sum = iv_add(iv_point(t), one);
  const ivec rest = iv_sub(iv_point(t), iv_sub(iv_point(-sum.nlo), one));
  const ivec value = iv_add(vec_log(-sum.nlo), iv_unscale(rest, sum));
  return iv_select(vec_lt(t, vec_set(INFINITY)), value, iv_entire());
}

/* Encloses asinh x or acosh x, on the side of t, given that either is ln(1 + t). Beyond 2^60, where
 * t may have overflowed, each is less than 2^-59 below ln(1 + x) + ln 2. PV_LN2 is further below
 * ln 2 than that, and the next double is above it. */
static ivec vec_area(vec x, vec t) {
  const mask large = vec_lt(vec_set(0x1p60), x);
  return iv_add(vec_log1p(vec_select(large, x, t)),
                iv_select(large, iv_set(PV_LN2, 0x1.62e42fefa39f0p-1), iv_set(0, 0)));
}

/* An upper bound on asinh x. For x >= 0, t = x + x^2 / (1 + sqrt(1 + x^2)). */
static vec vec_asinh_above(vec x) {
  const ivec one = iv_set(1, 1), size = iv_point(vec_abs(x)), square = iv_mul_positive(size, size);
  const ivec t =
      iv_add(size, iv_unscale(square, iv_add(one, iv_sqrt_positive(iv_add(square, one)))));
  return vec_odd_above(x, vec_area(size.hi, vec_abs(vec_odd_above(x, t))));
}

PV_INLINE ivec iv_asinh(ivec a) { return (ivec){vec_asinh_above(a.nlo), vec_asinh_above(a.hi)}; }

/* For a >= 1. Here t = (x - 1) + sqrt((x - 1) (x + 1)), each part of which rises with x. */
static ivec iv_acosh(ivec a) {
  const ivec excess = iv_sub(a, iv_set(1, 1));
  const ivec t = iv_add(excess, iv_sqrt_positive(iv_mul_positive(excess, iv_add(a, iv_set(1, 1)))));
  return (ivec){vec_area(-a.nlo, -t.nlo).nlo, vec_area(a.hi, t.hi).hi};
}

/* An upper bound on atanh x, for -1 < x <= 1. For x >= 0 it is half of ln(1 + 2x / (1 - x)). */
static vec vec_atanh_above(vec x) {
  const ivec size = iv_point(vec_abs(x));
  const ivec t = iv_unscale(iv_add(size, size), iv_sub(iv_set(1, 1), size));
  return vec_odd_above(x, vec_log1p(vec_abs(vec_odd_above(x, t)))) * 0.5;
}

PV_INLINE ivec iv_atanh(ivec a) {
  const ivec inside = iv_meet(a, iv_set(-1, 1));
  return iv_select(vec_le(vec_min(a.nlo, a.hi), vec_set(-1)), iv_empty(),
                   (ivec){vec_atanh_above(inside.nlo), vec_atanh_above(inside.hi)});
}

#endif
