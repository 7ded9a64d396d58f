#include "kernel/evaluator.h"

#include "base/alloc.h"

bool pv_evaluator_init(pv_evaluator *e, const pv_program *program, const pv_dag *dag, int bits,
                       pv_error *error) {
  *e = (pv_evaluator){.program = program, .slots = pv_slots_new(program, error)};
  if (bits) {
    e->mpfi = pv_mpfi_interpreter_new(program, dag, bits, error);
    e->one_box = pv_alloc((size_t)program->slots, sizeof(pv_interval), error);
  }
  return pv_ok(error);
}

void pv_evaluator_clear(pv_evaluator *e) {
  pv_mpfi_interpreter_free(e->mpfi);
  free(e->one_box);
  free(e->slots);
}

static pv_flags run_in_mpfi(const pv_evaluator *e, const pv_tape *tape, size_t count) {
  const size_t width = (size_t)e->program->slots;
  pv_flags flags = {.empty = ~pv_first_lanes(count)};
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j < width; j++)
      e->one_box[j] = iv_get_lane(&e->slots[j][i / PV_LANES], i % PV_LANES);
    const pv_lane_result result = pv_mpfi_interpret(e->mpfi, tape, e->one_box);
    for (size_t j = 0; j < width; j++)
      iv_set_lane(&e->slots[j][i / PV_LANES], i % PV_LANES, e->one_box[j]);
    flags.empty |= (pv_lanes)result.empty << i;
    flags.unsure |= (pv_lanes)result.unsure << i;
    flags.undefined |= (pv_lanes)(result.regularity < PV_DEFINED) << i;
    flags.rough |= (pv_lanes)(result.regularity < PV_SMOOTH) << i;
  }
  return flags;
}

pv_flags pv_evaluate(const pv_evaluator *e, const pv_tape *tape, size_t count) {
  return e->mpfi ? run_in_mpfi(e, tape, count) : pv_interpret(e->slots, tape, count);
}
