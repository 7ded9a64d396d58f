/* Arithmetic on leading terms, against the plain value at one point of what it is given. */
#include <math.h>

#include "base/alloc.h"
#include "interval/precise.h"
#include "settle/expansion.h"
#include "support.h"

enum { BITS = 256 };

/* A point, and an interval that has it as an end, or inside, or is nothing more. */
static double random_around(mpfi_ptr range, double point, double reach) {
  mpfi_interv_d(range, point - (random_below(3) ? 0 : reach),
                point + (random_below(3) ? 0 : reach));
  return point;
}

static double random_number(void) {
  return random_below(4) ? floor(random_between(-32, 32)) / 8 : 0;
}

static void value_at(mpfi_ptr z, mpfi_srcptr t, mpfi_srcptr c, mpfi_srcptr f, mpfi_srcptr k) {
  mpfi_t power, term;
  mpfi_init2(power, BITS);
  mpfi_init2(term, BITS);
  assert_true(pv_precise_forward(PV_POW, power, t, k) >= PV_DEFINED);
  pv_precise_forward(PV_MUL, term, f, power);
  pv_precise_forward(PV_ADD, z, c, term);
  mpfi_clear(power);
  mpfi_clear(term);
}

typedef struct {
  pv_expander x;
  pv_expansion a, b, z;
  mpfi_t t, first, second, exact, claimed, c, f, k;
} bench;

static void for_each_part(bench *b, bool start) {
  mpfi_ptr numbers[] = {b->t, b->first, b->second, b->exact, b->claimed, b->c, b->f, b->k};
  for (size_t i = 0; i < PV_COUNT(numbers); i++)
    start ? mpfi_init2(numbers[i], BITS) : mpfi_clear(numbers[i]);
  pv_expansion *expansions[] = {&b->a, &b->b, &b->z};
  for (size_t i = 0; i < PV_COUNT(expansions); i++)
    (start ? pv_expansion_init : pv_expansion_clear)(expansions[i]);
  (start ? pv_expander_init : pv_expander_clear)(&b->x);
}

/* A random expansion, and one of its values at t. */
static void draw(bench *b, pv_expansion *z, mpfi_ptr value) {
  mpfi_set_d(b->c, random_around(z->constant, random_number(), 0.5));
  mpfi_set_d(b->f, random_around(z->factor, random_number(), 0.5));
  mpfi_set_d(b->k, random_around(z->order, floor(random_between(-4, 5)) / 2, 0.125));
  value_at(value, b->t, b->c, b->f, b->k);
}

static void assert_encloses(bench *b, pv_op op, size_t trial) {
  value_at(b->claimed, b->t, b->z.constant, b->z.factor, b->z.order);
  if (!pv_precise_meet(b->claimed, b->exact)) fail_msg("operation %d, trial %zu", op, trial);
}

static void each_operation_encloses_its_value(void **state) {
  (void)state;
  bench b;
  for_each_part(&b, true);
  size_t signs = 0;
  const size_t trials = scaled(30000);
  for (size_t trial = 0; trial < trials; trial++) {
    const pv_op op = (pv_op)(trial % PV_OPS);
    const double t = ldexp(random_between(1, 2), 1 - (int)random_below(12));
    mpfi_set_d(b.t, t);
    mpfi_interv_d(b.x.scale, random_below(2) ? t : 0, random_below(2) ? t : 2 * t);
    b.x.weak_logs = random_below(2);
    draw(&b, &b.a, b.first);
    draw(&b, &b.b, b.second);
    if (op == PV_POWI || op == PV_POWR) {
      mpfi_set_d(b.second, op == PV_POWI ? (double)random_below(6) : random_between(0.1, 2));
      pv_expansion_set(&b.b, b.second);
    }
    if (pv_op_is_opaque(op) || pv_precise_forward(op, b.exact, b.first, b.second) < PV_DEFINED)
      continue;
    assert_true(pv_expand(&b.x, op, &b.z, &b.a, pv_op_arity(op) > 1 ? &b.b : &b.a));
    assert_encloses(&b, op, trial);
    const int sign = pv_expansion_sign(&b.x, &b.z);
    assert_true(sign <= 0 || mpfr_sgn(&b.exact->right) > 0);
    assert_true(sign >= 0 || mpfr_sgn(&b.exact->left) < 0);
    signs += sign != 0;
  }
  assert_true(signs > trials / 4);
  for_each_part(&b, false);
}

static void a_size_and_its_exponentials_are_enclosed(void **state) {
  static const pv_op ops[] = {PV_EXP, PV_SINH, PV_COSH};
  (void)state;
  bench b;
  for_each_part(&b, true);
  size_t expanded = 0;
  const size_t trials = scaled(1500);
  for (size_t trial = 0; trial < trials; trial++) {
    const pv_op op = ops[trial % PV_COUNT(ops)];
    const double size = random_between(PV_LEAST_SIZE, 30);
    mpfi_interv_d(b.second, random_below(2) ? size : PV_LEAST_SIZE, INFINITY);
    mpfi_set_d(b.exact, -size);
    mpfi_exp(b.t, b.exact);
    pv_expand_size(&b.x, &b.z, -1, b.second);
    assert_encloses(&b, PV_NEG, trial);

    mpfi_set_si(b.a.order, -1);
    mpfi_set_d(b.first, random_around(b.a.factor, random_number(), 0.5));
    mpfi_mul_d(b.first, b.first, size);
    mpfi_add_d(b.first, b.first, random_around(b.a.constant, random_number(), 0.5));
    pv_precise_forward(op, b.exact, b.first, b.first);
    if (!pv_expand_rate(&b.x, op, &b.z, &b.a, b.second)) continue;
    assert_encloses(&b, op, trial);
    expanded++;
  }
  assert_true(expanded > trials / 2);
  for_each_part(&b, false);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_operation_encloses_its_value),
                                     cmocka_unit_test(a_size_and_its_exponentials_are_enclosed)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
