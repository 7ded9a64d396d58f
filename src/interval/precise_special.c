/* The functions that MPFI lacks, or has only for tame arguments. */
#include "interval/precise_parts.h"

/* Adds the angle of one corner, which is in (-pi, pi]. The origin has none. */
static void add_corner(mpfi_ptr z, mpfr_srcptr y, mpfr_srcptr x, mpfr_ptr angle) {
  if (mpfr_zero_p(y) && mpfr_zero_p(x)) return;
  for (int up = 0; up < 2; up++) {
    const mpfr_rnd_t rounding = up ? MPFR_RNDU : MPFR_RNDD;
    if (!mpfr_zero_p(y))
      mpfr_atan2(angle, y, x, rounding);
    else if (mpfr_sgn(x) < 0)
      mpfr_const_pi(angle, rounding);
    else
      mpfr_set_zero(angle, 1);
    (up ? mpfr_max : mpfr_min)(up ? &z->right : &z->left, up ? &z->right : &z->left, angle,
                               rounding);
  }
}

/* Unless the box crosses the cut, its extreme angles are at corners. */
pv_regularity pv_precise_atan2(mpfi_ptr z, mpfi_srcptr y, mpfi_srcptr x) {
  if (mpfi_is_zero(y) && mpfi_is_zero(x)) return PV_NOWHERE;
  if (mpfr_sgn(&x->left) < 0 && mpfr_sgn(&y->left) < 0 && mpfr_sgn(&y->right) >= 0) {
    mpfi_const_pi(z);
    mpfr_neg(&z->left, &z->right, MPFR_RNDD);
  } else {
    mpfr_t angle;
    mpfr_init2(angle, mpfi_get_prec(z));
    mpfr_set_inf(&z->left, 1);
    mpfr_set_inf(&z->right, -1);
    for (int corner = 0; corner < 4; corner++)
      add_corner(z, corner & 1 ? &y->left : &y->right, corner & 2 ? &x->left : &x->right, angle);
    mpfr_clear(angle);
  }
  if (!mpfi_has_zero(y) || mpfr_sgn(&x->left) > 0) return PV_SMOOTH;
  return mpfi_has_zero(x) ? PV_PARTIAL : PV_DEFINED;
}

/* sin x / x, atanh x / x or (atanh x - x) / x^3 at a point x >= 0; at most 1 for the last two. Each
 * is within x^2 of its limit at 0, where the quotient would lose all its digits. */
static void quotient_at(pv_op op, mpfi_ptr z, mpfr_srcptr x) {
  const mpfr_prec_t bits = mpfi_get_prec(z);
  mpfi_t point, value;
  mpfi_init2(point, mpfr_get_prec(x));
  mpfi_init2(value, 2 * bits + 16);
  mpfi_set_fr(point, x);
  if (mpfr_cmp_ui_2exp(x, 1, -bits / 2 - 2) < 0) {
    mpfi_sqr(z, point);
    mpfr_set_zero(&z->left, 1);
    mpfi_set_ui(value, 1);
    if (op == PV_ATANHCCC) mpfi_div_ui(value, value, 3);
    (op == PV_SINC ? mpfi_sub : mpfi_add)(value, value, z);
  } else {
    (op == PV_SINC ? mpfi_sin : mpfi_atanh)(value, point);
    if (op == PV_ATANHCCC) mpfi_sub(value, value, point);
    for (int i = op == PV_ATANHCCC ? 3 : 1; i > 0; i--) mpfi_div(value, value, point);
  }
  mpfi_set(z, value);
  mpfi_clear(value);
  mpfi_clear(point);
}

/* The range between the ends of `size`, on which the function is monotone. */
static void quotient_between(pv_op op, mpfi_ptr z, mpfi_srcptr size, mpfi_ptr work) {
  quotient_at(op, z, &size->left);
  quotient_at(op, work, &size->right);
  mpfi_put(z, work);
}

/* All three are even. sinc falls up to 4 and is never below -0.22; the others rise towards a pole
 * at 1. */
pv_regularity pv_precise_quotient(pv_op op, mpfi_ptr z, mpfi_srcptr a) {
  mpfi_t size, work;
  mpfi_init2(size, mpfi_get_prec(a));
  mpfi_init2(work, mpfi_get_prec(z));
  mpfi_abs(size, a);
  pv_regularity regularity = PV_SMOOTH;
  if (op == PV_SINC ? mpfr_cmp_ui(&size->right, 4) <= 0 : mpfr_cmp_ui(&size->right, 1) < 0) {
    quotient_between(op, z, size, work);
  } else if (op == PV_SINC) {
    pv_precise_forward(PV_SIN, work, size, NULL);
    pv_precise_forward(PV_DIV, z, work, size);
    mpfi_interv_d(work, -0.22, 1);
    pv_precise_meet(z, work);
  } else if (mpfr_cmp_ui(&size->left, 1) < 0) {
    quotient_at(op, z, &size->left);
    mpfr_set_inf(&z->right, 1);
    regularity = PV_PARTIAL;
  } else {
    regularity = PV_NOWHERE;
  }
  mpfi_clear(work);
  mpfi_clear(size);
  return regularity;
}
