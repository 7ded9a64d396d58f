#include "settle/expansion.h"

#include <math.h>

#include "base/alloc.h"
#include "interval/precise.h"

/* An exponential counts as a power of its argument, of at most this degree. More lets it dominate
 * higher powers. */
#define MOST_DEGREE 4096

void pv_expansion_init(pv_expansion *z) {
  mpfi_init2(z->constant, PV_EXPANSION_BITS);
  mpfi_init2(z->factor, PV_EXPANSION_BITS);
  mpfi_init2(z->order, PV_EXPANSION_BITS);
}

void pv_expansion_clear(pv_expansion *z) {
  mpfi_clear(z->constant);
  mpfi_clear(z->factor);
  mpfi_clear(z->order);
}

void pv_expander_init(pv_expander *x) {
  mpfi_ptr numbers[] = {x->scale, x->result, x->power, x->gap, x->order, x->a, x->b};
  for (size_t i = 0; i < PV_COUNT(numbers); i++) mpfi_init2(numbers[i], PV_EXPANSION_BITS);
  pv_expansion_init(&x->lead);
  pv_expansion_init(&x->other);
}

void pv_expander_clear(pv_expander *x) {
  mpfi_ptr numbers[] = {x->scale, x->result, x->power, x->gap, x->order, x->a, x->b};
  for (size_t i = 0; i < PV_COUNT(numbers); i++) mpfi_clear(numbers[i]);
  pv_expansion_clear(&x->lead);
  pv_expansion_clear(&x->other);
}

void pv_expansion_set(pv_expansion *z, mpfi_srcptr value) {
  mpfi_set(z->constant, value);
  mpfi_set_ui(z->factor, 0);
  mpfi_set_ui(z->order, 0);
}

static void copy(pv_expansion *z, const pv_expansion *a) {
  mpfi_set(z->constant, a->constant);
  mpfi_set(z->factor, a->factor);
  mpfi_set(z->order, a->order);
}

/* z may be an operand. */
static pv_regularity apply(pv_expander *x, pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  const pv_regularity regularity = pv_precise_forward(op, x->result, a, b);
  if (regularity != PV_NOWHERE) mpfi_swap(z, x->result);
  return regularity;
}

static pv_regularity apply_unary(pv_expander *x, pv_op op, mpfi_ptr z, mpfi_srcptr a) {
  return apply(x, op, z, a, a);
}

static int sign_of(mpfi_srcptr a) { return (mpfr_sgn(&a->left) > 0) - (mpfr_sgn(&a->right) < 0); }

/* Terms */

/* A power is monotone in t, and MPFR gives its limit at 0. */
static void power_of_scale(const pv_expander *x, mpfi_ptr z, mpfr_srcptr order) {
  const bool rising = mpfr_sgn(order) > 0;
  mpfr_pow(&z->left, rising ? &x->scale->left : &x->scale->right, order, MPFR_RNDD);
  mpfr_pow(&z->right, rising ? &x->scale->right : &x->scale->left, order, MPFR_RNDU);
}

/* z = a t^order. That is monotone in the order too, so its ends are enough. */
static void times_power(pv_expander *x, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr order) {
  if (mpfi_is_zero(order) || mpfi_is_zero(a)) {
    mpfi_set(z, a);
    return;
  }
  power_of_scale(x, x->power, &order->left);
  if (!mpfr_equal_p(&order->left, &order->right)) {
    power_of_scale(x, x->result, &order->right);
    mpfi_put(x->power, x->result);
  }
  apply(x, PV_MUL, z, a, x->power);
}

/* Takes the lower power out of z's term and of factor t^order, which changes both factors. */
static void align(pv_expander *x, pv_expansion *z, mpfi_ptr factor, mpfi_srcptr order) {
  if (mpfi_is_zero(factor)) return;
  const bool lower = mpfi_is_zero(z->factor) || mpfr_less_p(&order->right, &z->order->right);
  apply(x, PV_SUB, x->gap, lower ? z->order : order, lower ? order : z->order);
  times_power(x, lower ? z->factor : factor, lower ? z->factor : factor, x->gap);
  if (lower) mpfi_set(z->order, order);
}

/* Adds factor t^order to z. Spoils the factor. */
static void add_term(pv_expander *x, pv_expansion *z, mpfi_ptr factor, mpfi_srcptr order) {
  align(x, z, factor, order);
  apply(x, PV_ADD, z->factor, z->factor, factor);
}

/* Sets `lead` to a, with a constant of 0. */
static pv_expansion *lead_of(pv_expander *x, pv_expansion *lead, const pv_expansion *a) {
  copy(lead, a);
  mpfi_set_ui(x->order, 0);
  add_term(x, lead, lead->constant, x->order);
  mpfi_set_ui(lead->constant, 0);
  return lead;
}

static void range_of(pv_expander *x, mpfi_ptr range, const pv_expansion *a) {
  times_power(x, range, a->factor, a->order);
  apply(x, PV_ADD, range, range, a->constant);
}

int pv_expansion_sign(pv_expander *x, const pv_expansion *a) {
  return sign_of(lead_of(x, &x->lead, a)->factor);
}

/* Arithmetic */

static void add(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                const pv_expansion *b) {
  copy(z, a);
  apply(x, op, z->constant, a->constant, b->constant);
  (op == PV_SUB ? mpfi_neg : mpfi_set)(x->a, b->factor);
  add_term(x, z, x->a, b->order);
}

static void add_product(pv_expander *x, pv_expansion *z, mpfi_srcptr a, mpfi_srcptr b,
                        mpfi_srcptr order) {
  if (mpfi_is_zero(a) || mpfi_is_zero(b)) return;
  apply(x, PV_MUL, x->a, a, b);
  add_term(x, z, x->a, order);
}

static void multiply(pv_expander *x, pv_expansion *z, const pv_expansion *a,
                     const pv_expansion *b) {
  apply(x, PV_MUL, x->a, a->constant, b->constant);
  pv_expansion_set(z, x->a);
  add_product(x, z, a->constant, b->factor, b->order);
  add_product(x, z, a->factor, b->constant, a->order);
  apply(x, PV_ADD, x->order, a->order, b->order);
  add_product(x, z, a->factor, b->factor, x->order);
}

/* Where a - b has one sign, the least or the greatest is the same operand throughout. */
static bool expand_extremum(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                            const pv_expansion *b) {
  add(x, PV_SUB, z, a, b);
  const int sign = pv_expansion_sign(x, z);
  copy(z, (sign > 0) == (op == PV_MAX) ? a : b);
  return sign != 0;
}

/* A positive factor that both sides share can be taken out. */
static void expand_hypotenuse(pv_expander *x, pv_expansion *z, const pv_expansion *a,
                              const pv_expansion *b) {
  pv_expansion *side = lead_of(x, &x->other, b);
  align(x, lead_of(x, z, a), side->factor, side->order);
  apply(x, PV_HYPOT, z->factor, z->factor, side->factor);
}

/* Functions of one quantity */

typedef struct {
  pv_op op;             /* PV_DIV is the reciprocal */
  mpfi_srcptr exponent; /* of a power, else NULL */
} function;

static pv_regularity value_of(pv_expander *x, function f, mpfi_ptr z, mpfi_srcptr a) {
  if (f.op != PV_DIV) return apply(x, f.op, z, a, f.exponent ? f.exponent : a);
  mpfi_set_ui(x->power, 1);
  return apply(x, PV_DIV, z, x->power, a);
}

/* Divides by the natural logarithm of a logarithm's base. */
static void change_base(pv_expander *x, pv_op op, mpfi_ptr z) {
  if (op == PV_LOG) return;
  mpfi_set_ui(x->power, op == PV_LOG2 ? 2 : 10);
  mpfi_log(x->power, x->power);
  apply(x, PV_DIV, z, z, x->power);
}

/* Replaces the function's range over a by its derivative's. False if there is no rule. */
static bool slope_of(pv_expander *x, function f, mpfi_ptr z, mpfi_srcptr a) {
  if (f.exponent)
    return apply(x, PV_DIV, z, z, a) == PV_SMOOTH && apply(x, PV_MUL, z, z, f.exponent);
  switch (f.op) {
  case PV_EXP: return true;
  case PV_LOG:
  case PV_LOG2:
  case PV_LOG10:
    value_of(x, (function){.op = PV_DIV}, z, a);
    change_base(x, f.op, z);
    return true;
  case PV_SIN: return apply_unary(x, PV_COS, z, a);
  case PV_COS: return apply_unary(x, PV_SIN, z, a) && apply_unary(x, PV_NEG, z, z);
  case PV_SINH: return apply_unary(x, PV_COSH, z, a);
  case PV_COSH: return apply_unary(x, PV_SINH, z, a);
  case PV_TAN:
  case PV_TANH:
    mpfi_sqr(z, z);
    if (f.op == PV_TANH) mpfi_neg(z, z);
    mpfi_add_ui(z, z, 1);
    return true;
  case PV_ATAN:
    mpfi_sqr(z, a);
    mpfi_add_ui(z, z, 1);
    return value_of(x, (function){.op = PV_DIV}, z, z);
  default: return false;
  }
}

/* Where a tends to its constant c, the mean value theorem gives f(a) = f(c) + f'(m) (a - c), with m
 * between the two. This keeps what is left when the constants cancel, as in exp(x) - 1. */
static bool expand_about_constant(pv_expander *x, function f, pv_expansion *z,
                                  const pv_expansion *a) {
  if (sign_of(a->order) <= 0 || (!f.exponent && pv_op_arity(f.op) > 1)) return false;
  range_of(x, x->a, a);
  mpfi_put(x->a, a->constant);
  if (!mpfi_bounded_p(x->a) || value_of(x, f, z->factor, x->a) != PV_SMOOTH ||
      !slope_of(x, f, z->factor, x->a))
    return false;
  apply(x, PV_MUL, z->factor, z->factor, a->factor);
  mpfi_set(z->order, a->order);
  return value_of(x, f, z->constant, a->constant) != PV_NOWHERE;
}

/* (f t^k)^e = f^e t^(k e), since t is positive. This leaves z's constant as it is. */
static bool raise_term(pv_expander *x, function f, pv_expansion *z, const pv_expansion *a) {
  apply(x, PV_MUL, z->order, a->order, f.exponent);
  return value_of(x, f, z->factor, a->factor) != PV_NOWHERE;
}

/* Where a grows, it is its term u plus c, and a root of it is that of u plus f'(m) c, with m
 * between u and a. The slope is e m^(e - 1), which is bounded for e < 1. This keeps what is left
 * when the terms cancel, as in sqrt(x + 5) - sqrt(x). */
static bool expand_root_about_term(pv_expander *x, function f, pv_expansion *z,
                                   const pv_expansion *a) {
  if (sign_of(a->order) >= 0 || sign_of(f.exponent) <= 0 || mpfr_cmp_ui(&f.exponent->right, 1) >= 0)
    return false;
  times_power(x, z->constant, a->factor, a->order);
  range_of(x, x->a, a);
  mpfi_put(x->a, z->constant);
  if (sign_of(x->a) <= 0) return false;
  mpfi_sub_ui(z->constant, f.exponent, 1);
  apply(x, PV_POW, z->constant, x->a, z->constant);
  apply(x, PV_MUL, z->constant, z->constant, f.exponent);
  apply(x, PV_MUL, z->constant, z->constant, a->constant);
  return raise_term(x, f, z, a);
}

/* The exponent is in `b`. */
static bool expand_power(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a) {
  const function f = {op, x->b};
  if (expand_about_constant(x, f, z, a) || expand_root_about_term(x, f, z, a)) return true;
  mpfi_set_ui(z->constant, 0);
  return raise_term(x, f, z, lead_of(x, &x->lead, a));
}

/* For |a| >= 1, both cosh a and |sinh a| are exp |a| times a number between 0.4 and 0.6. */
static void to_hyperbolic(pv_expander *x, pv_op op, pv_expansion *z, int sign) {
  if (op == PV_EXP) return;
  mpfi_interv_d(x->a, 0.4, 0.6);
  if (op == PV_SINH && sign < 0) mpfi_neg(x->a, x->a);
  apply(x, PV_MUL, z->factor, z->factor, x->a);
}

/* For s >= N, exp(s) / s^N rises with s, and so is at least g = exp(N) / N^N. Then exp(s) is s^N
 * times at least g, and exp(-s) is s^-N times at most 1 / g. */
static bool expand_exponential(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a) {
  pv_expansion *lead = lead_of(x, &x->lead, a);
  range_of(x, x->a, lead);
  mpfi_abs(x->a, x->a);
  const double degree = fmin(floor(mpfr_get_d(&x->a->left, MPFR_RNDD)), MOST_DEGREE);
  if (sign_of(lead->order) >= 0 || degree < 1) return false;
  const int sign = sign_of(lead->factor);
  const bool rising = sign > 0 || op != PV_EXP;
  mpfi_abs(lead->factor, lead->factor);
  mpfi_set_d(x->b, degree);
  apply(x, PV_DIV, z->factor, lead->factor, x->b);
  apply(x, PV_POWI, z->factor, z->factor, x->b);
  apply_unary(x, PV_EXP, x->a, x->b);
  mpfr_set_inf(&x->a->right, 1);
  apply(x, PV_MUL, z->factor, z->factor, x->a);
  mpfi_set_ui(z->constant, 0);
  mpfi_mul_d(z->order, lead->order, rising ? degree : -degree);
  to_hyperbolic(x, op, z, sign);
  return rising || value_of(x, (function){.op = PV_DIV}, z->factor, z->factor) != PV_NOWHERE;
}

/* s = exp(-s)^k for k = -ln(s) / s, which rises towards 0 with s. */
void pv_expand_size(pv_expander *x, pv_expansion *z, int sign, mpfi_srcptr size) {
  mpfi_set_fr(x->a, &size->left);
  apply_unary(x, PV_LOG, z->order, x->a);
  apply(x, PV_DIV, z->order, z->order, x->a);
  mpfi_put_ui(z->order, 0);
  mpfi_neg(z->order, z->order);
  mpfi_set_si(z->factor, sign);
  mpfi_set_ui(z->constant, 0);
}

/* exp(c + f s) = exp(c) t^-f. */
bool pv_expand_rate(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                    mpfi_srcptr size) {
  if ((op != PV_EXP && op != PV_SINH && op != PV_COSH) || mpfr_cmp_si(&a->order->left, -1) != 0 ||
      mpfr_cmp_si(&a->order->right, -1) != 0)
    return false;
  apply(x, PV_MUL, x->a, a->factor, size);
  apply(x, PV_ADD, x->a, x->a, a->constant);
  const int sign = op == PV_EXP                         ? 1
                   : mpfr_cmp_si(&x->a->left, 1) >= 0   ? 1
                   : mpfr_cmp_si(&x->a->right, -1) <= 0 ? -1
                                                        : 0;
  if (!sign) return false;
  (sign > 0 ? mpfi_set : mpfi_neg)(z->factor, a->constant);
  apply_unary(x, PV_EXP, z->factor, z->factor);
  (sign > 0 ? mpfi_neg : mpfi_set)(z->order, a->factor);
  mpfi_set_ui(z->constant, 0);
  to_hyperbolic(x, op, z, sign);
  return true;
}

/* ln(f t^k) = ln f - k s, where t = exp(-s). */
static bool expand_logarithm(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a) {
  const pv_expansion *lead = lead_of(x, &x->lead, a);
  apply_unary(x, PV_LOG, x->b, x->scale);
  mpfi_neg(x->b, x->b);
  if (mpfi_is_zero(lead->order) || mpfr_cmp_ui(&x->b->left, PV_LEAST_SIZE) < 0) return false;
  x->met_log = true;
  if (!x->weak_logs) return false;
  pv_expand_size(x, z, -1, x->b);
  apply(x, PV_MUL, z->factor, z->factor, lead->order);
  change_base(x, op, z->factor);
  return apply_unary(x, op, z->constant, lead->factor) != PV_NOWHERE;
}

static bool expand_plainly(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                           const pv_expansion *b) {
  range_of(x, x->a, a);
  range_of(x, x->b, b);
  const bool defined = apply(x, op, x->a, x->a, x->b) != PV_NOWHERE;
  pv_expansion_set(z, x->a);
  return defined;
}

/* False if no rule fits. */
static bool expand_function(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                            const pv_expansion *b) {
  if (op == PV_MIN || op == PV_MAX) return expand_extremum(x, op, z, a, b);
  if (expand_about_constant(x, (function){.op = op}, z, a)) return true;
  if (op == PV_EXP || op == PV_SINH || op == PV_COSH) return expand_exponential(x, op, z, a);
  return (op == PV_LOG || op == PV_LOG2 || op == PV_LOG10) && expand_logarithm(x, op, z, a);
}

bool pv_expand(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
               const pv_expansion *b) {
  if (mpfi_is_zero(a->factor) && mpfi_is_zero(b->factor)) return expand_plainly(x, op, z, a, b);
  switch (op) {
  case PV_ADD:
  case PV_SUB: add(x, op, z, a, b); return true;
  case PV_MUL: multiply(x, z, a, b); return true;
  case PV_HYPOT: expand_hypotenuse(x, z, a, b); return true;
  case PV_NEG:
    mpfi_neg(z->constant, a->constant);
    mpfi_neg(z->factor, a->factor);
    mpfi_set(z->order, a->order);
    return true;
  case PV_DIV:
    mpfi_set_si(x->b, -1);
    if (!expand_power(x, op, &x->other, b)) return false;
    multiply(x, z, a, &x->other);
    return true;
  case PV_ABS:
  case PV_SQR: mpfi_set_ui(x->b, op == PV_ABS ? 1 : 2); return expand_power(x, op, z, a);
  case PV_SQRT:
  case PV_CBRT:
    mpfi_set_ui(x->b, 1);
    mpfi_div_ui(x->b, x->b, op == PV_SQRT ? 2 : 3);
    return expand_power(x, op, z, a);
  case PV_POWI:
  case PV_POWR: range_of(x, x->b, b); return expand_power(x, op, z, a);
  default: return expand_function(x, op, z, a, b) || expand_plainly(x, op, z, a, b);
  }
}
