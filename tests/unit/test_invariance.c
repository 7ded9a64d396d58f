/* What must not change an answer: the scales of variables and equations, the order of the
 * variables, constants that are widened into intervals, and the place of a seam. */
#include <math.h>

#include "planted.h"
#include "prune/pruner.h"
#include "results/roots.h"

enum { CONSTANTS = 2 };

/* A system in u0, u1, ... and the constants k0 and k1, with one known solution. */
typedef struct {
  int n;
  double root[MOST_VARIABLES], constants[CONSTANTS];
  pv_interval domains[MOST_VARIABLES];
  int order[MOST_VARIABLES];  /* in which the variables are declared */
  int scales[MOST_VARIABLES]; /* variable j is u_j times 2 to this power */
  text constraints;
} problem;

static int any(int bound) { return (int)random_below((uint64_t)bound); }

/* A power of ten up to `most`, and often near it. */
static int random_power(int most) {
  return most * (any(3) - 1) - (most ? any(2) * (any(2 * most + 1) - most) / 8 : 0);
}

/* Adds one term, in the variables to the left side, and at the solution to the right. */
static void add_term(const problem *p, text *left, text *right, bool uncertain) {
  const int i = any(p->n), j = any(p->n), c = 1 + any(4), kind = any(uncertain ? 6 : 4);
  const char sign = any(2) ? '+' : '-';
  for (int side = 0; side < 2; side++) {
    text *t = side ? right : left;
    char u[2][40], k[CONSTANTS][40];
    for (int m = 0; m < 2; m++) {
      const int variable = m ? j : i;
      if (side)
        (void)snprintf(u[m], sizeof *u, "(%.20g)", p->root[variable]);
      else
        (void)snprintf(u[m], sizeof *u, "u%d", variable);
      (void)snprintf(k[m], sizeof *k, side ? "%.20g" : "k%.0f", side ? p->constants[m] : m);
    }
    add(t, " %c %d*", sign, c);
    if (kind == 0) add(t, "%s", u[0]);
    if (kind == 1) add(t, "%s^2", u[0]);
    if (kind == 2) add(t, "%s*%s", u[0], u[1]);
    if (kind == 3) add(t, "%s*(%s - %s)", u[0], u[0], u[1]);
    if (kind == 4) add(t, "%s*%s", k[0], u[0]);
    if (kind == 5) add(t, "%s^%s", u[0], k[1]);
  }
}

static problem plant(int most_power, bool uncertain, bool on_faces) {
  problem p = {.n = 1 + any(4), .constants = {1 + any(8) / 4.0, 1 + any(3)}};
  for (int j = 0; j < p.n; j++) {
    const int other = any(j + 1);
    p.order[j] = p.order[other];
    p.order[other] = j;
    p.scales[j] = (int)(random_power(most_power) * 3.32);
    p.root[j] = any(17) / 4.0 - (uncertain ? 1 : 2);
    const int face = on_faces ? any(4) : 2;
    p.domains[j] = (pv_interval){p.root[j] - (face == 0 ? 0 : 0.25 + fabs(random_coordinate())),
                                 p.root[j] + (face == 1 ? 0 : 0.25 + fabs(random_coordinate()))};
  }
  for (int i = 0, e = any(4) ? p.n : any(p.n); i <= e; i++) {
    text left = {0}, right = {0};
    const int own = i < p.n ? i : 0;
    add(&left, "7*u%d", own);
    add(&right, "7*(%.20g)", p.root[own]);
    for (int terms = any(4); terms > 0; terms--) add_term(&p, &left, &right, uncertain);
    const int power = random_power(most_power);
    if (i < e)
      add(&p.constraints, "1e%d*(%s) = 1e%d*(%s);\n", power, left.text, power, right.text);
    else if (uncertain)
      add(&p.constraints, "%s - (%s) + %g in [k0 - 0.25, k0 + 1];\n", left.text, right.text,
          p.constants[0]);
  }
  return p;
}

/* With each constant in an interval, and the solution in the order of the declarations. */
static pv_model *model_with(const problem *p, const pv_interval *constants, double *root) {
  text source = {0};
  add(&source, "Constants\n");
  for (int i = 0; i < CONSTANTS; i++)
    if (constants[i].lo == constants[i].hi)
      add(&source, "k%d = %.60g;\n", i, constants[i].lo);
    else
      add(&source, "k%d in [%.60g, %.60g];\n", i, constants[i].lo, constants[i].hi);
  add(&source, "Variables\n");
  for (int at = 0; at < p->n; at++) {
    const int j = p->order[at];
    root[at] = ldexp(p->root[j], p->scales[j]);
    add(&source, "x%d in [%.20g*2^(%d), %.20g*2^(%d)];\n", j, p->domains[j].lo, p->scales[j],
        p->domains[j].hi, p->scales[j]);
  }
  add(&source, "Constraints\n");
  for (int j = 0; j < p->n; j++) add(&source, "u%d = x%d*2^(%d);\n", j, j, -p->scales[j]);
  return model_of("%s%send\n", source.text, p->constraints.text);
}

static pv_settings settings_for(size_t trial, double eps) {
  return (pv_settings){
      .strategy = (pv_strategy)(trial % 2), .rel_eps = 1e-6, .levels = 1, .eps = {eps}};
}

/* Returns the share of the solutions that were proved. */
static double follow_solutions(size_t trials, int most_power, bool on_faces) {
  size_t proved = 0;
  for (size_t trial = 0; trial < trials; trial++) {
    const problem p = plant(most_power, false, on_faces);
    double root[MOST_VARIABLES];
    pv_model *model = model_with(&p, (pv_interval[CONSTANTS]){{0, 0}}, root);
    const double eps = most_power && any(2) ? 1e-175 : 1e-6;
    proved += descend(model, settings_for(trial, eps), pv_kernel_find(PV_KERNEL_AUTO), root).proved;
    pv_model_free(model);
  }
  return (double)proved / (double)trials;
}

static void scaling_loses_no_solution(void **state) {
  (void)state;
  assert_true(follow_solutions(scaled(1500), 150, false) > 0.2);
}

static void roots_on_faces_are_verified_in_any_order(void **state) {
  (void)state;
  assert_true(follow_solutions(scaled(3000), 0, true) > 0.3);
}

/* A sampled value is written into the model as a number, so that the box is judged by a reading in
 * which no constant is an interval. */
static void an_inner_box_holds_for_each_value_of_the_constants(void **state) {
  (void)state;
  size_t proved = 0;
  const size_t trials = scaled(400);
  for (size_t trial = 0; trial < trials; trial++) {
    const problem p = plant(0, true, false);
    pv_interval wide[CONSTANTS], sample[CONSTANTS];
    for (int i = 0; i < CONSTANTS; i++) {
      const double width = ldexp(1, -any(10));
      wide[i] = (pv_interval){p.constants[i] - any(2) * width, p.constants[i] + any(2) * width};
    }
    double root[MOST_VARIABLES];
    pv_model *model = model_with(&p, wide, root);
    const descent found =
        descend(model, settings_for(trial, 1e-3), pv_kernel_find(PV_KERNEL_AUTO), root);
    for (int k = 0; k < 4 && found.proved; k++) {
      for (int i = 0; i < CONSTANTS; i++)
        sample[i].lo = sample[i].hi = wide[i].lo + any(5) / 4.0 * (wide[i].hi - wide[i].lo);
      pv_model *sampled = model_with(&p, sample, root);
      const char *fault = fault_of(sampled, found.box);
      if (fault) fail_msg("of a box of\n%s%s in\n%s", model->source, fault, sampled->source);
      pv_model_free(sampled);
    }
    proved += found.proved;
    pv_model_free(model);
  }
  assert_true(proved > trials / 5);
}

/* Searches the whole initial box, and returns how many inner boxes are left, all verified. */
static size_t count_inner_boxes(const pv_model *model, pv_settings settings) {
  pv_error error = {0};
  pv_plan plan;
  pv_pruner pruner;
  const pv_kernel *kernel = pv_kernel_find(PV_KERNEL_AUTO);
  pv_boxes boxes[PV_CLASSES] = {{.n = model->n}, {.n = model->n}, {.n = model->n}};
  assert_true(pv_plan_init(&plan, model, &settings, &error));
  assert_true(pv_pruner_init(&pruner, &plan, kernel, &error) &&
              pv_plan_root(&plan, &boxes[PV_OPEN], &error));
  while (boxes[PV_OPEN].count) {
    pruner.batch.count = 0;
    pv_boxes_append(&pruner.batch, pv_boxes_at(&boxes[PV_OPEN], --boxes[PV_OPEN].count), 1, &error);
    pv_pruner_run(&pruner);
    for (int kind = 0; kind < PV_CLASSES; kind++)
      pv_boxes_append(&boxes[kind], pruner.outcome.boxes[kind].records,
                      pruner.outcome.boxes[kind].count, &error);
  }
  assert_true(!plan.square || pv_roots_deduplicate(&plan, kernel, boxes, &error));
  const size_t count = boxes[PV_INNER].count;
  for (size_t i = 0; i < count; i++) {
    const char *fault = fault_of(model, pv_boxes_at(&boxes[PV_INNER], i));
    if (fault) fail_msg("of a box of\n%s%s", model->source, fault);
  }
  for (int kind = 0; kind < PV_CLASSES; kind++) pv_boxes_clear(&boxes[kind]);
  pv_pruner_clear(&pruner);
  pv_plan_clear(&plan);
  return count;
}

/* Each equation has two roots in its own angle for any value of the next one, near 0 and near pi,
 * and the weak coupling keeps them apart. So there are 2^n roots, wherever the seams are. */
static void moving_the_seams_keeps_the_number_of_roots(void **state) {
  static const char *const seams[] = {"0",    "-pi",        "1e-15", "-3e-14",
                                      "0.01", "pi - 0.004", "2",     "40"};
  static const char *const values[] = {"0", "0", "1e-14", "[-0.01, 0.02]"};
  (void)state;
  for (size_t trial = 0; trial < scaled(120); trial++) {
    const int n = 1 + any(3);
    text source = {0};
    add(&source, "// @periodic t\nVariables t[%d] in (", n);
    for (int j = 0; j < n; j++) {
      const char *seam = seams[any(PV_COUNT(seams))];
      add(&source, "%s[%s, %s + 2*pi]", j ? "; " : "", seam, seam);
    }
    add(&source, ");\nConstraints\n");
    for (int j = 0; j < n; j++)
      add(&source, "sin(t(%d)) + %d/16*sin(t(%d)) = %s;\n", j + 1, any(3), (j + 1) % n + 1,
          values[any(PV_COUNT(values))]);
    pv_model *model = model_of("%send\n", source.text);
    const size_t count = count_inner_boxes(model, settings_for(trial, 0.02));
    if (count != (size_t)1 << n) fail_msg("%zu roots of\n%s", count, model->source);
    pv_model_free(model);
  }
}

static void a_curve_is_verified_wherever_the_seams_are(void **state) {
  (void)state;
  for (size_t trial = 0; trial < scaled(60); trial++) {
    pv_model *model =
        model_of("// @periodic a, b\nVariables a in [-pi, pi]; b in [-pi, pi];"
                 "Constraints sin(a + %d/10) - 0.9*sin(b + %d/10) + 0.2*sin(a - b) = 0.15; end\n",
                 any(63), any(63));
    assert_true(count_inner_boxes(model, settings_for(trial, 0.1)) > 0);
    pv_model_free(model);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(scaling_loses_no_solution),
      cmocka_unit_test(roots_on_faces_are_verified_in_any_order),
      cmocka_unit_test(an_inner_box_holds_for_each_value_of_the_constants),
      cmocka_unit_test(moving_the_seams_keeps_the_number_of_roots),
      cmocka_unit_test(a_curve_is_verified_wherever_the_seams_are)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
