#include "run/solve.h"

#include <math.h>
#include <stdarg.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "run/leg.h"

pv_request pv_request_defaults(void) {
  return (pv_request){.eps = PV_NOT_GIVEN,
                      .rel_eps = PV_NOT_GIVEN,
                      .strategy = PV_NOT_GIVEN,
                      .pave = PV_NOT_GIVEN,
                      .cluster = pv_cluster_defaults(),
                      .checkpoint_every = 30 * 60,
                      .deadline = INFINITY};
}

bool pv_leg_may_go_on(const pv_leg *leg, double reserve) {
  return !leg->observer->stop_requested(leg->observer->context) &&
         pv_now() + reserve < leg->request->deadline;
}

static bool may_copy(void *leg) {
  return pv_leg_may_go_on(leg, 0.15 + ((const pv_leg *)leg)->commit_seconds);
}

pv_permit pv_leg_permit(pv_leg *leg) { return (pv_permit){may_copy, leg}; }

void pv_leg_warn(const pv_leg *leg, const char *format, ...) {
  char message[512] = "pavior: warning: ";
  const size_t length = strlen(message);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message + length, sizeof message - length, format, arguments);
  va_end(arguments);
  if (leg->world.rank == 0) leg->observer->warn(leg->observer->context, message);
}

pv_status pv_solve(const pv_world *world, const pv_request *request, const pv_observer *observer,
                   pv_header *result, pv_findings *findings, pv_error *error) {
  pv_leg leg = {.world = *world,
                .request = request,
                .observer = observer,
                .error = error,
                .header = result,
                .commit_seconds = 0.1};
  memset(result, 0, sizeof *result);
  if (!pv_leg_load(&leg))
    pv_header_clear(result);
  else if (!result->complete && pv_leg_equip(&leg) && pv_leg_search(&leg) &&
           pv_leg_save(&leg, true) && !result->complete)
    pv_error_set(error, PV_STOPPED, "stopped early");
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
  free(leg.reported);
  return error->status;
}
