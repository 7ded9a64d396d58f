/* log2, log10, cbrt and hypot in the lanes, forward and reverse, under the rules of lanes.h. They
 * are interval arithmetic on what exp.h encloses, arranged to be exact at values such as
 * log10(1000), cbrt(-8) and hypot(3, 4). */
#ifndef PV_KERNEL_RADIX_H
#define PV_KERNEL_RADIX_H

#include "kernel/exp.h"

typedef struct {
  double value;
  pv_interval logarithm; /* the two doubles around its natural one */
} pv_radix;

#define PV_RADIX_2 ((pv_radix){2, {0x1.62e42fefa39efp-1, 0x1.62e42fefa39f0p-1}})
#define PV_RADIX_10 ((pv_radix){10, {0x1.26bb1bbb55515p+1, 0x1.26bb1bbb55516p+1}})

/* Encloses radix^z. The whole part of |z| is taken by squaring, up to 1023, and the rest through
 * the exponential, which is exact at 0. */
static ivec vec_radix_power(vec z, pv_radix radix) {
  enum { BITS = 10 };
  vec whole = vec_floor(vec_min(vec_abs(z), vec_set((1 << BITS) - 1)));
  const ivec rest = iv_sub(iv_point(vec_min(vec_abs(z), vec_set(DBL_MAX))), iv_point(whole));
  ivec power = iv_exp(iv_scale(rest, iv_of(radix.logarithm)));
  ivec square = iv_set(radix.value, radix.value);
  for (int bit = 0; bit < BITS; bit++) {
    const vec half = whole * 0.5;
    whole = vec_floor(half);
    power = iv_select(vec_lt(whole, half), iv_mul_positive(power, square), power);
    square = iv_mul_positive(square, square);
  }
  return iv_select(vec_lt(z, vec_zero()), iv_unscale(iv_set(1, 1), power), power);
}

PV_INLINE ivec iv_radix_power(ivec z, pv_radix radix) {
  return (ivec){vec_radix_power(-z.nlo, radix).nlo, vec_radix_power(z.hi, radix).hi};
}

/* A bound that is just beyond an integer n moves to n, if the end of a is not beyond radix^n. */
PV_INLINE ivec iv_radix_log(ivec a, pv_radix radix) {
  const ivec z = iv_unscale(iv_log(a), iv_of(radix.logarithm)), whole = iv_integers(z);
  const mask low = vec_lt(z.nlo - whole.nlo, vec_set(0x1p-36)),
             high = vec_lt(z.hi - whole.hi, vec_set(0x1p-36));
  ivec result = z;
  if (mask_bits(low))
    result.nlo =
        vec_select(low & vec_le(vec_radix_power(-whole.nlo, radix).hi, -a.nlo), whole.nlo, z.nlo);
  if (mask_bits(high))
    result.hi =
        vec_select(high & vec_le(a.hi, -vec_radix_power(whole.hi, radix).nlo), whole.hi, z.hi);
  return result;
}

/* A power of two that brings a size near either end of the doubles' range well inside it. */
PV_INLINE vec vec_rescaling(vec size, double factor) {
  return vec_select(vec_lt(size, vec_set(0x1p-400)), vec_set(factor),
                    vec_select(vec_lt(vec_set(0x1p400), size), vec_set(1 / factor), vec_set(1)));
}

/* An upper bound on the cube root. A double that is an exact cube has a root of at most 18 bits. So
 * the bound is also rounded to 22 bits, and that serves if its cube is certainly at least x. */
static vec vec_cbrt_above(vec x) {
  const vec scale = vec_rescaling(vec_abs(x), 0x1p200), scaled = x * (scale * scale * scale);
  const vec root = vec_root_above(scaled, 3);
  const vec round = (vec)(((vec_bits)root + (1ULL << 30)) & ~((1ULL << 31) - 1));
  const mask enough = vec_le(scaled, -vec_odd_power(-round, 3));
  return vec_select(enough, vec_min(round, root), root) / scale;
}

PV_INLINE ivec iv_cbrt(ivec a) { return (ivec){vec_cbrt_above(a.nlo), vec_cbrt_above(a.hi)}; }

/* Encloses sqrt(a^2 + b^2) for a, b >= 0, which also lies between the larger and the sum. If either
 * is infinite, only the upper bound holds. */
static ivec vec_hypot(vec a, vec b) {
  const vec larger = vec_max(a, b), scale = vec_rescaling(larger, 0x1p600);
  const ivec x = iv_times(scale, iv_point(a)), y = iv_times(scale, iv_point(b));
  const ivec root = iv_sqrt_positive(iv_add(iv_mul_positive(x, x), iv_mul_positive(y, y)));
  return iv_meet(iv_times(1 / scale, root), (ivec){-larger, a + b});
}

PV_INLINE ivec iv_hypot(ivec a, ivec b) {
  const ivec x = iv_abs(a), y = iv_abs(b);
  return (ivec){vec_hypot(-x.nlo, -y.nlo).nlo, vec_hypot(x.hi, y.hi).hi};
}

/* Likewise sqrt((c - b) (c + b)), for 0 <= b <= c and a finite b. */
static ivec vec_leg(vec c, vec b) {
  const vec scale = vec_rescaling(c, 0x1p600);
  const ivec z = iv_times(scale, iv_point(c)), y = iv_times(scale, iv_point(b));
  return iv_times(1 / scale, iv_sqrt_positive(iv_mul_positive(iv_sub(z, y), iv_add(z, y))));
}

/* For z >= 0. The size of x rises with z, and falls with that of b. */
PV_INLINE ivec iv_hypot_rev(ivec x, ivec z, ivec b) {
  const ivec y = iv_abs(b);
  const ivec size = {vec_leg(-z.nlo, vec_min(y.hi, -z.nlo)).nlo, vec_leg(z.hi, -y.nlo).hi};
  return iv_select(vec_lt(z.hi, -y.nlo), iv_empty(), iv_abs_rev(x, size));
}

#endif
