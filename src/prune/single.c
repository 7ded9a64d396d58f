#include "prune/single.h"

/* Rounding up, x + 0 and 0 - x turn -0 into +0. */
void pv_batch_visit(pv_batch *b, pv_interval *sides, pv_visitor *visit, void *own) {
  pv_pool *pool = &b->boxes;
  const size_t n = b->n, total = pool->count, stride = pool->stride;
  pool->count = 0;
  for (size_t column = 0; column < total; column++) {
    const double *from = pool->cells + column;
    for (size_t j = 0; j < n; j++)
      sides[j] = (pv_interval){0.0 - from[2 * j * stride], from[(2 * j + 1) * stride] + 0.0};
    pv_single box = {b, column, sides, pv_state_of(pv_box_word(from, 2 * n * stride))};
    if (!visit(&box, own)) continue;
    const uint64_t state = pv_state_word(box.state);
    b->hints[pool->count] = b->hints[column];
    memmove(b->roles + pool->count * n, b->roles + column * n, n);
    double *to = pool->cells + pool->count++;
    for (size_t j = 0; j < n; j++)
      to[2 * j * stride] = -sides[j].lo, to[(2 * j + 1) * stride] = sides[j].hi;
    memcpy(to + 2 * n * stride, &state, sizeof state);
  }
}

pv_lanes pv_load_centres(const pv_batch *b, pv_slot *slots, size_t column, size_t count) {
  pv_lanes lanes = 0;
  for (size_t v = 0; v < pv_vectors_for(count); v++) {
    unsigned all = PV_ALL_LANES;
    for (size_t j = 0; j < b->n; j++) {
      const ivec side = pv_columns_load(pv_pool_at(&b->boxes, column + v * PV_LANES), j);
      const mask bounded = iv_is_bounded(side);
      slots[j][v] = iv_select(bounded, iv_point(iv_midpoint(side)), side);
      all &= mask_bits(bounded);
    }
    lanes |= (pv_lanes)all << v * PV_LANES;
  }
  return lanes & pv_first_lanes(count);
}

static bool has_halves(const pv_splitting *how, int j, pv_interval side) {
  return pv_is_wide(how, j, side.lo, side.hi) && side.hi > nextafter(side.lo, INFINITY);
}

bool pv_single_is_narrow(const pv_single *box) {
  const pv_splitting how = {.plan = box->batch->plan, .state = box->state};
  for (int j = 0; j < (int)box->batch->n; j++)
    if (has_halves(&how, j, box->sides[j])) return false;
  return true;
}

bool pv_batch_has_narrow(const pv_batch *b) {
  const size_t n = b->n, stride = b->boxes.stride;
  for (const double *from = b->boxes.cells; from != b->boxes.cells + b->boxes.count; from++) {
    const pv_splitting how = {.plan = b->plan,
                              .state = pv_state_of(pv_box_word(from, 2 * n * stride))};
    size_t j = 0;
    while (j < n && !has_halves(&how, (int)j,
                                (pv_interval){-from[2 * j * stride], from[(2 * j + 1) * stride]}))
      j++;
    if (j == n) return true;
  }
  return false;
}

bool pv_single_split(const pv_single *box, int variable) {
  const pv_batch *b = box->batch;
  double *record = pv_outcome_next(b->outcome, PV_OPEN);
  for (size_t j = 0; j < b->n; j++)
    record[j] = box->sides[j].lo + 0.0, record[b->n + j] = box->sides[j].hi + 0.0;
  pv_splitting how = {.plan = b->plan, .state = pv_state_deeper(box->state), .cut = PV_OFF_CENTRE};
  how.state.history &= ~(uint32_t)PV_FAILURE_BITS;
  return pv_split_along(&how, variable, b->outcome);
}
