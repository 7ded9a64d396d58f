/* The verifier, on boxes and cells that are made by hand: true ones, and false ones of each kind.
 */
#include <math.h>

#include "results/roots.h"
#include "support.h"
#include "verify/recheck.h"

enum { MOST = 5 };

typedef struct {
  const char *model;
  pv_interval box[MOST];
  unsigned solved;   /* a bit for each variable */
  const char *fault; /* a part of the message, or NULL if the box is true */
} example;

static void write_box(double *box, const pv_interval *bounds, int n, unsigned solved) {
  for (int j = 0; j < n; j++) box[j] = bounds[j].lo, box[n + j] = bounds[j].hi;
  pv_box_set_tag(box, n, 0, solved);
}

static void judge_all(const example *examples, size_t count, bool cells) {
  for (const example *e = examples; e != examples + count; e++) {
    pv_error error = {0};
    pv_model *model = model_of("%s", e->model);
    double box[2 * MOST + 1];
    write_box(box, e->box, model->n, e->solved);
    pv_recheck *recheck = pv_recheck_new(model, 64, &error);
    assert_non_null(recheck);
    const char *fault = (cells ? pv_recheck_cell : pv_recheck_box)(recheck, box, &error);
    assert_true(pv_ok(&error));
    if (e->fault ? !fault || !strstr(fault, e->fault) : fault != NULL)
      fail_msg("example %td: %s\n%s", e - examples, fault ? fault : "it passes", e->model);
    pv_recheck_free(recheck);
    pv_model_free(model);
  }
}

#define DISC "Variables x in [-2, 2]; y in [-2, 2]; Constraints x^2 + y^2 <= 1; end"
#define CIRCLE "Variables x in [-2, 2]; y in [-2, 2]; Constraints x^2 + y^2 = 1; end"
#define BAND "Constants k in [0, 1]; Variables x; Constraints x in [k - 1, k + 1]; end"
#define WIDE "Variables x; Constraints x^2 = [4, 9]; end"
#define STEPS "Variables n integer in [0, 9], x in [0, 9]; Constraints x^2 == n, |n - 2.5| >= 0.5;"
#define GUARDED "Variables x in [-2, 2]; Constraints x >= 0.5 -> ln(x) >= -1;"
#define TURN                                                                                       \
  "// @periodic a, b\nVariables a in [0, 2*pi]; b in [0, 2*pi]; Constraints sin(a) = sin(b)/9; "   \
  "end"
#define APART "Variables x; y; z; Constraints x = 1; y + z = 1; end"

static void boxes_of_a_solution_set(void **state) {
  static const example examples[] = {
      {DISC, {{0, 0.5}, {0, 0.75}}, 0, NULL},
      {DISC, {{0, 0.6}, {0, 0.8000000000000001}}, 0, "an inequality fails"},
      {DISC, {{0.5, 0}, {0, 0}}, 0, "not those of a box"},
      {DISC, {{NAN, 0}, {0, 0}}, 0, "not those of a box"},
      {DISC, {{0, 0}, {0, 0}}, 1, "as many variables"},
      {"Variables x; Constraints x >= 1; end", {{1, INFINITY}}, 0, NULL},
      {"Variables x; Constraints x >= 1; end", {{INFINITY, INFINITY}}, 0, "not those of a box"},
      {"Variables x; Constraints x*x - 2*x >= -2; end", {{-1e9, 1e9}}, 0, NULL},
      {"Variables x; Constraints 0*sqrt(x) <= 1; end", {{-1e-9, 1}}, 0, "inequalit"},
      {"Variables x; Constraints 0/x <= 1; end", {{-1, 2}}, 0, "inequalit"},
      {"Variables x; Constraints sin(x) <= 0.999999; end", {{1, 2}}, 0, "an inequality fails"},
      {"Variables x; Constraints cos(x) >= -0.999999; end", {{2, 4}}, 0, "an inequality fails"},
      {"Variables x; Constraints x^[1, 3] >= -9; end", {{-1, 1}}, 0, "inequalit"},
      {BAND, {{0, 1}}, 0, NULL},
      {BAND, {{0, 1.01}}, 0, "an inequality fails"},
      {"Constants k in [0, 1]; Variables x in [k, 2]; Constraints end", {{0.9, 2}}, 0, "fails"},
      {GUARDED, {{-2, 2}}, 0, NULL},
      {"Variables x in [-2, 2]; Constraints x >= 0.3 -> ln(x) >= -1;", {{-2, 2}}, 0, "inequalit"},
      {CIRCLE, {{0, 0.5}, {0.8, 1.1}}, 2, NULL},
      {CIRCLE, {{0, 0.7}, {0.8, 1.1}}, 2, "outside it"},
      {CIRCLE, {{0, 0.5}, {-1.1, 1.1}}, 2, "unique"},
      {CIRCLE, {{0.1, 0.5}, {0.8, 1.1}}, 1, "outside it"},
      {CIRCLE, {{0, 0.5}, {0.8, 2.1}}, 2, "leaves the initial box"},
      {CIRCLE, {{0, 0.5}, {0.8, 1.1}}, 3, "as many variables"},
      {"// @project y\n" CIRCLE, {{0, 0.5}, {0.8, 1.1}}, 2, "a projection variable"},
      {APART, {{0, 2}, {0, 1}, {0, 1}}, 6, "do not fit"},
      {WIDE, {{1.9, 3.1}}, 1, NULL},
      {WIDE, {{1.9, 2.9}}, 1, "outside it"},
      {STEPS, {{1, 4}, {0.9, 2.1}}, 2, NULL},
      {STEPS, {{1, 5}, {0.9, 2.1}}, 2, "outside it"},
      {STEPS, {{1.2, 1.8}, {0.9, 2.1}}, 2, "not integers"},
      {STEPS, {{1, 4}, {1.5, 1.5}}, 1, "an integer"},
      {"Variables n integer in [0, 9]; Constraints |n - 3| >= 0.5;", {{0, 9}}, 0, "fails"},
      {TURN, {{-0.5, 0.5}, {0, 1}}, 1, NULL},
      {TURN, {{-0.5, 0.5}, {-0.1, 1}}, 1, "leaves the initial box"},
      {"Variables x in [0, 1]; y; Constraints y^2 + x = 1; y = 1; end",
       {{0, 0}, {0.9, 1.1}},
       3,
       NULL},
      {"Variables x in [0, 1]; y; Constraints y^2 + x = 1; y = 1 + 1e-30; end",
       {{0, 0}, {0.9, 1.1}},
       3,
       "outside it"}};
  (void)state;
  judge_all(examples, PV_COUNT(examples), false);
}

#define SHADOW "// @project x\n" CIRCLE
#define WAVES "// @project x\nVariables x; y; Constraints y^3 - y = x; end"
#define ARM(more)                                                                                  \
  "// @project x, y\n// @periodic a, b\nVariables x; y; a in [-pi, pi]; b in [-pi, pi]; c in [0, " \
  "1];"                                                                                            \
  "Constraints x = 2*cos(a) + c*cos(b); y = 2*sin(a) + c*sin(b);" more "end"
#define CUSP "// @project x\nVariables x; y; z; Constraints y^3 + z/8 = x; z - y^3/8 = 0; end"
#define LEGS "// @project x\nVariables x; y; z; Constraints y^2 = x; z^3 = x; end"
#define CHOICE                                                                                     \
  "# @project x\nVariables x in [-9, 9], n integer in [0, 5]; Constraints |x - n| <= 0.5;"
#define ROBUST "// @forall s\nVariables a; s in [0, 1]; Constraints s*(1 - s) <= a; end"
#define ENDLESS "// @forall s\nVariables a; s; Constraints s^2 + a*sin(s) >= -1; end"

static void cells_of_a_projection(void **state) {
  static const example examples[] = {
      {SHADOW, {{-1, 1}, {0, 1}}, 2, NULL},
      {SHADOW, {{-0.5, 0.5}, {-1.5, 1.5}}, 2, NULL},
      {SHADOW, {{0, 1.000001}, {0, 1}}, 2, "witness"},
      {SHADOW, {{0, 0.5}, {0, 0.999999}}, 2, "witness"},
      {SHADOW, {{0, 0.5}, {0, 2.5}}, 2, "leaves the initial box"},
      {SHADOW, {{0, 1}, {0.5, 0.5}}, 1, "a projection variable"},
      {SHADOW, {{0, 0}, {1, 1}}, 0, "as many variables"},
      {WAVES, {{-1, 1}, {-2, 2}}, 2, NULL},
      {"// @project x\nVariables x; y; Constraints 1/y = x; end",
       {{-0.5, 0.5}, {-1, 1}},
       2,
       "witness"},
      {"// @project x\nVariables x; y; Constraints sign(y) = x; end",
       {{0.2, 0.5}, {-1, 1}},
       2,
       "witness"},
      {"// @project x\nVariables x; y; Constraints y = x + [0, 1]; end", {{0, 1}, {0, 2}}, 2, NULL},
      {"// @project x\nVariables x; y; Constraints y = x + [0, 1]; end",
       {{0, 1}, {0, 1.9}},
       2,
       "witness"},
      {"// @project x, z\nVariables x; y; z; Constraints y = x; z >= 0; end",
       {{0, 1}, {0, 1}, {0, INFINITY}},
       2,
       NULL},
      {ARM(""), {{2.9, 2.98}, {0, 0.05}, {0, 0.5}, {-0.8, 0}, {1, 1}}, 12, NULL},
      {ARM(""), {{-2.2, -2.1}, {0, 0.1}, {2.5, 3}, {-2, -1}, {1, 1}}, 12, "witness"},
      {ARM(""), {{-2.1, -2}, {0.9, 1.1}, {2.9, 3.4}, {1, 2}, {1, 1}}, 12, NULL},
      {ARM(""), {{2.9, 3.001}, {0, 0.05}, {-0.1, 0.5}, {-0.8, 0.1}, {1, 1}}, 12, "witness"},
      {ARM(""), {{2.9, 2.98}, {0, 0.05}, {0, 0.5}, {-0.8, 0}, {0.9, 0.9}}, 12, "witness"},
      {ARM(""), {{2.9, 2.98}, {0, 0.05}, {0, 0.5}, {-0.8, 0}, {0.999, 1}}, 12, "single number"},
      {ARM(""), {{2.9, 2.98}, {0, 0.05}, {0, 0.5}, {-0.8, 0}, {1.01, 1.01}}, 12, "initial box"},
      {ARM("x*x - x >= 5.5;"), {{2.9, 2.98}, {0, 0.05}, {0, 0.5}, {-0.8, 0}, {1, 1}}, 12, NULL},
      {ARM("sin(a) <= 0.4;"), {{2.9, 2.98}, {0, 0.05}, {0, 0.5}, {-0.8, 0}, {1, 1}}, 12, "fails"},
      {CUSP, {{-0.5, 0.4}, {-1, 1}, {-1, 1}}, 6, NULL},
      {LEGS, {{0, 1}, {0, 1}, {-1, 1}}, 6, NULL},
      {LEGS, {{0, 1}, {0, 1}, {0.01, 1}}, 6, "witness"},
      {CHOICE, {{1.5, 2.5}, {2, 2}}, 0, NULL},
      {CHOICE, {{1.5, 2.5}, {3, 3}}, 0, "fails"},
      {CHOICE, {{2.5, 2.5}, {2.5, 2.5}}, 0, "not integers"},
      {ROBUST, {{0.25, 1}, {0, 1}}, 0, NULL},
      {ROBUST, {{0.2499, 1}, {0, 1}}, 0, "fails"},
      {ROBUST, {{0.2, 1}, {0, 0.1}}, 0, "whole domain"},
      {ENDLESS, {{-2, 2}, {-INFINITY, INFINITY}}, 0, NULL},
      {ENDLESS, {{-2, 3}, {-INFINITY, INFINITY}}, 0, "fails"}};
  (void)state;
  judge_all(examples, PV_COUNT(examples), true);
}

/* Each pair of boxes holds one root apiece. */
static void two_boxes_are_two_roots_only_if_that_is_proved(void **state) {
  static const struct {
    const char *constraint;
    pv_interval a, b;
    size_t inner, boundary;
  } examples[] = {{"x^2 = 1", {-2, 0.5}, {-0.5, 2}, 2, 0},
                  {"x^2 = 1", {0.5, 1.5}, {0.9, 2}, 1, 0},
                  {"x^3 - x = [5, 6]", {-3, 2.5}, {1.5, 3}, 1, 0},
                  /* For k <= 0 both hold the root 0, and otherwise they hold -1 and 1. */
                  {"abs(x) = max(sign([-1, 1]), 0)", {-1, 0}, {0, 1}, 1, 1}};
  (void)state;
  for (size_t i = 0; i < 2 * PV_COUNT(examples); i++) {
    pv_error error = {0};
    pv_model *model =
        model_of("Variables x in [-3, 3]; Constraints %s; end", examples[i / 2].constraint);
    pv_plan plan;
    assert_true(pv_plan_init(&plan, model, &(pv_settings){.levels = 1, .eps = {1e-3}}, &error));
    pv_boxes boxes[PV_OPEN] = {{.n = 1}, {.n = 1}};
    assert_true(pv_boxes_reserve(&boxes[PV_INNER], 2, &error));
    boxes[PV_INNER].count = 2;
    write_box(pv_boxes_at(&boxes[PV_INNER], i % 2), &examples[i / 2].a, 1, 1);
    write_box(pv_boxes_at(&boxes[PV_INNER], 1 - i % 2), &examples[i / 2].b, 1, 1);
    assert_true(pv_roots_deduplicate(&plan, pv_kernel_find(PV_KERNEL_AUTO), boxes, &error));
    assert_int_equal(boxes[PV_INNER].count, examples[i / 2].inner);
    assert_int_equal(boxes[PV_BOUNDARY].count, examples[i / 2].boundary);
    assert_true(boxes[PV_INNER].records[0] == examples[i / 2].a.lo);
    assert_true(!boxes[PV_BOUNDARY].count || boxes[PV_BOUNDARY].records[1] == examples[i / 2].b.hi);
    for (int kind = 0; kind < PV_OPEN; kind++) pv_boxes_clear(&boxes[kind]);
    pv_plan_clear(&plan);
    pv_model_free(model);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(boxes_of_a_solution_set), cmocka_unit_test(cells_of_a_projection),
      cmocka_unit_test(two_boxes_are_two_roots_only_if_that_is_proved)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
