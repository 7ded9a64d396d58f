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

/* Sets the piece to the sizes of the points of `a` that have this sign, and the exponents to those
 * of b that admit such a base. False if either has none. */
static bool take_side(cases *c, int sign, mpfi_srcptr a, mpfi_srcptr b) {
  (sign > 0 ? mpfi_set : mpfi_neg)(c->piece, a);
  if (mpfr_sgn(&c->piece->right) <= 0) return false;
  if (mpfr_sgn(&c->piece->left) <= 0) mpfr_set_zero(&c->piece->left, 1);
  mpfi_set(c->exponents, b);
  return sign > 0 || pv_precise_integers(c->exponents);
}

/* Whether a base of one sign can have a power of the other given sign. */
static bool can_give(const cases *c, int base, int power) {
  if (base > 0) return power > 0;
  if (!mpfr_equal_p(&c->exponents->left, &c->exponents->right)) return true;
  mpfr_t half;
  mpfr_init2(half, mpfi_get_prec(c->exponents));
  mpfr_div_2ui(half, &c->exponents->left, 1, MPFR_RNDN);
  const bool even = mpfr_integer_p(half);
  mpfr_clear(half);
  return even == (power > 0);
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
  for (int base = -1; base <= 1; base += 2) {
    if (!take_side(&c, base, a, b)) continue;
    power_of_sizes(z, c.piece, c.exponents);
    for (int power = -1; power <= 1; power += 2) {
      (power > 0 ? mpfi_set : mpfi_neg)(c.piece, z);
      if (can_give(&c, base, power)) add_piece(&c);
    }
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
      if (!take_side(&c, base, x, b) || !can_give(&c, base, power) || !narrow_sizes(&c, power, z))
        continue;
      if (base < 0) mpfi_neg(c.piece, c.piece);
      add_piece(&c);
    }
  if (mpfi_has_zero(x) && ((mpfr_sgn(&b->right) > 0 && mpfi_has_zero(z)) ||
                           (mpfi_has_zero(b) && mpfi_is_inside_ui(1, z))))
    add_point(&c, 0);
  return cases_end(&c, x);
}
