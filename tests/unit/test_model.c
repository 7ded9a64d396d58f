/* Reading models: what the text means, and what is refused. */
#include <math.h>

#include "planted.h"
#include "syntax/read.h"

static pv_interval value_of(const char *expression) {
  pv_model *model =
      model_of("Constants c[3] = (2; 3; 5); Variables x in %s; Constraints end", expression);
  const pv_interval value = model->variables[0].domain;
  pv_model_free(model);
  return value;
}

static void expressions_have_their_mathematical_value(void **state) {
  static const struct {
    const char *text;
    double value;
  } cases[] = {{"1 - 2 - 3", -4},
               {"-2^2", -4},
               {"2^3^2", 64},
               {"4^-1*8", 2},
               {"8/-2*4", -16},
               {"2^-1+4", 4.5},
               {"2*-3", -6},
               {"--3", 3},
               {"(-2)^3", -8},
               {"(-2)^(4/2)", 4},
               {"(-2)^-2", 0.25},
               {"0^0", 1},
               {"0^1.5", 0},
               {"pow(4, 0.5)", 2},
               {"1E1", 10},
               {"1.e1", 10},
               {".5", 0.5},
               {"1 \u2212 3", -2},
               {"c(1) + 10*c(3)", 52},
               {"c[0] + 10*c[1]", 32},
               {"sum(i=1:3, i*c(i))", 23},
               {"sign(0)", 0},
               {"1 /* two **/ + 2", 3},
               {"log(1) + ln(1)", 0},
               {"abs(-3) + sqr(3)", 12},
               {"c'*c", 38},
               {"(((1, 2); (3, 4))*(5; 6))(2)", 39},
               {"((1, 2); (3, 4))'(1, 2)", 3},
               {"((1, 2); (3, 4))[1][0]", 3},
               {"c(2:3)'*c(1:2)", 21},
               {"trace(c*c')", 38},
               {"cross(c, (1; 0; 0))(2)", 5},
               {"min(3, 1, 2) + max(4, 5)", 6},
               {"chi(0, 1, 2) + 10*chi(1, 1, 2)", 21},
               {"floor(-1.5)*ceil(2.5)", -6},
               {"inf([1, 4]) + sup(<2, 1>) + mid([1, 4])", 6.5},
               {"#4004000000000000", 2.5},
               {"atan2(0, 1) + sinc(0)*0", 0}};
  (void)state;
  for (size_t i = 0; i < PV_COUNT(cases); i++) {
    const pv_interval value = value_of(cases[i].text);
    if (value.lo != cases[i].value || value.hi != cases[i].value)
      fail_msg("%s gives [%a, %a]", cases[i].text, value.lo, value.hi);
  }
}

static void literals_are_enclosed_outward(void **state) {
  static const struct {
    const char *text;
    pv_interval value;
  } cases[] = {{"0.1", {0x1.9999999999999p-4, 0x1.999999999999ap-4}},
               {"[-pi, 0.3]", {-0x1.921fb54442d19p1, 0x1.3333333333334p-2}},
               {"1e400", {0x1.fffffffffffffp1023, INFINITY}},
               {"1e-400", {0, 0x1p-1074}},
               {"9007199254740993", {0x1p53, 0x1p53 + 2}},
               {"[-oo, +oo]", {-INFINITY, INFINITY}}};
  (void)state;
  for (size_t i = 0; i < PV_COUNT(cases); i++) {
    const pv_interval value = value_of(cases[i].text);
    if (value.lo != cases[i].value.lo || value.hi != cases[i].value.hi)
      fail_msg("%s gives [%a, %a]", cases[i].text, value.lo, value.hi);
  }
}

static void equal_subexpressions_are_shared_but_unknowns_are_not(void **state) {
  (void)state;
  pv_model *model = model_of("Constants k = [1, 2]; Variables x; y; Constraints "
                             "sin(x*y + k) = sin(k + y*x); x + [1, 2] = x + [1, 2];"
                             "x + 0.1 = x + 0.10000000000000000000000000001; end");
  assert_int_equal(model->constraints[0].left, model->constraints[0].right);
  assert_int_not_equal(model->constraints[1].left, model->constraints[1].right);
  assert_int_not_equal(model->constraints[2].left, model->constraints[2].right);
  pv_model_free(model);
}

static char *printed(pv_model *model) {
  char *text = text_of(model);
  pv_model_free(model);
  return text;
}

static void loops_and_abbreviations_unroll(void **state) {
  (void)state;
  char *text =
      printed(model_of("// @project v\nCONSTANTS n = 2; variables v[n] in [0, 1], w;\nConstraints\n"
                       "for i=1:n; t = v(i) - w; for j=i+1:n; t*v(j) >= j end; t^i = 0; end\n"
                       "for i=1:0; for j=1:2; nothing end end end;"));
  assert_string_equal(text,
                      "// variables: 3, equations: 2, inequalities: 1\n// @project v(1), v(2)\n"
                      "Variables\n  v[2] in [0, 1];\n  w in [-oo, oo];\nConstraints\n"
                      "  2 <= (v(1) - w)*v(2);\n  v(1) - w = 0;\n  (v(2) - w)^2 = 0;\nend\n");
  free(text);
}

static void universal_variables_are_read_and_printed(void **state) {
#define BODY "Variables a; s; t[2]; Constraints a >= s*t(1); a = 1; end"
  static const char *const texts[] = {
      "// @forall s, t\n" BODY, "//!--universal=\"s,t\"\n" BODY,
      "//!--eps=1 --universal=s+t --quiet\n" BODY, "// @project a\n" BODY "// @FORALL t s",
      "# @forall s t u\nVariables a in [0, 1], s in [0, 1], t in [0, 1], u binary;"};
  (void)state;
  for (size_t i = 0; i < PV_COUNT(texts); i++) {
    char *text = printed(model_of("%s", texts[i]));
    pv_model *again = model_of("%s", text),
             *plain = pv_model_parse_without_quantifiers("m", texts[i], &(pv_error){0});
    assert_int_equal(again->n, 4);
    for (int j = 0; j < again->n; j++) {
      assert_int_equal(again->variables[j].universal, j > 0);
      assert_int_equal(again->variables[j].projected, j == 0);
    }
    assert_false(pv_model_has_universals(plain));
    assert_int_equal(plain->variables[0].projected, strstr(texts[i], "@project") != NULL);
    pv_model_free(plain);
    pv_model_free(again);
    free(text);
  }
}

static void a_long_sum_reads_compiles_and_prints(void **state) {
  (void)state;
  char *text = printed(model_of("Variables x[100]; Constraints sum(i=1:1000, sum(j=1:100, "
                                "i*x(j)^2)) + sum(i=1:100000, x(1)/i) = 1; end"));
  pv_model *model = model_of("%s", text);
  pv_program program;
  pv_error error = {0};
  assert_true(pv_program_compile(&program, model, true, &error));
  assert_int_equal(model->partial_count, 100);
  assert_true(program.contract.count > 400000);
  pv_program_clear(&program);
  pv_model_free(model);
  free(text);
}

/* Changes one field, expects the check to notice, and changes it back. */
#define SPOIL(check, field, wrong)                                                                 \
  do {                                                                                             \
    const __typeof__(field) right = (field);                                                       \
    (field) = (wrong);                                                                             \
    assert_false(check);                                                                           \
    (field) = right;                                                                               \
    assert_true(check);                                                                            \
  } while (0)

static pv_instruction *first_with(const pv_tape *tape, pv_code code) {
  size_t i = 0;
  while (i < tape->count && tape->instructions[i].code != code) i++;
  assert_true(i < tape->count);
  return &tape->instructions[i];
}

static void validity_checks_notice_damage(void **state) {
  (void)state;
  pv_model *m = model_of("Constants k = [1, 3]; Variables x in [k - 5, 9], y in [-1, 1];"
                         "Constraints y^3 == 2*x, x >= 0 -> y^k + x^[1, 2] <= 1;");
  assert_compiles_validly(m);
  pv_node *cube = &m->dag.nodes[m->constraints[2].left];
  SPOIL(pv_model_is_valid(m), m->e, 2);
  SPOIL(pv_model_is_valid(m), cube->a, m->constraints[2].left);
  SPOIL(pv_model_is_valid(m), cube->b, cube->a);
  SPOIL(pv_model_is_valid(m), m->constraints[2].guard, PV_ONE);
  SPOIL(pv_model_is_valid(m), m->constraints[0].right, (int)m->dag.count);
  SPOIL(pv_model_is_valid(m), m->variables[1].domain.lo, NAN);
  SPOIL(pv_model_is_valid(m), m->partials[0].variable, 2);
  pv_program p;
  assert_true(pv_program_compile(&p, m, false, &(pv_error){0}));
  pv_instruction *scale = first_with(&p.contract, PV_DO_SCALE),
                 *end = first_with(&p.contract, PV_END_IF),
                 *skip = first_with(&p.contract, PV_SKIP_IF_AT_MOST);
  SPOIL(pv_program_is_valid(&p), scale->a, p.slots);
  SPOIL(pv_program_is_valid(&p), scale->z, scale->b);
  SPOIL(pv_program_is_valid(&p), scale->b, scale->a);
  SPOIL(pv_program_is_valid(&p), end->code, PV_DO_COPY);
  SPOIL(pv_program_is_valid(&p), skip->count, (int)(end - skip));
  SPOIL(pv_program_is_valid(&p), p.constants[0].value.lo, INFINITY);
  pv_program_clear(&p);
  pv_model_free(m);
}

static void expect_refusal(const char *text, const char *message) {
  pv_error error = {0};
  assert_null(pv_model_parse("m", text, &error));
  assert_int_equal(error.status, PV_BAD_INPUT);
  if (!strstr(error.message, message))
    fail_msg("expected \"%s\" in \"%s\"", message, error.message);
}

static void mistakes_are_refused_with_their_place(void **state) {
#define HEAD "Variables x; v[2];\nConstraints\n"
  static const char *const cases[][2] = {
      {"", "m:1:1: expected 'Variables', but the file ends"},
      {"Variables\r\nx in [2, 1];", "m:2:6: this interval is empty"},
      {"Variables\rx; x;", "m:2:4: 'x' is already declared"},
      {"Variables x; in; Constraints end", "m:1:14: expected 'Constraints', found 'in'"},
      {"Constants a = a;", "m:1:15: 'a' is not declared"},
      {"Constants a = 1/0;",
       "m:1:15: the value of a constant must be a constant, and certainly defined"},
      {"Variables x; y in [0, x];", "m:1:23: the bound of an interval must be a constant"},
      {"Variables x[0]; end", "m:1:13: a vector or a matrix has from 1"},
      {"Variables x[3] in (1; 2);", "the shapes 3 x 1 and 2 x 1 do not fit"},
      {"/* \u00e9\u00e9 */ ? end",
       "m:1:10: expected 'Variables', found '?'\n  /* \u00e9\u00e9 */ ? end\n           ^"},
      {"/* open", "m:1:1: this comment is never closed"},
      {HEAD "x + y = 0; end", "m:3:5: 'y' is not declared"},
      {HEAD "v(3) = 0; end", "m:3:3: the index 3 is outside the range from 1 to 2"},
      {HEAD "v[2] = 0; end", "the range from 0 to 1"},
      {HEAD "v(x) = 0; end", "m:3:3: an index must be a constant integer"},
      {HEAD "x^(0.1*20) = 4; end", "m:3:2: an exponent that may be an integer"},
      {HEAD "x + 1; end", "m:3:6: expected an operator, '=', '<=', '>=' or 'in'"},
      {HEAD "0 <= x = 1; end", "m:3:8: only inequalities of one direction make a chain"},
      {HEAD "x = 1;", "expected 'end', but the file ends"},
      {HEAD "x = 1; end x", "m:3:12: expected nothing after the last 'end'"},
      {HEAD "x = 0,5; end", "a decimal comma?"},
      {HEAD "sqtr(x) = 0; end", "m:3:1: 'sqtr' is not declared; did you mean 'sqr'?"},
      {HEAD "v + x = v; end", "do not fit"},
      {HEAD "atan2(x) = 0; end", "'atan2' takes 2 arguments, not 1"},
      {"Variables x; function f(a) return a*x; end Constraints end", "'x' cannot be used here"},
      {"Variables x in [0, 1]; Constraints x == 1; Objectives MIN x;",
       "objectives are not supported"},
      {"Variables n integer in [0.2, 0.8];", "holds no integer"},
      {"Variables x in [0, 1]; Constraints x == 0 -> x <= 1;", "only integer variables"},
      {"Variables x in [0, 1], y in [0, 1]; Constraints table({x, y}, {0, 1, 1});",
       "no multiple of its 2"},
      {"// @project q\n" HEAD "end", "m:1:12: cannot project on 'q'"},
      {"// @forall q\n" HEAD "end", "m:1:11: cannot quantify 'q'"},
      {"//!--universal=\"\"\n" HEAD "end", "@forall names no variable"},
      {"// @forall x, v\n" HEAD "end", "none is left to pave"},
      {"// @forall x\n" HEAD "v(1) = 1; v(2) = sin(x); end",
       "constraint 2 is an equation in the universal variable 'x'"},
      {"// @forall x\n" HEAD "integer(x); end", "an equation in the universal variable"},
      {"// @forall x\n// @project x, v\n" HEAD "end", "'x' cannot be both"},
      {"// @forall x\n// @project v(1)\n" HEAD "end", "the projection leaves out 'v(2)'"},
      {"# @forall s\nVariables x in [0, 1], s in {0, [2, 3]};", "must be one interval"},
      {"# @forall s\nVariables x in [0, 1], s in [0, 2];"
       "Constraints piecewise(s, {[0, 1]: x <= s, [1, 2]: x <= 1});",
       "a piecewise constraint has the universal variable 's'"},
  };
  (void)state;
  for (size_t i = 0; i < PV_COUNT(cases); i++) expect_refusal(cases[i][0], cases[i][1]);
}

static void deep_nesting_is_read_up_to_the_limit(void **state) {
  enum { DEEP = 100000 };
  (void)state;
  char *open = allocate(DEEP + 1, 1), *close = allocate(DEEP + 1, 1);
  memset(open, '(', DEEP);
  memset(close, ')', DEEP);
  pv_model_free(model_of("Variables x; Constraints %.1500s x %.1500s = 0; end", open, close));
  pv_error error = {0};
  char *text = pv_format(&error, "Variables x; Constraints %s x %s = 0; end", open, close);
  expect_refusal(text, "levels of nesting");
  free(text);
  free(open);
  free(close);
}

static void doubtful_forms_get_one_warning_each(void **state) {
  (void)state;
  pv_model *model = model_of(
      "Variables x; minimize x; Constraints\nfor i=1:3; x^2^i = 8/-2*x; end\ny = x; 1 <= 2; end");
  static const char *const expected[] = {
      "test:1:14: warning: the objective is ignored", "test:2:15: warning: in Minibex a^b^c",
      "test:2:22: warning: this sign", "test:3:10: warning: this constraint has no variable",
      "test:3:1: warning: 'y' is not a variable"};
  assert_int_equal(model->warning_count, PV_COUNT(expected));
  for (size_t i = 0; i < PV_COUNT(expected); i++)
    if (!strstr(model->warnings[i], expected[i]))
      fail_msg("expected \"%s\" in \"%s\"", expected[i], model->warnings[i]);
  pv_model_free(model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(expressions_have_their_mathematical_value),
      cmocka_unit_test(literals_are_enclosed_outward),
      cmocka_unit_test(equal_subexpressions_are_shared_but_unknowns_are_not),
      cmocka_unit_test(loops_and_abbreviations_unroll),
      cmocka_unit_test(universal_variables_are_read_and_printed),
      cmocka_unit_test(a_long_sum_reads_compiles_and_prints),
      cmocka_unit_test(validity_checks_notice_damage),
      cmocka_unit_test(mistakes_are_refused_with_their_place),
      cmocka_unit_test(deep_nesting_is_read_up_to_the_limit),
      cmocka_unit_test(doubtful_forms_get_one_warning_each)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
