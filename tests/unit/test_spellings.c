/* Models as people write them: RealPaver 0.4, names of their own, habits, directives and logic.
 * A form is right if it reads as its plain spelling does. */
#include "base/alloc.h"
#include "support.h"
#include "syntax/read.h"

#define MBX(constraints) "Variables x; y; v[2]; Constraints " constraints "; end"
#define RP(constraints)                                                                            \
  "Variables x in [0, 9], y in [0, 9], n integer in [0, 9]; Constraints " constraints ";"

static char *printed(const char *text) {
  pv_model *model = model_of("%s", text);
  char *result = text_of(model);
  pv_model_free(model);
  return result;
}

static void expect_same(const char *const pairs[][2], size_t count) {
  for (size_t i = 0; i < count; i++) {
    char *typed = printed(pairs[i][0]), *plain = printed(pairs[i][1]), *again = printed(typed);
    assert_string_equal(typed, plain);
    assert_string_equal(typed, again);
    free(typed);
    free(plain);
    free(again);
  }
}

static void expect_text(const char *const pairs[][2], size_t count) {
  for (size_t i = 0; i < count; i++) {
    char *text = printed(pairs[i][0]), *again = printed(text);
    if (!strstr(text, pairs[i][1])) fail_msg("expected \"%s\" in \"%s\"", pairs[i][1], text);
    assert_string_equal(text, again);
    free(text);
    free(again);
  }
}

static void realpaver_0_4_reads_as_1_1_does(void **state) {
  static const char *const pairs[][2] = {
      {"/* a */ Domains real x in [0..9], $y in [0,9]; % b = 1;\nVariable int $n in [0, +9];"
       "Constraint x**2 = y % c\n, $ _again: x <= n,; CONSTRAINTS; ;",
       RP("x^2 == y, x <= n")},
      {"Constraints x <= k*y; Variables x in [0, k]; Constants k = 2; Variables y in [0, 1];",
       "Variables x in [0, 2], y in [0, 1]; Constraints x <= 2*y;"},
      {"Constant k = [1, 2]; Variables x in ]-oo, +oo[, y in [0, +oo[; Constraints x in k;",
       "Variables x in [-inf, +inf], y in [0, +inf]; Constraints 1 <= x, x <= 2;"},
      {"Constants a = 2; Variables x in ]0, a[, integer n in ]-1, 1[;",
       "Variables x in [0, 2], n integer in [-1, 1];"},
      {RP("x = @pi + @2_pi + @3_pi + @4_pi + @pi_2 + @3_pi_2 + @5_pi_2 + @7_pi_2"),
       RP("x == pi + 2*pi + 3*pi + 4*pi + pi/2 + 3*pi/2 + 5*pi/2 + 7*pi/2")},
      {RP("x = @inv_pi + @e + @log2 + @sqrt2"), RP("x == 1/pi + exp(1) + ln(2) + sqrt(2)")},
      {"Variables x in [succ 4503599627370496, pred 9007199254740992];",
       "Variables x in [4503599627370497, 9007199254740991];"},
      {"Split none; Output; Consistency strong = 3B, local = hc4, phi = 0.5; Time = 10;"
       "Bisection number = +oo, , mode = paving;" RP("x = 1"),
       RP("x == 1")},
      {"Variables a[0..1] in [0, 1], a[2, 3] in [0, 1]; Constraints sum(i=0:3, a[i]) = 1;",
       "Variables a[0..3] in [0, 1]; Constraints a[0] + a[1] + a[2] + a[3] == 1;"}};
  static const char *const texts[][2] = {
      {"Variables a[2..3] in [0, 1], int a[4..4] in [0, 1], a[7..7] in [0, 2];",
       "a[2..3] in [0, 1],\n  a[4..4] integer in [0, 1],\n  a[7..7] in [0, 2];"},
      {"% @project a\nVariables a[1..2] in [0, 1], b in [0, 1];", "@project a[1], a[2]\n"}};
  (void)state;
  expect_same(pairs, PV_COUNT(pairs));
  expect_text(texts, PV_COUNT(texts));
  pv_model *model = model_of("Branch Prec = 1.0e-3; Time = 2500;" RP("x = 1"));
  assert_true(model->eps == 1e-3 && model->time_limit == 2.5);
  pv_model_free(model);
}

static void own_names_win(void **state) {
  static const char *const texts[][2] = {
      {"Constants pi = 3; Variables x; Constraints x = pi + @pi; end", "x = 3 + pi;"},
      {"Variables pi; Constraints pi = PI; end", "pi = @pi;"},
      {"Constants oo = 9; Variables x in [-oo, oo]; Constraints end", "x in [-9, 9]"},
      {"Variables oo; Constraints end", "oo in [-@oo, @oo]"},
      {"Variables inf in [0, +oo[;", "inf in [0, +@inf]"},
      {"function sum(a[2]) return a(1) - a(2); end " MBX("sum(v) = 0"), "v(1) - v(2) = 0"},
      {"function hypot(a, b) return a + b; end " MBX("hypot(x, y) = 0"), " x + y = 0"},
      {"function not(a) return -a; end " MBX("not(x) <= 0"), " -x <= 0"},
      {"Functions erf(a) = 2*a, atleast(a, b) = a*b;" RP("erf(x) == atleast(x, y)"), "2*x == x*y"},
      {"Variables abs[2]; Constraints |abs(1)| = abs(2); end", "@abs(abs(1)) = abs(2)"},
      {"Variables sin[1]; Constraints sin(1) = sin(2); end", "sin(1) = @sin(2)"},
      {"Variables erf; Constraints erf(1) = 2; end", "  erf = 2"},
      {"Constants log2 = 3; Variables x; Constraints log2(x) = log2; end", "log2(x) = 3"},
      {"Variables or; and; not; atleast; Constraints or <= and or not <= atleast; end",
       "or <= and or not <= atleast;"},
      {MBX("or = x + 1; if = 2; maximize = 3; or*if = maximize"), "(x + 1)*2 = 3"},
      {"Variables real in [0, 1], int binary, Time in [0, 1], functions in [0, 1], end in [0, 1];"
       "Constraints Time + functions <= end;",
       "Time + functions <= end;"}};
  (void)state;
  expect_text(texts, PV_COUNT(texts));
}

static void habits_with_one_meaning_work(void **state) {
  static const char *const pairs[][2] = {
      {MBX("-x**2 == y**-1"), MBX("-x^2 = y^-1")},
      {MBX("0 <= x < y \u2264 1; 2 \u2265 x > y"), MBX("0 <= x; x <= y; y <= 1; x <= 2; y <= x")},
      {MBX("x = 1, y = 2 # first\n; % second\n#begin\nx <= #4000000000000000"),
       MBX("x = 1; y = 2; x <= 2")},
      {MBX("x in [-inf, 1]; y in ]0..Infinity["), MBX("x <= 1; 0 <= y")},
      {MBX("x <= 1 && y <= 1 || ||x| - 1| <= 1 | !(y <= 2) & ~(x <= 3)"),
       MBX("(x <= 1 and y <= 1) or abs(abs(x) - 1) <= 1 or (y >= 2 and x >= 3)")},
      {"Constants a = 1, c = (2; 3); Variables x; maximize x; Constraints x = c(2); minimize x; "
       "end",
       "Variables x; Constraints x = 3; end"},
      {"// @project x, y // the plane\n" MBX("x = y"), "// @project x, y\n" MBX("x = y")},
      {"Variables x; minimize x; end", "Variables x; Constraints end"},
      {RP("x < y, 0 <= x <= 1"), RP("x <= y, 0 <= x, x <= 1")}};
  (void)state;
  expect_same(pairs, PV_COUNT(pairs));
}

static void logic_groups_as_usual(void **state) {
  static const char *const pairs[][2] = {
      {MBX("x <= 1 OR y <= 1 And not x <= 2"), MBX("(((x <= 1) or ((y <= 1) and (x >= 2))))")},
      {MBX("not (x <= 1 or y in [2, 3])"), MBX("x >= 1; y <= 2 or y >= 3")},
      {MBX("not not (x = 1) and (y + 1)*2 = 2"), MBX("x = 1; (y + 1)*2 = 2")},
      {MBX("v <= (1; 2) or x = y"), MBX("v(1) <= 1 and v(2) <= 2 or x = y")},
      {MBX("for i=1:2; atleast(i, x <= i, y <= i) end"), MBX("x <= 1 or y <= 1; x <= 2; y <= 2")},
      {RP("not atleast(2, x <= 1, y <= 1, x <= y)"), RP("atleast(2, x >= 1, y >= 1, x >= y)")},
      {RP("n <= 1 -> x <= 1 and y <= 1"), RP("n <= 1 -> x <= 1, n <= 1 -> y <= 1")}};
  static const char *const texts[][2] = {
      {MBX("atleast(2, x <= 1 or y <= 1, x = y, y <= 2) or x <= 3 and y <= 3"),
       "  atleast(2, x <= 1 or y <= 1, x = y, y <= 2) or (x <= 3 and y <= 3);\nend"},
      {"Constants k in [0, 1];" MBX("x <= k or y <= 1; x <= k or y <= 2"), "x <= _1 or y <= 2"},
      {MBX("log10(x) + log2(x) + cbrt(x) = hypot(x, y, 1) + erf(y) + erfc(y)"),
       "log10(x) + log2(x) + cbrt(x) = hypot(hypot(x, y), 1) + erf(y) + erfc(y)"}};
  (void)state;
  expect_same(pairs, PV_COUNT(pairs));
  expect_text(texts, PV_COUNT(texts));
}

static void a_pattern_names_universal_variables(void **state) {
#define BODY "Variables x; xy; y; y1; y22[2]; Constraints end"
  static const char *const pairs[][2] = {
      {"//!--universal=\"y.*\"\n" BODY, "// @forall y, y1, y22\n" BODY},
      {"//! --timeout 5 --universal=y\\d+\n" BODY, "// @forall y1, y22\n" BODY},
      {"//! -t 5 --universal=y\n" BODY, BODY},
      {"//!--universal='(x|y)'\n" BODY, "// @forall x, y\n" BODY}};
  (void)state;
  expect_same(pairs, PV_COUNT(pairs));
}

static void refusals_show_the_right_spelling(void **state) {
  static const char *const cases[][2] = {
      {MBX("if x <= 1 then y = x fi"), "'not (c) or d'"},
      {MBX("x <= 1 -> y = x"), "'not (c) or d'"},
      {MBX("x <= 1 => y = x"), "'not (c) or d'"},
      {MBX("y => x"), "write >="},
      {MBX("y = x ? 1 : 2"), "chi(a, b, c)"},
      {MBX("y = np.sin(x)"), "'np.sin' is not declared; write sin(x)"},
      {MBX("y = std::fabs(x)"), "write abs(x)"},
      {MBX("y = math.pi"), "write pi"},
      {MBX("y = Sin[x]"), "write sin(x)"},
      {RP("y = ArcCos[x]"), "write acos(x)"},
      {MBX("y = sin x"), "write sin(x), with round brackets"},
      {MBX("y = sin^2(x)"), "write sin(x)^2"},
      {MBX("y = e^x"), "exp(x)"},
      {MBX("y = log(x, 2)"), "ln(x)/ln(b)"},
      {MBX("y = 2x"), "as in 2*x"},
      {RP("y = 2(x + 1)"), "a product needs a *"},
      {MBX("y = (x + 1)(x - 1)"), "a product needs a *"},
      {MBX("y = x(y + 1)"), "a product needs a *"},
      {MBX("y = 1.5d-3"), "written with e"},
      {MBX("y = x.^2"), "no elementwise"},
      {MBX("y = x % 2"), "a - b*floor(a/b)"},
      {RP("n % 2 = 0,\n-x <= 1"), "a - b*floor(a/b)"},
      {RP("x == y % n\n"), "a - b*floor(a/b)"},
      {RP("n % y = 0,\nx <= 1"), "starts a comment, and a remainder is"},
      {MBX("y = x // 2;\nx <= 1"), "starts a comment, and a whole quotient is"},
      {MBX("y = (x <= 1)*2"), "chi(a, b, c)"},
      {MBX("(* note *) y = 1"), "a comment is written"},
      {MBX("first: y = 1"), "no labels"},
      {MBX("d := x + y"), "write = alone"},
      {MBX("atmost(1, x <= 1, y <= 1)"), "write atleast("},
      {"Variables x; Minimize x; Subject to x <= 1; end", "write Constraints"},
      {"Variables int n in [0, 9]; Constraints n = 1; n = 2;", "commas separate"},
      {MBX("y = x**2**3"), "write a^(b^c) or (a^b)^c"},
      {MBX("y =< x"), "write <="},
      {MBX("y := x"), "write = alone"},
      {MBX("y = \u03c0"), "write pi"},
      {MBX("y != x"), "abs(a - b) >= d"},
      {MBX("!x <= 1"), "write not (c)"},
      {MBX("0 <= x >= y"), "only inequalities of one direction"},
      {MBX("x = y = 1"), "only inequalities of one direction"},
      {MBX("x in (0, 1)"), "an interval is written [a, b]"},
      {MBX("x in [0...1]"), "nothing may be left out"},
      {MBX("v[2] = 0"), "square brackets count from 0"},
      {MBX("x or y"), "expected an operator, '='"},
      {MBX("(x <= 1 or y <= 1) + 1 = 2"), "a constraint cannot be part of an expression"},
      {MBX("atleast(x, y <= 1)"), "must be a constant integer"},
      {"Constants a = not (1 <= 2);" MBX("x = a"), "found a constraint"},
      {"Variables int n in [0, 1]; Constraints end", "integer(n)"},
      {RP("x < 1 -> y <= 1"), "not (c) or d"},
      {RP("x <= 1 or y <= 1 -> n <= 1"), "not (c) or d"},
      {RP("n <= 1 -> x <= 1 or y <= 1"), "not (c) or d"},
      {RP("x = @tau"), "'@tau' is not a predefined constant"},
      {"Branch depth = 3;" RP("x = 1"), "'depth' is not a setting of the block Branch"},
      {"Branch precision = -1;" RP("x = 1"), "not negative"},
      {"Variables a[3] in [0, 1];", "as in x[1..3]"},
      {"Variables a[1..2] in [0, 1], a[2..3] in [0, 1];", "'a[2]' is already declared"},
      {"Variables a[1..2] in [0, 1]; Constraints a[0] = 0;", "'a[0]' is not declared"},
      {"Variables a[1..2] in [0, 1]; Constraints a(1) = 0;", "as in a[1]"},
      {"//!--universal=\"z.*\"\n" MBX("x = 1"), "fits the name of no variable"},
      {"//!--universal=\"y.{9}\"\n" MBX("x = 1"), "not supported"}};
  (void)state;
  for (size_t i = 0; i < PV_COUNT(cases); i++) {
    pv_error error = {0};
    if (pv_model_parse("m", cases[i][0], &error) || error.status != PV_BAD_INPUT ||
        !error.located || !strstr(error.message, cases[i][1]))
      fail_msg("%s: expected \"%s\" in \"%s\"", cases[i][0], cases[i][1], error.message);
  }
}

static void surprises_get_one_warning(void **state) {
  static const char *const cases[][2] = {
      {"Constants pi = 3.14;" MBX("x = pi"), "'pi' is redefined"},
      {"function sqr(a) return a; end " MBX("x = 1"), "'sqr' is redefined"},
      {"Constants pi = @pi, sum = 1, e = 2;" RP("x = pi*sum*e"), NULL},
      {"Variables x, y in [0, 1]; Constraints end", "'x' may be any real"},
      {"Variables x in ]0, 1[;", "read as a closed one"},
      {"Variables x in ]-oo, +oo[; /* @book{a,\n @projection */", NULL},
      {"Output digits = 3;" RP("x = 1") "Branch none, precision = 1, parts = 2;",
       "complete: Branch none, Branch parts, Output digits"},
      {RP("x = 8/-y*2"), "RealPaver 0.4 applies it"},
      {"//!--eps-min=1e-3\n//!-----\n" MBX("x = 1"), "IBEX's option '--eps-min' is ignored"},
      {"/* a\n * @forall y */" MBX("x = 1"), "'@forall' is ignored here"},
      {"/*!--universal=y */" MBX("x = 1"), "'--universal' is ignored here"},
      {"//! solver --universal=y\n" MBX("x = 1"), "'--universal' is ignored here"},
      {"// an angle, so @periodic x\n" MBX("x = 1"), "'@periodic' is ignored here"},
      {RP("x = n%2\n"), "this starts a comment"},
      {RP("x = n % (y + 1)\n, y = 1"), "this starts a comment"},
      {RP("x = n % 2 more to come\n, y = 1, % last\ny <= 2"), NULL},
      {"#include <more>\n" MBX("x = 1"), "no preprocessor"},
      {MBX("#2*x = y"), "is read as the bits of a double"},
      {MBX("not (x = 1)"), "asks only that both sides be defined"},
      {RP("n/2 < 1"), "may not be a whole number"},
      {RP("n < 3, not (n == 1)"), NULL},
      {MBX("x <= 1 or atleast(3, x <= 1, y <= 1)"), "at least 3 of 2 constraints never hold"}};
  (void)state;
  for (size_t i = 0; i < PV_COUNT(cases); i++) {
    pv_model *model = model_of("%s", cases[i][0]);
    const char *first = model->warning_count ? model->warnings[0] : "";
    if (model->warning_count != (cases[i][1] != NULL) || (*first && !strstr(first, cases[i][1])))
      fail_msg("%s has %zu warnings, the first \"%s\"", cases[i][0], model->warning_count, first);
    pv_model_free(model);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(realpaver_0_4_reads_as_1_1_does),
                                     cmocka_unit_test(own_names_win),
                                     cmocka_unit_test(habits_with_one_meaning_work),
                                     cmocka_unit_test(logic_groups_as_usual),
                                     cmocka_unit_test(a_pattern_names_universal_variables),
                                     cmocka_unit_test(refusals_show_the_right_spelling),
                                     cmocka_unit_test(surprises_get_one_warning)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
