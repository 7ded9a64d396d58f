#include "prune/batch.h"

static void keep(pv_batch *b, size_t column, size_t v, unsigned lanes) {
  size_t to = b->boxes.count;
  PV_EACH_LANE (lane, lanes) {
    b->hints[to] = b->hints[column + lane];
    memmove(b->roles + to++ * b->n, b->roles + (column + lane) * b->n, b->n);
  }
  const vec states = pv_columns_load(pv_pool_at(&b->boxes, column), b->n).nlo;
  pv_batch_append(&b->boxes, b->evaluator.slots, b->n, v, lanes, states);
}

void pv_batch_sift(pv_batch *b, pv_judge *judge) {
  const size_t total = b->boxes.count;
  b->boxes.count = 0;
  for (size_t column = 0; column < total; column += PV_GROUP_LANES) {
    const size_t count = pv_min_size(total - column, PV_GROUP_LANES);
    pv_batch_load(b, &b->boxes, 0, column, count);
    const pv_verdicts verdicts = judge(b, column, count);
    const pv_lanes live = pv_first_lanes(count);
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      pv_batch_prove(b, b->evaluator.slots, v, pv_lanes_of(live & verdicts.proved, v), NULL);
      keep(b, column + v * PV_LANES, v,
           pv_lanes_of(live & ~verdicts.proved & ~verdicts.refuted, v));
    }
  }
}
