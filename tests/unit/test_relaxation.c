/* Coupled systems around a planted solution, in the shapes and sizes that take each way through the
 * relaxation: the tableau, and sparse elimination of a band and of an arrow. */
#include <math.h>

#include "contract/relax.h"
#include "planted.h"
#include "syntax/read.h"

enum { MOST = 300 };

typedef enum { RING, ARROW } layout;

static const char *const terms[] = {"a*b",        "(a - c)^2", "b^3",          "sin(3*a)*c",
                                    "exp(b - c)", "a*b*c",     "cos(a + b)",   "b/(2 + c^2)",
                                    "abs(a - b)", "atan(b)",   "sqrt(9 + a*c)"};

/* Equation i has x(i) and its neighbours in a ring, or x(i) and the last variable, whose own
 * equation has all. The linear part is scaled at random, so that rows and columns differ by many
 * orders of magnitude. With `curved` at 0 the system is linear, and diagonally dominant. */
static pv_model *plant(layout shape, int n, int e, double curved, double *root) {
  text t = {0};
  add(&t, "Constants r[%d] = (", n);
  for (int j = 0; j < n; j++) add(&t, "%s%.20g", j ? ";" : "", root[j] = random_coordinate() / 2);
  add(&t, ");\nfunction f(a, b, c) return %g*(4*b - a + 0.7*c + %g*(",
      ldexp(1, (int)random_below(80) - 40), curved);
  for (int k = 0; k < 3; k++) add(&t, "%s%s", k ? " - " : "", terms[random_below(PV_COUNT(terms))]);
  add(&t, ")); end\nVariables x[%d] in [-2.1, 2.3];\nConstraints\n", n);
  if (shape == RING)
    add(&t,
        "f(x(%d), x(1), x(2)) = f(r(%d), r(1), r(2));\n"
        "for i = 2:%d; f(x(i-1), x(i), x(i+1)) = f(r(i-1), r(i), r(i+1)); end\n",
        n, n, e < n ? e : n - 1);
  else
    add(&t, "for i = 1:%d; f(x(%d), x(i), 1) = f(r(%d), r(i), 1); end\n", e < n ? e : n - 1, n, n);
  if (e == n && shape == RING)
    add(&t, "f(x(%d), x(%d), x(1)) = f(r(%d), r(%d), r(1));\n", n - 1, n, n - 1, n);
  if (e == n && shape == ARROW)
    add(&t, "sum(i = 1:%d, x(i) - r(i)) = -%d*(x(%d) - r(%d));\n", n, n, n, n);
  return model_of("%send\n", t.text);
}

static pv_model *plant_any(size_t trial, double curved, bool square, double *root) {
  static const int sizes[] = {6, 9, 20, 70, MOST};
  const int n = sizes[trial % PV_COUNT(sizes)];
  return plant((layout)(trial / PV_COUNT(sizes) % 2), n, square ? n : n - 1 - (int)random_below(2),
               curved, root);
}

typedef struct {
  pv_relaxation relaxation;
  pv_relaxer *relaxer;
  pv_slot *boxes;
} fixture;

static void set_up(fixture *f, const pv_model *model) {
  pv_error error = {0};
  assert_true(pv_relaxation_init(&f->relaxation, model, &error) && f->relaxation.rows);
  f->relaxer = pv_relaxer_new(&f->relaxation, (size_t)model->n, &error);
  assert_true(pv_ok(&error));
  f->boxes = pv_relaxer_boxes(f->relaxer);
}

static void tear_down(fixture *f, pv_model *model) {
  pv_relaxer_free(f->relaxer);
  pv_relaxation_clear(&f->relaxation);
  pv_model_free(model);
}

/* Each lane gets a box of its own scale round the solution, which is often on a face. */
static void surround(const fixture *f, int n, const double *root) {
  for (size_t box = 0; box < PV_GROUP_LANES; box++) {
    const double scale = ldexp(1, -(int)random_below(box % 2 ? 45 : 4));
    for (int j = 0; j < n; j++) {
      ivec *side = &f->boxes[j][box / PV_LANES];
      side->nlo[box % PV_LANES] = (random_below(4) ? random_between(0, scale) : 0) - root[j];
      side->hi[box % PV_LANES] = (random_below(4) ? random_between(0, scale) : 0) + root[j];
    }
  }
}

static void relax_and_find(const fixture *f, const pv_model *model, const double *root) {
  const pv_rounding before = pv_round_upward();
  const pv_lanes alive = pv_relax(f->relaxer, PV_GROUP_LANES);
  pv_round_restore(&before);
  bool kept = alive == pv_first_lanes(PV_GROUP_LANES);
  for (int j = 0; j < model->n; j++)
    for (size_t v = 0; v < PV_GROUP; v++)
      kept &= mask_bits(iv_is_subset(iv_set(root[j], root[j]), f->boxes[j][v])) == PV_ALL_LANES;
  if (!kept) fail_msg("the relaxation loses the solution of\n%s", model->source);
}

static void a_box_keeps_its_solution(void **state) {
  (void)state;
  for (size_t trial = 0; trial < scaled(60); trial++) {
    double root[MOST];
    fixture f;
    pv_model *model = plant_any(trial, random_below(2) ? 1 : 5, random_below(2), root);
    set_up(&f, model);
    surround(&f, model->n, root);
    for (int round = 0; round < 4; round++) relax_and_find(&f, model, root);
    tear_down(&f, model);
  }
}

/* A regular linear system is its own relaxation, whose only point is the root. */
static void a_linear_system_is_solved_at_once(void **state) {
  (void)state;
  for (size_t trial = 0; trial < 10; trial++) {
    double root[MOST];
    fixture f;
    pv_model *model = plant_any(trial, 0, true, root);
    set_up(&f, model);
    for (int j = 0; j < model->n; j++)
      for (size_t v = 0; v < PV_GROUP; v++) f.boxes[j][v] = iv_set(-100, 101);
    relax_and_find(&f, model, root);
    for (int j = 0; j < model->n; j++) assert_true(iv_width(f.boxes[j][0])[0] < 1e-6);
    tear_down(&f, model);
  }
}

static void the_search_keeps_it_with_the_same_bits_on_each_kernel(void **state) {
  (void)state;
  size_t proved = 0;
  const size_t trials = scaled(100);
  for (size_t trial = 0; trial < trials; trial++) {
    double root[MOST];
    const bool large = trial % 25 > 22;
    const int n = large ? 70 : 6 + (int)random_below(6);
    pv_model *model =
        plant((layout)(trial % 2), n, large ? n : n - (int)random_below(3), 0.5, root);
    const pv_settings settings = {
        .strategy = PV_STRATEGY_AUTO, .rel_eps = 1e-12, .levels = 1, .eps = {1e-4}};
    const descent first = descend(model, settings, pv_kernel_find(PV_KERNEL_AUTO), root);
    for (const pv_kernel *const *kernel = test_kernels(); *kernel && trial % 5 > 2; kernel++)
      if (descend(model, settings, *kernel, root).fingerprint != first.fingerprint)
        fail_msg("the %s kernel differs on\n%s", (*kernel)->name, model->source);
    proved += first.proved;
    pv_model_free(model);
  }
  assert_true(proved > trials / 2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_box_keeps_its_solution),
      cmocka_unit_test(a_linear_system_is_solved_at_once),
      cmocka_unit_test(the_search_keeps_it_with_the_same_bits_on_each_kernel)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
