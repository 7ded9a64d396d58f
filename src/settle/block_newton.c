#include "settle/block_newton.h"

#include <limits.h>
#include <string.h>

#include "base/alloc.h"
#include "base/interrupt.h"
#include "interval/precise.h"
#include "settle/inverse.h"

enum { LISTS_BY_PLACE = 5, SINGLE_NUMBERS = 2 };

bool pv_block_newton_init(pv_block_newton *s, const pv_cascade *cascade, pv_error *error) {
  const size_t e = cascade->most_equations, n = (size_t)cascade->model->n;
  const size_t count = LISTS_BY_PLACE * e + cascade->most_partials + SINGLE_NUMBERS;
  *s = (pv_block_newton){.cascade = cascade,
                         .places = pv_alloc(n, sizeof(int), error),
                         .matrix = pv_alloc_untouched(e * e, sizeof(double), error),
                         .inverse = pv_alloc_untouched(e * e, sizeof(double), error),
                         .shifts = pv_alloc(e, sizeof(long), error),
                         .numbers = pv_alloc(count, sizeof(mpfi_t), error)};
  if (!pv_values_init(&s->values, cascade->model, error) || !pv_ok(error)) return false;
  for (size_t j = 0; j < n; j++) s->places[j] = -1;
  while (s->number_count < count) mpfi_init2(s->numbers[s->number_count++], MPFR_PREC_MIN);
  s->term = s->numbers[0];
  s->sum = s->numbers[1];
  s->images = s->numbers + SINGLE_NUMBERS;
  s->spare = s->images + e;
  s->regions = s->spare + e;
  s->offsets = s->regions + e;
  s->row = s->offsets + e;
  s->slopes = s->row + e;
  return true;
}

void pv_block_newton_clear(pv_block_newton *s) {
  while (s->number_count) mpfi_clear(s->numbers[--s->number_count]);
  pv_values_clear(&s->values);
  void *parts[] = {s->places, s->matrix, s->inverse, s->shifts, s->numbers};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
}

bool pv_block_newton_start(pv_block_newton *s, int bits, const pv_interval *box) {
  for (size_t i = 0; bits != s->values.bits && i < s->number_count; i++)
    mpfi_set_prec(s->numbers[i], bits);
  return pv_values_start(&s->values, bits, box);
}

static mpfi_ptr unknown(const pv_block_newton *s, pv_subsystem system, int place) {
  return pv_value_of_variable(&s->values, system.variables[place]);
}

static mpfi_ptr residual(const pv_block_newton *s, pv_subsystem system, int row) {
  return pv_value(&s->values, s->cascade->model->residuals[system.equations[row]]);
}

static pv_regularity compute(const pv_block_newton *s, size_t first, size_t end) {
  return pv_values_compute(&s->values, s->cascade->nodes + first, end - first);
}

pv_regularity pv_block_newton_evaluate(const pv_block_newton *s, int block) {
  const pv_subsystem whole = pv_cascade_block(s->cascade, block);
  compute(s, s->cascade->spans[block].first, s->cascade->spans[block].partials);
  pv_regularity least = PV_SMOOTH;
  for (int k = 0; k < whole.count; k++) {
    const pv_regularity own =
        s->values.regularity[s->cascade->model->residuals[whole.equations[k]]];
    if (own < least) least = own;
  }
  return least;
}

/* The midpoint of a partial, in units of its variable's size, as a fraction and an exponent. */
static double scaled_midpoint(const pv_block_newton *s, const pv_partial *p, long *exponent) {
  mpfi_srcptr x = pv_value_of_variable(&s->values, p->variable);
  mpfi_mid(&s->term->left, pv_value(&s->values, p->node));
  const double fraction = mpfr_get_d_2exp(exponent, &s->term->left, MPFR_RNDN);
  if (!mpfi_has_zero(x)) *exponent += mpfr_get_exp(&x->left);
  return fraction;
}

/* Sets one row of the matrix, and appends its scaled partials to `*slopes`. */
static bool scale_row(const pv_block_newton *s, pv_subsystem system, int i, mpfi_t **slopes) {
  const pv_cascade *c = s->cascade;
  const pv_partial *first = c->partials + c->rows[system.equations[i]],
                   *end = c->partials + c->rows[system.equations[i] + 1];
  long largest = LONG_MIN, exponent;
  for (const pv_partial *p = first; p != end; p++) {
    if (s->places[p->variable] < 0) continue;
    if (!mpfi_bounded_p(pv_value(&s->values, p->node))) return false;
    if (scaled_midpoint(s, p, &exponent) != 0 && exponent > largest) largest = exponent;
  }
  if (largest == LONG_MIN) return false;
  s->shifts[i] = -largest;
  for (const pv_partial *p = first; p != end; p++) {
    if (s->places[p->variable] < 0) continue;
    const double fraction = scaled_midpoint(s, p, &exponent);
    s->matrix[i * system.count + s->places[p->variable]] = scalbln(fraction, exponent - largest);
    mpfi_mul_2si(*(*slopes)++, pv_value(&s->values, p->node), -largest);
  }
  return true;
}

static bool precondition(const pv_block_newton *s, pv_subsystem system) {
  const size_t e = (size_t)system.count;
  memset(s->matrix, 0, e * e * sizeof *s->matrix);
  mpfi_t *slopes = s->slopes;
  for (int i = 0; i < system.count; i++)
    if (!scale_row(s, system, i, &slopes)) return false;
  return pv_invert(s->matrix, s->inverse, e);
}

/* Sets `row` and `sum` to row k of C J and of -C f, where f is at the centre. */
static void combine_rows(const pv_block_newton *s, pv_subsystem system, int k) {
  const pv_cascade *c = s->cascade;
  for (int j = 0; j < system.count; j++) mpfi_set_ui(s->row[j], 0);
  mpfi_set_ui(s->sum, 0);
  mpfi_t *slope = s->slopes;
  for (int i = 0; i < system.count; i++) {
    const double factor = s->inverse[k * system.count + i];
    for (size_t t = c->rows[system.equations[i]]; t < c->rows[system.equations[i] + 1]; t++) {
      const int place = s->places[c->partials[t].variable];
      if (place < 0) continue;
      mpfi_mul_d(s->term, *slope++, factor);
      mpfi_add(s->row[place], s->row[place], s->term);
    }
    mpfi_mul_d(s->term, residual(s, system, i), factor);
    mpfi_mul_2si(s->term, s->term, s->shifts[i]);
    mpfi_sub(s->sum, s->sum, s->term);
  }
}

/* With w the centre, the mean value theorem puts each zero p at C f(w) + C J (p - w) = 0, for some
 * J among the partials. Row k is solved for unknown k; where that would divide by 0, the row may
 * still be unable to hold. If each image lies in the interior of its region, there is exactly one
 * zero (Hansen and Sengupta). */
static pv_block_step sweep(const pv_block_newton *s, pv_subsystem system) {
  bool interior = true;
  for (int k = 0; k < system.count; k++) {
    if (pv_interrupted(s->cascade->most_partials * pv_operation_work(s->values.bits)))
      return PV_NO_STEP;
    combine_rows(s, system, k);
    for (int j = 0; j < system.count; j++) {
      if (j == k) continue;
      mpfi_mul(s->term, s->row[j], s->offsets[j]);
      mpfi_sub(s->sum, s->sum, s->term);
    }
    if (!mpfi_bounded_p(s->sum) || !mpfi_bounded_p(s->row[k])) return PV_NO_STEP;
    if (mpfi_has_zero(s->row[k])) {
      mpfi_mul(s->term, s->row[k], s->offsets[k]);
      return pv_precise_meet(s->term, s->sum) ? PV_NO_STEP : PV_NO_ZERO;
    }
    mpfi_div(s->term, s->sum, s->row[k]);
    mpfi_add(s->images[k], unknown(s, system, k), s->term);
    if (!pv_precise_meet(s->offsets[k], s->term)) return PV_NO_ZERO;
    interior &= mpfr_less_p(&s->regions[k]->left, &s->images[k]->left) &&
                mpfr_less_p(&s->images[k]->right, &s->regions[k]->right);
  }
  return interior ? PV_ONE_ZERO : PV_ENCLOSED;
}

static pv_block_step step_from_centre(const pv_block_newton *s, pv_subsystem system) {
  for (int k = 0; k < system.count; k++) {
    mpfi_ptr x = unknown(s, system, k);
    mpfi_set(s->regions[k], x);
    mpfi_mid(&s->term->left, x);
    mpfi_set_fr(x, &s->term->left);
    mpfi_sub(s->offsets[k], s->regions[k], x);
  }
  const pv_block_step step =
      pv_block_newton_evaluate(s, system.block) >= PV_DEFINED ? sweep(s, system) : PV_NO_STEP;
  for (int k = 0; k < system.count; k++) mpfi_set(unknown(s, system, k), s->regions[k]);
  return step;
}

pv_block_step pv_block_newton_step(pv_block_newton *s, pv_subsystem system) {
  const pv_node_span span = s->cascade->spans[system.block];
  const pv_regularity regularity = pv_block_newton_evaluate(s, system.block);
  bool bounded = true;
  for (int k = 0; k < system.count; k++) {
    if (regularity == PV_NOWHERE || !mpfi_has_zero(residual(s, system, k))) return PV_NO_ZERO;
    bounded &= mpfi_bounded_p(unknown(s, system, k)) != 0;
  }
  if (!bounded || regularity < PV_SMOOTH || compute(s, span.partials, span.end) < PV_DEFINED)
    return PV_NO_STEP;
  for (int k = 0; k < system.count; k++) s->places[system.variables[k]] = k;
  const pv_block_step step = precondition(s, system) ? step_from_centre(s, system) : PV_NO_STEP;
  for (int k = 0; k < system.count; k++) s->places[system.variables[k]] = -1;
  return step;
}
