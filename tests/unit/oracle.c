#include "oracle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Repeated products of a point are exact at this precision or nearly; ranges come from the ends. */
static int power(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr exponent) {
  const long n = mpfr_get_si(&exponent->left, MPFR_RNDN);
  (n % 2 ? mpfi_set : mpfi_abs)(z, x);
  mpfr_pow_ui(&z->left, &z->left, (unsigned long)labs(n), MPFR_RNDD);
  mpfr_pow_ui(&z->right, &z->right, (unsigned long)labs(n), MPFR_RNDU);
  if (n == 0) mpfi_set_ui(z, 1);
  return n < 0 ? mpfi_inv(z, z) : 0;
}

static int real_power(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr y) {
  if (mpfi_is_zero(x)) return mpfi_set_ui(z, 0);
  mpfi_log(z, x);
  if (mpfi_nan_p(z)) return 0;
  mpfi_mul(z, z, y);
  return mpfi_exp(z, z);
}

static int sign(mpfi_ptr z, mpfi_srcptr x) {
  const int lo = mpfr_sgn(&x->left), hi = mpfr_sgn(&x->right);
  return mpfi_interv_si(z, (lo > 0) - (lo < 0), (hi > 0) - (hi < 0));
}

static int swapped_sub(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr c) { return mpfi_sub(z, c, x); }
static int swapped_div(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr c) { return mpfi_div(z, c, x); }
static int twice(mpfi_ptr z, mpfi_srcptr x) { return mpfi_mul_2ui(z, x, 1); }

/* These rise in each argument, so the ends give the range. */
static int at_ends(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr y,
                   int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t)) {
  f(&z->left, &x->left, &y->left, MPFR_RNDD);
  return f(&z->right, &x->right, &y->right, MPFR_RNDU);
}

static int minimum(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr y) { return at_ends(z, x, y, mpfr_min); }
static int maximum(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr y) { return at_ends(z, x, y, mpfr_max); }

static int round_down(mpfi_ptr z, mpfi_srcptr x) {
  mpfr_floor(&z->left, &x->left);
  return mpfr_floor(&z->right, &x->right);
}

static int round_up(mpfi_ptr z, mpfi_srcptr x) {
  mpfr_ceil(&z->left, &x->left);
  return mpfr_ceil(&z->right, &x->right);
}

/* The range is reached at the corners, except around the origin and across the cut. */
static int angle(mpfi_ptr z, mpfi_srcptr y, mpfi_srcptr x) {
  const bool cut = mpfi_has_zero(y) && mpfr_sgn(&x->left) <= 0;
  mpfi_t corner;
  mpfi_init2(corner, ORACLE_BITS);
  for (int i = 0; i < 4 && !cut; i++) {
    mpfr_srcptr a = i & 1 ? &y->left : &y->right, b = i & 2 ? &x->left : &x->right;
    mpfr_atan2(&corner->left, a, b, MPFR_RNDD);
    mpfr_atan2(&corner->right, a, b, MPFR_RNDU);
    (i ? mpfi_put : mpfi_set)(z, corner);
  }
  mpfi_clear(corner);
  return cut ? mpfi_interv_d(z, -INFINITY, INFINITY) : 0;
}

/* Of a monotone function of MPFR's. */
static int between_ends(mpfi_ptr z, mpfi_srcptr x, int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t)) {
  f(&z->left, f == mpfr_erfc ? &x->right : &x->left, MPFR_RNDD);
  return f(&z->right, f == mpfr_erfc ? &x->left : &x->right, MPFR_RNDU);
}

static int cube_root(mpfi_ptr z, mpfi_srcptr x) { return between_ends(z, x, mpfr_cbrt); }
static int error_function(mpfi_ptr z, mpfi_srcptr x) { return between_ends(z, x, mpfr_erf); }
static int error_complement(mpfi_ptr z, mpfi_srcptr x) { return between_ends(z, x, mpfr_erfc); }

static int hypotenuse(mpfi_ptr z, mpfi_srcptr x, mpfi_srcptr y) {
  mpfi_t square;
  mpfi_init2(square, ORACLE_BITS);
  mpfi_sqr(square, x);
  mpfi_sqr(z, y);
  mpfi_add(z, z, square);
  mpfi_clear(square);
  return mpfi_sqrt(z, z);
}

/* clang-format off */
const operation operations[] = {
  {"x + y", NULL, mpfi_add, NULL, 0, 1, 0},
  {"x - y", NULL, mpfi_sub, NULL, 0, 1, 0},
  {"x * y", NULL, mpfi_mul, NULL, 0, 2, 0},
  {"x / y", NULL, mpfi_div, NULL, 0, 2, 0},
  {"x + 3", NULL, mpfi_add, "3", 0, 1, 0},
  {"x - 3", NULL, mpfi_sub, "3", 0, 1, 0},
  {"3 - x", NULL, swapped_sub, "3", 0, 1, 0},
  {"3 * x", NULL, mpfi_mul, "3", 0, 1, 0},
  {"x * (-3)", NULL, mpfi_mul, "-3", 0, 1, 0},
  {"0.1 * x", NULL, mpfi_mul, "0.1", 2, 3, 0},
  {"(-0.1) * x", NULL, mpfi_mul, "-0.1", 2, 3, 0},
  {"x / 3", NULL, mpfi_div, "3", 0, 1, 0},
  {"3 / x", NULL, swapped_div, "3", 0, 2, 0},
  {"x + x", twice, NULL, NULL, 0, INFINITY, 0}, /* two uses of x: no reverse rule is tight */
  {"-x", mpfi_neg, NULL, NULL, 0, 0, 0},
  {"x^2", mpfi_sqr, NULL, NULL, 0, 1, 0},
  {"x^0", NULL, power, "0", 0, 0, 0},
  {"x^3", NULL, power, "3", 3, 3, 0},
  {"x^4", NULL, power, "4", 6, 3, 0},
  {"x^7", NULL, power, "7", 12, 3, 0},
  {"x^22", NULL, power, "22", 42, 3, 0},
  {"x^(-3)", NULL, power, "-3", 6, 4, 0},
  {"x^1.5", NULL, real_power, "1.5", 1, 2, 0},
  {"x^0.25", NULL, real_power, "0.25", 1, 2, 0},
  {"sqrt(x)", mpfi_sqrt, NULL, NULL, 0, 1, 0},
  {"abs(x)", mpfi_abs, NULL, NULL, 0, 0, 0},
  {"sign(x)", sign, NULL, NULL, 0, INFINITY, 0}, /* the preimages are open */
  {"sin(x)", mpfi_sin, NULL, NULL, 8, 16, 2},
  {"cos(x)", mpfi_cos, NULL, NULL, 8, 16, 2},
  {"floor(x)", round_down, NULL, NULL, 0, INFINITY, 0},
  {"ceil(x)", round_up, NULL, NULL, 0, INFINITY, 0},
  {"min(x, y)", NULL, minimum, NULL, 0, 0, 0},
  {"max(x, y)", NULL, maximum, NULL, 0, 0, 0},
  {"atan2(x, y)", NULL, angle, NULL, 32, INFINITY, 0},
  {"tan(x)", mpfi_tan, NULL, NULL, 24, 24, 2},
  {"exp(x)", mpfi_exp, NULL, NULL, 6, 16, 0},
  {"ln(x)", mpfi_log, NULL, NULL, 16, 6, 0},
  {"asin(x)", mpfi_asin, NULL, NULL, 24, 8, 0},
  {"acos(x)", mpfi_acos, NULL, NULL, 24, 8, 0},
  {"atan(x)", mpfi_atan, NULL, NULL, 32, 24, 0},
  {"sinh(x)", mpfi_sinh, NULL, NULL, 24, 24, 0},
  {"cosh(x)", mpfi_cosh, NULL, NULL, 8, 24, 0},
  {"tanh(x)", mpfi_tanh, NULL, NULL, 24, 24, 0},
  {"asinh(x)", mpfi_asinh, NULL, NULL, 24, 24, 0},
  {"acosh(x)", mpfi_acosh, NULL, NULL, 24, 8, 0},
  {"atanh(x)", mpfi_atanh, NULL, NULL, 24, 24, 0},
  {"log10(x)", mpfi_log10, NULL, NULL, 24, 24, 0},
  {"log2(x)", mpfi_log2, NULL, NULL, 24, 16, 0},
  {"cbrt(x)", cube_root, NULL, NULL, 3, 3, 0},
  {"hypot(x, y)", NULL, hypotenuse, NULL, 2, 3, 0},
  {"erf(x)", error_function, NULL, NULL, 24, 64, 0},
  {"erfc(x)", error_complement, NULL, NULL, 256, 128, 0},
};
/* clang-format on */

const size_t operation_count = sizeof operations / sizeof *operations;

/* A real power of a wide interval is exp(b ln x). Of a moderate x, that exponent is at most 46, and
 * has three roundings of up to two ulps each. */
double oracle_excess(const operation *op, double ulps, pv_interval argument) {
  const bool thin = argument.hi - argument.lo < argument.lo * 0x1p-31;
  return op->binary == real_power && !thin ? 300 : ulps;
}

static void evaluate(const operation *op, mpfi_ptr z, pv_interval x, pv_interval y) {
  mpfi_t a, b;
  mpfi_init2(z, ORACLE_BITS);
  mpfi_init2(a, ORACLE_BITS);
  mpfi_init2(b, ORACLE_BITS);
  mpfi_interv_d(a, x.lo, x.hi);
  if (op->constant)
    mpfi_set_str(b, op->constant, 10);
  else
    mpfi_interv_d(b, y.lo, y.hi);
  if (op->unary)
    op->unary(z, a);
  else
    op->binary(z, a, b);
  mpfi_clear(a);
  mpfi_clear(b);
}

static bool divides_by_zero(const operation *op, pv_interval y) {
  return strcmp(op->text, "x / y") == 0 && y.lo <= 0 && y.hi >= 0;
}

bool oracle(const operation *op, mpfi_ptr z, pv_interval x, pv_interval y) {
  evaluate(op, z, x, y);
  return mpfi_bounded_p(z) && !divides_by_zero(op, y);
}

bool oracle_doubles(const operation *op, pv_interval *z, pv_interval x, pv_interval y) {
  mpfi_t range;
  const bool known = oracle(op, range, x, y);
  *z = (pv_interval){mpfr_get_d(&range->left, MPFR_RNDD), mpfr_get_d(&range->right, MPFR_RNDU)};
  mpfi_clear(range);
  return known;
}

/* At a point this small, nothing overflows: an infinity is a pole. */
bool oracle_is_undefined(const operation *op, double x, double y) {
  mpfi_t z;
  const bool known = oracle(op, z, (pv_interval){x, x}, (pv_interval){y, y});
  const bool undefined = op->binary == angle ? x == 0 && y == 0
                                             : !known && (mpfi_nan_p(z) || fabs(x) <= 1 ||
                                                          divides_by_zero(op, (pv_interval){y, y}));
  mpfi_clear(z);
  return undefined;
}
