/* Where to split a box of a continuum, from what a Newton step sees of it. These are heuristics:
 * any choice is sound.
 *
 * In the lanes a box's hint is one word. It has a bit for each solved variable that is left to
 * Newton's method (large models share them), one that says whether the favourite may be split
 * below eps, and above those the favourite's number plus one. */
#ifndef PV_PRUNE_SPLIT_HINT_H
#define PV_PRUNE_SPLIT_HINT_H

#include "kernel/interpreter.h"
#include "prune/split.h"

#define PV_DOMINANT_BIT ((uint64_t)1 << 32)
static inline uint64_t pv_deferred_bit(int variable) { return (uint64_t)1 << variable % 32; }
static inline uint64_t pv_favourite_bits(int variable) { return (uint64_t)(variable + 1) << 33; }

/* The weight of a row that does not stand in the way of the proof, beside one that does. At 0 the
 * variables that only such rows have would never be the favourite. */
#define PV_CONTENT_WEIGHT 0.05

/* A row that is not regular counts as lying on a fold unless the solved variables spread it this
 * many times more than the free ones do. Higher saves splits along folds, and proves less beside
 * them. */
#define PV_FOLD_RATIO 4.5

/* An image is noticeably wide at its domain's width over this. Higher splits below eps more often.
 */
#define PV_NOTICEABLE_PARTS 32

/* To be split below eps, the favourite must widen the images by this multiple of what all the other
 * free variables do: where all rows are regular, and elsewhere. Lower proves more, in more boxes.
 */
#define PV_LEAD_IF_REGULAR 0.5
#define PV_LEAD_NEAR_FOLD 2

/* Near a fold it is split only while its radius is above eps over this. */
#define PV_FOLD_RADII_IN_EPS 8

typedef struct {
  const pv_model *model;
  const unsigned *solved;
  vec *radii;      /* of the box */
  vec *sizes;      /* the magnitudes in the current row of C J */
  vec *influences; /* their weighted sums over the rows so far */
  vec_bits word;
} pv_hinter;

PV_INLINE vec pv_word(uint64_t bits) {
  double word;
  memcpy(&word, &bits, sizeof word);
  return vec_set(word);
}

PV_INLINE vec_bits pv_bits_where(mask m, uint64_t bits) {
  return (vec_bits)vec_select(m, pv_word(bits), vec_zero());
}

/* A row's variable is left to Newton's method in two cases. If the row is regular, a step narrows
 * it. If it is not, and the free variables account for much of its range, then the box lies on a
 * fold, where no split of a solved variable could part the two sheets yet. The `content` rows do
 * not stand in the way of the proof. */
PV_INLINE void pv_hint_add_row(pv_hinter *a, vec pivot, mask regular, mask content) {
  const vec weight = vec_select(content, vec_set(PV_CONTENT_WEIGHT), vec_set(1));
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
  a->word |= (vec_bits)vec_select(regular | vec_lt(by_solved, PV_FOLD_RATIO * by_free), (vec)own,
                                  vec_zero());
}

/* The favourite is the free variable that widens the images most. Where all rows are regular it
 * goes first, and may be split below eps while it widens them by a noticeable part of their
 * domains, and by more than the others would at eps. Elsewhere a fold may be to blame, which no
 * split removes; so there it must far outweigh the others, and stops at about a quarter of eps. */
PV_INLINE vec pv_hint_word(const pv_hinter *a, mask regular, vec eps) {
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
    noticeable = vec_select(
        solved, vec_max(noticeable, vec_set((domain.hi - domain.lo) / PV_NOTICEABLE_PARTS)),
        noticeable);
  }
  const mask ahead = regular & vec_lt(PV_LEAD_IF_REGULAR * (all - own), most),
             far_ahead = vec_lt(PV_LEAD_NEAR_FOLD * (all - own), most) &
                         vec_lt(eps, PV_FOLD_RADII_IN_EPS * radius);
  const mask dominant = vec_lt(noticeable, most) & (ahead | far_ahead);
  return (vec)(a->word | (vec_bits)vec_select(regular | dominant, favourite, vec_zero()) |
               pv_bits_where(dominant, PV_DOMINANT_BIT));
}

/* Unpacks one lane's word. `solved` has for each variable the lanes that solve for it. */
PV_INLINE pv_split_hints pv_hint_unpack(uint64_t word, const unsigned *solved, unsigned lane,
                                        size_t n, unsigned char *roles) {
  for (size_t j = 0; j < n; j++)
    roles[j] = !(solved[j] >> lane & 1)         ? 0
               : word & pv_deferred_bit((int)j) ? PV_SOLVED | PV_DEFERRED
                                                : PV_SOLVED;
  const int favourite = (int)(word / pv_favourite_bits(0)) - 1;
  return (pv_split_hints){favourite >= 0, word & PV_DOMINANT_BIT, favourite};
}

#endif
