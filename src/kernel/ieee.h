/* Tests that the compiler keeps the arithmetic as it is written: each operation is one of IEEE 754,
 * on doubles, rounded once, in the current mode. Rigour and equal bits both rest on that.
 *
 * configure runs these tests, and so does every run at its start, since a cross compiler's programs
 * cannot be run by configure. Each compares the bits of a result with those that IEEE 754 demands,
 * on operands that the compiler cannot see. */
#ifndef PV_KERNEL_IEEE_H
#define PV_KERNEL_IEEE_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "kernel/rounding.h"

static inline double pv_ieee_hide(double x) {
  const volatile double hidden = x;
  return hidden;
}

static inline bool pv_ieee_differ(double x, double y) {
  const double both[] = {pv_ieee_hide(x), pv_ieee_hide(y)};
  uint64_t bits[2];
  memcpy(bits, both, sizeof bits);
  return bits[0] != bits[1];
}

/* (1 + 2^-30)(1 - 2^-30) is 1 - 2^-60, which rounds up to 1. Only a fused operation, or a product
 * with excess precision, leaves anything after 1 is subtracted. On x86 a compiler can fuse only
 * where it may use the FMA instructions, as it may in the wide kernels. */
#ifdef __x86_64__
#define PV_IEEE_MAY_FUSE __attribute__((target("fma")))
#define PV_IEEE_CAN_FUSE __builtin_cpu_supports("fma")
#else
#define PV_IEEE_MAY_FUSE
#define PV_IEEE_CAN_FUSE true
#endif

PV_IEEE_MAY_FUSE static inline double pv_ieee_product_less_one(double x, double y) {
  return x * y - 1;
}

/* The rounding mode must be upward. */
static inline const char *pv_ieee_fault_upward(void) {
  const double one = pv_ieee_hide(1), large = pv_ieee_hide(0x1p60);
  if (sizeof 0.1 != sizeof(double)) return "takes constants for floats";
  if (pv_ieee_differ(one + 0x1p-80, 1 + DBL_EPSILON)) return "ignores the rounding mode";
  /* 2^60 + 1 rounds up to the next double, which is 2^60 + 256. */
  if (pv_ieee_differ((one + large) - large, 256)) return "reassociates sums";
  /* 10 / 10 is exact, while 1 / 10 is not. */
  if (pv_ieee_differ(pv_ieee_hide(10) / 10, 1))
    return "turns divisions into products with reciprocals";
  if (PV_IEEE_CAN_FUSE &&
      pv_ieee_differ(pv_ieee_product_less_one(pv_ieee_hide(1 + 0x1p-30), pv_ieee_hide(1 - 0x1p-30)),
                     0))
    return "contracts a product and a sum into one operation";
  /* (1 + e)^2 is 1 + 2e + e^2. Negating before and after the product must round it down. */
  const double x = pv_ieee_hide(1 + DBL_EPSILON), y = pv_ieee_hide(1 + DBL_EPSILON);
  if (pv_ieee_differ(-(-x * y), 1 + 2 * DBL_EPSILON)) return "ignores the rounding mode";
  if (pv_ieee_differ(pv_ieee_hide(-0.0) + 0.0, 0)) return "ignores the sign of zero";
  if (!isinf(pv_ieee_hide(DBL_MAX) * 2) || !isnan(pv_ieee_hide(0) / pv_ieee_hide(0)))
    return "assumes that there are no infinities or NaNs";
  return NULL;
}

/* What the compiler does wrong, to follow the words "the compiler"; or NULL. */
static inline const char *pv_ieee_fault(void) {
  const char *(*const volatile test)(void) = pv_ieee_fault_upward;
  const pv_rounding saved = pv_round_upward();
  const char *fault = test();
  pv_round_restore(&saved);
  return fault;
}

/* Whether the thread's present environment takes subnormal operands or results for zero. */
static inline bool pv_ieee_flushes(void) {
  return pv_ieee_differ(pv_ieee_hide(0x1p-1073) * 0.5, 0x1p-1074);
}

#endif
