/* The stage that refutes boxes of an iterated map, by the nested mean value form. */
#include "prune/single.h"
#include "settle/nested.h"

typedef struct {
  const pv_nested_form *form;
  pv_evaluator evaluator;
  pv_interval *sides;
  bool *refuted; /* for each column */
} workspace;

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  pv_nested_form *form = *shared = pv_alloc(1, sizeof *form, error);
  return form && pv_nested_form_init(form, plan->model, error);
}

static void release(void *form) {
  pv_nested_form_clear(form);
  free(form);
}

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  const pv_nested_form *form = shared;
  workspace *w = pv_alloc(1, sizeof *w, error);
  if (!w) return NULL;
  *w = (workspace){.form = form,
                   .sides = pv_alloc((size_t)plan->model->n, sizeof(pv_interval), error),
                   .refuted = pv_alloc(pv_plan_batch(plan), sizeof(bool), error)};
  pv_evaluator_init(&w->evaluator, &form->program, &form->derived->dag, plan->settings.precision,
                    error);
  return w;
}

static void destroy(void *own) {
  workspace *w = own;
  pv_evaluator_clear(&w->evaluator);
  free(w->sides);
  free(w->refuted);
  free(w);
}

/* Where all is smooth, the form encloses each residual. So one that excludes 0 leaves no solution.
 */
static pv_lanes refute(const pv_batch *b, const workspace *w, size_t column, size_t count) {
  pv_slot *slots = w->evaluator.slots;
  for (size_t j = 0; j < b->n; j++)
    for (size_t v = 0; v < pv_vectors_for(count); v++)
      slots[j][v] = pv_columns_load(pv_pool_at(&b->boxes, column + v * PV_LANES), j);
  const pv_lanes bounded = pv_load_centres(b, slots + b->n, column, count);
  const pv_flags flags = pv_evaluate(&w->evaluator, &w->form->program.contract, count);
  pv_lanes off_zero = 0;
  for (int i = 0; i < b->plan->model->e; i++)
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      const ivec range = slots[w->form->range_slots[i]][v];
      off_zero |= (pv_lanes)mask_bits(vec_lt(range.nlo, vec_zero()) | vec_lt(range.hi, vec_zero()))
                  << v * PV_LANES;
    }
  return off_zero & bounded & ~(flags.empty | flags.undefined | flags.rough);
}

static bool stays(pv_single *box, void *own) {
  return !((const workspace *)own)->refuted[box->column];
}

static void run(pv_batch *b, void *own) {
  const workspace *w = own;
  for (size_t column = 0; column < b->boxes.count; column += PV_GROUP_LANES) {
    const size_t count = pv_min_size(b->boxes.count - column, PV_GROUP_LANES);
    const pv_lanes refuted = refute(b, w, column, count);
    for (size_t i = 0; i < count; i++) w->refuted[column + i] = refuted >> i & 1;
  }
  pv_batch_visit(b, w->sides, stays, own);
}

PV_DECLARE_STAGE(pv_refute_iterates);
const pv_stage pv_refute_iterates = {prepare, release, create, destroy, run};
