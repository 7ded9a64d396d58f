#include "verify/workspace.h"

#include "base/alloc.h"
#include "interval/precise.h"

/* Constants are worked out with so many more bits, which absorb any cancellation within them. */
enum { SPARE_BITS = 256 };

/* Angles beyond 2 to this power go to MPFI, which does not spend long on hopeless ones. */
enum { LARGEST_ANGLE_EXPONENT = 40 };

struct pv_wave {
  mpfi_t angle, sine, cosine, ends[2];
};

static pv_regularity lesser(pv_regularity a, pv_regularity b) { return a < b ? a : b; }

/* Sines and cosines, which take most of the time that a robot's boxes need */

static bool is_small(mpfr_srcptr x) {
  return mpfr_zero_p(x) || (mpfr_number_p(x) && mpfr_get_exp(x) <= LARGEST_ANGLE_EXPONENT);
}

static bool is_under_half_a_turn(pv_workspace *w, mpfi_srcptr angle) {
  if (!is_small(&angle->left) || !is_small(&angle->right)) return false;
  mpfr_sub(&w->term->right, &angle->right, &angle->left, MPFR_RNDU);
  return mpfr_cmp_ui(&w->term->right, 3) <= 0;
}

/* From a left end that is rounded down. */
static void close_upward(mpfi_ptr z, bool inexact) {
  mpfr_set(&z->right, &z->left, MPFR_RNDU);
  if (inexact) mpfr_nextabove(&z->right);
  mpfi_interv_fr(z, &z->left, &z->right);
}

static void wave_at(mpfi_ptr sine, mpfi_ptr cosine, mpfr_srcptr x) {
  const int inexact = mpfr_sin_cos(&sine->left, &cosine->left, x, MPFR_RNDD);
  close_upward(sine, inexact & 3);
  close_upward(cosine, inexact >> 2);
}

/* The range of each function is that of its values at the ends, and 1 or -1 if it turns between
 * them. In less than half a turn its derivative has at most one zero, so it turns exactly if the
 * signs of that derivative differ at the ends. */
static void find_waves(struct pv_wave *wave) {
  wave_at(wave->sine, wave->cosine, &wave->angle->left);
  if (mpfr_equal_p(&wave->angle->left, &wave->angle->right)) return;
  mpfi_ptr sine = wave->ends[0], cosine = wave->ends[1];
  wave_at(sine, cosine, &wave->angle->right);
  const int sine_from = mpfr_sgn(&wave->sine->left), cosine_from = mpfr_sgn(&wave->cosine->left);
  if (cosine_from * mpfr_sgn(&cosine->left) < 0) mpfi_put_si(wave->sine, cosine_from > 0 ? 1 : -1);
  if (sine_from * mpfr_sgn(&sine->left) < 0) mpfi_put_si(wave->cosine, sine_from < 0 ? 1 : -1);
  mpfi_put(wave->sine, sine);
  mpfi_put(wave->cosine, cosine);
}

static void each_part(struct pv_wave *wave, mpfr_prec_t bits) {
  mpfi_ptr parts[] = {wave->angle, wave->sine, wave->cosine, wave->ends[0], wave->ends[1]};
  for (size_t i = 0; i < PV_COUNT(parts); i++) {
    if (bits)
      mpfi_init2(parts[i], bits);
    else
      mpfi_clear(parts[i]);
  }
}

static bool evaluate_wave(pv_workspace *w, const pv_node *node, mpfi_ptr z) {
  mpfi_srcptr angle = w->of[node->a];
  struct pv_wave *wave = w->waves[node->a];
  if (!wave || !is_under_half_a_turn(w, angle)) return false;
  if (!mpfr_equal_p(&wave->angle->left, &angle->left) ||
      !mpfr_equal_p(&wave->angle->right, &angle->right)) {
    mpfi_set(wave->angle, angle);
    find_waves(wave);
  }
  mpfi_set(z, node->op == PV_SIN ? wave->sine : wave->cosine);
  return true;
}

/* Evaluating */

static bool is_wave(const pv_node *node) {
  return node->kind == PV_NODE_OPERATION && (node->op == PV_SIN || node->op == PV_COS);
}

static void compute(pv_workspace *w, int index) {
  const pv_node *node = &w->dag->nodes[index];
  const int second = node->b == PV_NO_NODE ? node->a : node->b;
  pv_regularity regularity = lesser(w->regularity[node->a], w->regularity[second]);
  if (pv_is_opaque(node))
    regularity =
        pv_precise_opaque(node->op, w->of[index], w->of[node->a], w->of[second], regularity);
  else if (regularity != PV_NOWHERE && !(is_wave(node) && evaluate_wave(w, node, w->of[index])))
    regularity = lesser(regularity,
                        pv_precise_forward(node->op, w->of[index], w->of[node->a], w->of[second]));
  /* A constant that is defined is smooth in the variables. */
  w->regularity[index] = !node->varying && regularity == PV_DEFINED ? PV_SMOOTH : regularity;
}

static void evaluate_constants(pv_workspace *w, int bits) {
  for (size_t i = 0; i < w->dag->count; i++) {
    const pv_node *node = &w->dag->nodes[i];
    w->regularity[i] = PV_SMOOTH;
    if (!node->precise) continue;
    mpfi_set_prec(w->of[i], bits + SPARE_BITS);
    if (node->kind == PV_NODE_OPERATION)
      compute(w, (int)i);
    else
      pv_node_enclose(node, w->of[i], node->a == PV_NO_NODE ? NULL : w->of[node->a],
                      node->b == PV_NO_NODE ? NULL : w->of[node->b]);
  }
  for (size_t i = 0; i < w->dag->count; i++)
    if (w->dag->nodes[i].precise) mpfi_round_prec(w->of[i], bits);
}

bool pv_workspace_init(pv_workspace *w, const pv_systems *systems, int bits, pv_error *error) {
  const pv_dag *dag = &systems->reading->dag;
  const size_t leaves = (size_t)systems->most_leaves;
  const size_t extra = 3 * leaves + (size_t)systems->most_residuals;
  *w = (pv_workspace){.dag = dag,
                      .error = error,
                      .of = pv_alloc(dag->count + extra, sizeof(mpfi_t), error),
                      .regularity = pv_alloc(dag->count, sizeof(pv_regularity), error),
                      .waves = pv_alloc(dag->count, sizeof(struct pv_wave *), error),
                      .extra_count = extra};
  mpfi_init2(w->term, bits);
  mpfi_init2(w->sum, bits);
  for (size_t i = 0; w->of && i < dag->count + extra; i++) mpfi_init2(w->of[i], bits);
  if (!w->of || !w->regularity || !w->waves) return false;
  w->centres = w->of + dag->count;
  w->offsets = w->centres + leaves;
  w->row = w->offsets + leaves;
  w->at_centre = w->row + leaves;
  evaluate_constants(w, bits);
  for (const pv_node *node = dag->nodes; node != dag->nodes + dag->count; node++)
    if (is_wave(node) && node->varying && !w->waves[node->a] &&
        (w->waves[node->a] = pv_alloc(1, sizeof(struct pv_wave), error)))
      each_part(w->waves[node->a], bits);
  return pv_ok(error);
}

void pv_workspace_clear(pv_workspace *w) {
  if (!w->dag) return;
  for (size_t i = 0; w->of && i < w->dag->count + w->extra_count; i++) mpfi_clear(w->of[i]);
  for (size_t i = 0; w->waves && i < w->dag->count; i++) {
    if (w->waves[i]) each_part(w->waves[i], 0);
    free(w->waves[i]);
  }
  mpfi_clear(w->term);
  mpfi_clear(w->sum);
  free(w->of);
  free(w->regularity);
  free((void *)w->waves);
  *w = (pv_workspace){0};
}

pv_regularity pv_evaluate_residuals(pv_workspace *w, const pv_system *s) {
  for (size_t i = 0; i < s->value_count; i++) compute(w, s->operations[i]);
  pv_regularity least = PV_SMOOTH;
  for (int i = 0; i < s->count; i++) least = lesser(least, w->regularity[s->residuals[i]]);
  return least;
}

bool pv_evaluate_partials(pv_workspace *w, const pv_system *s) {
  for (size_t i = s->value_count; i < s->operation_count; i++) compute(w, s->operations[i]);
  for (size_t t = 0; t < s->partial_count; t++)
    if (w->regularity[s->partials[t].node] < PV_DEFINED) return false;
  return true;
}

static bool is_integer(const pv_workspace *w, int node) {
  return w->dag->nodes[node].kind == PV_NODE_VARIABLE && !w->dag->nodes[node].continuous;
}

void pv_choose_centre(mpfi_ptr centre, mpfi_srcptr a, bool round) {
  mpfi_mid(&centre->left, a);
  if (round) {
    const double rounded = mpfi_has_zero(a) ? 0 : mpfr_get_d(&centre->left, MPFR_RNDN);
    if (mpfi_is_inside_d(rounded, a)) mpfr_set_d(&centre->left, rounded, MPFR_RNDN);
  }
  mpfi_set_fr(centre, &centre->left);
}

bool pv_evaluate_at_centre(pv_workspace *w, const pv_system *s, const int *round) {
  for (int j = 0; j < s->variable_count; j++) {
    if (!mpfi_bounded_p(pv_leaf(w, s, j))) return false;
    mpfi_ptr centre = w->centres[j];
    pv_choose_centre(centre, pv_leaf(w, s, j), round && round[j] >= 0);
    if (is_integer(w, s->leaves[j])) {
      mpfr_floor(&centre->left, &centre->left);
      mpfi_set_fr(centre, &centre->left);
    }
    mpfi_sub(w->offsets[j], pv_leaf(w, s, j), w->centres[j]);
  }
  for (int j = 0; j < s->variable_count; j++) mpfi_swap(pv_leaf(w, s, j), w->centres[j]);
  const bool defined = pv_evaluate_residuals(w, s) >= PV_DEFINED;
  for (int i = 0; i < s->count; i++) mpfi_set(w->at_centre[i], w->of[s->residuals[i]]);
  for (int j = 0; j < s->variable_count; j++) mpfi_swap(pv_leaf(w, s, j), w->centres[j]);
  return defined;
}

void pv_add_product(pv_workspace *w, mpfi_ptr sum, double c, mpfi_srcptr a) {
  if (c == 0) return;
  if (c != 1) mpfi_mul_d(w->term, a, c);
  mpfi_add(sum, sum, c == 1 ? a : w->term);
}

/* Pieces */

void pv_load_box(pv_workspace *w, const pv_system *s, const double *box, int n) {
  for (int j = 0; j < s->variable_count; j++) {
    const int variable = pv_leaf_variable(w, s, j);
    mpfi_interv_d(pv_leaf(w, s, j), box[variable], box[n + variable]);
  }
}

mpfi_t *pv_save_piece(pv_workspace *w, const pv_system *s) {
  mpfi_t *saved = pv_alloc_untouched((size_t)s->variable_count, sizeof(mpfi_t), w->error);
  for (int j = 0; saved && j < s->variable_count; j++) {
    mpfi_init2(saved[j], mpfi_get_prec(w->sum));
    mpfi_set(saved[j], pv_leaf(w, s, j));
  }
  return saved;
}

void pv_restore_piece(pv_workspace *w, const pv_system *s, mpfi_t *saved) {
  for (int j = 0; j < s->variable_count; j++) {
    mpfi_set(pv_leaf(w, s, j), saved[j]);
    mpfi_clear(saved[j]);
  }
  free(saved);
}

int pv_next_leaf(const pv_workspace *w, const pv_system *s, int first, const int *solved,
                 int *turn) {
  for (int tried = 0; tried < s->leaf_count; tried++) {
    const int leaf = (*turn)++ % s->leaf_count;
    mpfi_srcptr range = pv_leaf(w, s, leaf);
    if (leaf >= first && !(solved && leaf < s->variable_count && solved[leaf] >= 0) &&
        mpfr_less_p(&range->left, &range->right))
      return leaf;
  }
  return -1;
}

/* An unbounded interval is cut at 0, and then ever further out. */
static void choose_cut(mpfr_ptr cut, mpfi_srcptr a) {
  if (mpfi_bounded_p(a)) {
    mpfi_mid(cut, a);
  } else if (mpfr_sgn(&a->left) < 0 && mpfr_sgn(&a->right) > 0) {
    mpfr_set_zero(cut, 1);
  } else {
    const bool upward = mpfr_inf_p(&a->right);
    mpfr_mul_2ui(cut, upward ? &a->left : &a->right, 4, MPFR_RNDN);
    mpfr_add_si(cut, cut, upward ? 1 : -1, MPFR_RNDN);
  }
}

pv_verdict pv_prove_on_halves(pv_workspace *w, const pv_system *s, int leaf, pv_claim *claim,
                              void *context, int turn, int depth) {
  if (leaf < 0 || depth >= PV_MAX_DEPTH || --w->pieces < 0) return PV_UNSURE;
  mpfi_ptr range = pv_leaf(w, s, leaf);
  const bool integer = is_integer(w, s->leaves[leaf]);
  mpfi_t whole;
  mpfr_t cut;
  mpfi_init2(whole, mpfi_get_prec(range));
  mpfr_init2(cut, mpfi_get_prec(range));
  mpfi_set(whole, range);
  choose_cut(cut, whole);
  if (integer) mpfr_floor(cut, cut);
  pv_verdict verdict = PV_UNSURE;
  if (mpfr_less_p(cut, &whole->right) && (integer || mpfr_greater_p(cut, &whole->left))) {
    mpfi_interv_fr(range, &whole->left, cut);
    verdict = claim(w, context, turn, depth + 1);
    /* No integer lies between two neighbouring ones. */
    if (integer) mpfr_add_ui(cut, cut, 1, MPFR_RNDD);
    mpfi_interv_fr(range, cut, &whole->right);
    if (verdict == PV_PROVED)
      verdict = claim(w, context, turn, depth + 1);
    else if (verdict == PV_UNSURE && claim(w, context, turn, PV_MAX_DEPTH) == PV_REFUTED)
      verdict = PV_REFUTED; /* one look, without cuts, spares the higher precisions */
    mpfi_set(range, whole);
  }
  mpfr_clear(cut);
  mpfi_clear(whole);
  return verdict;
}
