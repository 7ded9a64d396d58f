/* The stage that stops the splitting of a thick set of roots, which interval constants make. */
#include "prune/stage.h"
#include "settle/thickness.h"

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  (void)shared, (void)error;
  return pv_model_is_uncertain(plan->model);
}

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  (void)shared;
  pv_thickness *thickness = pv_alloc(1, sizeof *thickness, error);
  if (thickness) pv_thickness_init(thickness, plan->model, error);
  return thickness;
}

static void destroy(void *thickness) {
  pv_thickness_clear(thickness);
  free(thickness);
}

/* The two lanes in which a box is evaluated. */
enum { WHOLE, CENTRE, LANES_USED };

static pv_interval in_lane(const pv_batch *b, int slot, unsigned lane) {
  return iv_get_lane(&b->evaluator.slots[slot][0], lane);
}

/* False if the equations have no value at the centre. Where a partial is unbounded on the box, as
 * at the end of a square root, that at the centre stands in for it. */
static bool measure(pv_batch *b, size_t column, const pv_thickness *t) {
  const pv_program *program = &b->plan->program;
  const double *from = b->boxes.cells + column;
  for (size_t j = 0, stride = b->boxes.stride; j < b->n; j++) {
    ivec *slot = &b->evaluator.slots[j][0];
    *slot = iv_set(-from[2 * j * stride], from[(2 * j + 1) * stride]);
    if (!mask_bits(iv_is_bounded(*slot))) return false;
    *slot = iv_select(mask_from_bits(1 << CENTRE), iv_point(iv_midpoint(*slot)), *slot);
  }
  const pv_lanes empty = pv_evaluate(&b->evaluator, &program->residual, LANES_USED).empty |
                         pv_evaluate(&b->evaluator, &program->jacobian, LANES_USED).empty;
  for (int i = 0; i < t->model->e; i++) {
    const pv_interval residual = in_lane(b, program->residual_slots[i], CENTRE);
    t->spreads[i] = residual.hi - residual.lo;
  }
  for (size_t i = 0; i < t->model->partial_count; i++) {
    const pv_interval whole = in_lane(b, program->partial_slots[i], WHOLE);
    t->partials[i] =
        whole.hi - whole.lo < INFINITY ? whole : in_lane(b, program->partial_slots[i], CENTRE);
  }
  return !(empty & pv_first_lanes(LANES_USED));
}

static void run(pv_batch *b, void *own) {
  const pv_thickness *t = own;
  for (size_t column = 0; column < b->boxes.count; column++) {
    if (!measure(b, column, t)) continue;
    pv_thickness_estimate(t);
    for (size_t j = 0; j < b->n; j++) {
      const pv_interval side = in_lane(b, (int)j, WHOLE);
      if (!t->model->variables[j].integer && side.hi - side.lo <= t->widths[j])
        b->roles[column * b->n + j] |= PV_DEFERRED;
    }
  }
}

PV_DECLARE_STAGE(pv_mark_thick);
const pv_stage pv_mark_thick = {prepare, NULL, create, destroy, run};
