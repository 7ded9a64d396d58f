/* HC4: forward-backward passes over all constraints, while some width shrinks enough. */
#include "prune/batch.h"

/* Sends on the boxes of vector v, which came from `before`. */
PV_INLINE void route(pv_stages *s, pv_columns before, size_t v, unsigned alive) {
  const size_t n = s->n;
  pv_slot *box = s->slots;
  unsigned again = 0;
  for (size_t j = 0; j < n; j++)
    again |= mask_bits(
        vec_lt(iv_width(box[j][v]), iv_width(pv_columns_load(before, j)) * s->plan->stall));
  const ivec state = pv_columns_load(before, n);
  const unsigned lanes[2] = {alive & again, alive & ~again};
  pv_pool *pools[2] = {&s->contracting, &s->waiting};
  for (int i = 0; i < 2; i++) {
    if (!lanes[i]) continue;
    const pv_columns to = pv_pool_grow(pools[i], lanes[i]);
    const packer chosen = packer_new(lanes[i]);
    for (size_t j = 0; j < n; j++) pv_columns_pack(to, j, box[j][v], chosen);
    pv_columns_pack(to, n, state, chosen);
  }
}

void pv_stage_hc4(pv_stages *s) {
  pv_pool *pool = &s->contracting;
  while (pool->count) {
    const size_t total = pool->count;
    pool->count = 0;
    for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
      const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
      pv_stage_load(s, pool, 0, first, count);
      /* Each instruction keeps every value that a solution in the box can give its node. So a box
       * in which some node has no value left holds no solution, and is dropped. */
      const pv_lanes alive = ~pv_stage_run(s, &s->plan->program.contract, count).empty;
      for (size_t v = 0; v < pv_vectors_for(count); v++)
        route(s, pv_pool_at(pool, first + v * PV_LANES), v, pv_lanes_of(alive, v));
    }
  }
}
