/* A Taylor form holds the value that MPFI gives at any point of its box, and is of second order. */
#include <math.h>

#include "compile/taylor.h"
#include "interval/precise.h"
#include "model/enclosures.h"
#include "support.h"

enum { N = 2, BITS = 300 };

static const char *const unary[] = {"sqr",   "sqrt",  "abs",  "sign",   "floor",    "ceil",
                                    "exp",   "ln",    "sin",  "cos",    "tan",      "asin",
                                    "acos",  "atan",  "sinh", "cosh",   "tanh",     "asinh",
                                    "acosh", "atanh", "sinc", "atanhc", "atanhccc", "-"};

static void write_expression(FILE *out, int depth) {
  static const char *const leaves[] = {"x", "y", "x", "y", "0.3", "2", "(x + 0.1*y)"};
  static const char *const binary[][3] = {
      {"(", " + ", ")"}, {"(", " - ", ")"},   {"(", ")*(", ")"},   {"(", ")*(", ")"},
      {"(", ")/(", ")"}, {"min(", ", ", ")"}, {"max(", ", ", ")"}, {"atan2(", ", ", ")"}};
  static const char *const powers[] = {"0", "3", "4", "7", "(-2)", "1.5"};
  const uint64_t kind = depth ? 1 + random_below(5) : 0;
  const char *const *parts = binary[random_below(PV_COUNT(binary))];
  (void)fputs(!kind      ? leaves[random_below(PV_COUNT(leaves))]
              : kind < 3 ? unary[random_below(PV_COUNT(unary))]
                         : "",
              out);
  if (!kind) return;
  (void)fprintf(out, "(%s", kind > 3 ? parts[0] : "(");
  write_expression(out, depth - 1);
  if (kind > 3) {
    (void)fputs(parts[1], out);
    write_expression(out, (int)random_below((uint64_t)depth));
  }
  (void)fprintf(out, kind == 3 ? ")^%s)" : "))", powers[random_below(PV_COUNT(powers))]);
}

typedef struct {
  pv_model *model;
  pv_taylor taylor;
  pv_form form;
  pv_interval *slots;
} subject;

static void compile(subject *s, const char *constraint) {
  static pv_error error;
  s->model = model_of("Variables x; y; Constraints %s; end", constraint);
  assert_true(pv_taylor_init(&s->taylor, s->model, &error));
  assert_true(pv_taylor_compile(&s->taylor, &s->form, (int[]){0}, 0, 1, (int[]){0, 1}, true));
  s->slots = new_slots(&s->taylor.program, 1);
}

static void release(subject *s) {
  free(s->slots);
  pv_form_clear(&s->form);
  pv_taylor_clear(&s->taylor);
  pv_model_free(s->model);
}

/* False unless the form holds on the box. */
static bool evaluate(const subject *s, const pv_interval *box, const double *centre) {
  for (int j = 0; j < N; j++)
    s->slots[j] = box[j], s->slots[N + j] = (pv_interval){centre[j], centre[j]};
  pv_lane_result result;
  const pv_tape tape = pv_tape_part(&s->taylor.program.contract, s->form.inequalities);
  run_tape(test_kernels()[0], &s->taylor.program, &tape, s->slots, &result, 1);
  return !result.empty && result.regularity == PV_SMOOTH;
}

/* Adds a slot times (point - centre). */
static void add_slot(mpfi_ptr sum, const subject *s, int slot, double point, double centre) {
  if (point == centre) return;
  mpfi_t term, offset;
  mpfi_init2(term, BITS), mpfi_init2(offset, BITS);
  mpfi_interv_d(term, s->slots[slot].lo, s->slots[slot].hi);
  mpfi_set_d(offset, point);
  mpfi_sub_d(offset, offset, centre);
  mpfi_mul(term, term, offset);
  mpfi_add(sum, sum, term);
  mpfi_clear(term), mpfi_clear(offset);
}

/* False if the node may be undefined at the point. */
static bool enclose(const pv_dag *dag, mpfi_t *values, int index, const double *point) {
  const pv_node *node = &dag->nodes[index];
  if (node->kind == PV_NODE_VARIABLE) mpfi_set_d(values[index], point[node->variable]);
  if (!pv_is_computed(node)) return true;
  const int b = node->b == PV_NO_NODE ? node->a : node->b;
  return enclose(dag, values, node->a, point) && enclose(dag, values, b, point) &&
         pv_precise_forward(node->op, values[index], values[node->a], values[b]) >= PV_DEFINED;
}

static bool holds_at(const subject *s, const double *point, const double *centre) {
  const pv_dag *dag = &s->model->dag;
  pv_enclosures exact;
  assert_true(pv_enclosures_init(&exact, dag, BITS, &(pv_error){0}));
  const int left = s->model->constraints[0].left, right = s->model->constraints[0].right;
  mpfi_t sum;
  mpfi_init2(sum, BITS);
  mpfi_set_ui(sum, 0);
  const pv_form_row row = s->form.rows[0];
  add_slot(sum, s, row.value, 1, 0);
  add_slot(sum, s, row.rest, 1, 0);
  for (const pv_slope *k = s->form.slopes; k != s->form.slopes + row.slopes.end; k++)
    add_slot(sum, s, k->slot, point[k->column], centre[k->column]);
  bool holds = enclose(dag, exact.of, left, point) && enclose(dag, exact.of, right, point);
  if (holds) mpfi_add(sum, sum, exact.of[right]);
  holds = holds && !mpfr_less_p(&sum->right, &exact.of[left]->left) &&
          !mpfr_greater_p(&sum->left, &exact.of[left]->right);
  mpfi_clear(sum);
  pv_enclosures_clear(&exact);
  return holds;
}

static void a_form_holds_the_value_at_each_point(void **state) {
  (void)state;
  size_t checked = 0;
  for (size_t trial = 0; trial < scaled(3000); trial++) {
    char text[4000] = "x/9 + ";
    FILE *out = fmemopen(text + strlen(text), sizeof text - 10, "w");
    write_expression(out, 1 + (int)random_below(3));
    (void)fputs((const char *[]){" <= 0", " >= 0", " >= 0.7", " <= y"}[random_below(4)], out);
    assert_int_equal(fclose(out), 0);
    subject s;
    compile(&s, text);
    for (int boxes = 0; boxes < 6; boxes++) {
      pv_interval box[N];
      double centre[N], point[N];
      for (int j = 0; j < N; j++) {
        box[j].lo = random_between(-2, 3);
        box[j].hi = box[j].lo + ldexp(random_between(0, 4), -(int)random_below(8));
        centre[j] = random_point(box[j]), point[j] = random_point(box[j]);
      }
      if (!evaluate(&s, box, centre)) continue;
      checked++;
      if (!holds_at(&s, point, centre))
        fail_msg("%s at (%a, %a), from (%a, %a)", text, point[0], point[1], centre[0], centre[1]);
    }
    release(&s);
  }
  assert_true(checked > scaled(3000));
}

/* cos(x + y) - cos 0 is at most 0, and at least -(x + y)^2 / 2. */
static void the_rest_of_a_concave_function_is_small_and_not_positive(void **state) {
  (void)state;
  subject s;
  compile(&s, "3*cos(x + y) <= 0");
  assert_true(evaluate(&s, (pv_interval[]){{-0.25, 0.25}, {-0.25, 0.25}}, (double[]){0, 0}));
  const pv_interval rest = s.slots[s.form.rows[0].rest];
  assert_true(rest.hi <= 1e-15 && rest.lo >= -0.375 - 1e-15);
  release(&s);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_form_holds_the_value_at_each_point),
      cmocka_unit_test(the_rest_of_a_concave_function_is_small_and_not_positive)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
