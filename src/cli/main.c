/* The program: starts MPI for the commands that work in parallel, and runs the others alone. */
#include <errno.h>
#include <fenv.h>
#include <stdlib.h>

#include "api/ranks.h"
#include "api/summary.h"
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/describe.h"
#include "cli/heap.h"
#include "cli/signals.h"
#include "results/export.h"
#include "results/inspect.h"
#include "run/request.h"
#include "store/contents.h"
#include "syntax/print.h"
#include "world/node.h"

static void info(const pv_options *options, const char *file, pv_error *error) {
  pv_header header;
  pv_findings findings;
  if (pv_inspect(file, !options->quick, &header, &findings, error))
    pv_print_summary(&header, &findings, file, options->json, stdout);
  if (pv_ok(error) && !options->json) pv_print_ranks(&header.statistics, stdout);
  pv_findings_clear(&findings);
  pv_header_clear(&header);
}

static void check(const pv_options *options, const char *file, pv_error *error) {
  pv_model *model = pv_model_load(file, error);
  if (model && pv_request_project(&options->request, model, error)) {
    for (size_t i = 0; i < model->warning_count; i++)
      (void)fprintf(stderr, "%s\n", model->warnings[i]);
    pv_model_print(model, stdout, error);
  }
  pv_model_free(model);
}

static void warn_of_omission(const char *file, const char *omission, const char *consequence) {
  if (omission)
    (void)fprintf(stderr, "pavior: warning: in %s %s, so %s\n", file, omission, consequence);
}

static void export(const pv_arguments *a, pv_error *error) {
  const char *omission;
  if (pv_export(a->file, a->options.request.output, a->options.axes, &omission, error))
    warn_of_omission(a->file, omission, "the export lacks them too");
}

static void verify(const pv_world *world, const pv_arguments *a, pv_error *error) {
  pv_command_verify(world, a, error);
  if (!pv_ok(error) || world->rank > 0) return;
  pv_header header = {0};
  pv_reader_close(pv_reader_open(a->file, &header, false, &(pv_error){0}));
  warn_of_omission(a->file, pv_omission(&header), "they were not checked");
  pv_header_clear(&header);
}

static void run_alone(const pv_arguments *a, pv_error *error) {
  if (pv_asks_for_description(&a->options))
    pv_describe(&a->options);
  else if (a->options.command == PV_EXPORT)
    export(a, error);
  else
    (a->options.command == PV_INFO ? info : check)(&a->options, a->file, error);
}

/* A launcher of another MPI, or srun without PMI, starts copies that each take themselves for the
 * only rank. They would all do the same work, on the same file. */
static bool check_launcher(const pv_world *world, const pv_launcher *launcher, pv_error *error) {
  if (world->size > 1 || launcher->size == 1 || getenv("PAVIOR_INDEPENDENT")) return true;
  return PV_FAIL(error, PV_BAD_INPUT,
                 "wrong launcher: %s started %d copies, but MPI sees each of them alone. Use the "
                 "mpiexec of the MPI that Pavior was built with, or srun --mpi=pmi2. For "
                 "independent runs, set PAVIOR_INDEPENDENT=1",
                 launcher->name, launcher->size);
}

static int conclude(bool speaks, pv_error *error) {
  if (fflush(stdout) != 0 || ferror(stdout))
    pv_error_set(error, PV_FAILED, "cannot write to standard output: %s", strerror(errno));
  if (speaks && !pv_ok(error) && error->status != PV_STOPPED)
    (void)fprintf(stderr, "%s%s\n", error->located ? "" : "pavior: ", error->message);
  return (int)error->status;
}

/* Returns the exit status. */
static int run_in_parallel(const pv_arguments *a, const pv_launcher *launcher, bool speaks,
                           double started, pv_error *error) {
  /* Starting MPI takes longer than solving most small models. */
  const bool launched = pv_launcher_is_present();
  int threading = MPI_THREAD_FUNNELED;
  if (launched) MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
  if (a->solver)
    pv_signals_catch(a->solver);
  else
    pv_signals_allow();
  const pv_world world = launched ? pv_world_of(MPI_COMM_WORLD) : PV_WORLD_ALONE;
  if (threading < MPI_THREAD_FUNNELED)
    pv_error_set(error, PV_FAILED, "this MPI does not allow threads (MPI_THREAD_FUNNELED)");
  check_launcher(&world, launcher, error);
  if (pv_world_agree(&world, error) && a->solver)
    pv_command_solve(&world, a, started, error);
  else if (pv_ok(error) && a->options.command == PV_COMPONENTS)
    pv_command_components(&world, a, error);
  else if (pv_ok(error))
    verify(&world, a, error);
  const int status = conclude(world.size > 1 ? world.rank == 0 : speaks, error);
  if (launched) MPI_Finalize();
  return status;
}

int main(int argc, char **argv) {
  fesetenv(FE_DFL_ENV); /* a library built with -ffast-math may have turned subnormals off */
  const double started = pv_now();
  pv_heap_prepare();
  const pv_launcher launcher = pv_launcher_detect();
  const bool speaks = launcher.rank == 0 || getenv("PAVIOR_INDEPENDENT");
  pv_error error = {0};
  /* The solver lasts as long as the process, since a signal may come at any time. */
  static pv_arguments arguments;
  pv_arguments_parse(&arguments, argc, argv, &error);
  const pv_command command = arguments.options.command;
  if ((pv_command_solves(command) || command == PV_VERIFY || command == PV_COMPONENTS) &&
      !pv_asks_for_description(&arguments.options))
    return run_in_parallel(&arguments, &launcher, speaks, started, &error);
  pv_signals_allow();
  if (!speaks) return PV_OK;
  if (pv_ok(&error)) run_alone(&arguments, &error);
  return conclude(true, &error);
}
