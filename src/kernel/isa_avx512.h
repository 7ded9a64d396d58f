/* AVX-512F and DQ: eight lanes. See isa.h. The tests can emulate the intrinsics with SIMDe. */
#ifndef PV_KERNEL_ISA_AVX512_H
#define PV_KERNEL_ISA_AVX512_H

#ifdef PV_ISA_EMULATED
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define PV_ISA_NAME "emulated"
#define PV_VECTOR_OPERAND "+m"
#else
#include <immintrin.h>
#define PV_ISA_NAME "avx512"
#define PV_VECTOR_OPERAND "+v"
#endif

#define PV_LANES 8

typedef double vec __attribute__((vector_size(64)));
typedef unsigned char mask;
typedef mask packer;

PV_INLINE vec vec_set(double x) { return _mm512_set1_pd(x); }
PV_INLINE vec vec_min(vec a, vec b) { return _mm512_min_pd(a, b); }
PV_INLINE vec vec_max(vec a, vec b) { return _mm512_max_pd(a, b); }
PV_INLINE vec vec_abs(vec a) { return _mm512_andnot_pd(vec_set(-0.0), a); }
PV_INLINE vec vec_sqrt(vec a) { return _mm512_sqrt_pd(a); }
PV_INLINE vec vec_floor(vec a) { return _mm512_roundscale_pd(a, _MM_FROUND_TO_NEG_INF); }

PV_INLINE vec vec_fma(vec a, vec b, vec c) {
  vec sum = _mm512_fmadd_pd(a, b, c);
  __asm__("" : PV_VECTOR_OPERAND(sum)); /* or a later negation may be folded into the rounding */
  return sum;
}

PV_INLINE mask vec_lt(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
PV_INLINE mask vec_le(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
PV_INLINE mask vec_eq(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
PV_INLINE vec vec_select(mask m, vec a, vec b) { return _mm512_mask_blend_pd(m, b, a); }

PV_INLINE mask mask_not(mask m) { return (mask)~m; }
PV_INLINE unsigned mask_bits(mask m) { return m; }
PV_INLINE mask mask_from_bits(unsigned bits) { return (mask)bits; }

PV_INLINE packer packer_new(unsigned bits) { return (packer)bits; }
PV_INLINE vec vec_pack(vec a, packer p) { return _mm512_mask_compress_pd(a, p, a); }

#endif
