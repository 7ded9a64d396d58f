/* The thin layer over one instruction set. Sources that include it are compiled once per set.
 *
 * Every variant gives the same bits in each lane, for NaNs and zeros too:
 *   vec_min(a, b), vec_max(a, b)   a < b ? a : b and a > b ? a : b, so b when either is NaN
 *   vec_lt, vec_le, vec_eq         false when either is NaN
 *   vec_fma(a, b, c)               a * b + c with one rounding
 *   vec_select(m, a, b)            a where m is set, else b
 *   mask_bits(m)                   bit i for lane i
 *   vec_pack(a, packer_new(bits))  the lanes named in `bits` moved to the front, in order */
#ifndef PV_INTERVAL_ISA_H
#define PV_INTERVAL_ISA_H

#include <math.h>
#include <string.h>

#define PV_INLINE static inline __attribute__((always_inline, unused))

#if defined(PV_ISA_AVX512)
#include "interval/isa_avx512.h"
#elif defined(PV_ISA_AVX2)
#include "interval/isa_avx2.h"
#else
#include "interval/isa_portable.h"
#endif

/* Follows a declaration, and gives each instruction set's copy a symbol of its own. */
#define PV_PER_ISA(name) __asm__(#name "_" PV_ISA_NAME)

/* Runs the next statement with `lane` at each bit that is set in `bits`. */
#define PV_EACH_LANE(lane, bits)                                                                   \
  for (unsigned left_ = (bits), lane; left_ && ((lane) = __builtin_ctz(left_), 1);                 \
       left_ &= left_ - 1)

#define PV_ALL_LANES ((1U << PV_LANES) - 1)

PV_INLINE vec vec_zero(void) { return vec_set(0); }

PV_INLINE vec vec_load(const double *from) {
  vec a;
  memcpy(&a, from, sizeof a);
  return a;
}

PV_INLINE void vec_store(double *to, vec a) { memcpy(to, &a, sizeof a); }

#endif
