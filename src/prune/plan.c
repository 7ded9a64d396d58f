#include "prune/plan.h"

#include <math.h>

#include "base/alloc.h"
#include "prune/stage.h"

/* A batch has at most this many boxes, and about this many intervals: enough to keep the lanes full
 * between passes, and few enough for the second-level cache. */
enum { LEAST_BATCH = 8, MOST_BATCH = 512, BATCH_INTERVALS = 8192 };

static void choose_candidates(pv_plan *plan) {
  const pv_model *model = plan->model;
  const bool exactly =
      plan->settings.strategy == PV_STRATEGY_PAPER || plan->settings.pave == PV_PAVE_PROJECTION;
  plan->candidate_count = pv_model_candidates(model, exactly, plan->candidates);
  int free_and_continuous = 0;
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++)
    free_and_continuous +=
        v->projected && !pv_variable_is_discrete(v) && (exactly || !pv_variable_is_fixed(v));
  plan->square = model->e > 0 && plan->candidate_count == model->e && !free_and_continuous &&
                 plan->settings.pave == PV_PAVE_SOLUTIONS;
}

bool pv_plan_init(pv_plan *plan, const pv_model *model, const pv_settings *settings,
                  pv_error *error) {
  *plan = (pv_plan){.model = model,
                    .settings = *settings,
                    .candidates = pv_alloc((size_t)model->n, sizeof(int), error),
                    .tolerances = pv_alloc((size_t)settings->levels * (size_t)model->n,
                                           sizeof(pv_tolerance), error),
                    .column_ends = pv_alloc((size_t)model->n, sizeof(size_t), error)};
  if (!plan->candidates || !plan->column_ends || !plan->tolerances) return false;
  for (size_t j = 0, end = 0; j < (size_t)model->n; j++) {
    while (end < model->partial_count && model->partials[end].variable == (int)j) end++;
    plan->column_ends[j] = end;
  }
  for (int i = 0; i < settings->levels * model->n; i++)
    plan->tolerances[i] = pv_tolerance_of(settings, model, i / model->n, i % model->n);
  choose_candidates(plan);
  plan->unbounded = pv_model_is_unbounded(model);
  /* What a stage prepares is the same for every instruction set, so the portable build does it. */
  const pv_stage_list *list = pv_stages_for(model, settings);
  pv_program_compile(&plan->program, model, list->implied, error);
  for (int i = 0; i < PV_MAX_STAGES && list->stages[i] && pv_ok(error); i++)
    plan->stages[i].used =
        !list->stages[i]->prepare || list->stages[i]->prepare(plan, &plan->stages[i].shared, error);
  return pv_ok(error);
}

void pv_plan_clear(pv_plan *plan) {
  for (int i = 0; i < PV_MAX_STAGES; i++)
    if (plan->stages[i].shared)
      pv_stages_for(plan->model, &plan->settings)->stages[i]->release(plan->stages[i].shared);
  pv_program_clear(&plan->program);
  free(plan->candidates);
  free(plan->tolerances);
  free(plan->column_ends);
  *plan = (pv_plan){0};
}

size_t pv_plan_batch(const pv_plan *plan) {
  return pv_max_size(LEAST_BATCH,
                     pv_min_size(MOST_BATCH, BATCH_INTERVALS / (size_t)plan->model->n));
}

bool pv_plan_root(const pv_plan *plan, pv_boxes *boxes, pv_error *error) {
  const int n = plan->model->n;
  if (!pv_boxes_reserve(boxes, boxes->count + 1, error)) return false;
  double *box = pv_boxes_at(boxes, boxes->count++);
  for (int j = 0; j < n; j++) {
    box[j] = plan->model->variables[j].domain.lo;
    box[n + j] = plan->model->variables[j].domain.hi;
  }
  pv_box_clear_tag(box, n);
  return true;
}
