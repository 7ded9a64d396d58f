/* The stage that tries inequalities in their mean value form, in a model without equations. Where a
 * variable occurs more than once, its excess falls with the square of the width, and that of plain
 * evaluation only with the width. */
#include "prune/stage.h"

/* Adds J (x - c) to the residuals at the centre c. */
static void add_slopes(pv_batch *b, size_t v, ivec *ranges) {
  const pv_model *model = b->plan->model;
  const pv_program *program = &b->plan->program;
  for (int i = 0; i < model->residual_count; i++)
    ranges[i] = b->evaluator.slots[program->residual_slots[i]][v];
  for (size_t t = 0; t < model->partial_count; t++) {
    const ivec x = b->evaluator.slots[model->partials[t].variable][v];
    ivec *range = &ranges[model->partials[t].equation];
    *range = iv_add(*range, iv_mul(b->evaluator.slots[program->partial_slots[t]][v],
                                   iv_sub(x, iv_point(iv_midpoint(x)))));
  }
}

static pv_verdicts judge(pv_batch *b, size_t column, size_t count) {
  const pv_program *program = &b->plan->program;
  const size_t vectors = pv_vectors_for(count), residuals = (size_t)b->plan->model->residual_count;
  unsigned holds[PV_MAX_CENTRED][PV_GROUP], bounded[PV_GROUP];
  const pv_flags plain = pv_evaluate(&b->evaluator, &program->residual, count);
  for (size_t v = 0; v < vectors; v++) {
    for (size_t i = 0; i < residuals; i++)
      holds[i][v] =
          mask_bits(vec_le(b->evaluator.slots[program->residual_slots[i]][v].hi, vec_zero()));
    bounded[v] = PV_ALL_LANES;
    for (size_t j = 0; j < b->n; j++) {
      const mask own = iv_is_bounded(b->evaluator.slots[j][v]);
      bounded[v] &= mask_bits(own);
      b->evaluator.slots[j][v] =
          iv_select(own, iv_point(iv_midpoint(b->evaluator.slots[j][v])), b->evaluator.slots[j][v]);
    }
  }
  const pv_flags at_centre = pv_evaluate(&b->evaluator, &program->residual, count);
  pv_batch_load(b, &b->boxes, 0, column, count);
  const pv_flags on_box = pv_evaluate(&b->evaluator, &program->jacobian, count);
  const pv_lanes smooth =
      ~(plain.empty | plain.rough | at_centre.empty | on_box.empty | on_box.rough);
  pv_verdicts verdicts = {0, 0};
  for (size_t v = 0; v < vectors; v++) {
    ivec ranges[PV_MAX_CENTRED];
    add_slopes(b, v, ranges);
    /* A range holds every value of left - right on the box, by the mean value theorem, if all is
     * smooth there. So the inequality holds if it is at most 0, and fails if it is above 0. */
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

/* The model has residuals for its inequalities only if this form can do better than the plain one.
 */
static bool has_residuals(pv_plan *plan, void **shared, pv_error *error) {
  (void)shared, (void)error;
  return plan->model->e == 0 && plan->model->residual_count > 0;
}

static void run(pv_batch *b, void *own) {
  (void)own;
  pv_batch_sift(b, judge);
}

PV_DECLARE_STAGE(pv_mean_value);
const pv_stage pv_mean_value = {.prepare = has_residuals, .run = run};
