/* One instruction set's build of Prune. The rounding mode must be upward in `prune` and `run`. */
#ifndef PV_PRUNE_DISPATCH_H
#define PV_PRUNE_DISPATCH_H

#include "kernel/lane_result.h"
#include "prune/split.h"

typedef struct {
  const char *name;
  size_t lanes;
  void *(*create)(const pv_plan *plan, pv_error *error);
  void (*destroy)(void *state);

  /* Prunes up to pv_plan_batch boxes. The outcome has room for what they can become. */
  void (*prune)(void *state, const double *boxes, size_t count, pv_outcome *outcome);

  /* Runs a tape on `count` sets of slots, each program->slots long, and updates them. */
  bool (*run)(const pv_program *program, const pv_tape *tape, pv_interval *slots,
              pv_lane_result *results, size_t count, pv_error *error);
} pv_kernel;

typedef enum {
  PV_KERNEL_AUTO,
  PV_KERNEL_AVX512,
  PV_KERNEL_AVX2,
  PV_KERNEL_PORTABLE,
  PV_KERNELS
} pv_isa;

extern const char *const pv_isa_names[]; /* ends with NULL */

/* The kernel, or NULL if this processor or this build lacks it. PV_KERNEL_AUTO gives the widest. */
const pv_kernel *pv_kernel_find(pv_isa isa);

/* The same, but it also checks that the kernel rounds as it must, and says what is wrong. */
const pv_kernel *pv_kernel_choose(pv_isa isa, pv_error *error);

#endif
