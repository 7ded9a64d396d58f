#include "verify/sheet.h"

#include "interval/precise.h"

/* A piece is cut after so many Newton steps, or so many that halve no variable. More would save
 * some cuts, and waste steps on the pieces that need one. */
enum { MOST_STEPS = 40, MOST_STALLS = 3 };

/* Narrowing a root ends after as many steps as would use up the precision at this rate. */
enum { LEAST_BITS_IN_A_STEP = 32 };

/* An image grows by an eighth of its width each way. More makes room for the next image, and
 * widens the Jacobian. */
enum { INFLATION_SHIFT = 3 };

/* Relative sizes serve variables of very different scales, but not a root with a coordinate at 0.
 * The block keeps the measure that works. */
bool pv_prove_at_most_one(pv_square *b, pv_workspace *w) {
  bool within;
  for (int unit = PV_UNIT_ONE; unit <= PV_UNIT_SIZE_OFF_ZERO; unit++) {
    b->unit = (pv_unit)unit;
    if (pv_newton_step(b, w, false, &within)) return true;
  }
  return false;
}

static bool is_under_half(pv_workspace *w, mpfi_srcptr image, mpfi_srcptr before) {
  mpfi_diam_abs(&w->term->left, image);
  mpfi_diam_abs(&w->term->right, before);
  mpfr_div_2ui(&w->term->right, &w->term->right, 1, MPFR_RNDN);
  return mpfr_less_p(&w->term->left, &w->term->right);
}

static void load_solved(const pv_square *b, pv_workspace *w, int place) {
  const pv_interval bounds = pv_square_bounds(b, w, place);
  mpfi_interv_d(pv_leaf(w, b->system, b->solved[place]), bounds.lo, bounds.hi);
}

/* Newton steps on a part of the box that follows the images, a little inflated. That part always
 * holds every zero in the box, because each image does. So if none is left, there is no zero. */
static pv_verdict follow_images(pv_square *b, pv_workspace *w) {
  const pv_system *s = b->system;
  for (int k = 0; k < s->count; k++) load_solved(b, w, k);
  for (int steps = 0, stalls = 0; steps < MOST_STEPS && stalls < MOST_STALLS; steps++) {
    bool within, shrank = false;
    if (!pv_newton_step(b, w, steps % 2, &within)) return PV_UNSURE;
    if (within) return PV_PROVED;
    for (int k = 0; k < s->count; k++) {
      mpfi_ptr image = w->offsets[b->solved[k]], x = pv_leaf(w, s, b->solved[k]);
      shrank |= is_under_half(w, image, x);
      pv_inflate(w, image, INFLATION_SHIFT);
      load_solved(b, w, k);
      if (!pv_precise_meet(x, image)) return PV_REFUTED;
    }
    stalls += !shrank;
  }
  return PV_UNSURE;
}

/* A box may be flat in some variables, and a step takes a flat side into itself only if it is
 * exact. So each solved variable that has closed in on one double is set to it, for one more step.
 * Any part of the box that a step takes into itself holds a zero. */
static bool has_exact_solution(pv_square *b, pv_workspace *w) {
  for (int k = 0; k < b->system->count; k++) {
    mpfi_ptr x = pv_leaf(w, b->system, b->solved[k]);
    pv_choose_centre(w->term, x, true);
    const pv_interval centre = pv_precise_enclose(w->term);
    if (centre.lo == centre.hi) mpfi_set(x, w->term);
  }
  bool within;
  return pv_newton_step(b, w, true, &within) && within;
}

static pv_verdict has_solutions(pv_workspace *w, void *context, int turn, int depth) {
  pv_square *b = context;
  const pv_verdict verdict = follow_images(b, w);
  if (verdict != PV_UNSURE) return verdict;
  const int leaf = pv_next_leaf(w, b->system, 0, b->places, &turn);
  if ((depth == 0 || leaf < 0) && has_exact_solution(b, w)) return PV_PROVED;
  return pv_prove_on_halves(w, b->system, leaf, has_solutions, b, turn, depth);
}

pv_verdict pv_prove_sheet(pv_square *b, pv_workspace *w) { return has_solutions(w, b, 0, 0); }

/* Each image holds the zero. The preconditioner is in doubles, so a step gains some 50 bits. */
static void tighten(pv_square *b, pv_workspace *w) {
  bool within, shrank = true;
  for (long steps = MOST_STEPS + mpfi_get_prec(w->sum) / LEAST_BITS_IN_A_STEP; steps-- > 0;) {
    for (int k = 0; k < b->system->count; k++) {
      mpfi_ptr image = w->offsets[b->solved[k]], x = pv_leaf(w, b->system, b->solved[k]);
      shrank |= is_under_half(w, image, x);
      pv_precise_meet(x, image);
    }
    if (!shrank || !pv_newton_step(b, w, false, &within)) return;
    shrank = false;
  }
}

pv_verdict pv_enclose_root(pv_square *b, pv_workspace *w, bool tight) {
  pv_verdict verdict = follow_images(b, w);
  if (verdict == PV_UNSURE && has_exact_solution(b, w)) verdict = PV_PROVED;
  if (verdict == PV_PROVED && tight) tighten(b, w);
  return verdict;
}

typedef struct {
  pv_square *block;
  const double *other;
} confinement;

static bool is_in_other(const confinement *c, const pv_workspace *w) {
  const pv_square *b = c->block;
  for (int k = 0; c->other && k < b->system->count; k++) {
    mpfi_srcptr x = pv_leaf(w, b->system, b->solved[k]);
    const int variable = pv_leaf_variable(w, b->system, b->solved[k]);
    if (mpfr_cmp_d(&x->left, c->other[variable]) < 0 ||
        mpfr_cmp_d(&x->right, c->other[b->n + variable]) > 0)
      return false;
  }
  return c->other != NULL;
}

/* Narrows the piece, keeping its zeros. False if it has none. */
static bool narrow(pv_square *b, pv_workspace *w) {
  const pv_system *s = b->system;
  if (pv_evaluate_residuals(w, s) == PV_NOWHERE) return false;
  for (int i = 0; i < s->count; i++)
    if (!mpfi_has_zero(w->of[s->residuals[i]])) return false;
  bool within;
  const bool stepped = pv_newton_step(b, w, false, &within);
  for (int k = 0; stepped && k < s->count; k++)
    if (!pv_precise_meet(pv_leaf(w, s, b->solved[k]), w->offsets[b->solved[k]])) return false;
  return true;
}

static pv_verdict is_confined(pv_workspace *w, void *context, int turn, int depth) {
  confinement *c = context;
  const pv_system *s = c->block->system;
  mpfi_t *saved = pv_save_piece(w, s);
  if (!saved) return PV_UNSURE;
  pv_verdict verdict = PV_PROVED;
  if (narrow(c->block, w) && !is_in_other(c, w)) {
    const int leaf = pv_next_leaf(w, s, 0, NULL, &turn);
    verdict = pv_prove_on_halves(w, s, leaf, is_confined, c, turn, depth);
  }
  pv_restore_piece(w, s, saved);
  return verdict;
}

pv_verdict pv_prove_confined(pv_square *b, pv_workspace *w, const double *other) {
  return is_confined(w, &(confinement){b, other}, 0, 0);
}
