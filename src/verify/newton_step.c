#include "verify/newton_step.h"

#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "interval/precise.h"

bool pv_newton_step_init(pv_newton_step *s, const pv_model *model, int bits, pv_error *error) {
  const size_t n = (size_t)model->n, e = (size_t)model->residual_count;
  *s = (pv_newton_step){.model = model,
                        .places = pv_alloc(n, sizeof(int), error),
                        .residuals = pv_alloc(e + 2 * n, sizeof(mpfi_t), error),
                        .matrix = pv_alloc(2 * e * e + e, sizeof(double), error),
                        .owners = pv_alloc(e, sizeof(size_t), error)};
  mpfi_init2(s->term, bits);
  mpfi_init2(s->sum, bits);
  for (size_t i = 0; s->residuals && i < e + 2 * n; i++) mpfi_init2(s->residuals[i], bits);
  if (!pv_ok(error)) return false;
  s->offsets = s->residuals + e;
  s->row = s->offsets + n;
  s->inverse = s->matrix + e * e;
  s->weights = s->inverse + e * e;
  return true;
}

void pv_newton_step_clear(pv_newton_step *s) {
  if (!s->model) return;
  for (int i = 0; s->residuals && i < s->model->residual_count + 2 * s->model->n; i++)
    mpfi_clear(s->residuals[i]);
  mpfi_clear(s->term);
  mpfi_clear(s->sum);
  free(s->places);
  free(s->residuals);
  free(s->matrix);
  free(s->owners);
}

/* Row owners[k] of `inverse` becomes about row k of the inverse of the midpoint matrix. Each row
 * picks its own pivot, which keeps an equation in one variable exact. */
static bool precondition(const pv_newton_step *s, const pv_enclosures *values) {
  const size_t e = (size_t)s->model->e;
  for (size_t i = 0; i < e * e; i++) s->matrix[i] = 0, s->inverse[i] = i % (e + 1) == 0;
  for (const pv_partial *p = s->model->partials; p != s->model->partials + s->model->partial_count;
       p++) {
    const pv_interval range = pv_precise_enclose(values->of[p->node]);
    if (s->places[p->variable] >= 0)
      s->matrix[(size_t)p->equation * e + (size_t)s->places[p->variable]] =
          range.lo / 2 + range.hi / 2;
  }
  for (size_t i = 0; i < e; i++) {
    double *row = s->matrix + i * e, *row_inverse = s->inverse + i * e;
    size_t k = 0;
    for (size_t c = 1; c < e; c++)
      if (fabs(row[c]) > fabs(row[k])) k = c;
    const double pivot = row[k];
    if (!isfinite(pivot) || pivot == 0) return false;
    s->owners[k] = i;
    for (size_t c = 0; c < e; c++) row[c] /= pivot, row_inverse[c] /= pivot;
    for (size_t other = 0; other < e; other++) {
      const double factor = s->matrix[other * e + k];
      for (size_t c = 0; c < e && other != i && factor != 0; c++) {
        s->matrix[other * e + c] -= factor * row[c];
        s->inverse[other * e + c] -= factor * row_inverse[c];
      }
    }
  }
  return true;
}

static void add_product(pv_newton_step *s, mpfi_ptr sum, double c, mpfi_srcptr a) {
  if (c == 0) return;
  mpfi_mul_d(s->term, a, c);
  mpfi_add(sum, sum, s->term);
}

/* Solves one preconditioned row for variable `own`, and notes that row of the comparison matrix. */
static bool solve_row(pv_newton_step *s, const pv_enclosures *values, int own, bool *within) {
  const pv_model *model = s->model;
  const size_t e = (size_t)model->e, k = (size_t)s->places[own];
  const double *c = s->inverse + s->owners[k] * e;
  for (int j = 0; j < model->n; j++) mpfi_set_ui(s->row[j], 0);
  for (const pv_partial *p = model->partials; p != model->partials + model->partial_count; p++)
    add_product(s, s->row[p->variable], c[p->equation], values->of[p->node]);
  mpfi_set_ui(s->sum, 0);
  for (size_t i = 0; i < e; i++) add_product(s, s->sum, -c[i], s->residuals[i]);
  for (int j = 0; j < model->n; j++) {
    const pv_interval entry = pv_precise_enclose(s->row[j]);
    if (!isfinite(entry.lo) || !isfinite(entry.hi) || (j == own && entry.lo <= 0)) return false;
    if (s->places[j] >= 0)
      s->matrix[k * e + (size_t)s->places[j]] = j == own ? entry.lo : -fmax(-entry.lo, entry.hi);
    if (j == own) continue;
    mpfi_mul(s->term, s->row[j], s->offsets[j]);
    mpfi_sub(s->sum, s->sum, s->term);
  }
  mpfi_div(s->term, s->sum, s->row[own]);
  if (!mpfi_bounded_p(s->term)) return false;
  *within &= mpfi_is_inside(s->term, s->offsets[own]) > 0;
  mpfi_set(s->offsets[own], s->term);
  return true;
}

static bool is_dominant(pv_newton_step *s) {
  const size_t e = (size_t)s->model->e;
  for (size_t k = 0; k < e; k++) {
    mpfi_set_ui(s->sum, 0);
    for (size_t c = 0; c < e; c++) {
      mpfi_set_d(s->row[0], s->weights[c]);
      add_product(s, s->sum, s->matrix[k * e + c], s->row[0]);
    }
    if (!(s->weights[k] > 0) || !mpfi_bounded_p(s->sum) || mpfr_sgn(&s->sum->left) <= 0)
      return false;
  }
  return true;
}

/* Every matrix in C J is regular if its diagonal dominates for some positive weights. Those are
 * sought by elimination on the comparison matrix; solving again evens out their scales. */
static bool is_regular(pv_newton_step *s) {
  const size_t e = (size_t)s->model->e;
  double *lu = memcpy(s->inverse, s->matrix, e * e * sizeof *lu), *w = s->weights;
  for (size_t k = 0; k < e; k++) w[k] = 1;
  if (is_dominant(s)) return true;
  for (size_t k = 0; k < e; k++)
    for (size_t i = k + 1; i < e; i++) {
      lu[i * e + k] /= lu[k * e + k];
      for (size_t c = k + 1; c < e; c++) lu[i * e + c] -= lu[i * e + k] * lu[k * e + c];
    }
  for (int round = 0; round < 3; round++) {
    for (size_t k = 0; k < e; k++)
      for (size_t c = 0; c < k; c++) w[k] -= lu[k * e + c] * w[c];
    for (size_t k = e; k-- > 0;) {
      for (size_t c = k + 1; c < e; c++) w[k] -= lu[k * e + c] * w[c];
      w[k] /= lu[k * e + k];
    }
    if (is_dominant(s)) return true;
  }
  return false;
}

/* The sweep is a continuous map of the box to its images, whose fixed points are the zeros of C f.
 * If it maps the box into itself it has one, by Brouwer; and C is regular because C J is. */
bool pv_newton_step_run(pv_newton_step *s, const pv_enclosures *values, bool *within) {
  *within = true;
  if (!precondition(s, values)) return false;
  for (int j = 0; j < s->model->n; j++)
    if (s->places[j] >= 0 && !solve_row(s, values, j, within)) return false;
  return is_regular(s);
}
