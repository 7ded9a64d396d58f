#include <math.h>

#include "interval/precise_parts.h"

/* A function that is monotone on its domain, and smooth inside it. */
typedef struct {
  rounded_function *at;
  pv_interval domain;
  bool closed; /* the domain holds its finite ends */
  bool falling;
} monotone;

#define REALS                                                                                      \
  { -INFINITY, INFINITY }
static const monotone monotones[PV_OPS] = {
    [PV_SQRT] = {mpfr_sqrt, {0, INFINITY}, true, false},
    [PV_EXP] = {mpfr_exp, REALS, false, false},
    [PV_LOG] = {mpfr_log, {0, INFINITY}, false, false},
    [PV_ASIN] = {mpfr_asin, {-1, 1}, true, false},
    [PV_ACOS] = {mpfr_acos, {-1, 1}, true, true},
    [PV_ATAN] = {mpfr_atan, REALS, false, false},
    [PV_SINH] = {mpfr_sinh, REALS, false, false},
    [PV_TANH] = {mpfr_tanh, REALS, false, false},
    [PV_ASINH] = {mpfr_asinh, REALS, false, false},
    [PV_ACOSH] = {mpfr_acosh, {1, INFINITY}, true, false},
    [PV_ATANH] = {mpfr_atanh, {-1, 1}, false, false},
    [PV_LOG10] = {mpfr_log10, {0, INFINITY}, false, false},
    [PV_LOG2] = {mpfr_log2, {0, INFINITY}, false, false},
    [PV_CBRT] = {mpfr_cbrt, REALS, false, false},
    [PV_ERF] = {mpfr_erf, REALS, false, false},
    [PV_ERFC] = {mpfr_erfc, REALS, false, true},
};

static void set_entire(mpfi_ptr z) { mpfi_interv_d(z, -INFINITY, INFINITY); }

/* How far `bound` is inside `end`, by sign. An infinite end is never reached. */
static int inside(mpfr_srcptr bound, double end, int direction) {
  return isinf(end) ? 1 : direction * mpfr_cmp_d(bound, end);
}

/* Sets z to the part of a within a function's domain, and says what holds on all of a. */
static pv_regularity clip(mpfi_ptr z, mpfi_srcptr a, pv_interval domain, bool closed) {
  const int least = closed ? 0 : 1;
  if (inside(&a->right, domain.lo, 1) < least || inside(&a->left, domain.hi, -1) < least)
    return PV_NOWHERE;
  const int left = inside(&a->left, domain.lo, 1), right = inside(&a->right, domain.hi, -1);
  mpfi_set(z, a);
  if (mpfr_cmp_d(&z->left, domain.lo) < 0) mpfr_set_d(&z->left, domain.lo, MPFR_RNDD);
  if (mpfr_cmp_d(&z->right, domain.hi) > 0) mpfr_set_d(&z->right, domain.hi, MPFR_RNDU);
  if (left > 0 && right > 0) return PV_SMOOTH;
  return left >= least && right >= least ? PV_DEFINED : PV_PARTIAL;
}

static pv_regularity apply_monotone(const monotone *f, mpfi_ptr z, mpfi_srcptr a) {
  const pv_regularity regularity = clip(z, a, f->domain, f->closed);
  if (regularity == PV_NOWHERE) return regularity;
  if (f->falling) mpfr_swap(&z->left, &z->right);
  f->at(&z->left, &z->left, MPFR_RNDD);
  f->at(&z->right, &z->right, MPFR_RNDU);
  return regularity;
}

static pv_regularity divide(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  if (mpfi_is_zero(b)) return PV_NOWHERE;
  if (!mpfi_has_zero(b)) {
    mpfi_div(z, a, b);
    return PV_SMOOTH;
  }
  /* A divisor with zero at one end has a ray of reciprocals. */
  mpfi_t reciprocal;
  mpfi_init2(reciprocal, mpfi_get_prec(z) + 16);
  set_entire(reciprocal);
  if (mpfr_zero_p(&b->left)) mpfr_ui_div(&reciprocal->left, 1, &b->right, MPFR_RNDD);
  if (mpfr_zero_p(&b->right)) mpfr_ui_div(&reciprocal->right, 1, &b->left, MPFR_RNDU);
  pv_precise_sign_zeros(reciprocal);
  mpfi_mul(z, a, reciprocal);
  mpfi_clear(reciprocal);
  return PV_PARTIAL;
}

static pv_regularity extremum(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  (op == PV_MIN ? mpfr_min : mpfr_max)(&z->left, &a->left, &b->left, MPFR_RNDD);
  (op == PV_MIN ? mpfr_min : mpfr_max)(&z->right, &a->right, &b->right, MPFR_RNDU);
  return mpfr_less_p(&a->right, &b->left) || mpfr_less_p(&b->right, &a->left) ? PV_SMOOTH
                                                                              : PV_DEFINED;
}

static pv_regularity steps(rounded_function *at, mpfi_ptr z, mpfi_srcptr a) {
  at(&z->left, &a->left, MPFR_RNDD);
  at(&z->right, &a->right, MPFR_RNDU);
  const bool level =
      mpfr_equal_p(&z->left, &z->right) && !mpfr_integer_p(&a->left) && !mpfr_integer_p(&a->right);
  return level ? PV_SMOOTH : PV_DEFINED;
}

static void integer_power(mpfi_ptr z, mpfi_srcptr a, unsigned long n) {
  if (n % 2)
    mpfi_set(z, a);
  else
    mpfi_abs(z, a);
  mpfr_pow_ui(&z->left, &z->left, n, MPFR_RNDD);
  mpfr_pow_ui(&z->right, &z->right, n, MPFR_RNDU);
}

/* The power rises with its base, and with its exponent exactly where the base is above 1. */
static pv_regularity real_power(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  const pv_regularity regularity = clip(z, a, (pv_interval){0, INFINITY}, true);
  if (regularity == PV_NOWHERE) return regularity;
  mpfr_abs(&z->right, &z->right, MPFR_RNDU);
  mpfr_pow(&z->left, &z->left, mpfr_cmp_ui(&z->left, 1) > 0 ? &b->left : &b->right, MPFR_RNDD);
  mpfr_pow(&z->right, &z->right, mpfr_cmp_ui(&z->right, 1) > 0 ? &b->right : &b->left, MPFR_RNDU);
  return regularity;
}

/* It rises with the size of each operand, and has a kink at the origin. */
static pv_regularity hypotenuse(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  mpfi_t size;
  mpfi_init2(size, mpfi_get_prec(b));
  mpfi_abs(size, b);
  mpfi_abs(z, a);
  mpfr_hypot(&z->left, &z->left, &size->left, MPFR_RNDD);
  mpfr_hypot(&z->right, &z->right, &size->right, MPFR_RNDU);
  mpfi_clear(size);
  return mpfi_has_zero(a) && mpfi_has_zero(b) ? PV_DEFINED : PV_SMOOTH;
}

static long sign_of(mpfr_srcptr x) { return (mpfr_sgn(x) > 0) - (mpfr_sgn(x) < 0); }

/* Reducing an angle takes time that grows with its exponent; no double is beyond this one. */
static bool is_reducible(mpfr_srcptr x) {
  return mpfr_zero_p(x) || (mpfr_number_p(x) && mpfr_get_exp(x) <= 1024);
}

static pv_regularity periodic(pv_op op, mpfi_ptr z, mpfi_srcptr a) {
  const bool reducible = is_reducible(&a->left) && is_reducible(&a->right);
  if (op == PV_TAN) {
    if (reducible)
      mpfi_tan(z, a); /* unbounded if a holds a pole */
    else
      set_entire(z);
    return mpfi_bounded_p(z) ? PV_SMOOTH : PV_PARTIAL;
  }
  if (reducible)
    (op == PV_SIN ? mpfi_sin : mpfi_cos)(z, a);
  else
    mpfi_interv_si(z, -1, 1);
  return PV_SMOOTH;
}

static pv_regularity evaluate(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  if (pv_op_is_opaque(op)) return pv_precise_opaque(op, z, a, b, PV_PARTIAL);
  switch (op) {
  case PV_TALLY:
  case PV_ADD: mpfi_add(z, a, b); return PV_SMOOTH;
  case PV_SUB: mpfi_sub(z, a, b); return PV_SMOOTH;
  case PV_MUL: mpfi_mul(z, a, b); return PV_SMOOTH;
  case PV_NEG: mpfi_neg(z, a); return PV_SMOOTH;
  case PV_SQR: integer_power(z, a, 2); return PV_SMOOTH;
  case PV_POWI: integer_power(z, a, mpfr_get_ui(&b->left, MPFR_RNDN)); return PV_SMOOTH;
  case PV_DIV: return divide(z, a, b);
  case PV_POWR: return real_power(z, a, b);
  case PV_POW: return pv_precise_power(z, a, b);
  case PV_MIN:
  case PV_MAX: return extremum(op, z, a, b);
  case PV_FLOOR: return steps(mpfr_rint_floor, z, a);
  case PV_CEIL: return steps(mpfr_rint_ceil, z, a);
  case PV_ATAN2: return pv_precise_atan2(z, a, b);
  case PV_ATAN2_SWAPPED: return pv_precise_atan2(z, b, a);
  case PV_HYPOT: return hypotenuse(z, a, b);
  case PV_CBRT:
    apply_monotone(&monotones[op], z, a);
    return mpfi_has_zero(a) ? PV_DEFINED : PV_SMOOTH;
  case PV_SINC:
  case PV_ATANHC:
  case PV_ATANHCCC: return pv_precise_quotient(op, z, a);
  case PV_SIN:
  case PV_COS:
  case PV_TAN: return periodic(op, z, a);
  case PV_ABS: mpfi_abs(z, a); return mpfi_has_zero(a) ? PV_DEFINED : PV_SMOOTH;
  case PV_SIGN:
    mpfi_interv_si(z, sign_of(&a->left), sign_of(&a->right));
    return mpfi_has_zero(a) ? PV_DEFINED : PV_SMOOTH;
  case PV_COSH:
    mpfi_abs(z, a);
    mpfr_cosh(&z->left, &z->left, MPFR_RNDD);
    mpfr_cosh(&z->right, &z->right, MPFR_RNDU);
    return PV_SMOOTH;
  default: return apply_monotone(&monotones[op], z, a);
  }
}

pv_regularity pv_precise_forward(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  const pv_regularity regularity = evaluate(op, z, a, b);
  if (regularity == PV_NOWHERE) return regularity;
  if (mpfi_nan_p(z)) set_entire(z);
  /* MPFR's exponents are finite too. A bound that overflowed must stay a bound. */
  if (mpfr_inf_p(&z->left) && mpfr_sgn(&z->left) > 0) mpfr_nextbelow(&z->left);
  if (mpfr_inf_p(&z->right) && mpfr_sgn(&z->right) < 0) mpfr_nextabove(&z->right);
  pv_precise_sign_zeros(z);
  return regularity;
}

pv_interval pv_precise_enclose(mpfi_srcptr a) {
  const double lo = mpfr_get_d(&a->left, MPFR_RNDD), hi = mpfr_get_d(&a->right, MPFR_RNDU);
  return (pv_interval){lo == 0 ? 0 : lo, hi == 0 ? 0 : hi};
}
