/* The stages that refute boxes at poles, at infinity and where doubles overflow. */
#include "kernel/cut.h"
#include "prune/single.h"
#include "settle/limits.h"

/* A box that will be split is tried at one depth in so many: about twice its number of variables,
 * up to this. Trying more often ends a flood sooner, and slows the search beside each pole. */
enum { MOST_SPLITS_BETWEEN_TRIES = 15 };

typedef struct {
  pv_limits *limits;
  pv_interval *sides;
  bool *extreme; /* for each column */
} workspace;

static bool is_unbounded(pv_plan *plan, void **shared, pv_error *error) {
  (void)shared, (void)error;
  return plan->unbounded;
}

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  (void)shared;
  workspace *w = pv_alloc(1, sizeof *w, error);
  if (w)
    *w = (workspace){pv_limits_new(plan->model, error),
                     pv_alloc((size_t)plan->model->n, sizeof(pv_interval), error),
                     pv_alloc(pv_plan_batch(plan), sizeof(bool), error)};
  return w;
}

static void destroy(void *own) {
  workspace *w = own;
  pv_limits_free(w->limits);
  free(w->sides);
  free(w->extreme);
  free(w);
}

/* Notes the boxes on which an equation may be undefined, or leaves the doubles at either end. */
static void find_extremes(pv_batch *b, bool *extreme) {
  const pv_program *program = &b->plan->program;
  for (size_t column = 0; column < b->boxes.count; column += PV_GROUP_LANES) {
    const size_t count = pv_min_size(b->boxes.count - column, PV_GROUP_LANES);
    pv_batch_load(b, &b->boxes, 0, column, count);
    const pv_flags flags = pv_evaluate(&b->evaluator, &program->residual, count);
    pv_lanes lanes = flags.empty | flags.undefined;
    for (int i = 0; i < b->plan->model->e; i++)
      for (size_t v = 0; v < pv_vectors_for(count); v++) {
        const vec size = iv_magnitude(b->evaluator.slots[program->residual_slots[i]][v]);
        const mask tiny = vec_lt(vec_zero(), size) & vec_lt(size, vec_set(1 / PV_HUGE));
        lanes |= (pv_lanes)mask_bits(vec_lt(vec_set(PV_HUGE), size) | tiny) << v * PV_LANES;
      }
    for (size_t i = 0; i < count; i++) extreme[column + i] = lanes >> i & 1;
  }
}

/* Whether it runs from so far out to infinity. */
static bool is_beyond(const pv_single *box, double reach) {
  for (const pv_interval *side = box->sides; side != box->sides + box->batch->n; side++)
    if (pv_is_unbounded(side->lo, side->hi) && fmax(side->lo, -side->hi) >= reach) return true;
  return false;
}

static bool visit_at_infinity(pv_single *box, void *own) {
  return !is_beyond(box, PV_HORIZON) ||
         !pv_limits_refute(((workspace *)own)->limits, box->sides, true);
}

static bool visit(pv_single *box, void *own) {
  const workspace *w = own;
  const bool unbounded = box->batch->plan->unbounded;
  if (!w->extreme[box->column] && !(unbounded && is_beyond(box, PV_LARGE))) return true;
  const bool last = is_beyond(box, PV_HORIZON) || pv_single_is_narrow(box);
  const size_t period = pv_min_size(2 * box->batch->n - 1, MOST_SPLITS_BETWEEN_TRIES);
  return (!last && (pv_state_splits(box->state) + 1) % period) ||
         !pv_limits_refute(w->limits, box->sides, last);
}

static void run(pv_batch *b, void *own) {
  const workspace *w = own;
  find_extremes(b, w->extreme);
  if (b->plan->unbounded || memchr(w->extreme, true, b->boxes.count))
    pv_batch_visit(b, w->sides, visit, own);
}

static void run_at_infinity(pv_batch *b, void *own) {
  pv_batch_visit(b, ((workspace *)own)->sides, visit_at_infinity, own);
}

PV_DECLARE_STAGE(pv_refute_extremes);
const pv_stage pv_refute_extremes = {.create = create, .destroy = destroy, .run = run};

PV_DECLARE_STAGE(pv_refute_at_infinity);
const pv_stage pv_refute_at_infinity = {is_unbounded, NULL, create, destroy, run_at_infinity};
