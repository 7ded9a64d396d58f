/* The thin layer over one instruction set. Sources that include it are compiled once per set.
 *
 * Every variant gives the same bits in each lane, for NaNs and zeros too:
 *   vec_min(a, b), vec_max(a, b)   a < b ? a : b and a > b ? a : b, so b when either is NaN
 *   vec_lt, vec_le, vec_eq         false when either is NaN
 *   vec_fma(a, b, c)               a * b + c with one rounding
 *   vec_select(m, a, b)            a where m is set, else b
 *   mask_bits(m)                   bit i for lane i
 *   vec_pack(a, packer_new(bits))  the lanes named in `bits` moved to the front, in order */
#ifndef PV_KERNEL_ISA_H
#define PV_KERNEL_ISA_H

#include <math.h>
#include <string.h>

#include "kernel/rounding.h" /* for its refusal of unsound compilers */

#define PV_INLINE static inline __attribute__((always_inline, unused))

#if defined(PV_ISA_AVX512)
#include "kernel/isa_avx512.h"
#elif defined(PV_ISA_AVX2)
#include "kernel/isa_avx2.h"
#else
#include "kernel/isa_portable.h"
#endif

/* Follows a declaration, and gives each instruction set's copy a symbol of its own. */
#define PV_PER_ISA(name) __asm__(#name "_" PV_ISA_NAME)

/* Runs the next statement with `lane` at each bit that is set in `bits`. */
#define PV_EACH_LANE(lane, bits)                                                                   \
  for (unsigned left_ = (bits), lane; left_ && ((lane) = __builtin_ctz(left_), 1);                 \
       left_ &= left_ - 1)

#define PV_ALL_LANES ((1U << PV_LANES) - 1)

PV_INLINE vec vec_zero(void) { return vec_set(0); }

typedef unsigned long long vec_bits __attribute__((vector_size(sizeof(vec))));

/* 2^k, for an integer k from -1022 to 1023. */
PV_INLINE vec vec_pow2(vec k) { return (vec)((vec_bits)(k + (0x1p52 + 1023)) << 52); }

/* A positive normal number is its significand, in [1, 2), times 2 to its exponent. */
PV_INLINE vec vec_exponent(vec x) {
  return (vec)((vec_bits)x >> 52 | (vec_bits)vec_set(0x1p52)) - (0x1p52 + 1023);
}
PV_INLINE vec vec_significand(vec x) {
  return (vec)(((vec_bits)x & ((1ULL << 52) - 1)) | (vec_bits)vec_set(1));
}

/* c[0] + c[stride] z + c[2 stride] z^2 + ..., over the first `count` entries of c. */
PV_INLINE vec vec_horner(vec z, const double *c, int count, int stride) {
  int i = (count - 1) / stride * stride;
  vec sum = vec_set(c[i]);
#pragma GCC unroll 16
  for (i -= stride; i >= 0; i -= stride) sum = vec_fma(sum, z, vec_set(c[i]));
  return sum;
}

/* The largest lane, if none is NaN. Of two zeros it may be either. */
PV_INLINE double vec_largest(vec a) {
#if PV_LANES == 8
  a = vec_max(a, (vec){a[4], a[5], a[6], a[7], a[0], a[1], a[2], a[3]});
  a = vec_max(a, (vec){a[2], a[3], a[0], a[1], a[6], a[7], a[4], a[5]});
#elif PV_LANES == 4
  a = vec_max(a, (vec){a[2], a[3], a[0], a[1]});
#endif
  return a[0] > a[1] ? a[0] : a[1];
}

PV_INLINE vec vec_load(const double *from) {
  vec a;
  memcpy(&a, from, sizeof a);
  return a;
}

PV_INLINE void vec_store(double *to, vec a) { memcpy(to, &a, sizeof a); }

#endif
