/* The mean value form of inequalities that stand alone. Where a variable occurs more than once, its
 * excess falls with the square of the width, and that of plain evaluation only with the width. */
#include "prune/batch.h"

/* Adds J (x - c) to the residuals at the centre c. */
static void add_slopes(pv_stages *s, size_t v, ivec *ranges) {
  const pv_model *model = s->plan->model;
  const pv_program *program = &s->plan->program;
  for (int i = 0; i < model->residual_count; i++)
    ranges[i] = s->slots[program->residual_slots[i]][v];
  for (size_t t = 0; t < model->partial_count; t++) {
    const ivec x = s->slots[model->partials[t].variable][v];
    ivec *range = &ranges[model->partials[t].equation];
    *range = iv_add(*range, iv_mul(s->slots[program->partial_slots[t]][v],
                                   iv_sub(x, iv_point(iv_midpoint(x)))));
  }
}

pv_verdicts pv_stage_centred(pv_stages *s, size_t column, size_t count) {
  const pv_program *program = &s->plan->program;
  const size_t vectors = pv_vectors_for(count), residuals = (size_t)s->plan->model->residual_count;
  unsigned holds[PV_MAX_CENTRED][PV_GROUP], bounded[PV_GROUP];
  const pv_flags plain = pv_stage_run(s, &program->residual, count);
  for (size_t v = 0; v < vectors; v++) {
    for (size_t i = 0; i < residuals; i++)
      holds[i][v] = mask_bits(vec_le(s->slots[program->residual_slots[i]][v].hi, vec_zero()));
    bounded[v] = PV_ALL_LANES;
    for (size_t j = 0; j < s->n; j++) {
      const mask own = iv_is_bounded(s->slots[j][v]);
      bounded[v] &= mask_bits(own);
      s->slots[j][v] = iv_select(own, iv_point(iv_midpoint(s->slots[j][v])), s->slots[j][v]);
    }
  }
  const pv_flags at_centre = pv_stage_run(s, &program->residual, count);
  pv_stage_load(s, &s->waiting, 0, column, count);
  const pv_flags on_box = pv_stage_run(s, &program->jacobian, count);
  const pv_lanes smooth =
      ~(plain.empty | plain.rough | at_centre.empty | on_box.empty | on_box.rough);
  pv_verdicts verdicts = {0, 0};
  for (size_t v = 0; v < vectors; v++) {
    ivec ranges[PV_MAX_CENTRED];
    add_slopes(s, v, ranges);
    /* Where all is smooth on the box, so defined, a range holds every value of left - right. */
    unsigned all = PV_ALL_LANES, some_fails = 0;
    for (size_t i = 0; i < residuals; i++) {
      all &= holds[i][v] | mask_bits(vec_le(ranges[i].hi, vec_zero()));
      some_fails |= mask_bits(vec_lt(ranges[i].nlo, vec_zero()));
    }
    verdicts.proved |= (pv_lanes)(all & bounded[v]) << v * PV_LANES & smooth;
    verdicts.refuted |= (pv_lanes)(some_fails & bounded[v]) << v * PV_LANES & smooth;
  }
  return verdicts;
}
