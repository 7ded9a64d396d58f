/* The reverse of erf and erfc, whose inverses MPFR lacks. A bound is guessed by Newton's method,
 * and counts only after the function itself has confirmed it. */
#include <math.h>

#include "interval/precise_parts.h"

/* Newton's method gets so many steps, and a guess so many tries, each 16 times as far out. More of
 * either would only serve precisions beyond any in use. */
enum { MOST_STEPS = 40, MOST_TRIES = 12 };

/* Guesses have so many more bits than the result, so that the first try lands within its last. */
enum { SPARE_BITS = 12 };

/* Sets x to about the point at which erf, or erfc, has a value in (0, 1/2]. The steps are on the
 * logarithm of the function, which is concave, so they converge from any start that is too far out
 * in the tail; and these starts are. */
static void solve(bool complement, mpfr_ptr x, mpfr_srcptr value) {
  mpfr_t f, step, slope, root_pi;
  mpfr_inits2(mpfr_get_prec(x), f, step, slope, root_pi, (mpfr_ptr)NULL);
  mpfr_const_pi(root_pi, MPFR_RNDN);
  mpfr_sqrt(root_pi, root_pi, MPFR_RNDN);
  if (complement) { /* erfc x <= exp(-x^2) */
    mpfr_log(x, value, MPFR_RNDN);
    mpfr_neg(x, x, MPFR_RNDN);
    mpfr_sqrt(x, x, MPFR_RNDN);
  } else { /* erf x <= 2 x / sqrt(pi) */
    mpfr_mul(x, value, root_pi, MPFR_RNDN);
    mpfr_div_2ui(x, x, 1, MPFR_RNDN);
  }
  for (int i = 0; i < MOST_STEPS; i++) {
    (complement ? mpfr_erfc : mpfr_erf)(f, x, MPFR_RNDN);
    mpfr_sqr(slope, x, MPFR_RNDN);
    mpfr_neg(slope, slope, MPFR_RNDN);
    mpfr_exp(slope, slope, MPFR_RNDN);
    mpfr_mul_si(slope, slope, complement ? -2 : 2, MPFR_RNDN);
    mpfr_div(slope, slope, root_pi, MPFR_RNDN);
    mpfr_div(step, value, f, MPFR_RNDN);
    mpfr_log(step, step, MPFR_RNDN);
    mpfr_mul(step, step, f, MPFR_RNDN);
    mpfr_div(step, step, slope, MPFR_RNDN);
    if (!mpfr_regular_p(step)) break;
    mpfr_add(x, x, step, MPFR_RNDN);
    /* The next step would be about the square of this one. */
    if (!mpfr_regular_p(x) || mpfr_get_exp(x) - mpfr_get_exp(step) > mpfr_get_prec(x) / 2) break;
  }
  mpfr_clears(f, step, slope, root_pi, (mpfr_ptr)NULL);
}

/* Sets x to about the point at which the function has a value strictly within its range. It solves
 * for whichever of |erf x| and erfc |x| is smaller, which comes from the value without rounding. */
static void guess(pv_op op, mpfr_ptr x, mpfr_srcptr value) {
  mpfr_t middle, tail;
  mpfr_inits2(mpfr_get_prec(value) + 2, middle, tail, (mpfr_ptr)NULL);
  if (op == PV_ERF) {
    mpfr_set(middle, value, MPFR_RNDN);
    mpfr_abs(tail, value, MPFR_RNDN);
    mpfr_ui_sub(tail, 1, tail, MPFR_RNDN);
  } else {
    mpfr_ui_sub(middle, 1, value, MPFR_RNDN);
    mpfr_ui_sub(tail, 2, value, MPFR_RNDN);
    mpfr_min(tail, tail, value, MPFR_RNDN);
  }
  const int sign = mpfr_sgn(middle);
  const bool complement = mpfr_cmpabs(tail, middle) < 0;
  mpfr_abs(middle, middle, MPFR_RNDN);
  if (sign) solve(complement, x, complement ? tail : middle);
  mpfr_mul_si(x, x, sign, MPFR_RNDN);
  if (!sign) mpfr_set_zero(x, 1);
  mpfr_clears(middle, tail, (mpfr_ptr)NULL);
}

/* Whether the function at x is certainly at or beyond `value`: below it if `side` is -1, and above
 * it if that is 1. */
static bool is_beyond(pv_op op, mpfr_srcptr x, mpfr_srcptr value, int side) {
  mpfr_t image;
  mpfr_init2(image, mpfr_get_prec(value));
  (op == PV_ERF ? mpfr_erf : mpfr_erfc)(image, x, side < 0 ? MPFR_RNDU : MPFR_RNDD);
  const bool beyond = !mpfr_nan_p(image) && side * mpfr_cmp(image, value) >= 0;
  mpfr_clear(image);
  return beyond;
}

/* Moves a bound of x, the lower one if `outward` is -1, to a point whose image is at or beyond
 * `value`. The function is strictly monotone, so all points further out have images past it. */
static void narrow_end(pv_op op, mpfr_ptr bound, int outward, mpfr_srcptr value) {
  const int side = op == PV_ERF ? outward : -outward, least = op == PV_ERF ? -1 : 0;
  if (mpfr_cmp_si(value, least) <= 0 || mpfr_cmp_si(value, least + 2) >= 0 ||
      !is_beyond(op, bound, value, side))
    return;
  mpfr_t x, margin;
  mpfr_inits2(mpfr_get_prec(bound) + SPARE_BITS, x, margin, (mpfr_ptr)NULL);
  guess(op, x, value);
  mpfr_abs(margin, x, MPFR_RNDN);
  mpfr_mul_2si(margin, margin, -mpfr_get_prec(bound) - SPARE_BITS / 2, MPFR_RNDN);
  for (int tries = 0; tries < MOST_TRIES; tries++) {
    (outward < 0 ? mpfr_sub : mpfr_add)(x, x, margin, MPFR_RNDN);
    if (is_beyond(op, x, value, side)) {
      (outward < 0 ? mpfr_max : mpfr_min)(bound, bound, x, outward < 0 ? MPFR_RNDD : MPFR_RNDU);
      break;
    }
    mpfr_mul_2ui(margin, margin, 4, MPFR_RNDN);
  }
  mpfr_clears(x, margin, (mpfr_ptr)NULL);
}

/* Neither function reaches the ends of its range: -1 and 1, or 0 and 2. */
bool pv_precise_erf_reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z) {
  const bool rises = op == PV_ERF;
  if (mpfr_cmp_si(&z->right, rises ? -1 : 0) <= 0 || mpfr_cmp_si(&z->left, rises ? 1 : 2) >= 0)
    return false;
  narrow_end(op, &x->left, -1, rises ? &z->left : &z->right);
  narrow_end(op, &x->right, 1, rises ? &z->right : &z->left);
  pv_precise_sign_zeros(x);
  return mpfr_lessequal_p(&x->left, &x->right);
}
