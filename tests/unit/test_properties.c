/* Random systems over all operators, built around a planted root: an expression is set equal to
 * itself with the root's coordinates written in. */
#include <math.h>

#include "planted.h"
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

static pv_model *plant(double *root) {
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
    text pattern = pattern_defined_at(n, root);
    if (random_below(2)) add(&pattern, " + 2*%c", 'A' + i % n);
    add_instance(&source, &pattern, NULL);
    add(&source, i < e ? " = " : random_below(4) ? " <= 0.5 + " : " <= ");
    add_instance(&source, &pattern, root);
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
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_model_and_program_is_valid),
                                     cmocka_unit_test(a_planted_root_is_never_lost),
                                     cmocka_unit_test(a_printed_model_reads_back_to_the_same_boxes),
                                     cmocka_unit_test(derivatives_hold_the_difference_quotients)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
