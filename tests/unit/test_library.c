/* The public interface, in a process without MPI. */
#include <fenv.h>
#include <math.h>
#include <pavior.h>
#include <signal.h>
#include <unistd.h>

#include "support.h"

typedef struct {
  pavior_solver *solver;
  uint64_t boxes[2];
  int warnings;
  bool stops;
  double sum;
} tally;

static void count_box(void *context, const pavior_box *box) {
  tally *t = context;
  t->boxes[box->proved]++;
  t->sum += fabs(box->lower[0]) * box->solved[0];
  if (t->stops) pavior_request_stop(t->solver);
}

static void count_warning(void *context, const char *message) {
  ((tally *)context)->warnings += strstr(message, "warning") != NULL;
}

static pavior_status solve(tally *t, const char *text, const char *const *options) {
  pavior_model *model = pavior_model_parse("m", text, NULL);
  t->solver = pavior_solver_new(NULL);
  for (; *options; options += 2)
    assert_int_equal(pavior_set(t->solver, options[0], options[1], NULL), PAVIOR_OK);
  pavior_set_callbacks(
      t->solver, &(pavior_callbacks){.box = count_box, .warning = count_warning, .context = t});
  const pavior_status status = pavior_solve(t->solver, model, MPI_COMM_NULL, NULL);
  pavior_model_free(model);
  return status;
}

static void roots_come_once_and_the_environment_stays(void **state) {
  (void)state;
  tally t = {0};
  fesetround(FE_DOWNWARD);
  const pavior_status status =
      solve(&t, "Variables x in [-4, 4]; Constraints x^3 = 4*x; y = 1; end",
            (const char *[]){"strategy", "paper", "threads", "1", NULL});
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  assert_true(status == PAVIOR_OK && mode == FE_DOWNWARD);
  assert_true(t.boxes[1] == 3 && t.boxes[0] == 0 && fabs(t.sum - 4) < 1e-9 && t.warnings == 1);
  struct sigaction action;
  assert_true(sigaction(SIGTERM, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
  char *summary = pavior_summary(t.solver, 1, NULL);
  assert_non_null(strstr(summary, "\"inner\": 3,"));
  free(summary);
  pavior_solver_free(t.solver);
}

static void a_stopped_run_resumes_and_each_box_comes_once(void **state) {
  (void)state;
  char folder[] = "library-XXXXXX", path[32];
  assert_non_null(mkdtemp(folder));
  (void)snprintf(path, sizeof path, "%s/p.h5", folder);
  tally t = {.stops = true};
  assert_int_equal(
      solve(&t, "Variables x; y; Constraints x^2 + y^2 <= 1; end",
            (const char *[]){"eps", "4e-5", "output", path, "threads", "1", "memory", "64K", NULL}),
      PAVIOR_STOPPED);
  pavior_progress result;
  assert_true(pavior_result(t.solver, &result, NULL) && result.queued > 0);
  t.stops = false;
  assert_int_equal(pavior_resume(t.solver, path, MPI_COMM_NULL, NULL), PAVIOR_OK);
  assert_true(pavior_result(t.solver, &result, NULL));
  assert_true(result.queued == 0 && result.inner == t.boxes[1] && result.boundary == t.boxes[0]);
  pavior_solver_free(t.solver);
  assert_true(unlink(path) == 0 && rmdir(folder) == 0);
}

static void errors_are_values(void **state) {
  (void)state;
  pavior_error error;
  assert_null(pavior_model_parse("m", "Variables x; Constraints y + 1 = 0; end", &error));
  assert_true(error.status == PAVIOR_BAD_INPUT && error.located && strstr(error.message, "m:1:26"));
  assert_null(pavior_model_read("/nowhere.mbx", &error));
  pavior_model *model = pavior_model_parse("m", "Variables v[2]; Constraints end", &error);
  assert_true(error.status == PAVIOR_OK && pavior_model_size(model) == 2);
  assert_string_equal(pavior_model_variable(model, 1), "v(2)");
  assert_null(pavior_model_variable(model, 2));
  pavior_solver *solver = pavior_solver_new(&error);
  assert_int_equal(pavior_set(solver, "epsilon", "1", &error), PAVIOR_BAD_INPUT);
  assert_int_equal(pavior_set(solver, "strategy", "fast", &error), PAVIOR_BAD_INPUT);
  assert_non_null(strstr(error.message, "auto or paper"));
  assert_int_equal(pavior_solve(solver, model, MPI_COMM_WORLD, &error), PAVIOR_FAILED);
  assert_false(pavior_result(solver, NULL, NULL));
  assert_int_equal(pavior_solve(solver, model, MPI_COMM_NULL, &error), PAVIOR_OK);
  pavior_solver_free(solver);
  pavior_model_free(model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(roots_come_once_and_the_environment_stays),
      cmocka_unit_test(a_stopped_run_resumes_and_each_box_comes_once),
      cmocka_unit_test(errors_are_values)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
