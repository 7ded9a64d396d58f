#include "settle/expansion.h"

#include <math.h>

#include "base/alloc.h"
#include "interval/precise.h"

#define ORDER_STEP 0x1p-6
#define MOST_ORDER 0x1p30

/* An exponential counts as a power of its argument, of at most this degree. More lets it dominate
 * higher powers. */
#define MOST_DEGREE 4096

/* For t <= 1, t^(1/4) ln t lies between -4/e and 0. */
#define LOG_ORDER (-0.25)
#define LOG_BOUND (-1.5)

void pv_expansion_init(pv_expansion *z) {
  mpfi_init2(z->constant, PV_EXPANSION_BITS);
  mpfi_init2(z->factor, PV_EXPANSION_BITS);
}

void pv_expansion_clear(pv_expansion *z) {
  mpfi_clear(z->constant);
  mpfi_clear(z->factor);
}

void pv_expander_init(pv_expander *x) {
  mpfi_ptr numbers[] = {x->scale, x->result, x->power, x->a, x->b};
  for (size_t i = 0; i < PV_COUNT(numbers); i++) mpfi_init2(numbers[i], PV_EXPANSION_BITS);
  pv_expansion_init(&x->lead);
  pv_expansion_init(&x->inverse);
}

void pv_expander_clear(pv_expander *x) {
  mpfi_ptr numbers[] = {x->scale, x->result, x->power, x->a, x->b};
  for (size_t i = 0; i < PV_COUNT(numbers); i++) mpfi_clear(numbers[i]);
  pv_expansion_clear(&x->lead);
  pv_expansion_clear(&x->inverse);
}

void pv_expansion_set(pv_expansion *z, mpfi_srcptr value) {
  mpfi_set(z->constant, value);
  mpfi_set_ui(z->factor, 0);
  z->order = 0;
}

/* z may be an operand. */
static pv_regularity apply(pv_expander *x, pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  const pv_regularity regularity = pv_precise_forward(op, x->result, a, b ? b : a);
  if (regularity != PV_NOWHERE) mpfi_swap(z, x->result);
  return regularity;
}

/* z = a t^order. A power is monotone in t, and MPFR gives its limit at 0. */
static void times_power(pv_expander *x, mpfi_ptr z, mpfi_srcptr a, double order) {
  if (order == 0 || mpfi_is_zero(a)) {
    mpfi_set(z, a);
    return;
  }
  MPFR_DECL_INIT(exponent, 53);
  mpfr_set_d(exponent, order, MPFR_RNDN);
  mpfr_pow(&x->power->left, order > 0 ? &x->scale->left : &x->scale->right, exponent, MPFR_RNDD);
  mpfr_pow(&x->power->right, order > 0 ? &x->scale->right : &x->scale->left, exponent, MPFR_RNDU);
  apply(x, PV_MUL, z, a, x->power);
}

/* Adds factor t^order to z, by taking the lower power out of both terms. Spoils the factor. */
static void add_term(pv_expander *x, pv_expansion *z, mpfi_ptr factor, double order) {
  if (mpfi_is_zero(factor)) return;
  const double least = mpfi_is_zero(z->factor) ? order : fmin(z->order, order);
  times_power(x, z->factor, z->factor, z->order - least);
  times_power(x, factor, factor, order - least);
  apply(x, PV_ADD, z->factor, z->factor, factor);
  z->order = least;
}

/* Returns a with a constant of 0. It lasts until the next call. */
static pv_expansion *lead_of(pv_expander *x, const pv_expansion *a) {
  pv_expansion *lead = &x->lead;
  mpfi_set(lead->factor, a->factor);
  lead->order = a->order;
  mpfi_set(lead->constant, a->constant);
  add_term(x, lead, lead->constant, 0);
  mpfi_set_ui(lead->constant, 0);
  return lead;
}

static void range_of(pv_expander *x, mpfi_ptr range, const pv_expansion *a) {
  times_power(x, range, a->factor, a->order);
  apply(x, PV_ADD, range, range, a->constant);
}

int pv_expansion_sign(pv_expander *x, const pv_expansion *a) {
  mpfi_srcptr factor = lead_of(x, a)->factor;
  return mpfi_has_zero(factor) ? 0 : mpfr_sgn(&factor->left);
}

static void add(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                const pv_expansion *b) {
  apply(x, op, z->constant, a->constant, b->constant);
  mpfi_set(z->factor, a->factor);
  z->order = a->order;
  (op == PV_SUB ? mpfi_neg : mpfi_set)(x->a, b->factor);
  add_term(x, z, x->a, b->order);
}

static void add_product(pv_expander *x, pv_expansion *z, mpfi_srcptr a, mpfi_srcptr b,
                        double order) {
  if (mpfi_is_zero(a) || mpfi_is_zero(b)) return;
  apply(x, PV_MUL, x->a, a, b);
  if (fabs(order) > MOST_ORDER) times_power(x, x->a, x->a, order);
  add_term(x, z, x->a, fabs(order) > MOST_ORDER ? 0 : order);
}

static void multiply(pv_expander *x, pv_expansion *z, const pv_expansion *a,
                     const pv_expansion *b) {
  apply(x, PV_MUL, x->a, a->constant, b->constant);
  pv_expansion_set(z, x->a);
  add_product(x, z, a->constant, b->factor, b->order);
  add_product(x, z, a->factor, b->constant, a->order);
  add_product(x, z, a->factor, b->factor, a->order + b->order);
}

/* A function of one quantity. */
typedef struct {
  pv_op op;             /* PV_DIV is the reciprocal */
  mpfi_srcptr exponent; /* of a power, else NULL */
} function;

static pv_regularity value_of(pv_expander *x, function f, mpfi_ptr z, mpfi_srcptr a) {
  if (f.op != PV_DIV) return apply(x, f.op, z, a, f.exponent);
  mpfi_set_ui(x->power, 1);
  return apply(x, PV_DIV, z, x->power, a);
}

/* Replaces the function's range over a by its derivative's. False if there is no rule. */
static bool slope_of(pv_expander *x, function f, mpfi_ptr z, mpfi_srcptr a) {
  if (f.exponent)
    return apply(x, PV_DIV, z, z, a) == PV_SMOOTH && apply(x, PV_MUL, z, z, f.exponent);
  switch (f.op) {
  case PV_EXP: return true;
  case PV_LOG: return value_of(x, (function){.op = PV_DIV}, z, a);
  case PV_SIN: return apply(x, PV_COS, z, a, NULL);
  case PV_COS: return apply(x, PV_SIN, z, a, NULL) && apply(x, PV_NEG, z, z, NULL);
  case PV_SINH: return apply(x, PV_COSH, z, a, NULL);
  case PV_COSH: return apply(x, PV_SINH, z, a, NULL);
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
  if (a->order <= 0 || (!f.exponent && pv_op_arity(f.op) > 1)) return false;
  range_of(x, x->a, a);
  mpfi_put(x->a, a->constant);
  if (!mpfi_bounded_p(x->a) || value_of(x, f, z->factor, x->a) != PV_SMOOTH ||
      !slope_of(x, f, z->factor, x->a))
    return false;
  apply(x, PV_MUL, z->factor, z->factor, a->factor);
  z->order = a->order;
  return value_of(x, f, z->constant, a->constant) != PV_NOWHERE;
}

/* (f t^k)^e = f^e t^(k e), since t is positive. What the order cannot hold of k e goes into the
 * factor. */
static bool expand_lead_power(pv_expander *x, function f, pv_expansion *z,
                              const pv_expansion *lead) {
  if (value_of(x, f, z->factor, lead->factor) == PV_NOWHERE) return false;
  mpfi_set_ui(z->constant, 0);
  mpfi_set_d(x->a, lead->order);
  apply(x, PV_MUL, x->a, x->a, f.exponent);
  const double order = trunc(mpfr_get_d(&x->a->left, MPFR_RNDZ) / ORDER_STEP) * ORDER_STEP;
  z->order = fabs(order) <= MOST_ORDER ? order : 0;
  mpfi_sub_d(x->a, x->a, z->order);
  if (!mpfi_is_zero(x->a) && apply(x, PV_POW, x->a, x->scale, x->a) != PV_NOWHERE)
    apply(x, PV_MUL, z->factor, z->factor, x->a);
  return true;
}

/* For s >= N, exp(s) / s^N rises with s, and so is at least g = exp(N) / N^N. Then exp(s) is s^N
 * times at least g, and exp(-s) is s^-N times at most 1 / g. */
static bool expand_exponential(pv_expander *x, pv_expansion *z, const pv_expansion *a) {
  pv_expansion *lead = lead_of(x, a);
  range_of(x, x->a, lead);
  mpfi_abs(x->a, x->a);
  const double degree = fmin(floor(mpfr_get_d(&x->a->left, MPFR_RNDD)), MOST_DEGREE);
  if (lead->order >= 0 || degree < 1 || -lead->order * degree > MOST_ORDER) return false;
  const bool rising = mpfr_sgn(&lead->factor->left) > 0;
  mpfi_abs(lead->factor, lead->factor);
  mpfi_set_d(x->b, degree);
  apply(x, PV_DIV, z->factor, lead->factor, x->b);
  apply(x, PV_POWI, z->factor, z->factor, x->b);
  apply(x, PV_EXP, x->a, x->b, NULL);
  mpfr_set_inf(&x->a->right, 1);
  apply(x, PV_MUL, z->factor, z->factor, x->a);
  mpfi_set_ui(z->constant, 0);
  z->order = (rising ? degree : -degree) * lead->order;
  return rising || value_of(x, (function){.op = PV_DIV}, z->factor, z->factor) != PV_NOWHERE;
}

/* ln(f t^k) = ln f + k ln t. */
static bool expand_logarithm(pv_expander *x, pv_expansion *z, const pv_expansion *a) {
  const pv_expansion *lead = lead_of(x, a);
  if (lead->order == 0 || mpfr_cmp_ui(&x->scale->right, 1) > 0) return false;
  x->met_log = true;
  if (!x->weak_logs || apply(x, PV_LOG, z->constant, lead->factor, NULL) == PV_NOWHERE)
    return false;
  mpfi_interv_d(z->factor, LOG_BOUND, 0);
  mpfi_mul_d(z->factor, z->factor, lead->order);
  z->order = LOG_ORDER;
  return true;
}

static bool expand_plainly(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                           const pv_expansion *b) {
  range_of(x, x->a, a);
  range_of(x, x->b, b);
  const bool defined = apply(x, op, x->a, x->a, x->b) != PV_NOWHERE;
  pv_expansion_set(z, x->a);
  return defined;
}

static bool expand_power(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a) {
  const function f = {op, x->b};
  return expand_about_constant(x, f, z, a) || expand_lead_power(x, f, z, lead_of(x, a));
}

bool pv_expand(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
               const pv_expansion *b) {
  if (mpfi_is_zero(a->factor) && mpfi_is_zero(b->factor)) return expand_plainly(x, op, z, a, b);
  switch (op) {
  case PV_ADD:
  case PV_SUB: add(x, op, z, a, b); return true;
  case PV_MUL: multiply(x, z, a, b); return true;
  case PV_NEG:
    mpfi_neg(z->constant, a->constant);
    mpfi_neg(z->factor, a->factor);
    z->order = a->order;
    return true;
  case PV_DIV:
    mpfi_set_si(x->b, -1);
    if (!expand_power(x, op, &x->inverse, b)) return false;
    multiply(x, z, a, &x->inverse);
    return true;
  case PV_ABS:
  case PV_SQR:
  case PV_SQRT:
    mpfi_set_d(x->b, op == PV_ABS ? 1 : op == PV_SQR ? 2 : 0.5);
    return expand_power(x, op, z, a);
  case PV_POWI:
  case PV_POWR: range_of(x, x->b, b); return expand_power(x, op, z, a);
  default:
    return expand_about_constant(x, (function){.op = op}, z, a) ||
           (op == PV_EXP && expand_exponential(x, z, a)) ||
           (op == PV_LOG && expand_logarithm(x, z, a)) || expand_plainly(x, op, z, a, b);
  }
}
