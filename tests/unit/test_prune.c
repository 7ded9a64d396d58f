/* Prune as a whole, on every kernel: it is a pure function of its box, and it loses no root. */
#include <fenv.h>
#include <math.h>

#include "prune/pruner.h"
#include "support.h"

typedef struct {
  uint64_t fingerprint, counts[PV_OPEN];
} paving;

/* Searches the whole tree, in batches of random sizes taken from random places. */
static paving pave(const pv_plan *plan, const pv_kernel *kernel) {
  pv_error error = {0};
  pv_pruner pruner;
  pv_boxes open = {.n = plan->model->n};
  paving result = {0};
  assert_true(pv_pruner_init(&pruner, plan, kernel, &error) && pv_plan_root(plan, &open, &error));
  while (open.count) {
    pruner.batch.count = 0;
    for (size_t wanted = 1 + random_below(random_below(2) ? 9 : pv_plan_batch(plan));
         wanted && open.count; wanted--) {
      double *box = pv_boxes_at(&open, random_below(open.count));
      assert_true(pv_boxes_append(&pruner.batch, box, 1, &error));
      memmove(box, pv_boxes_at(&open, --open.count), pv_box_bytes(open.n));
    }
    pv_pruner_run(&pruner);
    assert_int_equal(fegetround(), FE_TONEAREST);
    const pv_boxes *made = pruner.outcome.boxes;
    assert_true(pv_boxes_append(&open, made[PV_OPEN].records, made[PV_OPEN].count, &error));
    for (int kind = 0; kind < PV_OPEN; kind++) {
      result.fingerprint += pv_boxes_fingerprint(&made[kind], (pv_class)kind);
      result.counts[kind] += made[kind].count;
    }
  }
  pv_boxes_clear(&open);
  pv_pruner_clear(&pruner);
  return result;
}

static void check_purity(const char *text, pv_settings settings) {
  pv_model *model = model_of("%s", text);
  pv_plan plan;
  pv_error error = {0};
  assert_true(pv_plan_init(&plan, model, &settings, &error));
  const paving first = pave(&plan, test_kernels()[0]);
  assert_true(first.counts[PV_INNER] > 0);
  for (const pv_kernel *const *kernel = test_kernels(); *kernel; kernel++) {
    const paving other = pave(&plan, *kernel);
    assert_memory_equal(&first, &other, sizeof first);
  }
  pv_plan_clear(&plan);
  pv_model_free(model);
}

static void the_paving_depends_on_neither_kernel_nor_order(void **state) {
  static const char *const models[] = {
      "Variables x in [-2,2]; y in [-2,2]; z in [-2,2]; Constraints x^2 + y^2 + z^2 = 2; x*y <= "
      "0.5; end",
      "// @project a\nVariables a in [-9,9]; t in [-pi,pi]; u in [-4,4]; Constraints a = 5*cos(t) "
      "+ 3*sin(u); t*u = 1; end",
      "Variables x in [-3,3]; y in [-3,3]; Constraints sqrt(4 - x^2 - y^2) <= 1.5; 1/x <= exp(y); "
      "end",
      "Variables x in [-4,4]; y in [-4,4]; Constraints x^3 - 4*x = sin(y)/4; y^3 - y = abs(x)/8; "
      "end",
      "Variables x in [-3,3]; y in [-3,3]; z in [-2,2]; Constraints ln(x + y) + tan(z) = x/y; end"};
  (void)state;
  for (size_t i = 0; i < 2 * PV_COUNT(models); i++)
    check_purity(models[i / 2],
                 (pv_settings){.strategy = (pv_strategy)(i % 2), .levels = 2, .eps = {0.6, 0.3}});
}

static void a_projection_depends_on_neither_kernel_nor_order(void **state) {
  static const char *const models[] = {
      "// @project x, y\n// @periodic a, b, c\nVariables x in [-9,9]; y in [-9,9]; a in [-pi,pi]; "
      "b in [-pi,pi]; c in [-pi,pi]; Constraints "
      "x = 5*cos(a) + 2*cos(a+b) + cos(a+b+c); y = 5*sin(a) + 2*sin(a+b) + sin(a+b+c); cos(b) <= "
      "0.9; "
      "end",
      "// @project x, y\nVariables x in [-4,4]; y in [-4,4]; s in [-3,3]; t; Constraints "
      "sqrt(s + x) + ln(y + 4) = 2*s; abs(t - x) + 1/y <= t/2 + 1; exp(t) <= 9; end",
      "# @project x, y\nVariables x in [0,9], y in [0,9], k integer in [0,3], t in [0,1]; "
      "Constraints x == 2*k + 1.5*t, k == 1 -> y <= 4 + t, y >= k;",
      "// @forall s, t\nVariables x in [-4,4]; y in [-4,4]; s in [0,3]; t in [-1,1]; Constraints "
      "x*cos(s) + y*sin(s*t) <= 2; sqrt(x + 3 - t) >= abs(s)/9; end"};
  (void)state;
  for (size_t i = 0; i < PV_COUNT(models); i++)
    check_purity(models[i],
                 (pv_settings){.pave = PV_PAVE_PROJECTION, .levels = 2, .eps = {0.6, 0.3}});
}

static void every_kernel_here_rounds_outward(void **state) {
  (void)state;
  for (int isa = 0; isa < PV_KERNELS; isa++) {
    pv_error error = {0};
    assert_ptr_equal(pv_kernel_choose((pv_isa)isa, &error), pv_kernel_find((pv_isa)isa));
    assert_int_equal(error.status, pv_kernel_find((pv_isa)isa) ? PV_OK : PV_BAD_INPUT);
  }
}

/* One box's fate. */
static void expect(const char *text, pv_class kind, size_t count) {
  pv_model *model = model_of("%s", text);
  pv_plan plan;
  pv_pruner pruner;
  pv_error error = {0};
  assert_true(pv_plan_init(&plan, model, &(pv_settings){.levels = 1, .eps = {100}}, &error));
  assert_true(pv_pruner_init(&pruner, &plan, test_kernels()[0], &error) &&
              pv_plan_root(&plan, &pruner.batch, &error));
  pv_pruner_run(&pruner);
  for (int other = 0; other < PV_CLASSES; other++)
    if (pruner.outcome.boxes[other].count != (other == (int)kind ? count : 0)) fail_msg("%s", text);
  pv_pruner_clear(&pruner);
  pv_plan_clear(&plan);
  pv_model_free(model);
}

static void only_what_is_certain_is_proved(void **state) {
  (void)state;
  expect("Variables x in [1,2]; Constraints x^2 = 2; end", PV_INNER, 1);
  expect("Variables x in [-2,2]; Constraints x^2 = 2; end", PV_OPEN, 2);     /* two roots to part */
  expect("Variables x in [-2,2]; Constraints x^2 = 0; end", PV_BOUNDARY, 1); /* singular */
  expect("Variables x in [-2,2]; Constraints x + 0*sqrt(x - 1e-400) = 0; end", PV_BOUNDARY,
         0); /* undefined at 0, as MPFI sees */
  expect("Variables x in [0,1]; y in [0,3]; Constraints y = x + 1; y - x <= 1.5; end", PV_BOUNDARY,
         1); /* fails at a corner */
  expect("// @project x\nVariables x in [0,1]; y in [0,3]; Constraints y = x + 1; y <= 2.5; end",
         PV_INNER, 1);
  expect("// @project x\nVariables x in [0,1]; y in [0,3]; Constraints x = 0.5; end", PV_BOUNDARY,
         1);
  expect("Variables x in [0,2]; Constraints x <= [1,2]; end", PV_BOUNDARY,
         1); /* not for every value */
  expect("Variables x in [0,2]; Constraints x <= [2,3]; end", PV_INNER, 1);
  expect("Variables x in [-1,1]; Constraints 0/x <= 1; end", PV_BOUNDARY, 1);
  expect("Variables x in [0,1]; Constraints x = x; x = x; end", PV_BOUNDARY, 1);
  expect("Variables x in [0,1]; Constraints 5 = 4; end", PV_INNER, 0);
  expect("Variables x in [0,1]; Constraints x = sqrt(-1); end", PV_INNER, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_paving_depends_on_neither_kernel_nor_order),
      cmocka_unit_test(a_projection_depends_on_neither_kernel_nor_order),
      cmocka_unit_test(every_kernel_here_rounds_outward),
      cmocka_unit_test(only_what_is_certain_is_proved)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
