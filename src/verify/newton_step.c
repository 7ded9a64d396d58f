#include "verify/newton_step.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "base/boxes.h"
#include "interval/precise.h"

/* Solving for weights again evens out their scales, at the cost of one more substitution. */
enum { WEIGHT_ROUNDS = 3 };

bool pv_square_init(pv_square *b, const pv_systems *systems, int equations, pv_error *error) {
  const size_t e = (size_t)equations;
  *b = (pv_square){.n = systems->reading->n,
                   .places = pv_alloc((size_t)systems->most_leaves, sizeof(int), error),
                   .solved = pv_alloc(e, sizeof(int), error),
                   .shifts = pv_alloc(e, sizeof(int), error),
                   .matrix = pv_alloc_untouched(e * e, sizeof(double), error),
                   .inverse = pv_alloc_untouched(e * e, sizeof(double), error),
                   .weights = pv_alloc(e, sizeof(double), error),
                   .pivots = pv_alloc(e, sizeof(size_t), error)};
  return pv_ok(error);
}

void pv_square_clear(pv_square *b) {
  void *parts[] = {b->places, b->solved, b->shifts, b->matrix, b->inverse, b->weights, b->pivots};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
  *b = (pv_square){0};
}

bool pv_square_start(pv_square *b, pv_workspace *w, const pv_system *s, const double *box) {
  b->system = s;
  b->box = box;
  b->unit = PV_UNIT_ONE;
  pv_load_box(w, s, box, b->n);
  int count = 0;
  for (int j = 0; j < s->variable_count; j++) {
    b->places[j] = pv_box_bit(box, b->n, pv_leaf_variable(w, s, j)) ? count++ : -1;
    if (count > s->count) return false;
    if (b->places[j] >= 0) b->solved[b->places[j]] = j;
  }
  return count == s->count;
}

void pv_square_solve_for(pv_square *b, const pv_workspace *w, const pv_system *s,
                         const int *variables) {
  b->system = s;
  for (int j = 0; j < s->variable_count; j++) {
    b->places[j] = -1;
    for (int k = 0; k < s->count; k++)
      if (variables[k] == pv_leaf_variable(w, s, j)) b->places[j] = k, b->solved[k] = j;
  }
}

pv_interval pv_square_bounds(const pv_square *b, const pv_workspace *w, int place) {
  const int variable = pv_leaf_variable(w, b->system, b->solved[place]);
  return (pv_interval){b->box[variable], b->box[b->n + variable]};
}

/* Each row picks its own pivot, which keeps an equation in one variable exact. The pivots differ,
 * since a pivot's column becomes exactly 0 in the other rows. */
bool pv_square_invert(pv_square *b) {
  const size_t e = (size_t)b->system->count;
  for (size_t i = 0; i < e * e; i++) b->inverse[i] = i % (e + 1) == 0;
  for (size_t i = 0; i < e; i++) {
    double *row = b->matrix + i * e, *row_inverse = b->inverse + i * e;
    size_t k = 0;
    for (size_t c = 1; c < e; c++)
      if (fabs(row[c]) > fabs(row[k])) k = c;
    const double pivot = row[k];
    if (!isfinite(pivot) || pivot == 0) return false;
    b->pivots[i] = k;
    for (size_t c = 0; c < e; c++) row[c] /= pivot, row_inverse[c] /= pivot;
    for (size_t other = 0; other < e; other++) {
      const double factor = b->matrix[other * e + k];
      for (size_t c = 0; c < e && other != i && factor != 0; c++) {
        b->matrix[other * e + c] -= factor * row[c];
        b->inverse[other * e + c] -= factor * row_inverse[c];
      }
    }
  }
  for (size_t i = 0; i < e * e; i++)
    if (!isfinite(b->inverse[i])) return false;
  return true;
}

static bool dominates_with_weights(const pv_square *b, pv_workspace *w) {
  const size_t e = (size_t)b->system->count;
  for (size_t k = 0; k < e; k++) {
    mpfi_set_ui(w->sum, 0);
    for (size_t c = 0; c < e; c++) {
      mpfi_set_d(w->row[0], b->weights[c]);
      pv_add_product(w, w->sum, b->matrix[k * e + c], w->row[0]);
    }
    if (!(b->weights[k] > 0) || !mpfi_bounded_p(w->sum) || mpfr_sgn(&w->sum->left) <= 0)
      return false;
  }
  return true;
}

/* The weights are sought by elimination in floating point, and then checked in intervals. */
bool pv_square_is_dominant(pv_square *b, pv_workspace *w) {
  const size_t e = (size_t)b->system->count;
  double *lu = memcpy(b->inverse, b->matrix, e * e * sizeof *lu), *weights = b->weights;
  for (size_t k = 0; k < e; k++) weights[k] = 1;
  if (dominates_with_weights(b, w)) return true;
  for (size_t k = 0; k < e; k++)
    for (size_t i = k + 1; i < e; i++) {
      lu[i * e + k] /= lu[k * e + k];
      for (size_t c = k + 1; c < e; c++) lu[i * e + c] -= lu[i * e + k] * lu[k * e + c];
    }
  for (int round = 0; round < WEIGHT_ROUNDS; round++) {
    for (size_t k = 0; k < e; k++)
      for (size_t c = 0; c < k; c++) weights[k] -= lu[k * e + c] * weights[c];
    for (size_t k = e; k-- > 0;) {
      for (size_t c = k + 1; c < e; c++) weights[k] -= lu[k * e + c] * weights[c];
      weights[k] /= lu[k * e + k];
    }
    if (dominates_with_weights(b, w)) return true;
  }
  return false;
}

/* The power of two that is the unit of the solved variable in one place. */
static int unit_of(const pv_square *b, const pv_workspace *w, size_t place) {
  if (b->unit == PV_UNIT_ONE) return 0;
  const pv_interval x = pv_square_bounds(b, w, (int)place);
  const bool zero = b->unit == PV_UNIT_SIZE ? x.lo == 0 && x.hi == 0 : x.lo <= 0 && x.hi >= 0;
  return zero ? 0 : ilogb(fmax(-x.lo, x.hi));
}

/* The middle of a partial, in the unit of its variable, as a fraction and a power of two. */
static double middle_of(const pv_square *b, pv_workspace *w, const pv_partial *p, int *power) {
  long exponent;
  mpfi_mid(&w->term->left, w->of[p->node]);
  const double fraction = mpfr_get_d_2exp(&exponent, &w->term->left, MPFR_RNDN);
  *power = (int)exponent + unit_of(b, w, (size_t)b->places[p->variable]);
  return fraction;
}

/* The equations are scaled first, so that neither they nor the inverse overflow. */
static bool precondition(pv_square *b, pv_workspace *w) {
  const pv_system *s = b->system;
  const pv_partial *end = s->partials + s->partial_count;
  const size_t e = (size_t)s->count;
  int power;
  for (size_t i = 0; i < e; i++) b->shifts[i] = INT_MAX;
  for (const pv_partial *p = s->partials; p != end; p++) {
    if (b->places[p->variable] < 0) continue;
    if (!mpfi_bounded_p(w->of[p->node])) return false;
    if (middle_of(b, w, p, &power) != 0 && -power < b->shifts[p->equation])
      b->shifts[p->equation] = -power;
  }
  memset(b->matrix, 0, e * e * sizeof *b->matrix);
  for (const pv_partial *p = s->partials; p != end; p++) {
    if (b->places[p->variable] < 0) continue;
    const double fraction = middle_of(b, w, p, &power);
    b->matrix[(size_t)p->equation * e + (size_t)b->places[p->variable]] =
        scalbln(fraction, (long)power + b->shifts[p->equation]);
  }
  return pv_square_invert(b);
}

/* Adds c times a times 2^shift to a sum. */
static void add_scaled(pv_workspace *w, mpfi_ptr sum, double c, int shift, mpfi_srcptr a) {
  if (c == 0) return;
  mpfi_mul_d(w->term, a, c);
  mpfi_mul_2si(w->term, w->term, shift);
  mpfi_add(sum, sum, w->term);
}

/* Solves one preconditioned row for its pivot, and notes that row of the comparison matrix. */
static bool solve_row(pv_square *b, pv_workspace *w, size_t i) {
  const pv_system *s = b->system;
  const size_t e = (size_t)s->count, k = b->pivots[i];
  const int own = b->solved[k];
  const double *c = b->inverse + i * e;
  for (int j = 0; j < s->variable_count; j++) mpfi_set_ui(w->row[j], 0);
  for (const pv_partial *p = s->partials; p != s->partials + s->partial_count; p++)
    add_scaled(w, w->row[p->variable], c[p->equation], b->shifts[p->equation], w->of[p->node]);
  mpfi_set_ui(w->sum, 0);
  for (size_t r = 0; r < e; r++) add_scaled(w, w->sum, -c[r], b->shifts[r], w->at_centre[r]);
  for (int j = 0; j < s->variable_count; j++) {
    if (!mpfi_bounded_p(w->row[j])) return false;
    if (b->places[j] >= 0) {
      mpfi_mul_2si(w->term, w->row[j], unit_of(b, w, (size_t)b->places[j]));
      const pv_interval entry = pv_precise_enclose(w->term);
      if (j == own && entry.lo <= 0) return false;
      b->matrix[k * e + (size_t)b->places[j]] = j == own ? entry.lo : -fmax(-entry.lo, entry.hi);
    }
    if (j == own) continue;
    mpfi_mul(w->term, w->row[j], w->offsets[j]);
    mpfi_sub(w->sum, w->sum, w->term);
  }
  mpfi_div(w->offsets[own], w->sum, w->row[own]);
  return mpfi_bounded_p(w->offsets[own]);
}

/* If the images lie in the piece, it has a zero. The sweep is a continuous map of the piece to the
 * images, whose fixed points are the zeros of C f, and by Brouwer it then has one. C is regular
 * because C J is, so that is a zero of f. The rows go in the order of the equations, which does not
 * depend on that of the variables. */
bool pv_newton_step(pv_square *b, pv_workspace *w, bool round, bool *within) {
  const pv_system *s = b->system;
  if (!pv_evaluate_at_centre(w, s, round ? b->places : NULL) ||
      pv_evaluate_residuals(w, s) < PV_SMOOTH || !pv_evaluate_partials(w, s) || !precondition(b, w))
    return false;
  for (size_t i = 0; i < (size_t)s->count; i++)
    if (!solve_row(b, w, i)) return false;
  *within = true;
  for (int k = 0; k < s->count; k++) {
    const int j = b->solved[k];
    mpfi_add(w->offsets[j], w->offsets[j], w->centres[j]);
    *within &= mpfi_is_inside(w->offsets[j], pv_leaf(w, s, j)) > 0;
  }
  return pv_square_is_dominant(b, w);
}

void pv_inflate(pv_workspace *w, mpfi_ptr image, unsigned shift) {
  mpfr_ptr margin = &w->term->right;
  mpfi_diam_abs(margin, image);
  if (mpfr_zero_p(margin)) return;
  mpfr_div_2ui(margin, margin, shift, MPFR_RNDU);
  mpfi_increase(image, margin);
  mpfr_nextbelow(&image->left);
  mpfr_nextabove(&image->right);
}
