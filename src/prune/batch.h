/* The boxes that one thread is pruning, as they pass from stage to stage. Compiled once for each
 * instruction set. */
#ifndef PV_PRUNE_BATCH_H
#define PV_PRUNE_BATCH_H

#include "kernel/evaluator.h"
#include "kernel/pool.h"
#include "prune/split.h"

typedef struct {
  const pv_plan *plan;
  size_t n;
  pv_evaluator evaluator; /* of the plan's program; no stage leaves anything in its slots */

  /* Those that are undecided so far. Each has n intervals, and then one that has the bits of its
   * search state in its first half. */
  pv_pool boxes;

  /* For each column of `boxes`. They start as zeros, and move with their boxes
   * in pv_batch_sift alone: so the stages that narrow boxes come before those that leave hints. */
  pv_split_hints *hints;
  unsigned char *roles; /* n each */

  pv_outcome *outcome;
} pv_batch;

/* Copies n intervals of `count` boxes of a pool, from interval `first`, to slots. */
PV_INLINE void pv_pool_load(const pv_pool *pool, size_t first, size_t column, size_t count,
                            pv_slot *slots, size_t n) {
  const size_t vectors = pv_vectors_for(count);
  const pv_pool from = *pool;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++)
      slots[j][v] = pv_columns_load(pv_pool_at(&from, column + v * PV_LANES), first + j);
}

/* Likewise to the variables' slots. */
PV_INLINE void pv_batch_load(const pv_batch *b, const pv_pool *pool, size_t first, size_t column,
                             size_t count) {
  pv_pool_load(pool, first, column, count, b->evaluator.slots, b->n);
}

/* The eps of boxes with these states. */
PV_INLINE vec pv_eps_of(const pv_plan *plan, vec states) {
  const pv_settings *settings = &plan->settings;
  vec eps = vec_set(settings->eps[0]);
  for (unsigned lane = 0; settings->levels > 1 && lane < PV_LANES; lane++)
    eps[lane] = settings->eps[pv_state_of(((vec_bits)states)[lane]).level % PV_MAX_LEVELS];
  return eps;
}

/* Adds these lanes of vector v of `box` to a pool that is laid out as `boxes`. */
PV_INLINE void pv_batch_append(pv_pool *pool, pv_slot *box, size_t n, size_t v, unsigned lanes,
                               vec states) {
  const pv_columns to = pv_pool_grow(pool, lanes);
  const packer chosen = packer_new(lanes);
  for (size_t j = 0; j < n; j++) pv_columns_pack(to, j, box[j][v], chosen);
  pv_columns_pack(to, n, (ivec){states, states}, chosen);
}

/* Adds these lanes of vector v of `box` to the inner boxes. `solved`, unless NULL, has for each
 * variable the lanes that solve for it. Rounding up, x + 0 and 0 - x turn -0 into +0. */
PV_INLINE void pv_batch_prove(const pv_batch *b, pv_slot *box, size_t v, unsigned lanes,
                              const unsigned *solved) {
  const size_t n = b->n;
  PV_EACH_LANE (lane, lanes) {
    double *to = pv_outcome_next(b->outcome, PV_INNER);
    for (size_t j = 0; j < n; j++) {
      to[j] = 0.0 - box[j][v].nlo[lane];
      to[n + j] = box[j][v].hi[lane] + 0.0;
    }
    for (size_t word = 0; word < pv_tag_words((int)n); word++) {
      uint64_t bits = 0;
      for (size_t j = 64 * word; solved && j < pv_min_size(n, 64 * word + 64); j++)
        bits |= (uint64_t)(solved[j] >> lane & 1) << j % 64;
      pv_box_set_tag(to, (int)n, word, bits);
    }
    b->outcome->boxes[PV_INNER].count++;
  }
}

/* The lanes in which every inequality is defined and holds on the whole box in the slots. */
PV_INLINE pv_lanes pv_batch_certify(const pv_batch *b, size_t count) {
  return pv_holding(pv_evaluate(&b->evaluator, &b->plan->program.certify, count));
}

typedef struct {
  pv_lanes proved, refuted;
} pv_verdicts;

/* Judges the `count` boxes in the slots, which are those from `column` on, and leaves them there.
 */
typedef pv_verdicts pv_judge(pv_batch *batch, size_t column, size_t count);

/* Judges all boxes. The proved ones become inner boxes with no solved variable, and the refuted
 * ones are dropped. The rest stay, with their hints. */
void pv_batch_sift(pv_batch *batch, pv_judge *judge) PV_PER_ISA(pv_batch_sift);

#endif
