/* Every interval operation, forward and reverse, on every kernel, against MPFI. */
#include <float.h>
#include <math.h>

#include "oracle.h"
#include "support.h"

enum { X, Y, Z, TRIALS = 4000, POINTS = 4 };

/* Many runs of one tape of the model "operation = right". */
typedef struct {
  const operation *op;
  pv_model *model;
  pv_program program;
  size_t count, width;
  pv_interval *before, *after;
  pv_lane_result *results;
} trials;

static pv_interval point(double x) { return (pv_interval){x, x}; }

static trials prepare(const operation *op, const char *right) {
  trials t = {.op = op,
              .model = model_of("Variables x; y; z; Constraints %s = %s; end", op->text, right),
              .count = scaled(TRIALS)};
  pv_error error = {0};
  assert_true(pv_program_compile(&t.program, t.model, false, &error));
  t.width = (size_t)t.program.slots;
  t.before = new_slots(&t.program, t.count);
  t.after = new_slots(&t.program, t.count);
  t.results = allocate(t.count, sizeof *t.results);
  for (size_t i = 0; i < t.count; i++)
    for (size_t j = X; j <= Z; j++) t.before[i * t.width + j] = random_interval();
  /* Points all along the range in which functions change their formula, level off or underflow. */
  for (size_t i = 0; i < t.count; i += 7)
    t.before[i * t.width + X] = point(random_between(-1, 1) * (i % 2 ? 3 : 30));
  return t;
}

static void finish(trials *t) {
  free(t->before);
  free(t->after);
  free(t->results);
  pv_program_clear(&t->program);
  pv_model_free(t->model);
}

static void require(bool holds, const trials *t, size_t i, size_t slot, const char *what) {
  const pv_interval *in = &t->before[i * t->width], out = t->after[i * t->width + slot];
  if (!holds)
    fail_msg("%s: %s\n x [%a, %a] y [%a, %a] z [%a, %a]\n slot %zu [%a, %a]%s", t->op->text, what,
             in[X].lo, in[X].hi, in[Y].lo, in[Y].hi, in[Z].lo, in[Z].hi, slot, out.lo, out.hi,
             t->results[i].empty ? ", empty" : "");
}

static void require_same(const trials *t, size_t i, const pv_interval *slots, pv_lane_result result,
                         const char *kernel) {
  char differs[40];
  (void)snprintf(differs, sizeof differs, "the %s kernel differs", kernel);
  require(result.empty == t->results[i].empty, t, i, X, differs);
  if (result.empty) return;
  require(result.regularity == t->results[i].regularity, t, i, X, differs);
  for (size_t j = 0; j < t->width; j++) {
    const pv_interval first = t->after[i * t->width + j];
    require(slots[j].lo == first.lo && slots[j].hi == first.hi, t, i, j, differs);
  }
}

/* Runs on the first kernel. The others must give the same, with other boxes in the lanes beside. */
static void run_everywhere(trials *t, const pv_tape *tape) {
  const pv_kernel *const *kernels = test_kernels();
  const size_t bytes = t->width * sizeof(pv_interval);
  memcpy(t->after, t->before, t->count * bytes);
  run_tape(kernels[0], &t->program, tape, t->after, t->results, t->count);
  pv_interval *slots = new_slots(&t->program, t->count);
  pv_lane_result *results = allocate(t->count, sizeof *results);
  for (size_t k = 0; kernels[k]; k++) {
    for (size_t i = 0; i < t->count; i++)
      memcpy(slots + (i + k + 1) % t->count * t->width, t->before + i * t->width, bytes);
    run_tape(kernels[k], &t->program, tape, slots, results, t->count);
    for (size_t i = 0; i < t->count; i++)
      require_same(t, i, slots + (i + k + 1) % t->count * t->width, results[(i + k + 1) % t->count],
                   kernels[k]->name);
  }
  free(slots);
  free(results);
}

static bool holds(pv_interval outer, pv_interval inner) {
  return outer.lo <= inner.lo && inner.hi <= outer.hi;
}
static bool meet(pv_interval a, pv_interval b) { return a.lo <= b.hi && b.lo <= a.hi; }
static double ulp(double x) {
  return fmax(ldexp(1, ilogb(fmin(fmax(fabs(x), DBL_MIN), DBL_MAX)) - 52), DBL_TRUE_MIN);
}

/* Tightness is not asked of values near overflow or underflow. */
static bool is_moderate(pv_interval a) {
  return (a.lo == 0 || fabs(logb(a.lo)) < 44) && (a.hi == 0 || fabs(logb(a.hi)) < 44);
}

/* The oracle's enclosure is a hair wide, and may stick out where the exact value is a double. */
static bool holds_value(pv_interval z, const operation *op, pv_interval x, pv_interval y) {
  mpfi_t range;
  const bool known = oracle(op, range, x, y);
  mpfr_prec_round(&range->left, ORACLE_BITS - 32, MPFR_RNDN);
  mpfr_prec_round(&range->right, ORACLE_BITS - 32, MPFR_RNDN);
  const bool inside =
      !known || (mpfr_cmp_d(&range->left, z.lo) >= 0 && mpfr_cmp_d(&range->right, z.hi) <= 0);
  mpfi_clear(range);
  return inside;
}

static void check_forward_points(const trials *t, size_t i, size_t slot, pv_interval z) {
  const pv_interval *in = &t->before[i * t->width];
  for (int k = 0; k < POINTS; k++) {
    const double x = random_point(in[X]), y = random_point(in[Y]);
    require(holds_value(z, t->op, point(x), point(y)), t, i, slot, "a value is lost");
    if (oracle_is_undefined(t->op, x, y))
      require(t->results[i].empty || t->results[i].regularity < PV_DEFINED, t, i, slot,
              "called defined where it is not");
  }
}

static void forward(void **state) {
  trials t = prepare(*state, "0");
  run_everywhere(&t, &t.program.residual);
  const size_t slot = (size_t)t.program.residual_slots[0];
  size_t measured = 0;
  for (size_t i = 0; i < t.count; i++) {
    const pv_interval *in = &t.before[i * t.width];
    const pv_interval z =
        t.results[i].empty ? (pv_interval){INFINITY, -INFINITY} : t.after[i * t.width + slot];
    require(t.results[i].empty || (z.lo <= z.hi && z.lo < INFINITY && z.hi > -INFINITY), &t, i,
            slot, "not an interval");
    check_forward_points(&t, i, slot, z);
    pv_interval best;
    if (!is_moderate(in[X]) || !is_moderate(in[Y]) || !oracle_doubles(t.op, &best, in[X], in[Y]))
      continue;
    require(holds_value(z, t.op, in[X], in[Y]), &t, i, slot, "MPFI's range is not contained");
    require(t.results[i].regularity >= PV_DEFINED, &t, i, slot, "not known to be defined");
    /* Reducing an angle costs an absolute error, which shows beside a zero or a pole. */
    const double slope =
        t.op->unary == mpfi_tan ? 1 + fmax(best.lo * best.lo, best.hi * best.hi) : 1;
    const double reduction =
        t.op->unit ? slope * fmax(fabs(in[X].lo), fabs(in[X].hi)) * 0x1p-107 : 0;
    const double ulps = oracle_excess(t.op, t.op->forward_ulps, in[X]);
    require(holds((pv_interval){best.lo - ulps * ulp(best.lo) - reduction,
                                best.hi + ulps * ulp(best.hi) + reduction},
                  z),
            &t, i, slot, "too wide");
    measured++;
  }
  assert_true(measured > t.count / 50);
  finish(&t);
}

/* A tight bound has, within a few doubles, a point that the operation takes into z. */
static size_t check_reverse_bounds(const trials *t, size_t i, size_t slot) {
  const pv_interval *in = &t->before[i * t->width], out = t->after[i * t->width + slot];
  if (!is_moderate(in[X]) || !is_moderate(in[Y]) || !is_moderate(in[Z]) || !is_moderate(out))
    return 0;
  size_t measured = 0;
  for (int end = 0; end < 2; end++) {
    const double bound = end ? out.hi : out.lo;
    const double reach =
        oracle_excess(t->op, t->op->reverse_ulps, in[Z]) * ulp(fmax(fabs(bound), t->op->unit));
    const pv_interval near = {bound - reach, bound + reach};
    pv_interval image;
    if (!oracle_doubles(t->op, &image, slot == X ? near : in[X], slot == Y ? near : in[Y]))
      continue;
    const double slack = oracle_excess(t->op, t->op->forward_ulps, in[X]);
    require(meet((pv_interval){image.lo - slack * ulp(image.lo), image.hi + slack * ulp(image.hi)},
                 in[Z]),
            t, i, slot, "too wide");
    measured++;
  }
  return measured;
}

static void reverse(void **state) {
  trials t = prepare(*state, "z");
  double(*planted)[2] = allocate(t.count, sizeof *planted);
  bool *feasible = allocate(t.count, sizeof *feasible);
  for (size_t i = 0; i < t.count; i++) {
    pv_interval *in = &t.before[i * t.width], value;
    planted[i][X] = random_point(in[X]);
    planted[i][Y] = random_point(in[Y]);
    if (!oracle_doubles(t.op, &value, point(planted[i][X]), point(planted[i][Y]))) continue;
    if (i % 4 == 0) in[Z] = value;
    if (i % 4 == 1) in[Z] = (pv_interval){fmin(value.lo, in[Z].lo), value.hi};
    if (i % 4 == 2) in[Z] = (pv_interval){value.lo, fmax(value.hi, in[Z].hi)};
    feasible[i] = holds(in[Z], value);
  }
  run_everywhere(&t, &t.program.contract);
  size_t measured = 0;
  for (size_t i = 0; i < t.count; i++) {
    require(!feasible[i] || !t.results[i].empty, &t, i, X, "a solution is dropped");
    for (size_t j = X; j <= Y && !t.results[i].empty; j++) {
      require(!feasible[i] || holds(t.after[i * t.width + j], point(planted[i][j])), &t, i, j,
              "a solution is cut off");
      require(holds(t.before[i * t.width + j], t.after[i * t.width + j]), &t, i, j, "it grew");
      if (isfinite(t.op->reverse_ulps)) measured += check_reverse_bounds(&t, i, j);
    }
  }
  assert_true(isinf(t.op->reverse_ulps) || measured > t.count / 50);
  free(planted);
  free(feasible);
  finish(&t);
}

/* By the mean value theorem, a partial over an interval holds each difference quotient in it. */
static bool holds_quotient(pv_interval partial, const operation *op, const pv_interval *box,
                           int variable) {
  pv_interval from[2] = {point(box[X].lo), point(box[Y].lo)}, to[2] = {from[X], from[Y]};
  to[variable] = point(box[variable].hi);
  mpfi_t rise, run;
  const bool known = oracle(op, rise, to[X], to[Y]) & oracle(op, run, from[X], from[Y]);
  mpfi_sub(rise, rise, run);
  mpfi_set_d(run, box[variable].hi);
  mpfi_sub_d(run, run, box[variable].lo);
  mpfi_div(rise, rise, run);
  const bool inside = known && mpfr_cmp_d(&rise->right, partial.lo) >= 0 &&
                      mpfr_cmp_d(&rise->left, partial.hi) <= 0;
  mpfi_clear(rise);
  mpfi_clear(run);
  return inside;
}

static void derivative(void **state) {
  trials t = prepare(*state, "0");
  for (size_t i = 0; i < t.count; i++)
    for (size_t j = X; j <= Y; j++) {
      const double lo = random_between(-3, 3);
      t.before[i * t.width + j] = (pv_interval){lo, lo + ldexp(1, 1 - (int)random_below(30))};
    }
  run_everywhere(&t, &t.program.jacobian);
  size_t smooth = 0;
  for (size_t i = 0; i < t.count; i++) {
    if (t.results[i].empty || t.results[i].regularity < PV_SMOOTH) continue;
    pv_interval partials[3] = {{0}};
    for (size_t p = 0; p < t.model->partial_count; p++)
      partials[t.model->partials[p].variable] =
          t.after[i * t.width + (size_t)t.program.partial_slots[p]];
    for (int j = X; j <= Y; j++)
      require(holds_quotient(partials[j], t.op, &t.before[i * t.width], j), &t, i, (size_t)j,
              "wrong derivative");
    smooth++;
  }
  assert_true(smooth > t.count / 5);
  finish(&t);
}

int main(void) {
  static const struct {
    const char *name;
    CMUnitTestFunction run;
  } kinds[] = {{"forward", forward}, {"reverse", reverse}, {"derivative", derivative}};
  const size_t count = operation_count * PV_COUNT(kinds);
  struct CMUnitTest *tests = allocate(count, sizeof *tests);
  char(*names)[40] = allocate(count, sizeof *names);
  for (size_t i = 0; i < count; i++) {
    const operation *op = &operations[i / PV_COUNT(kinds)];
    (void)snprintf(names[i], sizeof *names, "%s %s", kinds[i % PV_COUNT(kinds)].name, op->text);
    tests[i] = (struct CMUnitTest){
        .name = names[i], .test_func = kinds[i % PV_COUNT(kinds)].run, .initial_state = (void *)op};
  }
  for (const pv_kernel *const *kernel = test_kernels(); *kernel; kernel++)
    printf("kernel: %s\n", (*kernel)->name);
  const int failed = _cmocka_run_group_tests("operations", tests, count, NULL, NULL);
  free(tests);
  free(names);
  return failed != 0;
}
