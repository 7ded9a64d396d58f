/* The floating-point environment that the lanes need. Compilers move arithmetic across these
 * calls, so do that arithmetic in a function reached through a pointer. */
#ifndef PV_KERNEL_ROUNDING_H
#define PV_KERNEL_ROUNDING_H

#include <fenv.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "interval arithmetic is unsound under -ffast-math, -Ofast and -ffinite-math-only"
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
