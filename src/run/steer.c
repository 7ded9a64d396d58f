/* What thread 0 does between its batches: it feeds the search, talks to the other ranks, and pauses
 * with them to write. Rank 0 also keeps the clock and reports the progress. */
#include <math.h>

#include "base/clock.h"
#include "run/forecast.h"

/* Until a checkpoint has been timed, the disk is taken to be this slow. */
#define ASSUMED_SECONDS_PER_BYTE 5e-9

/* A checkpoint is given this many times what the last one would suggest. More is safer on a shared
 * disk, and is lost to the search. */
#define WRITING_MARGIN 1.5

/* Between two reports of the progress. Less is smoother, and calls the observer more often. */
#define REPORT_SECONDS 0.1

typedef struct {
  pv_leg *leg;
  uint64_t queued; /* on all ranks, at the last vote */
  double started, next_checkpoint, next_report;
  pv_forecast forecast;
} leader;

/* The time to set aside for the last checkpoint. It never takes more than half of the leg, so that
 * even a very short one makes progress. */
static double time_to_stop(const leader *l) {
  const pv_leg *leg = l->leg;
  const double measured = leg->header->statistics.seconds_per_byte;
  const double bytes = (double)l->queued * (double)pv_box_bytes(leg->header->model->n);
  const double writing =
      leg->commit_seconds + bytes * (measured > 0 ? measured : ASSUMED_SECONDS_PER_BYTE);
  return fmin(PV_WIND_UP_SECONDS + (leg->request->output ? WRITING_MARGIN * writing : 0),
              (leg->request->deadline - l->started) / 2);
}

static void report(leader *l, const pv_vote *sum, double now) {
  pv_leg *leg = l->leg;
  pv_progress progress = {
      .sample = {now - leg->clock_zero, leg->earlier_prunes + sum->prunes, {0}}};
  for (int kind = 0; kind < PV_CLASSES; kind++)
    progress.sample.boxes[kind] = leg->inherited.counts[kind] + sum->boxes[kind];
  pv_statistics_sample(&leg->header->statistics, progress.sample, false);
  pv_forecast_update(&l->forecast, &progress, now);
  if (!leg->observer->progress || now < l->next_report) return;
  l->next_report = now + REPORT_SECONDS;
  leg->observer->progress(leg->observer->context, &progress);
}

static pv_vote own_vote(const leader *l, const pv_search_state *state, double now) {
  const pv_leg *leg = l->leg;
  const bool keeps_clock = leg->world.rank == 0;
  return (pv_vote){.wishes = {[PV_WISH_FLUSH] = state->full,
                              [PV_WISH_GIVE_UP] = state->gave_up,
                              [PV_WISH_CHECKPOINT] =
                                  keeps_clock && leg->request->output && now >= l->next_checkpoint,
                              [PV_WISH_STOP] = !pv_leg_may_go_on(leg, keeps_clock ? time_to_stop(l)
                                                                                  : -INFINITY)},
                   .prunes = state->prunes,
                   .boxes = {state->found[PV_INNER], state->found[PV_BOUNDARY],
                             state->queued + pv_backlog_count(&leg->backlog)}};
}

static bool steer(void *context) {
  leader *l = context;
  pv_leg *leg = l->leg;
  const double now = pv_now();
  if (pv_ok(leg->error)) pv_backlog_feed(&leg->backlog, leg->search, leg->error);
  const pv_search_state state = pv_search_look(leg->search, leg->error);
  pv_vote vote = own_vote(l, &state, now);
  if (!pv_cluster_poll(leg->cluster, pv_backlog_count(&leg->backlog) > 0, &vote, now, leg->error))
    return true;

  l->queued = vote.boxes[PV_OPEN];
  if (vote.wishes[PV_WISH_FAIL] || vote.wishes[PV_WISH_FINISH] || vote.wishes[PV_WISH_GIVE_UP])
    return false;
  /* A leg with boxes to search prunes some, however soon it is stopped, unless a step is long. */
  if (vote.wishes[PV_WISH_STOP] && (vote.prunes || !l->queued)) return false;
  pv_search_stop_at(leg->search,
                    vote.wishes[PV_WISH_STOP] ? now : leg->request->deadline - time_to_stop(l));
  if (leg->world.rank == 0) report(l, &vote, now);
  if (!vote.wishes[PV_WISH_CHECKPOINT] && !vote.wishes[PV_WISH_FLUSH]) return true;

  const double start = pv_now();
  const bool saved =
      vote.wishes[PV_WISH_CHECKPOINT] ? pv_leg_save(leg, false) : pv_leg_flush(leg, false);
  if (vote.wishes[PV_WISH_CHECKPOINT])
    l->next_checkpoint = pv_now() + leg->request->checkpoint_every;
  leg->pause_time += pv_nanoseconds(pv_now() - start);
  return saved;
}

static void warn_if_no_step_was_finished(pv_leg *leg) {
  const pv_search_state state = pv_search_look(leg->search, leg->error);
  uint64_t sums[] = {state.prunes, state.gave_up};
  pv_world_sum(&leg->world, sums, 2);
  if (!sums[0] && sums[1])
    pv_leg_warn(leg, "no step could be finished before the stop, so this run has made no progress; "
                     "give it more time");
}

bool pv_leg_search(pv_leg *leg) {
  const double now = pv_now();
  leader l = {.leg = leg,
              .started = now,
              .next_checkpoint = now + leg->request->checkpoint_every,
              .next_report = now + REPORT_SECONDS,
              .forecast = pv_forecast_start(leg, now)};
  pv_search_stop_at(leg->search, leg->request->deadline - time_to_stop(&l));
  pv_search_run(leg->search, steer, &l);
  pv_forecast_clear(&l.forecast);
  pv_cluster_drain(leg->cluster, leg->error);
  warn_if_no_step_was_finished(leg);
  return pv_world_agree(&leg->world, leg->error);
}
