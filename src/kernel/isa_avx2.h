/* AVX2 with FMA: four lanes. See isa.h. */
#ifndef PV_KERNEL_ISA_AVX2_H
#define PV_KERNEL_ISA_AVX2_H

#include <immintrin.h>

#define PV_ISA_NAME "avx2"
#define PV_LANES 4

typedef double vec __attribute__((vector_size(32)));
typedef long long mask __attribute__((vector_size(32)));
typedef __m256i packer;

PV_INLINE vec vec_set(double x) { return _mm256_set1_pd(x); }
PV_INLINE vec vec_min(vec a, vec b) { return _mm256_min_pd(a, b); }
PV_INLINE vec vec_max(vec a, vec b) { return _mm256_max_pd(a, b); }
PV_INLINE vec vec_abs(vec a) { return _mm256_andnot_pd(vec_set(-0.0), a); }
PV_INLINE vec vec_sqrt(vec a) { return _mm256_sqrt_pd(a); }
PV_INLINE vec vec_floor(vec a) { return _mm256_floor_pd(a); }

PV_INLINE vec vec_fma(vec a, vec b, vec c) {
  vec sum = _mm256_fmadd_pd(a, b, c);
  __asm__("" : "+x"(sum)); /* or a later negation may be folded into the rounding */
  return sum;
}

PV_INLINE mask vec_lt(vec a, vec b) { return (mask)_mm256_cmp_pd(a, b, _CMP_LT_OQ); }
PV_INLINE mask vec_le(vec a, vec b) { return (mask)_mm256_cmp_pd(a, b, _CMP_LE_OQ); }
PV_INLINE mask vec_eq(vec a, vec b) { return (mask)_mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
PV_INLINE vec vec_select(mask m, vec a, vec b) { return _mm256_blendv_pd(b, a, (vec)m); }

PV_INLINE mask mask_not(mask m) { return ~m; }
PV_INLINE unsigned mask_bits(mask m) { return (unsigned)_mm256_movemask_pd((vec)m); }

PV_INLINE mask mask_from_bits(unsigned bits) { return ((mask){1, 2, 4, 8} & (long long)bits) != 0; }

PV_INLINE packer packer_new(unsigned bits) {
  /* Hex digit i, from the right, names the lane that moves to place i. */
  static const unsigned short order[16] = {0x0, 0x0,  0x1,  0x10,  0x2,  0x20,  0x21,  0x210,
                                           0x3, 0x30, 0x31, 0x310, 0x32, 0x320, 0x321, 0x3210};
  typedef int halves __attribute__((vector_size(32)));
  const halves lane = ((int)order[bits] >> (halves){0, 0, 4, 4, 8, 8, 12, 12}) & 3;
  return (packer)(2 * lane + (halves){0, 1, 0, 1, 0, 1, 0, 1});
}

PV_INLINE vec vec_pack(vec a, packer p) { return (vec)_mm256_permutevar8x32_ps((__m256)a, p); }

#endif
