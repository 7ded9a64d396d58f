/* The power whose exponent is an interval that may hold integers. It is the union of three cases:
 * a positive base with any exponent, a negative base with the integer ones, and the base 0. */
#include "interval/precise_parts.h"

/* A union of intervals, as their hull. */
typedef struct {
  mpfi_t hull, piece, exponents;
  bool some;
} cases;

static void cases_init(cases *c, mpfi_srcptr result, mpfi_srcptr b) {
  mpfi_init2(c->hull, mpfi_get_prec(result));
  mpfi_init2(c->piece, mpfi_get_prec(result));
  mpfi_init2(c->exponents, mpfi_get_prec(b));
  c->some = false;
}

static void add_piece(cases *c) {
  (c->some ? mpfi_put : mpfi_set)(c->hull, c->piece);
  c->some = true;
}

static void add_point(cases *c, unsigned long point) {
  mpfi_set_ui(c->piece, point);
  add_piece(c);
}

static bool cases_end(cases *c, mpfi_ptr result) {
  if (c->some) mpfi_set(result, c->hull);
  mpfi_clear(c->hull);
  mpfi_clear(c->piece);
  mpfi_clear(c->exponents);
  return c->some;
}

/* Narrows an interval to the hull of its even or its odd integers. False if it has none. */
static bool keep_parity(mpfi_ptr a, bool odd) {
  mpfi_add_ui(a, a, odd);
  mpfi_div_2ui(a, a, 1);
  if (!pv_precise_integers(a)) return false;
  mpfi_mul_2ui(a, a, 1);
  mpfi_sub_ui(a, a, odd);
  return true;
}

/* Sets the piece to the sizes of the points of `a` that have the sign of `base`, and the exponents
 * to those of b that give such a point a power with the sign of `power`. False if either has none.
 */
static bool take_case(cases *c, int base, int power, mpfi_srcptr a, mpfi_srcptr b) {
  (base > 0 ? mpfi_set : mpfi_neg)(c->piece, a);
  if (mpfr_sgn(&c->piece->right) <= 0) return false;
  if (mpfr_sgn(&c->piece->left) <= 0) mpfr_set_zero(&c->piece->left, 1);
  mpfi_set(c->exponents, b);
  return base > 0 ? power > 0 : keep_parity(c->exponents, power < 0);
}

/* The power of a positive base is monotone in each operand, so its extremes are at the corners.
 * Where a corner is 0 or infinite, MPFR gives the limit. */
static void power_of_sizes(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  mpfr_t value;
  mpfr_init2(value, mpfi_get_prec(z));
  mpfr_set_inf(&z->left, 1);
  mpfr_set_inf(&z->right, -1);
  for (int corner = 0; corner < 4; corner++) {
    mpfr_srcptr x = corner & 1 ? &a->right : &a->left, y = corner & 2 ? &b->right : &b->left;
    mpfr_pow(value, x, y, MPFR_RNDD);
    mpfr_min(&z->left, &z->left, value, MPFR_RNDD);
    mpfr_pow(value, x, y, MPFR_RNDU);
    mpfr_max(&z->right, &z->right, value, MPFR_RNDU);
  }
  mpfr_clear(value);
}

pv_regularity pv_precise_power(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  cases c;
  cases_init(&c, z, b);
  for (int base = -1; base <= 1; base += 2)
    for (int power = -1; power <= 1; power += 2) {
      if (!take_case(&c, base, power, a, b)) continue;
      power_of_sizes(z, c.piece, c.exponents);
      (power > 0 ? mpfi_set : mpfi_neg)(c.piece, z);
      add_piece(&c);
    }
  if (mpfi_has_zero(a) && mpfr_sgn(&b->right) > 0) add_point(&c, 0);
  if (mpfi_has_zero(a) && mpfi_has_zero(b)) add_point(&c, 1);
  if (!cases_end(&c, z)) return PV_NOWHERE;
  if (mpfr_sgn(&a->left) > 0) return PV_SMOOTH;
  return mpfr_sgn(&a->left) == 0 && mpfr_sgn(&b->left) >= 0 ? PV_DEFINED : PV_PARTIAL;
}

/* Narrows the sizes in the piece by b ln |x| = ln |z|, for the z of one sign. */
static bool narrow_sizes(cases *c, int power, mpfi_srcptr z) {
  mpfi_t size, product, logarithm;
  mpfi_init2(size, mpfi_get_prec(z));
  mpfi_init2(product, mpfi_get_prec(c->piece) + 16);
  mpfi_init2(logarithm, mpfi_get_prec(product));
  (power > 0 ? mpfi_set : mpfi_neg)(size, z);
  const bool some = pv_precise_forward(PV_LOG, product, size, NULL) != PV_NOWHERE &&
                    pv_precise_forward(PV_LOG, logarithm, c->piece, NULL) != PV_NOWHERE &&
                    pv_precise_reverse(PV_MUL, logarithm, product, c->exponents) &&
                    pv_precise_reverse(PV_LOG, c->piece, logarithm, NULL);
  mpfi_clear(logarithm);
  mpfi_clear(product);
  mpfi_clear(size);
  return some;
}

bool pv_precise_power_reverse(mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b) {
  cases c;
  cases_init(&c, x, b);
  for (int base = -1; base <= 1; base += 2)
    for (int power = -1; power <= 1; power += 2) {
      if (!take_case(&c, base, power, x, b) || !narrow_sizes(&c, power, z)) continue;
      if (base < 0) mpfi_neg(c.piece, c.piece);
      add_piece(&c);
    }
  if (mpfi_has_zero(x) && ((mpfr_sgn(&b->right) > 0 && mpfi_has_zero(z)) ||
                           (mpfi_has_zero(b) && mpfi_is_inside_ui(1, z))))
    add_point(&c, 0);
  return cases_end(&c, x);
}
