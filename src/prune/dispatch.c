#include "prune/dispatch.h"

#include <float.h>

#include "kernel/ieee.h"

const char *const pv_isa_names[] = {"auto", "avx512", "avx2", "portable", NULL};

extern const pv_kernel pv_kernel_avx512, pv_kernel_avx2, pv_kernel_portable;

const pv_kernel *pv_kernel_find(pv_isa isa) {
  const bool any = isa == PV_KERNEL_AUTO;
#ifdef PV_HAVE_AVX512
  if ((any || isa == PV_KERNEL_AVX512) && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512dq"))
    return &pv_kernel_avx512;
#endif
#ifdef PV_HAVE_AVX2
  if ((any || isa == PV_KERNEL_AVX2) && __builtin_cpu_supports("avx2") &&
      __builtin_cpu_supports("fma"))
    return &pv_kernel_avx2;
#endif
  return any || isa == PV_KERNEL_PORTABLE ? &pv_kernel_portable : NULL;
}

/* Operations on two points whose exact result lies strictly between the two doubles given. */
static const struct {
  pv_code code;
  double a, b;
  pv_interval result;
} probes[] = {
    {PV_DO_ADD, 1, 0x1p-80, {1, 1 + DBL_EPSILON}},
    {PV_DO_SUB, 1, 0x1p-80, {1 - DBL_EPSILON / 2, 1}},
    {PV_DO_MUL, 1 + DBL_EPSILON, 1 + DBL_EPSILON, {1 + 2 * DBL_EPSILON, 1 + 3 * DBL_EPSILON}},
    {PV_DO_MUL, 0x3p-1074, 0.5, {0x1p-1074, 0x2p-1074}},
    {PV_DO_DIV, 1, 3, {0x1.5555555555555p-2, 0x1.5555555555556p-2}},
    {PV_DO_SQRT, 2, 2, {0x1.6a09e667f3bccp0, 0x1.6a09e667f3bcdp0}},
    {PV_DO_SQRT, 3, 3, {0x1.bb67ae8584caap0, 0x1.bb67ae8584cabp0}},
};

/* Emulators and unsafe compiler flags can ignore the rounding mode, or flush small numbers. */
static bool check_rounding(const pv_kernel *kernel, pv_error *error) {
  const pv_rounding saved = pv_round_upward();
  for (size_t i = 0; i < sizeof probes / sizeof *probes && pv_ok(error); i++) {
    pv_instruction instruction = {probes[i].code, {PV_ADD}, 2, 0, 1};
    pv_interval slots[3] = {{probes[i].a, probes[i].a}, {probes[i].b, probes[i].b}};
    pv_lane_result result;
    if (kernel->run(&(pv_program){.slots = 3}, &(pv_tape){.instructions = &instruction, .count = 1},
                    slots, &result, 1, error) &&
        (slots[2].lo != probes[i].result.lo || slots[2].hi != probes[i].result.hi ||
         !(slots[2].lo < slots[2].hi)))
      pv_error_set(error, PV_FAILED,
                   "the %s kernel does not round outward here, so its results could be wrong; "
                   "is this an emulator, or a build with -ffast-math?",
                   kernel->name);
  }
  pv_round_restore(&saved);
  return pv_ok(error);
}

static bool check_compiler(pv_error *error) {
  const char *fault = pv_ieee_fault();
  if (fault)
    pv_error_set(error, PV_FAILED,
                 "the results could be wrong: the compiler of this build, or an emulator, %s",
                 fault);
  return !fault;
}

const pv_kernel *pv_kernel_choose(pv_isa isa, pv_error *error) {
  const pv_kernel *kernel = pv_kernel_find(isa);
  if (!kernel)
    pv_error_set(error, PV_BAD_INPUT,
                 "--isa %s is not available on this processor or in this build", pv_isa_names[isa]);
  return kernel && check_compiler(error) && check_rounding(kernel, error) ? kernel : NULL;
}
