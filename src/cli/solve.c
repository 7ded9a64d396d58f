/* The commands `solve` and `resume`. */
#include <unistd.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "cli/signals.h"
#include "cli/summary.h"

typedef struct {
  pv_world world;
  pv_meter meter;
} console;

static void warn(void *context, const char *message) {
  pv_meter_hide(&((console *)context)->meter);
  (void)fprintf(stderr, "%s\n", message);
}

static void show_progress(void *context, const pv_progress *progress) {
  pv_meter_show(&((console *)context)->meter, progress);
}

static bool stop_requested(void *context) {
  (void)context;
  return pv_signals_came();
}

/* Several ranks may fail at once. Each waits the longer the higher its rank, so that the first
 * ends the others before they speak; and then a moment more, for the launcher to pass it on. */
static void abandon(void *context, const pv_error *error) {
  console *c = context;
  if (c->world.rank > 0) pv_sleep(0.5 + 0.5 * (c->world.rank < 8 ? c->world.rank : 8));
  pv_meter_hide(&c->meter);
  pv_print_error(error);
  if (c->world.size > 1) {
    pv_sleep(0.1);
    MPI_Abort(c->world.comm, PV_FAILED);
  }
  _exit(PV_FAILED);
}

/* The model's base name with .h5 for its extension, in the current folder. */
static char *default_output(const char *model, pv_error *error) {
  const char *slash = strrchr(model, '/'), *name = slash ? slash + 1 : model,
             *dot = strrchr(name, '.');
  return pv_format(error, "%.*s.h5",
                   (int)(dot && dot != name ? (size_t)(dot - name) : strlen(name)), name);
}

static void print_shell_word(const char *word) {
  static const char plain[] =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,/:%@=";
  const bool quoted = word[strspn(word, plain)] != '\0';
  (void)fputs(quoted ? " '" : " ", stderr);
  if (*word == '-') (void)fputs("./", stderr);
  for (; *word; word++) (void)(*word == '\'' ? fputs("'\\''", stderr) : fputc(*word, stderr));
  if (quoted) (void)fputc('\'', stderr);
}

static void print_how_to_resume(const pv_world *world, const pv_request *request, bool stored) {
  if (!request->output) {
    (void)fputs("pavior: stopped early; with --no-output there is nothing to resume\n", stderr);
  } else if (!stored) {
    (void)fputs("pavior: stopped before anything was changed; run the same command again\n",
                stderr);
  } else {
    (void)fputs("pavior: stopped with a checkpoint; to go on:\n  ", stderr);
    if (world->size > 1) (void)fprintf(stderr, "mpiexec -n %d ", world->size);
    (void)fputs("pavior resume", stderr);
    print_shell_word(request->output);
    (void)fputc('\n', stderr);
  }
}

void pv_command_solve(const pv_world *world, const pv_options *options, double started,
                      pv_error *error) {
  pv_request request = options->request;
  *(options->command == PV_SOLVE ? &request.model : &request.checkpoint) = options->file;
  request.deadline = started + options->time_limit;
  char *output = request.model ? default_output(request.model, error) : NULL;
  if (!request.output && !options->no_output)
    request.output = request.model ? output : request.checkpoint;

  console c = {*world, pv_meter_start()};
  const pv_observer observer = {warn, options->quiet ? NULL : show_progress, stop_requested,
                                abandon, &c};
  pv_header result;
  pv_findings findings;
  const pv_status status = pv_solve(world, &request, &observer, &result, &findings, error);
  pv_meter_hide(&c.meter);
  if (world->rank == 0 && (status == PV_OK || status == PV_STOPPED)) {
    if (result.model) pv_print_summary(&result, &findings, request.output, options->json, stdout);
    if (status == PV_STOPPED) print_how_to_resume(world, &request, result.model != NULL);
  }
  pv_findings_clear(&findings);
  pv_header_clear(&result);
  free(output);
}
