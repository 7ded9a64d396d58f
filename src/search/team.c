#include "search/team.h"

#include "base/clock.h"

/* A batch should be long beside a visit to the queue, and short beside a pause. */
#define SHORT_BATCH_SECONDS 0.004
#define LONG_BATCH_SECONDS 0.016

/* Breadth first, all queued boxes are small, so a rank that runs dry must be fed again and again.
 * Batches are then this many times shorter, which answers it sooner and leaves some lanes empty. */
#define SHORTER_IF_BROAD 4

/* How long a thread goes on with its own children before it comes back to the queue. */
#define STINT_SECONDS 0.004

/* A step is not abandoned before it has run this long. Longer lets a very short run get further,
 * and delays every stop. */
#define GRACE_SECONDS 0.2

/* Above this many instructions in an HC4 pass, or entries in Newton's matrix, a step can keep the
 * other ranks waiting for longer than an extra thread costs. */
enum { LONG_STEP_SIZE = 4096 };

/* A stint must have room for this many batches. With fewer it would end before it had paid. */
enum { LEAST_STINT_BATCHES = 4 };

bool pv_worker_gives_up(void *context) {
  const pv_worker *w = context;
  const pv_search_options *options = &w->search->options;
  const double now = pv_now();
  return now > w->started + GRACE_SECONDS &&
         (now > w->search->stop_time ||
          (options->stop_requested && options->stop_requested(options->context)));
}

/* Fills the worker's batch, perhaps with nothing. Returns false once the search has ended. */
static bool take(pv_search *s, pv_worker *w) {
  const bool leads = w == s->workers;
  pv_queue *open = &s->boxes[PV_OPEN];
  pv_boxes *batch = &w->pruner.batch;
  omp_set_lock(&s->lock);
  /* A short queue is shared out, but never so thinly that lanes stay empty. */
  size_t most =
      s->alone ? open->count : pv_max_size(s->lanes, open->count / (size_t)s->options.threads);
  most = pv_min_size(most, leads ? pv_min_size(w->batch, s->lead_batch) : w->batch);
  if (s->held || s->ended || s->totals.gave_up || (s->alone && !leads) ||
      pv_results_waiting(s) >= 2 * s->result_limit)
    most = 0;
  /* Depth first, the queue grows by a batch for each level of the tree; so batches shrink too. */
  if (open->count > s->queue_limit + s->queue_limit / 2) most = pv_min_size(most, s->lanes);
  const bool deep = open->count + s->expected > s->breadth;
  batch->count = (deep ? pv_queue_take_newest : pv_queue_take_oldest)(open, most, batch->records);
  s->busy += batch->count > 0;
  w->deep = deep;
  w->stays = !leads && (deep || !pv_stays_broad(s)) &&
             s->stint_limit >= LEAST_STINT_BATCHES * w->batch &&
             open->count >= w->batch * (size_t)s->options.threads &&
             open->count <= s->queue_limit + s->queue_limit / 4;
  const bool going = !s->ended;
  omp_unset_lock(&s->lock);
  return going;
}

/* Adds the last outcome to these queues. */
static void put_away(const pv_search *s, const pv_worker *w, pv_queue *queues, pv_error *error) {
  const pv_boxes *made = w->pruner.outcome.boxes;
  for (int kind = 0; kind < PV_CLASSES; kind++)
    if (kind == PV_OPEN || s->options.keep_results)
      pv_queue_push(&queues[kind], made[kind].records, made[kind].count, error);
}

static void deliver(pv_search *s, pv_worker *w) {
  omp_set_lock(&s->lock);
  if (pv_ok(&s->failure) && !pv_ok(&w->failure)) s->failure = w->failure;
  for (int kind = 0; kind < PV_CLASSES; kind++)
    pv_queue_absorb(&s->boxes[kind], &w->boxes[kind], &s->failure);
  put_away(s, w, s->boxes, &s->failure);
  for (int kind = 0; kind < PV_OPEN; kind++) {
    s->totals.found[kind] += w->totals.found[kind];
    s->totals.checksums[kind] += w->totals.checksums[kind];
  }
  s->totals.gave_up |= w->totals.gave_up;
  s->totals.prunes += w->totals.prunes;
  s->totals.batch = w == s->workers ? w->batch : s->totals.batch;
  s->busy--;
  omp_unset_lock(&s->lock);
  w->totals = (pv_search_state){0};
}

/* Returns how long it took. */
static double prune(const pv_search *s, pv_worker *w) {
  const double start = w->started = pv_now();
  const pv_boxes *made = w->pruner.outcome.boxes;
  const size_t count = pv_pruner_run(&w->pruner) ? w->pruner.batch.count : 0;
  w->totals.gave_up |= !count;
  for (int kind = 0; kind < PV_OPEN; kind++) {
    w->totals.found[kind] += made[kind].count;
    w->totals.checksums[kind] += pv_boxes_fingerprint(&made[kind], (pv_class)kind);
    if (s->options.measure)
      pv_volume_add_boxes(&w->volume, s->options.measure, (pv_class)kind, &made[kind]);
  }
  const double seconds = pv_now() - start;
  w->totals.prunes += count;
  w->counts.of[PV_PRUNES] += count;
  w->counts.of[PV_BRANCHES] += w->pruner.outcome.branches;
  w->counts.of[PV_BUSY_TIME] += pv_nanoseconds(seconds);
  const double felt = s->options.shared && pv_stays_broad(s) ? SHORTER_IF_BROAD * seconds : seconds;
  if (felt < SHORT_BATCH_SECONDS && count == w->batch)
    w->batch = pv_min_size(2 * count, pv_plan_batch(s->plan));
  if (felt > LONG_BATCH_SECONDS) w->batch = pv_max_size(count / 2, s->lanes);
  return seconds;
}

/* Prunes the batch and, while the queue has enough for the others, the boxes that come of it. */
static void work(pv_search *s, pv_worker *w) {
  pv_queue *own = w->boxes;
  pv_boxes *batch = &w->pruner.batch;
  double seconds = prune(s, w);
  while (w->stays && seconds < STINT_SECONDS) {
    const size_t open = own[PV_OPEN].count + w->pruner.outcome.boxes[PV_OPEN].count;
    if (2 * open < w->batch || open + own[PV_INNER].count + own[PV_BOUNDARY].count > s->stint_limit)
      break;
    put_away(s, w, own, &w->failure);
    batch->count = (w->deep ? pv_queue_take_newest : pv_queue_take_oldest)(&own[PV_OPEN], w->batch,
                                                                           batch->records);
    seconds += prune(s, w);
  }
  deliver(s, w);
}

static bool has_long_steps(const pv_search *s) {
  const pv_plan *plan = s->plan;
  return s->lanes == 1 || (plan->sharpened && pv_model_has_roots(plan->model)) ||
         plan->program.contract.count > LONG_STEP_SIZE ||
         (double)plan->model->e * plan->candidate_count > LONG_STEP_SIZE;
}

void pv_search_run(pv_search *s, bool (*lead)(void *context), void *context) {
  s->started = pv_now();
  const int team = s->options.threads + (s->options.shared && has_long_steps(s));
#pragma omp parallel num_threads(team)
  {
    const bool leads = omp_get_thread_num() == 0,
               extra = team > s->options.threads && omp_get_num_threads() > 1;
    pv_worker *w = extra && leads ? NULL : &s->workers[omp_get_thread_num() - extra];
    pv_backoff backoff = {0};
    for (bool going = true; going && (!w || take(s, w));) {
      if (w && w->pruner.batch.count) {
        work(s, w);
        backoff = (pv_backoff){0};
      } else {
        pv_backoff_wait(&backoff);
      }
      going = !leads || lead(context);
    }
    if (leads) pv_set_flag(s, &s->ended, true);
    if (leads) pv_search_stop_at(s, -INFINITY);
  }
}
