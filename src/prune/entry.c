/* The entry points of one instruction set's build: a batch goes through the stages of the plan. */
#include "base/check.h"
#include "prune/dispatch.h"
#include "prune/stage.h"

typedef struct {
  pv_batch batch;
  const pv_stage *stages[PV_MAX_STAGES]; /* NULL where the plan has no use for one */
  void *own[PV_MAX_STAGES];
} workspace;

static void destroy(void *state) {
  workspace *w = state;
  if (!w) return;
  for (int i = 0; i < PV_MAX_STAGES; i++)
    if (w->own[i]) w->stages[i]->destroy(w->own[i]);
  pv_evaluator_clear(&w->batch.evaluator);
  free(w->batch.boxes.cells);
  free(w->batch.hints);
  free(w->batch.roles);
  free(w);
}

static void *create(const pv_plan *plan, pv_error *error) {
  workspace *w = pv_alloc(1, sizeof *w, error);
  if (!w) return NULL;
  const size_t n = (size_t)plan->model->n, most = pv_plan_batch(plan);
  w->batch = (pv_batch){.plan = plan,
                        .n = n,
                        .hints = pv_alloc(most, sizeof(pv_split_hints), error),
                        .roles = pv_alloc(most, n, error)};
  pv_evaluator_init(&w->batch.evaluator, &plan->program, &plan->model->dag,
                    plan->settings.precision, error);
  pv_pool_init(&w->batch.boxes, n + 1, most, error);
  const pv_stage_list *list = pv_stages_for(plan->model, &plan->settings);
  for (int i = 0; i < PV_MAX_STAGES && pv_ok(error); i++) {
    if (!plan->stages[i].used) continue;
    w->stages[i] = list->stages[i];
    if (w->stages[i]->create) w->own[i] = w->stages[i]->create(plan, plan->stages[i].shared, error);
  }
  if (pv_ok(error)) return w;
  destroy(w);
  return NULL;
}

static void admit(pv_batch *b, const double *boxes, size_t count) {
  const size_t n = b->n, stride = b->boxes.stride, doubles = pv_box_doubles((int)n);
  for (size_t i = 0; i < count; i++) {
    const double *box = boxes + i * doubles;
    double *column = b->boxes.cells + i;
    for (size_t j = 0; j < n; j++) {
      column[2 * j * stride] = -box[j];
      column[(2 * j + 1) * stride] = box[n + j];
    }
    memcpy(column + 2 * n * stride, box + 2 * n, sizeof(double));
  }
  b->boxes.count = count;
  memset(b->hints, 0, count * sizeof *b->hints);
  memset(b->roles, 0, count * n);
}

static void prune(void *state, const double *boxes, size_t count, pv_outcome *outcome) {
  workspace *w = state;
  PV_CHECK(count <= pv_plan_batch(w->batch.plan));
  w->batch.outcome = outcome;
  admit(&w->batch, boxes, count);
  for (int i = 0; i < PV_MAX_STAGES; i++)
    if (w->stages[i]) w->stages[i]->run(&w->batch, w->own[i]);
  PV_CHECK(w->batch.boxes.count == 0);
}

static pv_lane_result result_of(pv_flags flags, size_t i) {
  const pv_regularity regularity = flags.undefined >> i & 1 ? PV_PARTIAL
                                   : flags.rough >> i & 1   ? PV_DEFINED
                                                            : PV_SMOOTH;
  return (pv_lane_result){flags.empty >> i & 1, flags.unsure >> i & 1, regularity};
}

static bool run(const pv_program *program, const pv_tape *tape, pv_interval *values,
                pv_lane_result *results, size_t total, pv_error *error) {
  pv_slot *slots = pv_slots_new(program, error);
  if (!slots) return false;
  const size_t width = (size_t)program->slots;
  for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
    const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
    pv_interval *group = values + first * width;
    for (size_t i = 0; i < count; i++)
      for (size_t j = 0; j < width; j++)
        iv_set_lane(&slots[j][i / PV_LANES], i % PV_LANES, group[i * width + j]);
    const pv_flags flags = pv_interpret(slots, tape, count);
    for (size_t i = 0; i < count; i++) {
      results[first + i] = result_of(flags, i);
      for (size_t j = 0; j < width; j++)
        group[i * width + j] = iv_get_lane(&slots[j][i / PV_LANES], i % PV_LANES);
    }
  }
  free(slots);
  return true;
}

extern const pv_kernel pv_this_kernel PV_PER_ISA(pv_kernel);
const pv_kernel pv_this_kernel = {PV_ISA_NAME, PV_LANES, create, destroy, prune, run};
