/* Any processor with IEEE 754 doubles: two lanes, which suits SSE2 and NEON. See isa.h. */
#ifndef PV_KERNEL_ISA_PORTABLE_H
#define PV_KERNEL_ISA_PORTABLE_H

#define PV_ISA_NAME "portable"
#define PV_LANES 2

#if defined(__x86_64__)
#define PV_VECTOR_OPERAND "+x"
#elif defined(__aarch64__)
#define PV_VECTOR_OPERAND "+w"
#else
#define PV_VECTOR_OPERAND "+m"
#endif

typedef double vec __attribute__((vector_size(16)));
typedef long long mask __attribute__((vector_size(16)));
typedef unsigned packer;

PV_INLINE mask vec_lt(vec a, vec b) { return (mask)(a < b); }
PV_INLINE mask vec_le(vec a, vec b) { return (mask)(a <= b); }
PV_INLINE mask vec_eq(vec a, vec b) { return (mask)(a == b); }
PV_INLINE vec vec_select(mask m, vec a, vec b) { return (vec)((m & (mask)a) | (~m & (mask)b)); }

PV_INLINE vec vec_set(double x) { return (vec){x, x}; }
PV_INLINE vec vec_min(vec a, vec b) { return vec_select(vec_lt(a, b), a, b); }
PV_INLINE vec vec_max(vec a, vec b) { return vec_select(vec_lt(b, a), a, b); }
PV_INLINE vec vec_abs(vec a) { return (vec)((mask)a & ~(mask)vec_set(-0.0)); }
PV_INLINE vec vec_sqrt(vec a) { return (vec){sqrt(a[0]), sqrt(a[1])}; }
PV_INLINE vec vec_floor(vec a) { return (vec){floor(a[0]), floor(a[1])}; }

/* Unlike libm's other functions, fma is exact by the standard, in every rounding mode. */
PV_INLINE vec vec_fma(vec a, vec b, vec c) {
  vec sum = {fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
  __asm__("" : PV_VECTOR_OPERAND(sum)); /* or a later negation may be folded into the rounding */
  return sum;
}

PV_INLINE mask mask_not(mask m) { return ~m; }
PV_INLINE unsigned mask_bits(mask m) { return (unsigned)((m[0] & 1) | (m[1] & 2)); }

PV_INLINE mask mask_from_bits(unsigned bits) {
  return -(mask){(long long)(bits & 1), (long long)(bits >> 1 & 1)};
}

PV_INLINE packer packer_new(unsigned bits) { return bits; }
PV_INLINE vec vec_pack(vec a, packer p) { return (vec){p & 1 ? a[0] : a[1], a[1]}; }

#endif
