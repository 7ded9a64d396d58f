/* Random systems over all operators, built around a planted root: an expression is set equal to
 * itself with the root's coordinates written in. */
#include <math.h>

#include "algebra/redundant.h"
#include "planted.h"
#include "settle/limits.h"
#include "syntax/read.h"

/* Each @ stands for an operand. */
static const char *const forms[] = {"(@ + @)",      "(@ - @)",     "(@*@)",
                                    "(@ + @)",      "(@ - @)",     "(@*@)",
                                    "(@/@)",        "(-@)",        "(0.3*@)",
                                    "(@ - 1.7)",    "(@ + pi)",    "(@/3)",
                                    "(@)^2",        "(@)^2",       "(@)^3",
                                    "(@)^4",        "(@)^(-1)",    "(@)^(-2)",
                                    "(@)^1.5",      "(@)^(-0.3)",  "(abs(@) + 0.3)^sin(@)",
                                    "min(@, @)",    "max(@, @)",   "atan2(@, @)",
                                    "chi(@, @, @)", "sin(@)",      "cos(@)",
                                    "exp(@)",       "hypot(@, @)",
#define X(id, name) name "(@)",
                                    PV_FUNCTIONS(X)
#undef X
};

/* A capital letter stands for a variable. */
static void add_pattern(text *t, int n, int depth) {
  if (depth == 0 || random_below(8) == 0) {
    add(t, "%c", 'A' + (int)random_below((uint64_t)n));
    return;
  }
  for (const char *at = forms[random_below(PV_COUNT(forms))]; *at; at++) {
    if (*at == '@')
      add_pattern(t, n, depth - 1);
    else
      add(t, "%c", *at);
  }
}

/* Writes the pattern in the variables, or at a point. */
static void add_instance(text *t, const text *pattern, const double *point) {
  for (const char *at = pattern->text; *at; at++) {
    if (*at < 'A' || *at >= 'A' + MOST_VARIABLES)
      add(t, "%c", *at);
    else if (point)
      add(t, "(%.60g)", point[*at - 'A']);
    else
      add(t, "x%d", *at - 'A');
  }
}

/* False unless the constant is certainly defined, and moderate. */
static bool evaluate(const text *constant, pv_interval *value) {
  text source = {0};
  add(&source, "Variables x in %s; Constraints end", constant->text);
  pv_model *model = pv_model_parse("constant", source.text, &(pv_error){0});
  if (!model) return false;
  *value = model->variables[0].domain;
  pv_model_free(model);
  return fmax(-value->lo, value->hi) < 1e12;
}

static text pattern_defined_at(int n, const double *point) {
  for (;;) {
    text pattern = {0}, constant = {0};
    add_pattern(&pattern, n, 1 + (int)random_below(4));
    add_instance(&constant, &pattern, point);
    if (evaluate(&constant, &(pv_interval){0, 0})) return pattern;
  }
}

/* A relation that holds at the root. */
static void add_relation(text *t, int n, const double *root, int turn, bool equation) {
  text pattern = pattern_defined_at(n, root);
  if (random_below(2)) add(&pattern, " + 2*%c", 'A' + turn % n);
  add_instance(t, &pattern, NULL);
  add(t, equation ? " = " : random_below(4) ? " <= 0.5 + " : " <= ");
  add_instance(t, &pattern, root);
}

/* One that may fail there, or be undefined. */
static void add_decoy(text *t, int n, bool equation) {
  text pattern = {0};
  add_pattern(&pattern, n, 1 + (int)random_below(2));
  add_instance(t, &pattern, NULL);
  add(t, " %s %g", equation ? "=" : "<=", random_coordinate());
}

/* A condition that holds at the root: ! stands for such a relation, and ? for a decoy. $ stands for
 * a decoy that is always an inequality. */
static void add_condition(text *t, int n, const double *root, int turn, bool equation) {
  static const char *const shapes[] = {"! or ?", "? or ? or !", "(? and $) or !",
                                       "atleast(2, ?, !, $, !)", "not (not (!) and ($ or $))"};
  for (const char *at = shapes[random_below(PV_COUNT(shapes))]; *at; at++) {
    if (*at == '!')
      add_relation(t, n, root, turn, equation);
    else if (*at == '?' || *at == '$')
      add_decoy(t, n, equation && *at == '?');
    else
      add(t, "%c", *at);
  }
}

static pv_model *plant(double *root) {
  const bool logical = random_below(4) == 0;
  const int n = 1 + (int)random_below(MOST_VARIABLES);
  const int e = random_below(3) ? n : (int)random_below((uint64_t)n + 2);
  text source = {0};
  add(&source, "Variables\n");
  for (int j = 0; j < n; j++) {
    root[j] = random_coordinate();
    if (random_below(20) == 0)
      add(&source, "x%d;\n", j);
    else
      add(&source, "x%d in [%.20g, %.20g];\n", j, root[j] - fabs(random_coordinate()),
          root[j] + fabs(random_coordinate()));
  }
  add(&source, "Constraints\n");
  for (int i = 0, count = e + (int)random_below(3); i < count; i++) {
    (logical && random_below(2) ? add_condition : add_relation)(&source, n, root, i, i < e);
    add(&source, ";\n");
  }
  return model_of("%send\n", source.text);
}

static pv_settings settings_for(size_t trial) {
  return (pv_settings){.strategy = (pv_strategy)(trial % 2),
                       .rel_eps = 1e-12,
                       .precision = trial % 32 < 2 ? 80 : 0,
                       .levels = 1,
                       .eps = {1e-6}};
}

static void a_planted_root_is_never_lost(void **state) {
  (void)state;
  size_t proved = 0;
  const size_t trials = scaled(1000);
  for (size_t trial = 0; trial < trials; trial++) {
    double root[MOST_VARIABLES] = {0};
    pv_model *model = plant(root);
    const pv_kernel *const *kernel = test_kernels();
    const descent first = descend(model, settings_for(trial), pv_kernel_find(PV_KERNEL_AUTO), root);
    for (; *kernel && trial % 8 > 5; kernel++)
      if (descend(model, settings_for(trial), *kernel, root).fingerprint != first.fingerprint)
        fail_msg("the %s kernel differs on\n%s", (*kernel)->name, model->source);
    proved += first.proved;
    pv_model_free(model);
  }
  assert_true(proved > trials / 8);
}

/* The kinds of system that have stages of their own. Each writes a model around a root. */

enum { LONGEST_CHAIN = 30 };

typedef struct {
  char of[MOST_VARIABLES][100];
} operands;

static void add_with(text *t, const text *pattern, const operands *names) {
  for (const char *at = pattern->text; *at; at++)
    if (*at < 'A' || *at >= 'A' + MOST_VARIABLES)
      add(t, "%c", *at);
    else
      add(t, "(%s)", names->of[*at - 'A']);
}

static void declare(text *source, int n, double *root, bool on_faces) {
  add(source, "Variables\n");
  for (int j = 0; j < n; j++) {
    root[j] = random_coordinate();
    add(source, "x%d in [%.20g, %.20g];\n", j,
        root[j] - (on_faces && random_below(2) ? 0 : random_between(0.1, 1)),
        root[j] + random_between(0.1, 1));
  }
  add(source, "Constraints\n");
}

/* Left less right of an equation that tends to be regular in variable i. */
static text residual_for(int n, int i, const double *root) {
  text pattern = pattern_defined_at(n, root), residual = {0};
  add(&pattern, " + 2*%c", 'A' + i);
  add_instance(&residual, &pattern, NULL);
  add(&residual, " - (");
  add_instance(&residual, &pattern, root);
  add(&residual, ")");
  return residual;
}

static void on_faces(text *source, double *root) {
  declare(source, 3, root, true);
  add(source, "(x0 - %.20g)*(0.3 + x1^2) = 0;\n", root[0]);
  add(source, "x1 - %.20g = (x0 - %.20g)*sin(x2)/7;\n", root[1], root[0]);
  add(source, "%s = 0;\n", residual_for(3, 2, root).text);
}

static void of_mixed_scales(text *source, double *root) {
  double point[2];
  operands names;
  add(source, "Variables\n");
  for (int j = 0; j < 2; j++) {
    const int exponent = (int)random_below(160) - 80;
    root[j] = ldexp(point[j] = random_coordinate(), exponent);
    add(source, "x%d in [%.20g, %.20g];\n", j, ldexp(point[j] - 0.3, exponent),
        ldexp(point[j] + 0.4, exponent));
    (void)snprintf(names.of[j], sizeof names.of[j], "x%d/2^(%d)", j, exponent);
  }
  add(source, "Constraints\n");
  for (int i = 0; i < 2; i++) {
    text pattern = pattern_defined_at(2, point);
    add(&pattern, " + 2*%c", 'A' + i);
    add_with(source, &pattern, &names);
    add(source, " = ");
    add_instance(source, &pattern, point);
    add(source, ";\n");
  }
}

static void close_to_another(text *source, double *root) {
  declare(source, 2, root, false);
  add(source, "a = %.20g; b = a + 0.7^%d; x0^2 - (a + b)*x0 + a*b = 0;\n", root[0],
      45 + (int)random_below(25));
  add(source, "%s = 0;\n", residual_for(2, 1, root).text);
}

static void in_a_chain(text *source, double *root) {
  declare(source, LONGEST_CHAIN, root, false);
  add(source, "x0 = %.20g;\n", root[0]);
  for (int j = 1; j < LONGEST_CHAIN; j++) {
    operands names;
    (void)snprintf(names.of[0], sizeof names.of[0], "x%d", j - 1);
    (void)snprintf(names.of[1], sizeof names.of[1], "x%d", j);
    text pattern = {0};
    add(&pattern, "3*B + sin(A*B)/4 + ");
    if (j % 10)
      add(&pattern, "A*(1 - A)");
    else
      add(&pattern, "%s", pattern_defined_at(2, root + j - 1).text);
    add_with(source, &pattern, &names);
    add(source, " = ");
    add_instance(source, &pattern, root + j - 1);
    add(source, ";\n");
  }
}

/* The steps take u from x0, and c from its value at the root. */
static void of_an_iterated_map(text *source, double *root) {
  static const char *const steps[] = {"3.7*A*(1 - A)/(1 + A^2)",     "A*exp(1 - A^2) - B/3",
                                      "abs(A - 0.3)*cos(A + B)",     "floor(4*A)/5 - A*sin(B)",
                                      "sqrt(A^2 + 0.1) - min(A, B)", "tan(2*sin(A))/9 + A"};
  declare(source, 2, root, false);
  add(source, "u0 = x0 + 0.01; c0 = %.20g + 0.01;\n", root[0]);
  for (int k = 0; k < 6; k++) {
    text step = {0};
    add(&step, "%s", steps[random_below(PV_COUNT(steps))]);
    for (const char *letter = "uc"; *letter; letter++) {
      operands names = {{"", "x1"}};
      (void)snprintf(names.of[0], sizeof names.of[0], "%c%d", *letter, k);
      if (*letter == 'c') (void)snprintf(names.of[1], sizeof names.of[1], "%.20g", root[1]);
      add(source, "%c%d = ", *letter, k + 1);
      add_with(source, &step, &names);
      add(source, ";\n");
    }
  }
  add(source, "u6 - c6 = x0 - %.20g; 3*x1 + x0 = %.20g;\n", root[0], 3 * root[1] + root[0]);
}

static void in_a_thick_set(text *source, double *root) {
  declare(source, 2, root, false);
  for (int i = 0; i < 2; i++)
    add(source, "%s = [-1, 2]/%d;\n", residual_for(2, i, root).text, 1 << random_below(16));
}

static void with_a_redundant_equation(text *source, double *root) {
  declare(source, 2, root, false);
  const text first = residual_for(2, 0, root), second = residual_for(2, 1, root);
  add(source, "%s = 0; 0.3*(%s) = pi*(%s); %s = 0;\n", first.text, second.text, first.text,
      second.text);
}

static void (*const kinds[])(text *, double *) = {
    on_faces,           of_mixed_scales, close_to_another,         in_a_chain,
    of_an_iterated_map, in_a_thick_set,  with_a_redundant_equation};

static void a_root_of_each_kind_is_never_lost_and_often_proved(void **state) {
  (void)state;
  const size_t trials = scaled(40);
  for (size_t kind = 0; kind < PV_COUNT(kinds); kind++) {
    size_t proved = 0;
    for (size_t trial = 0; trial < trials; trial++) {
      double root[LONGEST_CHAIN];
      text source = {0};
      kinds[kind](&source, root);
      pv_model *model = model_of("%send\n", source.text);
      const pv_settings settings = settings_for(2 * trial + 2);
      assert_true(pv_model_adapt(model, &settings, &(pv_error){0}));
      const descent first = descend(model, settings, pv_kernel_find(PV_KERNEL_AUTO), root);
      for (const pv_kernel *const *kernel = test_kernels(); *kernel && trial % 8 == 0; kernel++)
        if (descend(model, settings, *kernel, root).fingerprint != first.fingerprint)
          fail_msg("the %s kernel differs on\n%s", (*kernel)->name, model->source);
      proved += first.proved;
      pv_model_free(model);
    }
    if (proved <= trials / 3) fail_msg("kind %zu: %zu of %zu are proved", kind, proved, trials);
  }
}

/* The root is at the end of a side that runs to infinity, or beside 0, where many patterns have a
 * pole. Moved far beyond the root, such a box mostly has none. */
static void a_root_far_out_or_beside_a_pole_is_never_refuted(void **state) {
  (void)state;
  size_t refuted = 0;
  const size_t trials = scaled(1500);
  for (size_t trial = 0; trial < trials; trial++) {
    double root[2];
    pv_interval box[2], beyond[2];
    for (int j = 0; j < 2; j++) {
      const bool far = j ? random_below(2) : trial % 2;
      const double size = ldexp(8 + (double)random_below(8),
                                far ? (int)random_below(12) : -4 - (int)random_below(12));
      const double sign = random_below(3) ? 1 : -1, end = far ? sign * INFINITY : 0;
      root[j] = sign * size;
      box[j] = (pv_interval){fmin(root[j], end), fmax(root[j], end)};
      beyond[j] = (pv_interval){ldexp(box[j].lo, far ? 40 : -40), ldexp(box[j].hi, far ? 40 : -40)};
    }
    pv_model *model =
        model_of("Variables x0; x1; Constraints %s = 0; end", residual_for(2, 0, root).text);
    pv_limits *limits = pv_limits_new(model, &(pv_error){0});
    if (pv_limits_refute(limits, box, trial % 8 < 2))
      fail_msg("(%g, %g) is lost in\n%s", root[0], root[1], model->source);
    refuted += pv_limits_refute(limits, beyond, false);
    pv_limits_free(limits);
    pv_model_free(model);
  }
  assert_true(refuted > trials / 2);
}

static void a_printed_model_reads_back_to_the_same_boxes(void **state) {
  (void)state;
  const pv_kernel *kernel = pv_kernel_find(PV_KERNEL_AUTO);
  for (size_t trial = 0; trial < scaled(250); trial++) {
    double root[MOST_VARIABLES] = {0};
    pv_model *model = plant(root);
    char *printed = text_of(model);
    pv_model *again = model_of("%s", printed);
    if (descend(model, settings_for(trial), kernel, root).fingerprint !=
        descend(again, settings_for(trial), kernel, root).fingerprint)
      fail_msg("%s\ndiffers from\n%s", model->source, printed);
    free(printed);
    pv_model_free(again);
    pv_model_free(model);
  }
}

static void every_model_and_program_is_valid(void **state) {
  (void)state;
  for (size_t trial = 0; trial < scaled(500); trial++) {
    double root[MOST_VARIABLES] = {0};
    pv_model *model = plant(root);
    assert_compiles_validly(model);
    pv_model_free(model);
  }
}

/* The quotient is a constant, which MPFR works out to 192 bits. */
static void derivatives_hold_the_difference_quotients(void **state) {
  (void)state;
  size_t compared = 0;
  const size_t trials = scaled(3000);
  for (size_t trial = 0; trial < trials; trial++) {
    const double from[2] = {random_coordinate(), random_coordinate()};
    const double step = ldexp(1, -(int)random_below(30)), to[2] = {from[0] + step, from[1]};
    const text pattern = pattern_defined_at(2, from);
    text expression = {0}, quotient = {0};
    add_instance(&expression, &pattern, NULL);
    add(&quotient, "(");
    add_instance(&quotient, &pattern, to);
    add(&quotient, " - ");
    add_instance(&quotient, &pattern, from);
    add(&quotient, ")/%.60g", step);
    pv_model *model = model_of("Variables x0; x1; Constraints %s = 0; end", expression.text);
    pv_program program;
    assert_true(pv_program_compile(&program, model, false, &(pv_error){0}));
    pv_interval *slots = new_slots(&program, 1), slope;
    for (int j = 0; j < 2; j++) slots[j] = (pv_interval){from[j], to[j]};
    pv_lane_result result;
    run_tape(pv_kernel_find(PV_KERNEL_AUTO), &program, &program.jacobian, slots, &result, 1);
    if (!result.empty && result.regularity == PV_SMOOTH && evaluate(&quotient, &slope)) {
      const pv_interval partial = model->partial_count && model->partials[0].variable == 0
                                      ? slots[program.partial_slots[0]]
                                      : (pv_interval){0, 0};
      if (slope.hi < partial.lo || slope.lo > partial.hi)
        fail_msg("%s is not in [%a, %a]", quotient.text, partial.lo, partial.hi);
      compared++;
    }
    free(slots);
    pv_program_clear(&program);
    pv_model_free(model);
  }
  assert_true(compared > trials / 2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_model_and_program_is_valid),
      cmocka_unit_test(a_planted_root_is_never_lost),
      cmocka_unit_test(a_root_of_each_kind_is_never_lost_and_often_proved),
      cmocka_unit_test(a_root_far_out_or_beside_a_pole_is_never_refuted),
      cmocka_unit_test(a_printed_model_reads_back_to_the_same_boxes),
      cmocka_unit_test(derivatives_hold_the_difference_quotients)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
