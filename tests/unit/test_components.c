/* Components through the public interface, in a process without MPI. */
#include <pavior.h>
#include <unistd.h>

#include "support.h"

typedef struct {
  char folder[24], paving[32], labelled[32];
  pavior_solver *solver;
} run;

static run pave(const char *text, bool aspects) {
  run r = {"components-XXXXXX", .solver = pavior_solver_new(NULL)};
  assert_non_null(mkdtemp(r.folder));
  (void)snprintf(r.paving, sizeof r.paving, "%s/p.h5", r.folder);
  (void)snprintf(r.labelled, sizeof r.labelled, "%s/l.h5", r.folder);
  pavior_model *model = pavior_model_parse("m", text, NULL);
  assert_int_equal(pavior_set(r.solver, "eps", "0.1", NULL), PAVIOR_OK);
  assert_int_equal(pavior_set(r.solver, "effort", "0.5", NULL), PAVIOR_OK);
  assert_int_equal(pavior_set(r.solver, "output", r.paving, NULL), PAVIOR_OK);
  if (aspects) assert_int_equal(pavior_set(r.solver, "aspects", NULL, NULL), PAVIOR_OK);
  assert_int_equal(pavior_solve(r.solver, model, MPI_COMM_NULL, NULL), PAVIOR_OK);
  pavior_model_free(model);
  return r;
}

static void finish(run *r) {
  pavior_solver_free(r->solver);
  assert_true(unlink(r->paving) == 0 && rmdir(r->folder) == 0);
}

static pavior_components *between(const run *r, const char *from, const char *to) {
  return pavior_components_find(r->solver, r->paving, from, to, NULL, MPI_COMM_NULL, NULL);
}

static const char circle[] =
    "// @project x\nVariables x in [-5, 5]; q in [-5, 5]; Constraints x^2 + q^2 = 9; end";

static void count_report(void *reports, const pavior_progress *progress) {
  assert_true(progress->share >= 0 && progress->share <= 1);
  ++*(int *)reports;
}

static void a_circle_has_four_aspects(void **state) {
  (void)state;
  run r = pave(circle, true);
  int reports = 0;
  pavior_set_callbacks(r.solver,
                       &(pavior_callbacks){.progress = count_report, .context = &reports});
  pavior_components *c =
      pavior_components_find(r.solver, r.paving, NULL, NULL, r.labelled, MPI_COMM_NULL, NULL);
  assert_int_equal(pavior_components_at_least(c), 4);
  assert_true(reports > 2);
  assert_string_equal(pavior_components_determinant(c, 1), "q");
  assert_null(pavior_components_determinant(c, 2));
  uint64_t count;
  const int32_t *labels = pavior_components_labels(c, &count);
  pavior_linked_set set;
  for (int32_t label = 0; pavior_components_set(c, (uint64_t)label, &set); label++) {
    assert_int_equal(set.signs, (set.upper[0] < 0) + 2 * (set.upper[1] < 0));
    for (uint64_t row = 0; row < count; row++) set.boxes -= labels[row] == label;
    assert_int_equal(set.boxes, 0);
  }
  char *summary = pavior_components_summary(c, 1, NULL);
  assert_non_null(strstr(summary, "\"at_least\": 4"));
  free(summary);
  pavior_components_free(c);
  assert_int_equal(unlink(r.labelled), 0);
  finish(&r);
}

static void a_chain_passes_the_folds(void **state) {
  (void)state;
  run r = pave(circle, false);
  pavior_components *c = between(&r, "x=1.8,q=2.4", "x=1.8,q=-2.4");
  assert_int_equal(pavior_components_connected(c), PAVIOR_YES);
  const double *lower = NULL, *upper = NULL;
  assert_true(pavior_components_chain(c, 0, &lower, &upper) && upper[1] >= 2.4);
  for (uint64_t i = 1; pavior_components_chain(c, i, &lower, &upper);) i++;
  assert_true(lower[1] <= -2.4);
  pavior_components_free(c);
  assert_null(between(&r, "x=4", "x=1"));
  assert_null(between(&r, "x=1", NULL));
  finish(&r);
}

static void branches_that_nearly_touch_are_parted(void **state) {
  (void)state;
  run r = pave("Variables x in [-2, 3]; y in [-2, 3]; Constraints x^2 - y^2 = 1e-6; end", false);
  pavior_components *c = between(&r, "x=1", "x=-1");
  assert_int_equal(pavior_components_connected(c), PAVIOR_NO);
  assert_int_equal(pavior_components_at_least(c), 2);
  pavior_components_free(c);
  finish(&r);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_circle_has_four_aspects),
                                     cmocka_unit_test(a_chain_passes_the_folds),
                                     cmocka_unit_test(branches_that_nearly_touch_are_parted)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
