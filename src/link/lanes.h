/* Runs tapes on boxes that are at rest, one box a lane. Each instruction set has a build. */
#ifndef PV_LINK_LANES_H
#define PV_LINK_LANES_H

#include "kernel/interpreter.h"
#include "kernel/pair.h"

/* Where a tape leaves its results. NULL slots are those of the variables. */
typedef struct {
  const int *slots;
  size_t count;
  pv_pair *values; /* `count` for each box */
} pv_outputs;

typedef struct {
  const char *name;

  /* As pv_evaluator_init. NULL after a failure. */
  void *(*create)(const pv_program *program, const pv_dag *dag, int bits, pv_error *error);
  void (*destroy)(void *state);

  /* Takes up to PV_GROUP_LANES records of n variables. The rounding mode must be upward. */
  pv_flags (*run)(void *state, const pv_tape *tape, const double *const *boxes, size_t count,
                  size_t n, pv_outputs outputs);
} pv_lane_runner;

#endif
