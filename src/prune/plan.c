#include "prune/plan.h"

#include <math.h>

#include "base/alloc.h"

const char *const pv_strategy_names[] = {"auto", "paper", NULL};

/* Newton's matrices are dense: this many entries take about 140 MiB a thread. */
enum { MAX_NEWTON_ENTRIES = 1100000 };

double pv_default_eps(const pv_model *model) {
  if (model->n <= model->e) return 1e-8;
  double widest = 0;
  for (int i = 0; i < model->n; i++) {
    const pv_interval domain = model->variables[i].domain;
    const double width = domain.hi - domain.lo;
    if (isfinite(width) && width > widest) widest = width;
  }
  return widest / 100 > 0 ? widest / 100 : 0.01;
}

static const char *obstacle_to_proof(const pv_plan *plan) {
  const pv_model *model = plan->model;
  if (model->e > model->n) return "there are more equations than variables";
  if (model->e > plan->candidate_count)
    return "the projection leaves fewer variables than equations";
  if ((double)model->e * plan->candidate_count > MAX_NEWTON_ENTRIES)
    return "the system is too large for a dense Newton step";
  return NULL;
}

bool pv_plan_init(pv_plan *plan, const pv_model *model, const pv_settings *settings,
                  pv_error *error) {
  *plan = (pv_plan){.model = model,
                    .settings = *settings,
                    .candidates = pv_alloc((size_t)model->n, sizeof(int), error),
                    .column_ends = pv_alloc((size_t)model->n, sizeof(size_t), error)};
  if (!plan->candidates || !plan->column_ends) return false;
  size_t end = 0;
  for (int j = 0; j < model->n; j++) {
    if (!model->variables[j].projected) plan->candidates[plan->candidate_count++] = j;
    while (end < model->partial_count && model->partials[end].variable == j) end++;
    plan->column_ends[j] = end;
  }
  plan->unproved = obstacle_to_proof(plan);
  plan->newton = model->e > 0 && !plan->unproved;
  return pv_program_compile(&plan->program, model, error);
}

void pv_plan_clear(pv_plan *plan) {
  pv_program_clear(&plan->program);
  free(plan->candidates);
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
