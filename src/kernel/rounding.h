/* The floating-point environment that the lanes need. Compilers move arithmetic across these
 * calls, so do that arithmetic in a function reached through a pointer. */
#ifndef PV_KERNEL_ROUNDING_H
#define PV_KERNEL_ROUNDING_H

#include <fenv.h>
#include <float.h>

/* The Makefile cancels the flags that allow these. A compiler that still owns up to one is refused
 * here, and kernel/ieee.h finds those that do not say. */
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "the compiler assumes that there are no infinities or NaNs, as under -ffast-math"
#elif defined(__ASSOCIATIVE_MATH__)
#error "the compiler reassociates sums, as under -funsafe-math-optimizations"
#elif defined(__RECIPROCAL_MATH__)
#error "the compiler turns divisions into products with reciprocals, as under -freciprocal-math"
#elif FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2
#error "the compiler keeps excess precision, as in x87 registers; try -msse2 -mfpmath=sse"
#elif defined(__clang__) && __clang_major__ < 16 && defined(__aarch64__)
#error "the compiler ignores the rounding mode on AArch64; use GCC, or clang 16 or later"
#endif

typedef fenv_t pv_rounding;

/* Rounds upward, with subnormals and without traps. Returns the thread's previous environment. */
static inline pv_rounding pv_round_upward(void) {
  pv_rounding saved;
  fegetenv(&saved);
  fesetenv(FE_DFL_ENV);
  fesetround(FE_UPWARD);
  return saved;
}

static inline void pv_round_restore(const pv_rounding *saved) { fesetenv(saved); }

#endif
