/* What the stages share that is too large to inline. */
#include "prune/batch.h"

static pv_flags run_in_mpfi(pv_stages *s, const pv_tape *tape, size_t count) {
  const size_t width = (size_t)s->plan->program.slots;
  pv_flags flags = {.empty = ~pv_first_lanes(count)};
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j < width; j++)
      s->one_box[j] = iv_get_lane(&s->slots[j][i / PV_LANES], i % PV_LANES);
    const pv_lane_result result = pv_mpfi_interpret(s->mpfi, tape, s->one_box);
    for (size_t j = 0; j < width; j++)
      iv_set_lane(&s->slots[j][i / PV_LANES], i % PV_LANES, s->one_box[j]);
    flags.empty |= (pv_lanes)result.empty << i;
    flags.unsure |= (pv_lanes)result.unsure << i;
    flags.undefined |= (pv_lanes)(result.regularity < PV_DEFINED) << i;
    flags.rough |= (pv_lanes)(result.regularity < PV_SMOOTH) << i;
  }
  return flags;
}

pv_flags pv_stage_run(pv_stages *s, const pv_tape *tape, size_t count) {
  return s->mpfi ? run_in_mpfi(s, tape, count) : pv_interpret(s->slots, tape, count);
}

static pv_lanes holding(pv_flags flags) { return ~(flags.empty | flags.undefined | flags.unsure); }

pv_lanes pv_stage_certify(pv_stages *s, size_t count) {
  return holding(pv_stage_run(s, &s->plan->program.certify, count));
}

pv_lanes pv_stage_survey(pv_stages *s, size_t count) {
  const pv_program *program = &s->plan->program;
  const pv_model *model = s->plan->model;
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_lanes all = ~(pv_lanes)0;
  for (size_t j = 0; j < n * vectors; j++) s->idle[j] = PV_ALL_LANES;
  for (int i = 0; i < model->constraint_count; i++) {
    const pv_section *section = &program->sections[i];
    const pv_tape test = pv_tape_part(&program->certify, section->certify);
    const pv_lanes holds =
        model->constraints[i].relation == PV_AT_MOST ? holding(pv_stage_run(s, &test, count)) : 0;
    all &= holds;
    for (size_t t = section->variables.first; t < section->variables.end; t++)
      for (size_t v = 0; v < vectors; v++)
        s->idle[v * n + (size_t)program->variables[t]] &= pv_lanes_of(holds, v);
  }
  return all & pv_first_lanes(count);
}
