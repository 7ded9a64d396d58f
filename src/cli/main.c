/* The program: starts MPI for the commands that work in parallel, and runs the others on their own.
 */
#include <errno.h>
#include <stdlib.h>

#include "base/clock.h"
#include "cli/commands.h"
#include "cli/ranks.h"
#include "cli/signals.h"
#include "cli/summary.h"
#include "cluster/node.h"
#include "run/inspect.h"
#include "run/match.h"

void pv_print_error(const pv_error *error) {
  (void)fprintf(stderr, "%s%s\n", error->located ? "" : "pavior: ", error->message);
}

static void print_version(void) {
  printf("pavior %s\nfile format %d\ninstruction sets here:", PACKAGE_VERSION, PV_FORMAT_VERSION);
  for (int isa = PV_KERNEL_AUTO + 1; isa < PV_KERNELS; isa++)
    if (pv_kernel_find((pv_isa)isa)) printf(" %s", pv_isa_names[isa]);
  printf("\n");
}

static void info(const pv_options *options, pv_error *error) {
  pv_header header;
  pv_findings findings;
  if (pv_inspect(options->file, !options->quick, &header, &findings, error))
    pv_print_summary(&header, &findings, options->file, options->json, stdout);
  if (pv_ok(error) && !options->json) pv_print_ranks(&header.statistics, stdout);
  pv_findings_clear(&findings);
  pv_header_clear(&header);
}

static void check(const pv_options *options, pv_error *error) {
  pv_model *model = pv_model_load(options->file, error);
  if (model && pv_request_project(&options->request, model, error)) {
    for (size_t i = 0; i < model->warning_count; i++)
      (void)fprintf(stderr, "%s\n", model->warnings[i]);
    pv_model_print(model, stdout, error);
  }
  pv_model_free(model);
}

static void run_alone(const pv_options *options, pv_error *error) {
  if (options->help)
    pv_options_help(options->command, stdout);
  else if (options->version)
    print_version();
  else
    (options->command == PV_INFO ? info : check)(options, error);
}

/* A launcher of another MPI, or srun without PMI, starts copies that each take themselves for the
 * only rank. They would all do the same work, on the same file. */
static bool check_launcher(const pv_world *world, const pv_launcher *launcher, pv_error *error) {
  if (world->size > 1 || launcher->size == 1 || getenv("PAVIOR_INDEPENDENT")) return true;
  return PV_FAIL(error, PV_BAD_INPUT,
                 "wrong launcher: %s started %d copies, but MPI sees each of them alone. Use the "
                 "mpiexec of the MPI "
                 "that Pavior was built with, or srun --mpi=pmi2. For independent runs, set "
                 "PAVIOR_INDEPENDENT=1",
                 launcher->name, launcher->size);
}

static int conclude(bool speaks, pv_error *error) {
  if (fflush(stdout) != 0 || ferror(stdout))
    pv_error_set(error, PV_FAILED, "cannot write to standard output: %s", strerror(errno));
  if (speaks && !pv_ok(error) && error->status != PV_STOPPED) pv_print_error(error);
  return (int)error->status;
}

int main(int argc, char **argv) {
  const double started = pv_now();
  const pv_launcher launcher = pv_launcher_detect();
  bool speaks = launcher.rank == 0 || getenv("PAVIOR_INDEPENDENT");
  pv_error error = {0};
  pv_options options;
  pv_options_parse(&options, argc, argv, &error);
  const bool parallel =
      options.command == PV_SOLVE || options.command == PV_RESUME || options.command == PV_VERIFY;
  if (!parallel || options.help || options.version) {
    pv_signals_allow();
    if (!speaks) return PV_OK;
    if (pv_ok(&error)) run_alone(&options, &error);
    return conclude(true, &error);
  }

  /* Starting MPI takes longer than solving most small models. */
  const bool launched = pv_launcher_is_present();
  int threading = MPI_THREAD_FUNNELED;
  if (launched) MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
  if (options.command == PV_VERIFY)
    pv_signals_allow();
  else
    pv_signals_catch();
  const pv_world world = launched ? pv_world_of(MPI_COMM_WORLD) : PV_WORLD_ALONE;
  if (world.size > 1) speaks = world.rank == 0;
  if (threading < MPI_THREAD_FUNNELED)
    pv_error_set(&error, PV_FAILED, "this MPI does not allow threads (MPI_THREAD_FUNNELED)");
  check_launcher(&world, &launcher, &error);
  if (pv_world_agree(&world, &error) && options.command == PV_VERIFY)
    pv_command_verify(&world, &options, &error);
  else if (pv_ok(&error))
    pv_command_solve(&world, &options, started, &error);
  const int status = conclude(speaks, &error);
  if (launched) MPI_Finalize();
  return status;
}
