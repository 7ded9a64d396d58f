/* Projections, volumes and the join through the public interface, in a process without MPI. */
#include <math.h>
#include <pavior.h>
#include <unistd.h>

#include "support.h"

typedef struct {
  pavior_solver *solver;
  double area; /* of the inner cells */
} run;

static void add_cell(void *context, const pavior_box *box) {
  run *r = context;
  if (box->proved) r->area += (box->upper[0] - box->lower[0]) * (box->upper[1] - box->lower[1]);
}

static void start(run *r, const char *const *options) {
  r->solver = pavior_solver_new(NULL);
  for (; *options; options += 2)
    assert_int_equal(pavior_set(r->solver, options[0], options[1], NULL), PAVIOR_OK);
  pavior_set_callbacks(r->solver, &(pavior_callbacks){.box = add_cell, .context = r});
}

static bool summary_has(const run *r, const char *text) {
  char *summary = pavior_summary(r->solver, 1, NULL);
  const bool found = summary && strstr(summary, text);
  free(summary);
  return found;
}

static const char ball[] = "// @project x, y\nVariables x in [-2, 2]; y in [-2, 2]; z in [-2, 2];"
                           "Constraints x^2 + y^2 + z^2 = 1; end";

static void the_shadow_of_a_sphere_is_a_disc(void **state) {
  (void)state;
  run r = {0};
  pavior_model *model = pavior_model_parse("m", ball, NULL);
  assert_true(pavior_model_projects_on(model, 1) && !pavior_model_projects_on(model, 2));
  start(&r, (const char *[]){"pave", "projection", "eps", "0.05,y=0.02", "keep", "none", NULL});
  double inner, outer;
  assert_false(pavior_volume(r.solver, &inner, &outer));
  assert_int_equal(pavior_solve(r.solver, model, MPI_COMM_NULL, NULL), PAVIOR_OK);
  assert_true(pavior_volume(r.solver, &inner, &outer));
  assert_true(M_PI - 0.5 < inner && inner < M_PI && M_PI < outer && outer < M_PI + 0.5);
  assert_true(fabs(r.area - inner) < 1e-12);
  pavior_solver_free(r.solver);
  pavior_model_free(model);
}

static void parts_are_left_and_joined(void **state) {
  (void)state;
  char folder[] = "library-XXXXXX", path[32];
  assert_non_null(mkdtemp(folder));
  (void)snprintf(path, sizeof path, "%s/p.h5", folder);
  run r = {0};
  pavior_model *model = pavior_model_parse("m", ball, NULL);
  start(&r, (const char *[]){"eps", "0.2", "output", path, "no-join", NULL, "checkpoint-every",
                             "1e-9", "threads", "1", NULL});
  pavior_request_stop(r.solver);
  assert_int_equal(pavior_solve(r.solver, model, MPI_COMM_NULL, NULL), PAVIOR_STOPPED);
  assert_int_equal(pavior_join(r.solver, path, MPI_COMM_NULL, NULL), PAVIOR_BAD_INPUT);
  assert_int_equal(pavior_resume(r.solver, path, MPI_COMM_NULL, NULL), PAVIOR_OK);
  assert_true(summary_has(&r, "\"complete\"") && !summary_has(&r, "\"parts\": 0"));
  assert_int_equal(pavior_join(r.solver, path, MPI_COMM_NULL, NULL), PAVIOR_OK);
  assert_true(summary_has(&r, "\"parts\": 0") && !pavior_volume(r.solver, NULL, NULL));
  pavior_solver_free(r.solver);
  pavior_model_free(model);
  assert_true(unlink(path) == 0 && rmdir(folder) == 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_shadow_of_a_sphere_is_a_disc),
                                     cmocka_unit_test(parts_are_left_and_joined)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
