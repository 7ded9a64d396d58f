/* The HC4 stages: forward-backward passes over all constraints, while some width shrinks enough. */
#include "prune/stage.h"

/* A box leaves when every width keeps more than this share in a pass. Leaving sooner saves passes,
 * and costs splits. */
#define PUBLISHED_STALL 0.99
#define QUICK_STALL 0.9

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  (void)shared;
  pv_pool *shrinking = pv_alloc(1, sizeof *shrinking, error);
  if (shrinking) pv_pool_init(shrinking, (size_t)plan->model->n + 1, pv_plan_batch(plan), error);
  return shrinking;
}

static void destroy(void *shrinking) {
  free(((pv_pool *)shrinking)->cells);
  free(shrinking);
}

/* Sends on the boxes of vector v, which came from `before`. */
PV_INLINE void route(pv_batch *b, pv_pool *shrinking, double stall, pv_columns before, size_t v,
                     unsigned alive) {
  const size_t n = b->n;
  pv_slot *box = b->evaluator.slots;
  unsigned again = 0;
  for (size_t j = 0; j < n; j++)
    again |= mask_bits(vec_lt(iv_width(box[j][v]), iv_width(pv_columns_load(before, j)) * stall));
  const vec states = pv_columns_load(before, n).nlo;
  if (alive & again) pv_batch_append(shrinking, box, n, v, alive & again, states);
  if (alive & ~again) pv_batch_append(&b->boxes, box, n, v, alive & ~again, states);
}

static void contract(pv_batch *b, pv_pool *shrinking, double stall) {
  for (pv_pool *pool = &b->boxes; pool->count; pool = shrinking) {
    const size_t total = pool->count;
    pool->count = 0;
    for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
      const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
      pv_batch_load(b, pool, 0, first, count);
      /* A box in which some node has no value left holds no solution, and is dropped: each
       * instruction keeps every value that a solution in the box can give its node. */
      const pv_lanes alive = ~pv_evaluate(&b->evaluator, &b->plan->program.contract, count).empty;
      for (size_t v = 0; v < pv_vectors_for(count); v++)
        route(b, shrinking, stall, pv_pool_at(pool, first + v * PV_LANES), v,
              pv_lanes_of(alive, v));
    }
  }
}

static void run_published(pv_batch *b, void *own) { contract(b, own, PUBLISHED_STALL); }
static void run_quick(pv_batch *b, void *own) { contract(b, own, QUICK_STALL); }

PV_DECLARE_STAGE(pv_hc4_published);
const pv_stage pv_hc4_published = {.create = create, .destroy = destroy, .run = run_published};

PV_DECLARE_STAGE(pv_hc4_quick);
const pv_stage pv_hc4_quick = {.create = create, .destroy = destroy, .run = run_quick};
