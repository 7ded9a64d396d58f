/* The commands `solve`, `resume` and `join`, as a client of the library. */
#include "base/alloc.h"
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/progress.h"

/* How long each rank's last words wait for those of the rank before it, for the first few ranks,
 * and then for the launcher. Longer is tidier, and keeps a failed job alive. */
#define TURN_SECONDS 0.5
#define LAUNCHER_SECONDS 0.1
#define KILL_SECONDS 2.0
enum { MOST_TURNS = 8 };

typedef struct {
  pv_world world;
  pv_meter meter;
  const pavior_solver *solver;
} console;

static void warn(void *context, const char *message) {
  pv_meter_hide(&((console *)context)->meter);
  (void)fprintf(stderr, "%s\n", message);
}

static void show_progress(void *context, const pavior_progress *progress) {
  console *c = context;
  pv_meter_show(&c->meter, progress, pavior_forecast(c->solver));
}

/* A signal that cuts the wait short is most likely the launcher's warning of a kill, for which the
 * wait then leaves time. */
static void wait_for_turn(int rank) {
  const double end = pv_now() + TURN_SECONDS * (1 + (rank < MOST_TURNS ? rank : MOST_TURNS));
  pv_sleep(end - pv_now());
  if (pv_now() < end)
    for (const double late = end + KILL_SECONDS; pv_now() < late;) pv_sleep(LAUNCHER_SECONDS);
}

/* Several ranks may fail at once. Each waits the longer the higher its rank, so that the first
 * ends the others before they speak; and then a moment more, for the launcher to pass it on. */
static void last_words(void *context, const pavior_error *error) {
  console *c = context;
  if (c->world.rank > 0) wait_for_turn(c->world.rank);
  pv_meter_hide(&c->meter);
  (void)fprintf(stderr, "pavior: %s\n", error->message);
  pv_sleep(LAUNCHER_SECONDS);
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

static void print_how_to_resume(const pv_world *world, const pv_options *options,
                                const char *output, bool stored) {
  if (!output) {
    (void)fputs("pavior: stopped early; with --no-output there is nothing to resume\n", stderr);
  } else if (!stored) {
    (void)fputs("pavior: stopped before anything was changed; run the same command again\n",
                stderr);
  } else {
    (void)fputs("pavior: stopped with a checkpoint; to go on:\n  ", stderr);
    if (world->size > 1) (void)fprintf(stderr, "mpiexec -n %d ", world->size);
    (void)fputs(options->command == PV_JOIN ? "pavior join" : "pavior resume", stderr);
    print_shell_word(output);
    if (options->request.no_join) (void)fputs(" --no-join", stderr);
    (void)fputc('\n', stderr);
  }
}

static void set(pavior_solver *solver, const char *name, const char *value, pv_error *error) {
  pavior_error own;
  if (pv_ok(error) && pavior_set(solver, name, value, &own) != PAVIOR_OK)
    pv_take_error(&own, error);
}

static void print_outcome(const pv_world *world, const pv_arguments *a, const char *output,
                          pv_error *error) {
  pavior_error own;
  char *summary = pavior_summary(a->solver, a->options.json, &own);
  if (summary) (void)fputs(summary, stdout);
  if (error->status == PV_STOPPED)
    print_how_to_resume(world, &a->options, output, pavior_result(a->solver, NULL, NULL));
  pv_take_error(&own, error);
  free(summary);
}

void pv_command_solve(const pv_world *world, const pv_arguments *a, double started,
                      pv_error *error) {
  const pv_options *options = &a->options;
  const bool fresh = options->command == PV_SOLVE;
  char *own_name = default_output(a->file, error), left[32];
  const char *output = options->request.output || options->no_output ? options->request.output
                       : fresh                                       ? own_name
                                                                     : a->file;
  if (output) set(a->solver, "output", output, error);
  (void)snprintf(left, sizeof left, "%.9f", fmax(started + options->time_limit - pv_now(), 1e-9));
  if (options->time_limit < 1e15) set(a->solver, "time-limit", left, error);

  console c = {*world, pv_meter_start(), a->solver};
  pavior_set_callbacks(a->solver,
                       &(pavior_callbacks){.progress = options->quiet ? NULL : show_progress,
                                           .warning = warn,
                                           .fatal = last_words,
                                           .context = &c});
  pavior_error outcome = {0};
  if (pv_world_agree(world, error))
    (fresh                         ? pavior_solve_file
     : options->command == PV_JOIN ? pavior_join
                                   : pavior_resume)(
        a->solver, a->file, world->size > 1 ? world->comm : MPI_COMM_NULL, &outcome);
  pv_take_error(&outcome, error);
  pv_meter_hide(&c.meter);
  if (world->rank == 0) print_outcome(world, a, output, error);
  free(own_name);
}
