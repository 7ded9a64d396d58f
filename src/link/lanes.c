#include "link/lanes.h"

#include "base/alloc.h"
#include "kernel/evaluator.h"

static void destroy(void *state) {
  if (state) pv_evaluator_clear(state);
  free(state);
}

static void *create(const pv_program *program, const pv_dag *dag, int bits, pv_error *error) {
  pv_evaluator *evaluator = pv_alloc(1, sizeof *evaluator, error);
  if (evaluator && pv_evaluator_init(evaluator, program, dag, bits, error)) return evaluator;
  destroy(evaluator);
  return NULL;
}

static pv_flags run(void *state, const pv_tape *tape, const double *const *boxes, size_t count,
                    size_t n, pv_outputs outputs) {
  const pv_evaluator *evaluator = state;
  pv_slot *slots = evaluator->slots;
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < n; j++) pair_put(slots[j], i, (pv_pair){-boxes[i][j], boxes[i][n + j]});
  const pv_flags flags = pv_evaluate(evaluator, tape, count);
  for (size_t k = 0; k < outputs.count; k++) {
    const ivec *slot = slots[outputs.slots ? (size_t)outputs.slots[k] : k];
    for (size_t i = 0; i < count; i++) outputs.values[i * outputs.count + k] = pair_get(slot, i);
  }
  return flags;
}

extern const pv_lane_runner pv_this_runner PV_PER_ISA(pv_lane_runner);
const pv_lane_runner pv_this_runner = {PV_ISA_NAME, create, destroy, run};
