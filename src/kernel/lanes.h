/* Interval arithmetic, one interval a lane. The rounding mode must be upward.
 *
 * An interval is kept as (-lo, hi), so rounding both parts up rounds outward. Neither part of a
 * non-empty interval is -inf or NaN, and rounding up never overflows to -inf.
 *
 * Operands are non-empty. A result is empty when lo > hi: the caller must notice that and retire
 * the lane. Computing on with a retired lane is harmless, and never affects another lane.
 *
 * iv_f(a) encloses f over the points of a where f is defined. iv_f_rev(x, z) encloses the points
 * of x that f takes into z. */
#ifndef PV_KERNEL_LANES_H
#define PV_KERNEL_LANES_H

#include <stdbool.h>

#include "interval/interval.h"
#include "kernel/isa.h"

typedef struct {
  vec nlo, hi;
} ivec;

/* Making and inspecting */

PV_INLINE ivec iv_set(double lo, double hi) { return (ivec){vec_set(-lo), vec_set(hi)}; }
PV_INLINE ivec iv_of(pv_interval a) { return iv_set(a.lo, a.hi); }
PV_INLINE ivec iv_point(vec x) { return (ivec){-x, x}; }
PV_INLINE ivec iv_entire(void) { return iv_set(-INFINITY, INFINITY); }
PV_INLINE ivec iv_empty(void) { return iv_set(INFINITY, -INFINITY); }

PV_INLINE pv_interval iv_get_lane(const ivec *a, unsigned lane) {
  return (pv_interval){-a->nlo[lane], a->hi[lane]};
}

PV_INLINE void iv_set_lane(ivec *a, unsigned lane, pv_interval value) {
  a->nlo[lane] = -value.lo;
  a->hi[lane] = value.hi;
}

PV_INLINE mask iv_is_empty(ivec a) { return vec_lt(a.hi, -a.nlo); }
PV_INLINE vec iv_width(ivec a) { return a.hi + a.nlo; }
PV_INLINE vec iv_magnitude(ivec a) { return vec_max(a.nlo, a.hi); }
PV_INLINE mask iv_is_bounded(ivec a) { return vec_lt(iv_width(a), vec_set(INFINITY)); }
PV_INLINE mask iv_has_zero(ivec a) { return vec_le(vec_zero(), vec_min(a.nlo, a.hi)); }
PV_INLINE mask iv_straddles_zero(ivec a) { return vec_lt(vec_zero(), vec_min(a.nlo, a.hi)); }
PV_INLINE mask iv_is_zero(ivec a) { return vec_eq(iv_magnitude(a), vec_zero()); }
PV_INLINE mask iv_is_subset(ivec a, ivec b) { return vec_le(a.nlo, b.nlo) & vec_le(a.hi, b.hi); }
PV_INLINE mask iv_is_interior(ivec a, ivec b) { return vec_lt(a.nlo, b.nlo) & vec_lt(a.hi, b.hi); }

/* A point of a bounded interval, near its middle. */
PV_INLINE vec iv_midpoint(ivec a) {
  return vec_min(vec_fma(iv_width(a), vec_set(0.5), -a.nlo), a.hi);
}

/* An upper bound on the distance from `centre` to the points of a. */
PV_INLINE vec iv_radius(ivec a, vec centre) { return vec_max(a.hi - centre, a.nlo + centre); }

PV_INLINE ivec iv_select(mask m, ivec a, ivec b) {
  return (ivec){vec_select(m, a.nlo, b.nlo), vec_select(m, a.hi, b.hi)};
}

/* Intersection. A NaN in `by` leaves that bound of x as it is. */
PV_INLINE ivec iv_meet(ivec x, ivec by) {
  return (ivec){vec_min(by.nlo, x.nlo), vec_min(by.hi, x.hi)};
}

PV_INLINE ivec iv_hull(ivec a, ivec b) {
  return (ivec){vec_max(a.nlo, b.nlo), vec_max(a.hi, b.hi)};
}
PV_INLINE ivec iv_widen(ivec a, vec margin) { return (ivec){a.nlo + margin, a.hi + margin}; }

/* Sums and products */

PV_INLINE ivec iv_neg(ivec a) { return (ivec){a.hi, a.nlo}; }
PV_INLINE ivec iv_neg_if(mask m, ivec a) { return iv_select(m, iv_neg(a), a); }
PV_INLINE ivec iv_add(ivec a, ivec b) { return (ivec){a.nlo + b.nlo, a.hi + b.hi}; }
PV_INLINE ivec iv_sub(ivec a, ivec b) { return iv_add(a, iv_neg(b)); }

/* The real number c times a. Zero times an infinite bound gives NaN. */
PV_INLINE ivec iv_times(vec c, ivec a) {
  const ivec b = iv_neg_if(vec_lt(c, vec_zero()), a);
  return (ivec){vec_abs(c) * b.nlo, vec_abs(c) * b.hi};
}

PV_INLINE ivec iv_nan_to_zero(ivec a) {
  return (ivec){vec_select(vec_eq(a.nlo, a.nlo), a.nlo, vec_zero()),
                vec_select(vec_eq(a.hi, a.hi), a.hi, vec_zero())};
}

/* The hull of b times each end of a holds every product, because a product is linear in a. An
 * infinite bound is not a member of its interval, so its product with 0 counts as 0. */
PV_INLINE ivec iv_mul(ivec a, ivec b) {
  const ivec low = iv_times(a.nlo, iv_neg(b)), high = iv_times(a.hi, b);
  const vec any = iv_width(iv_add(low, high));
  if (__builtin_expect(mask_bits(vec_eq(any, any)) != PV_ALL_LANES, 0))
    return iv_hull(iv_nan_to_zero(low), iv_nan_to_zero(high));
  return iv_hull(low, high);
}

/* a * c, where 0 < c.lo and c.hi < inf. */
PV_INLINE ivec iv_scale(ivec a, ivec c) {
  return (ivec){a.nlo * vec_select(vec_lt(vec_zero(), a.nlo), c.hi, -c.nlo),
                a.hi * vec_select(vec_lt(vec_zero(), a.hi), c.hi, -c.nlo)};
}

/* a / c, where 0 <= c.lo and 0 < c.hi. A positive bound over +0 gives +inf, as it should, and
 * neither 0 / 0 nor inf / inf can arise. */
PV_INLINE ivec iv_unscale(ivec a, ivec c) {
  const vec least = vec_abs(c.nlo);
  return (ivec){a.nlo / vec_select(vec_lt(vec_zero(), a.nlo), least, c.hi),
                a.hi / vec_select(vec_lt(vec_zero(), a.hi), least, c.hi)};
}

/* a / b, where b has no points of both signs. */
PV_INLINE ivec iv_div_one_sign(ivec a, ivec b) {
  const mask negative = vec_le(b.hi, vec_zero());
  const ivec quotient = iv_unscale(iv_neg_if(negative, a), iv_neg_if(negative, b));
  return iv_select(iv_is_zero(b), iv_empty(), quotient);
}

PV_INLINE ivec iv_div(ivec a, ivec b) {
  const ivec across = iv_select(iv_is_zero(a), a, iv_entire());
  return iv_select(iv_straddles_zero(b), across, iv_div_one_sign(a, b));
}

/* The points of x whose product with some point of b is in z. */
PV_INLINE ivec iv_mul_rev(ivec x, ivec z, ivec b) {
  const mask anything = iv_has_zero(b) & iv_has_zero(z); /* x * 0 = 0 */
  const mask two_rays = iv_straddles_zero(b) & mask_not(anything);
  ivec result = iv_meet(x, iv_div_one_sign(z, b));
  if (mask_bits(two_rays)) {
    const ivec over = iv_meet(x, iv_unscale(z, (ivec){vec_zero(), b.hi}));
    const ivec under = iv_meet(x, iv_unscale(iv_neg(z), (ivec){vec_zero(), b.nlo}));
    const ivec both = iv_select(iv_is_empty(under), over, iv_hull(over, under));
    result = iv_select(two_rays, iv_select(iv_is_empty(over), under, both), result);
  }
  return iv_select(anything, x, result);
}

/* Order and steps. The maximum and the ceiling are these, mirrored. */

PV_INLINE ivec iv_min(ivec a, ivec b) { return (ivec){vec_max(a.nlo, b.nlo), vec_min(a.hi, b.hi)}; }

/* An operand is at least the minimum z. It is also at most z if b is too large to be the minimum.
 */
PV_INLINE ivec iv_min_rev(ivec x, ivec z, ivec b) {
  return iv_meet(x, (ivec){z.nlo, vec_select(vec_lt(z.hi, -b.nlo), z.hi, vec_set(INFINITY))});
}

/* The hull of the integers in a. */
PV_INLINE ivec iv_integers(ivec a) { return (ivec){vec_floor(a.nlo), vec_floor(a.hi)}; }

PV_INLINE ivec iv_floor(ivec a) { return (ivec){-vec_floor(-a.nlo), vec_floor(a.hi)}; }

PV_INLINE ivec iv_floor_rev(ivec x, ivec z) {
  const ivec steps = iv_integers(z);
  return iv_select(iv_is_empty(steps), iv_empty(), iv_meet(x, (ivec){steps.nlo, steps.hi + 1}));
}

/* Magnitudes, powers and roots */

PV_INLINE ivec iv_abs(ivec a) {
  return (ivec){vec_min(vec_min(a.nlo, a.hi), vec_zero()), iv_magnitude(a)};
}

/* For z.lo >= 0. The points with a size in z are those of z and of -z. So a bound of x that lies
 * in the gap between the two moves across it. */
PV_INLINE ivec iv_abs_rev(ivec x, ivec z) {
  const ivec reach = {vec_select(vec_lt(x.nlo, -z.nlo), z.nlo, z.hi),
                      vec_select(vec_lt(x.hi, -z.nlo), z.nlo, z.hi)};
  return iv_meet(x, reach);
}

PV_INLINE vec vec_sign(vec x) {
  const vec not_positive = vec_select(vec_lt(x, vec_zero()), vec_set(-1), vec_zero());
  return vec_select(vec_lt(vec_zero(), x), vec_set(1), not_positive);
}

PV_INLINE ivec iv_sign(ivec a) { return (ivec){vec_sign(a.nlo), vec_sign(a.hi)}; }

/* x can be positive only if z reaches 1, and negative only if it reaches -1. */
PV_INLINE ivec iv_sign_rev(ivec x, ivec z) {
  const vec one = vec_set(1), far = vec_set(INFINITY);
  return iv_meet(x, (ivec){vec_select(vec_le(one, z.nlo), far, vec_zero()),
                           vec_select(vec_le(one, z.hi), far, vec_zero())});
}

/* a * b for a, b >= 0, where neither is [0, 0] unless both are bounded. */
PV_INLINE ivec iv_mul_positive(ivec a, ivec b) { return (ivec){a.nlo * -b.nlo, a.hi * b.hi}; }

PV_INLINE ivec iv_sqr(ivec a) { return iv_mul_positive(iv_abs(a), iv_abs(a)); }

/* a^n for a >= 0 and n >= 1, by squaring. */
PV_INLINE ivec iv_pow_positive(ivec a, unsigned n) {
  ivec power = a;
  for (int bit = 30 - __builtin_clz(n); bit >= 0; bit--) {
    power = iv_mul_positive(power, power);
    if (n >> bit & 1) power = iv_mul_positive(power, a);
  }
  return power;
}

/* An upper bound on x^n for odd n. */
PV_INLINE vec vec_odd_power(vec x, unsigned n) {
  const ivec power = iv_pow_positive(iv_point(vec_abs(x)), n);
  return vec_select(vec_lt(x, vec_zero()), power.nlo, power.hi);
}

PV_INLINE ivec iv_powi(ivec a, unsigned n) {
  if (n == 0) return iv_set(1, 1);
  if (n % 2 == 0) return iv_pow_positive(iv_abs(a), n);
  return (ivec){vec_odd_power(a.nlo, n), vec_odd_power(a.hi, n)};
}

/* For a.lo >= 0. The lower bound is at most the true root. The processor rounds that root up, so
 * where its square exceeds a.lo it steps down one double: -root + root / 2^60 rounds to just that.
 */
PV_INLINE ivec iv_sqrt_positive(ivec a) {
  const vec root = vec_sqrt(vec_abs(a.nlo));
  const mask inexact = vec_lt(vec_zero(), vec_fma(root, root, a.nlo));
  return (ivec){vec_select(inexact, vec_fma(root, vec_set(0x1p-60), -root), -root), vec_sqrt(a.hi)};
}

PV_INLINE ivec iv_sqrt(ivec a) {
  const ivec inside = iv_meet(a, iv_set(0, INFINITY));
  return iv_select(vec_lt(a.hi, vec_zero()), iv_empty(), iv_sqrt_positive(inside));
}

/* For z.lo >= 0. */
PV_INLINE ivec iv_sqr_rev(ivec x, ivec z) { return iv_abs_rev(x, iv_sqrt_positive(z)); }
PV_INLINE ivec iv_sqrt_rev(ivec x, ivec z) { return iv_meet(x, iv_mul_positive(z, z)); }

#endif
