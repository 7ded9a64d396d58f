/* The public functions on solvers. */
#include "api/solver.h"

#include "api/call.h"
#include "api/summary.h"
#include "base/alloc.h"
#include "base/clock.h"

pavior_solver *pavior_solver_new(pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  pavior_solver *s = pv_ok(&call.error) ? pv_alloc(1, sizeof *s, &call.error) : NULL;
  if (s) s->options = pv_options_defaults(PV_SOLVE), s->options.of_library = true;
  pv_call_leave(&call, error);
  return s;
}

static void forget_result(pavior_solver *s) {
  pv_header_clear(&s->result);
  pv_findings_clear(&s->findings);
  free(s->stored_at);
  s->stored_at = NULL;
  s->forecast = 0;
}

void pavior_solver_free(pavior_solver *s) {
  if (!s) return;
  forget_result(s);
  while (s->text_count) free(s->texts[--s->text_count]);
  free(s->texts);
  free(s);
}

pavior_status pavior_set(pavior_solver *s, const char *name, const char *value,
                         pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  char *copy = NULL;
  if (value &&
      pv_reserve(&s->texts, &s->text_capacity, s->text_count + 1, sizeof copy, &call.error))
    copy = s->texts[s->text_count++] = pv_format(&call.error, "%s", value);
  if (pv_ok(&call.error)) pv_options_set(&s->options, name ? name : "", copy, &call.error);
  return pv_call_leave(&call, error);
}

void pavior_set_callbacks(pavior_solver *s, const pavior_callbacks *callbacks) {
  s->callbacks = callbacks ? *callbacks : (pavior_callbacks){0};
}

void pavior_request_stop(pavior_solver *s) { s->stop = true; }

/* From the run's observer to the callbacks */

static void warn(void *context, const char *message) {
  const pavior_callbacks *c = &((pavior_solver *)context)->callbacks;
  if (c->warning) c->warning(c->context, message);
}

static void report(void *context, const pv_progress *progress) {
  const pavior_callbacks *c = &((pavior_solver *)context)->callbacks;
  const pv_sample *s = &progress->sample;
  ((pavior_solver *)context)->forecast = fmax(progress->bytes, 0);
  c->progress(c->context,
              &(pavior_progress){s->boxes[PV_INNER], s->boxes[PV_BOUNDARY], s->boxes[PV_OPEN],
                                 s->prunes, s->seconds, progress->share});
}

static bool hand_over(void *context, pv_class kind, const pv_boxes *boxes, pv_error *error) {
  const pavior_callbacks *c = &((pavior_solver *)context)->callbacks;
  const int n = boxes->n;
  unsigned char *solved = pv_alloc((size_t)n, 1, error);
  for (size_t i = 0; solved && i < boxes->count; i++) {
    const double *box = pv_boxes_at(boxes, i);
    for (int j = 0; j < n; j++) solved[j] = pv_box_bit(box, n, j);
    c->box(c->context, &(pavior_box){kind == PV_INNER, n, box, box + n, solved});
  }
  free(solved);
  return pv_ok(error);
}

static bool stop_requested(void *context) { return ((pavior_solver *)context)->stop; }

void pv_solver_abandon(void *context, const pv_error *error) {
  const pavior_solver *s = context;
  const pavior_error copy = pv_public_error(error);
  if (s->callbacks.fatal) s->callbacks.fatal(s->callbacks.context, &copy);
  MPI_Abort(MPI_COMM_WORLD, PV_FAILED); /* on any other, MPICH's launcher may lose the status */
}

/* Solving */

/* The library's messages get a communicator of their own. */
bool pv_solver_enter(pavior_solver *s, MPI_Comm comm, pv_error *error) {
  s->world = PV_WORLD_ALONE;
  if (comm == MPI_COMM_NULL) return true;
  int started, ended, threading = MPI_THREAD_SINGLE;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (started && !ended) MPI_Query_thread(&threading);
  if (threading < MPI_THREAD_FUNNELED)
    return PV_FAIL(error, PV_FAILED, "MPI must be running, with at least MPI_THREAD_FUNNELED");
  if (pv_world_of(comm).size == 1) return true;
  MPI_Comm_dup(comm, &comm);
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_ARE_FATAL);
  s->world = pv_world_of(comm);
  return true;
}

/* `source` has the request's model, text, checkpoint and only_join. */
static pavior_status run(pavior_solver *s, pv_request source, MPI_Comm comm, pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  forget_result(s);
  pv_request request = pv_options_request(&s->options);
  request.model = source.model, request.text = source.text, request.checkpoint = source.checkpoint;
  request.only_join = source.only_join;
  request.no_join &= !source.only_join;
  request.deadline = pv_now() + s->options.time_limit;
  if (!request.output && !s->options.no_output) request.output = request.checkpoint;
  if (!request.model && !request.checkpoint)
    pv_error_set(&call.error, PV_BAD_INPUT, "there is no model or paving");
  if (request.only_join && !request.output)
    pv_error_set(&call.error, PV_BAD_INPUT, "a join needs an output");
  pv_options_check(&s->options, &call.error);
  if (request.output) s->stored_at = pv_format(&call.error, "%s", request.output);
  const pv_observer observer = {.warn = warn,
                                .progress = s->callbacks.progress ? report : NULL,
                                .boxes = s->callbacks.box ? hand_over : NULL,
                                .stop_requested = stop_requested,
                                .abandon = pv_solver_abandon,
                                .context = s};
  if (pv_solver_enter(s, comm, &call.error) && pv_world_agree(&s->world, &call.error))
    pv_solve(&s->world, &request, &observer, &s->result, &s->findings, &call.error);
  if (s->world.size > 1) MPI_Comm_free(&s->world.comm);
  if (s->world.rank > 0 || (!pv_ok(&call.error) && call.error.status != PV_STOPPED))
    forget_result(s);
  s->stop = false;
  return pv_call_leave(&call, error);
}

pavior_status pavior_solve(pavior_solver *s, const pavior_model *model, MPI_Comm comm,
                           pavior_error *error) {
  return run(
      s, model ? (pv_request){.model = model->name, .text = model->model->source} : (pv_request){0},
      comm, error);
}

pavior_status pavior_solve_file(pavior_solver *s, const char *path, MPI_Comm comm,
                                pavior_error *error) {
  return run(s, (pv_request){.model = path}, comm, error);
}

pavior_status pavior_resume(pavior_solver *s, const char *path, MPI_Comm comm,
                            pavior_error *error) {
  return run(s, (pv_request){.checkpoint = path}, comm, error);
}

pavior_status pavior_join(pavior_solver *s, const char *path, MPI_Comm comm, pavior_error *error) {
  return run(s, (pv_request){.checkpoint = path, .only_join = true}, comm, error);
}

double pavior_forecast(const pavior_solver *s) { return s->forecast; }

int pavior_volume(const pavior_solver *s, double *inner, double *outer) {
  if (!s->result.measured) return 0;
  const pv_interval bounds = pv_volume_bounds(&s->result.volume);
  if (inner) *inner = bounds.lo;
  if (outer) *outer = bounds.hi;
  return 1;
}

int pavior_result(const pavior_solver *s, pavior_progress *result, uint64_t *fingerprint) {
  const pv_header *h = &s->result;
  const uint64_t *counts = h->tally.counts;
  if (result)
    *result = (pavior_progress){counts[PV_INNER],      counts[PV_BOUNDARY],
                                counts[PV_OPEN],       pv_statistics_sum(&h->statistics, PV_PRUNES),
                                h->statistics.seconds, h->complete ? 1 : -1};
  if (fingerprint) *fingerprint = pv_fingerprint(&h->tally);
  return h->model != NULL;
}

char *pavior_summary(const pavior_solver *s, int as_json, pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  char *text = NULL;
  size_t length;
  FILE *out = s->result.model ? open_memstream(&text, &length) : NULL;
  if (out) pv_print_summary(&s->result, &s->findings, s->stored_at, as_json, out);
  if (s->result.model && (!out || ferror(out) | fclose(out)))
    pv_error_set(&call.error, PV_FAILED, "out of memory");
  if (pv_call_leave(&call, error) == PAVIOR_OK) return text;
  free(text);
  return NULL;
}
