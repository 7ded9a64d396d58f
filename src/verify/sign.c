/* A piece is tried by plain evaluation, then by monotonicity and the mean value form, and is cut
 * where none of them decides. */
#include "verify/sign.h"

#include <math.h>

#include "interval/precise.h"

typedef struct {
  const pv_system *system;
  const double *weights;
} combination;

static pv_claim at_most_zero;

/* Sets each entry of the workspace's row to the combination's slope in that variable. */
static void find_slopes(pv_workspace *w, const combination *c) {
  const pv_system *s = c->system;
  for (int j = 0; j < s->variable_count; j++) mpfi_set_ui(w->row[j], 0);
  for (const pv_partial *p = s->partials; p != s->partials + s->partial_count; p++)
    pv_add_product(w, w->row[p->variable], c->weights[p->equation], w->of[p->node]);
}

/* The finite end of a variable towards which the combination never falls, or NULL. */
static mpfr_ptr highest_end(const pv_workspace *w, const pv_system *s, int j) {
  mpfi_ptr x = pv_leaf(w, s, j);
  if (mpfr_equal_p(&x->left, &x->right) || mpfi_nan_p(w->row[j])) return NULL;
  if (mpfi_is_nonneg(w->row[j]) && mpfr_number_p(&x->right)) return &x->right;
  return mpfi_is_nonpos(w->row[j]) && mpfr_number_p(&x->left) ? &x->left : NULL;
}

static bool is_monotone_somewhere(const pv_workspace *w, const pv_system *s) {
  for (int j = 0; j < s->variable_count; j++)
    if (highest_end(w, s, j)) return true;
  return false;
}

/* The claim holds on the piece if it holds on the face where each variable with a slope of one sign
 * is at its highest end, because moving a point to that face cannot lower the combination. */
static pv_verdict prove_on_highest_face(pv_workspace *w, combination *c, int turn, int depth) {
  const pv_system *s = c->system;
  mpfi_t *saved = depth < PV_MAX_DEPTH ? pv_save_piece(w, s) : NULL;
  if (!saved) return PV_UNSURE;
  for (int j = 0; j < s->variable_count; j++) {
    mpfr_srcptr end = highest_end(w, s, j);
    if (end)
      mpfi_set_fr(pv_leaf(w, s, j),
                  end == &pv_leaf(w, s, j)->left ? &saved[j]->left : &saved[j]->right);
  }
  const pv_verdict verdict = at_most_zero(w, c, turn, depth + 1);
  pv_restore_piece(w, s, saved);
  return verdict;
}

static double width_of(mpfi_srcptr a) {
  const pv_interval bounds = pv_precise_enclose(a);
  return bounds.hi - bounds.lo;
}

/* By the mean value theorem, each value on the piece lies in the value at the centre plus the sum
 * of each slope times its offset. If that does not decide, `*leaf` becomes the leaf with the widest
 * term, where the width at the centre is put down to the interval constants. */
static pv_verdict judge_mean_value(pv_workspace *w, const combination *c, int *leaf, int *turn) {
  const pv_system *s = c->system;
  if (!pv_evaluate_at_centre(w, s, NULL)) return PV_UNSURE;
  mpfi_set_ui(w->sum, 0);
  for (int i = 0; i < s->count; i++) pv_add_product(w, w->sum, c->weights[i], w->at_centre[i]);
  if (mpfi_is_strictly_pos(w->sum)) return PV_REFUTED;
  *leaf = pv_next_leaf(w, s, s->variable_count, NULL, turn);
  double widest = *leaf < 0 ? 0 : width_of(w->sum);
  for (int j = 0; j < s->variable_count; j++) {
    pv_precise_forward(PV_MUL, w->term, w->row[j], w->offsets[j]);
    mpfi_add(w->sum, w->sum, w->term);
    if (width_of(w->term) > widest) widest = width_of(w->term), *leaf = j;
  }
  if (isinf(widest)) *leaf = -1;
  return mpfi_is_nonpos(w->sum) ? PV_PROVED : PV_UNSURE;
}

static pv_verdict at_most_zero(pv_workspace *w, void *context, int turn, int depth) {
  combination *c = context;
  const pv_system *s = c->system;
  const pv_regularity regularity = pv_evaluate_residuals(w, s);
  /* A logical constraint holds where its condition is 1, and just there its residual is <= 0. */
  const bool logical = s->guard != PV_NO_NODE && pv_is_logic(&w->dag->nodes[s->guard]);
  if (logical && !mpfi_has_zero(w->of[s->guard])) return PV_PROVED;
  if (logical && mpfi_is_zero(w->of[s->guard])) return PV_REFUTED;
  const bool guarded = s->guard != PV_NO_NODE && !logical;
  const pv_regularity guard = guarded ? w->regularity[s->guard] : PV_SMOOTH;
  if (guard == PV_NOWHERE) return PV_REFUTED;
  if (guarded && guard >= PV_DEFINED && mpfi_is_strictly_pos(w->of[s->guard])) return PV_PROVED;
  const bool required = !guarded || (guard >= PV_DEFINED && mpfi_is_nonpos(w->of[s->guard]));
  if (regularity == PV_NOWHERE && required) return PV_REFUTED;
  if (regularity != PV_NOWHERE) {
    mpfi_set_ui(w->sum, 0);
    for (int i = 0; i < s->count; i++)
      pv_add_product(w, w->sum, c->weights[i], w->of[s->residuals[i]]);
    if (regularity >= PV_DEFINED && guard >= PV_DEFINED && mpfi_is_nonpos(w->sum)) return PV_PROVED;
    if (required && mpfi_is_strictly_pos(w->sum)) return PV_REFUTED;
  }
  int leaf = -1;
  if (regularity == PV_SMOOTH && guard >= PV_DEFINED && pv_evaluate_partials(w, s)) {
    find_slopes(w, c);
    if (required && is_monotone_somewhere(w, s)) return prove_on_highest_face(w, c, turn, depth);
    int own_turn = depth;
    const pv_verdict verdict = judge_mean_value(w, c, &leaf, &own_turn);
    if (verdict == PV_PROVED || (verdict == PV_REFUTED && required)) return verdict;
  }
  if (leaf < 0 || !required) leaf = pv_next_leaf(w, s, 0, NULL, &turn);
  return pv_prove_on_halves(w, s, leaf, at_most_zero, c, turn, depth);
}

pv_verdict pv_prove_at_most_zero(pv_workspace *w, const pv_system *s, const double *weights) {
  return at_most_zero(w, &(combination){s, weights}, 0, 0);
}

static pv_verdict smooth(pv_workspace *w, void *context, int turn, int depth) {
  const pv_system *s = ((combination *)context)->system;
  const pv_regularity regularity = pv_evaluate_residuals(w, s);
  if (regularity == PV_SMOOTH) return PV_PROVED;
  if (regularity == PV_NOWHERE) return PV_REFUTED;
  const int leaf = pv_next_leaf(w, s, 0, NULL, &turn);
  return pv_prove_on_halves(w, s, leaf, smooth, context, turn, depth);
}

pv_verdict pv_prove_smooth(pv_workspace *w, const pv_system *s) {
  return smooth(w, &(combination){s, NULL}, 0, 0);
}
