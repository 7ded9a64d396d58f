/* Where strategy auto splits, from what a Newton step sees. These are heuristics: any choice is
 * sound. A box's advice is one word, which split.h describes. */
#ifndef PV_PRUNE_SPLIT_HINT_H
#define PV_PRUNE_SPLIT_HINT_H

#include "kernel/interpreter.h"
#include "prune/split.h"

typedef struct {
  const pv_model *model;
  const unsigned *solved;
  vec *radii;      /* of the box */
  vec *sizes;      /* the magnitudes in the current row of C J */
  vec *influences; /* their weighted sums over the rows so far */
  vec_bits word;
} pv_adviser;

PV_INLINE vec pv_word(uint64_t bits) {
  double word;
  memcpy(&word, &bits, sizeof word);
  return vec_set(word);
}

PV_INLINE vec_bits pv_bits_where(mask m, uint64_t bits) {
  return (vec_bits)vec_select(m, pv_word(bits), vec_zero());
}

/* A row's variable is left to Newton if the row is regular. So it is near a fold, as long as the
 * free variables account for much of the row's range: no split could part the two sheets there yet.
 * `content` rows do not stand in the way of the proof, and count for little. */
PV_INLINE void pv_advise_row(pv_adviser *a, vec pivot, mask regular, mask content) {
  const vec weight = vec_select(content, vec_set(0.05), vec_set(1));
  vec by_solved = vec_zero(), by_free = vec_zero();
  vec_bits own = {0};
  for (int j = 0; j < a->model->n; j++) {
    const mask solved = mask_from_bits(a->solved[j]);
    const vec range = a->sizes[j] * a->radii[j];
    by_solved = vec_select(solved, by_solved + range, by_solved);
    by_free = vec_select(solved, by_free, by_free + range);
    a->influences[j] = vec_fma(weight, a->sizes[j], a->influences[j]);
    own |= pv_bits_where(vec_eq(pivot, vec_set(j)), pv_deferred_bit(j));
  }
  a->word |= (vec_bits)vec_select(regular | vec_lt(by_solved, 4.5 * by_free), (vec)own, vec_zero());
}

/* The favourite is the free variable that widens the images most. Where all rows are regular it
 * goes first, and may be split below eps while it widens them by a noticeable part of their
 * domains, and by more than the others would at eps. Elsewhere a fold may be to blame, which no
 * split removes; so there it must far outweigh the others, and stops at about a quarter of eps. */
PV_INLINE vec pv_advice(const pv_adviser *a, mask regular, vec eps) {
  vec most = vec_zero(), own = vec_zero(), all = vec_zero(), radius = vec_zero(), noticeable = eps;
  vec favourite = vec_zero();
  for (int j = 0; j < a->model->n; j++) {
    const pv_interval domain = a->model->variables[j].domain;
    const mask solved = mask_from_bits(a->solved[j]);
    const vec reach = 2 * a->influences[j] * a->radii[j],
              at_eps = vec_max(a->influences[j] * eps, reach);
    const mask larger = mask_not(solved) & vec_lt(most, reach);
    favourite = vec_select(larger, pv_word(pv_favourite_bits(j)), favourite);
    most = vec_select(larger, reach, most);
    own = vec_select(larger, at_eps, own);
    radius = vec_select(larger, a->radii[j], radius);
    all = vec_select(solved, all, all + at_eps);
    noticeable =
        vec_select(solved, vec_max(noticeable, vec_set((domain.hi - domain.lo) / 32)), noticeable);
  }
  const mask ahead = regular & vec_lt(0.5 * (all - own), most),
             far_ahead = vec_lt(2 * (all - own), most) & vec_lt(eps, 8 * radius);
  const mask dominant = vec_lt(noticeable, most) & (ahead | far_ahead);
  return (vec)(a->word | (vec_bits)vec_select(regular | dominant, favourite, vec_zero()) |
               pv_bits_where(dominant, PV_DOMINANT_BIT));
}

#endif
