#include "run/solve.h"

#include <math.h>
#include <stdarg.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "run/leg.h"

/* A kill costs at most this much work. Each checkpoint costs a part, and writing the queue. */
enum { DEFAULT_CHECKPOINT_SECONDS = 30 * 60 };

/* What a commit is taken to cost until one has been timed. */
#define ASSUMED_COMMIT_SECONDS 0.1

pv_request pv_request_defaults(void) {
  return (pv_request){.keep = PV_NOT_GIVEN,
                      .rel_eps = PV_NOT_GIVEN,
                      .strategy = PV_NOT_GIVEN,
                      .pave = PV_NOT_GIVEN,
                      .cluster = pv_cluster_defaults(),
                      .checkpoint_every = DEFAULT_CHECKPOINT_SECONDS,
                      .deadline = INFINITY};
}

bool pv_leg_may_go_on(const pv_leg *leg, double reserve) {
  return !leg->observer->stop_requested(leg->observer->context) &&
         pv_now() + reserve < leg->request->deadline;
}

static bool may_copy(void *leg) {
  return pv_leg_may_go_on(leg, PV_WIND_UP_SECONDS + ((const pv_leg *)leg)->commit_seconds);
}

pv_permit pv_leg_permit(pv_leg *leg) { return (pv_permit){may_copy, leg}; }

void pv_leg_warn(const pv_leg *leg, const char *format, ...) {
  char message[1024] = "pavior: warning: ";
  const size_t length = strlen(message);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message + length, sizeof message - length, format, arguments);
  va_end(arguments);
  if (leg->world.rank == 0) leg->observer->warn(leg->observer->context, message);
}

bool pv_leg_could_project(const pv_leg *leg) {
  const pv_model *model = leg->header->model;
  const int projected = pv_projected_count(model);
  return leg->header->settings.pave == PV_PAVE_SOLUTIONS && projected > 0 && projected < model->n &&
         !pv_model_has_roots(model) && !leg->header->settings.aspects;
}

/* Those who name a projection often want no more than that. They are told after the first leg. */
static void mention_projection(const pv_leg *leg) {
  const bool searched = leg->search && (pv_ok(leg->error) || leg->error->status == PV_STOPPED);
  if (searched && !leg->resumed && leg->world.rank == 0 && !leg->request->quiet &&
      leg->request->pave == PV_NOT_GIVEN && pv_leg_could_project(leg))
    leg->observer->warn(leg->observer->context,
                        "pavior: note: this paves the whole solution set; --pave projection paves "
                        "only its projection, as a rule with far fewer boxes");
}

/* A model's own time limit is the default, where the request names the model. */
static void adopt_time_limit(pv_request *request, const pv_model *model, double started) {
  if (request->model && isinf(request->deadline) && model && model->time_limit > 0)
    request->deadline = started + model->time_limit;
}

pv_status pv_solve(const pv_world *world, const pv_request *given, const pv_observer *observer,
                   pv_header *result, pv_findings *findings, pv_error *error) {
  const double started = pv_now();
  pv_request request = *given;
  pv_leg leg = {.world = *world,
                .request = &request,
                .observer = observer,
                .error = error,
                .header = result,
                .commit_seconds = ASSUMED_COMMIT_SECONDS};
  memset(result, 0, sizeof *result);
  const bool loaded = pv_leg_load(&leg);
  adopt_time_limit(&request, result->model, started);
  if (!loaded)
    pv_header_clear(result);
  else if (result->complete && result->part_count && request.only_join)
    pv_leg_join(&leg);
  else if (!result->complete && pv_leg_equip(&leg) && pv_leg_search(&leg) &&
           pv_leg_save(&leg, true) && !result->complete)
    pv_error_set(error, PV_STOPPED, "stopped early");
  mention_projection(&leg);
  *findings = (pv_findings){0};
  if (error->status == PV_STOPPED) pv_leg_hand_over_gathered(&leg);
  if (pv_ok(error) && leg.gathered.whole) {
    pv_leg_hand_over_gathered(&leg);
    pv_findings_init(findings, leg.gathered.boxes, &result->settings, error);
    pv_world_agree(world, error);
  }
  pv_gathered_clear(&leg.gathered);
  pv_backlog_clear(&leg.backlog);
  pv_output_close(&leg.output);
  pv_cluster_free(leg.cluster);
  pv_search_free(leg.search);
  pv_plan_clear(&leg.plan);
  free(leg.measure);
  free(leg.reported);
  return error->status;
}
