#include "prune/plan.h"

#include <math.h>

#include "base/alloc.h"

/* Newton's matrices are dense: this many entries take about 140 MiB a thread. */
enum { MAX_NEWTON_ENTRIES = 1100000 };

/* A variable that its domain fixes is solved for only where the others are too few. */
static void choose_candidates(pv_plan *plan) {
  const pv_model *model = plan->model;
  for (int fixed_too = 0; fixed_too < 2 && (!fixed_too || plan->candidate_count < model->e);
       fixed_too++) {
    plan->candidate_count = 0;
    for (int j = 0; j < model->n; j++) {
      const pv_variable *v = &model->variables[j];
      if (!v->projected && !v->integer && (fixed_too || !pv_variable_is_discrete(v)))
        plan->candidates[plan->candidate_count++] = j;
    }
  }
  int free_and_continuous = 0;
  for (int j = 0; j < model->n; j++)
    free_and_continuous +=
        model->variables[j].projected && !pv_variable_is_discrete(&model->variables[j]);
  plan->square = model->e > 0 && plan->candidate_count == model->e && !free_and_continuous;
}

static const char *obstacle_to_proof(const pv_plan *plan) {
  const pv_model *model = plan->model;
  if (model->e > model->n) return "there are more equations than variables";
  if (model->e > plan->candidate_count)
    return "there are fewer variables to solve for than equations: integers and the projection do "
           "not count";
  if (!plan->dense && !plan->sparse) return "the system is too large for a dense Newton step";
  return NULL;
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
  const bool automatic = settings->strategy == PV_STRATEGY_AUTO;
  for (size_t j = 0, end = 0; j < (size_t)model->n; j++) {
    const size_t first = end;
    while (end < model->partial_count && model->partials[end].variable == (int)j) end++;
    plan->column_ends[j] = end;
    plan->finds_idle |= automatic && (end == first || model->e == 0);
  }
  for (int i = 0; i < settings->levels * model->n; i++)
    plan->tolerances[i] = pv_tolerance_of(settings, model, i / model->n, i % model->n);
  choose_candidates(plan);
  plan->finds_idle &= !plan->square;
  plan->unbounded = pv_model_is_unbounded(model);
  /* Roots at round numbers are common, and one on k cuts would be proved 2^k times. */
  plan->cut = automatic && pv_model_has_roots(model) ? 0.4677 : 0.5;
  plan->dense = (double)model->e * plan->candidate_count <= MAX_NEWTON_ENTRIES;
  plan->sparse =
      plan->square && (!plan->dense || (automatic && model->e >= 32 &&
                                        model->partial_count <= (size_t)(model->e * model->e / 4)));
  plan->unproved = obstacle_to_proof(plan);
  plan->centred = automatic && model->e == 0 && model->residual_count > 0;
  plan->advised = automatic && !plan->square;
  plan->stall = automatic ? 0.9 : 0.99;
  plan->newton = model->e > 0 && !plan->unproved;
  if (automatic && pv_model_has_roots(model) && pv_shaving_init(&plan->shaving, model, error))
    pv_relaxation_init(&plan->relaxation, model, error);
  return pv_ok(error) && pv_program_compile(&plan->program, model, automatic, error);
}

void pv_plan_clear(pv_plan *plan) {
  pv_program_clear(&plan->program);
  pv_shaving_clear(&plan->shaving);
  pv_relaxation_clear(&plan->relaxation);
  free(plan->candidates);
  free(plan->tolerances);
  free(plan->column_ends);
  *plan = (pv_plan){0};
}

size_t pv_plan_batch(const pv_plan *plan) {
  /* Large enough to keep the lanes full between passes; small enough for the second-level cache. */
  return pv_max_size(8, pv_min_size(512, 8192 / (size_t)plan->model->n));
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
