/* The command `components`. */
#include "api/components.h"

#include "cli/commands.h"
#include "cli/progress.h"

static void abandon(void *meter, const pv_error *error) {
  pv_meter_hide(meter);
  (void)fprintf(stderr, "pavior: %s\n", error->message);
  MPI_Abort(MPI_COMM_WORLD, PV_FAILED);
}

void pv_command_components(const pv_world *world, const pv_arguments *arguments, pv_error *error) {
  const pv_options *options = &arguments->options;
  pv_meter meter = pv_meter_start();
  const pv_inquiry inquiry = pv_options_inquiry(
      options, arguments->file, (pv_reporter){options->quiet ? NULL : pv_meter_show_stage, &meter});
  pv_components components;
  pv_components_run(&components, world, options, inquiry, (pv_abandon){abandon, &meter}, error);
  pv_meter_hide(&meter);
  if (pv_ok(error) && world->rank == 0) pv_print_components(&components, options->json, stdout);
  pv_components_clear(&components);
}
