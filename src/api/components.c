/* The public functions on components. */
#include "api/components.h"

#include <unistd.h>

#include "api/call.h"
#include "api/solver.h"

struct pavior_components {
  pv_components found;
};

pv_inquiry pv_options_inquiry(const pv_options *options, const char *path, pv_reporter reporter) {
  const pv_request *r = &options->request;
  return (pv_inquiry){.path = path,
                      .between = {options->between[0], options->between[1]},
                      .effort = options->effort,
                      .labels = r->output != NULL,
                      .threads = r->threads,
                      .isa = (pv_isa)r->isa,
                      .memory = r->memory,
                      .reporter = reporter};
}

typedef struct {
  pv_output output;
  pv_abandon others;
  pv_error *error;
} writing;

/* The half-written file goes first: a full disk needs the room. */
static void give_up(void *context, const pv_error *error) {
  const writing *w = context;
  (void)unlink(w->output.draft);
  if (w->output.world.size > 1) w->others.call(w->others.context, error);
  if (w->error->status != PV_FAILED) *w->error = *error;
}

bool pv_components_run(pv_components *found, const pv_world *world, const pv_options *options,
                       pv_inquiry inquiry, pv_abandon abandon, pv_error *error) {
  const pv_request *r = &options->request;
  *found = (pv_components){0};
  if (!r->output) return pv_components_find(found, world, &inquiry, error);
  writing w = {.others = abandon, .error = error};
  if (pv_labels_claim(&w.output, world, r->output, inquiry.path, r->force,
                      (pv_abandon){give_up, &w}, error) &&
      pv_components_find(found, world, &inquiry, error)) {
    if (inquiry.reporter.call && world->rank == 0)
      inquiry.reporter.call(inquiry.reporter.context, "writing the labels", 0);
    pv_labels_write(&w.output, found, &inquiry, error);
  }
  pv_output_close(&w.output);
  return pv_ok(error);
}

static void report(void *context, const char *stage, double share) {
  const pavior_callbacks *c = context;
  (void)stage;
  if (c->progress) c->progress(c->context, &(pavior_progress){.share = share});
}

pavior_components *pavior_components_find(pavior_solver *s, const char *path, const char *from,
                                          const char *to, const char *output, MPI_Comm comm,
                                          pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  pavior_components *c = pv_alloc(1, sizeof *c, &call.error);
  if (!path) pv_error_set(&call.error, PV_BAD_INPUT, "there is no paving");
  if (!from != !to) pv_error_set(&call.error, PV_BAD_INPUT, "give two points, or none");
  pv_options options = s->options;
  options.request.output = output;
  pv_inquiry inquiry = pv_options_inquiry(&options, path, (pv_reporter){report, &s->callbacks});
  inquiry.between[0] = from, inquiry.between[1] = to, inquiry.labels = true;
  if (pv_solver_enter(s, comm, &call.error) && pv_world_agree(&s->world, &call.error) && c)
    pv_components_run(&c->found, &s->world, &options, inquiry, (pv_abandon){pv_solver_abandon, s},
                      &call.error);
  if (s->world.size > 1) MPI_Comm_free(&s->world.comm);
  if (c) pv_reader_close(c->found.reader), c->found.reader = NULL;
  if (pv_call_leave(&call, error) == PAVIOR_OK) return c;
  pavior_components_free(c);
  return NULL;
}

void pavior_components_free(pavior_components *c) {
  if (c) pv_components_clear(&c->found);
  free(c);
}

uint64_t pavior_components_at_least(const pavior_components *c) {
  return pv_sets_at_least(&c->found.sets);
}

int pavior_components_set(const pavior_components *c, uint64_t label, pavior_linked_set *set) {
  if (label >= c->found.sets.count) return 0;
  const pv_set *own = pv_set_at(&c->found.sets, label);
  const int n = c->found.space.n;
  *set = (pavior_linked_set){
      own->boxes, own->leader, own->signs,   own->volume, pv_set_is_fragment(&c->found.sets, label),
      n,          own->hull,   own->hull + n};
  return 1;
}

const char *pavior_components_determinant(const pavior_components *c, int index) {
  const pv_determinants *d = &c->found.space.determinants;
  return index >= 0 && index < d->count ? d->names[index] : NULL;
}

const int32_t *pavior_components_labels(const pavior_components *c, uint64_t *count) {
  if (count) *count = c->found.labels ? c->found.header.tally.counts[PV_INNER] : 0;
  return c->found.labels;
}

pavior_answer pavior_components_connected(const pavior_components *c) {
  return (pavior_answer)c->found.answer;
}

int pavior_components_chain(const pavior_components *c, uint64_t index, const double **lower,
                            const double **upper) {
  if (index >= c->found.chain.count) return 0;
  *lower = pv_boxes_at(&c->found.chain, index), *upper = *lower + c->found.chain.n;
  return 1;
}

char *pavior_components_summary(const pavior_components *c, int as_json, pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  char *text = NULL;
  size_t length;
  FILE *out = open_memstream(&text, &length);
  if (out) pv_print_components(&c->found, as_json, out);
  if (!out || ferror(out) | fclose(out)) pv_error_set(&call.error, PV_FAILED, "out of memory");
  if (pv_call_leave(&call, error) == PAVIOR_OK) return text;
  free(text);
  return NULL;
}
