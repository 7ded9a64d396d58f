#include "search/search.h"

#include <omp.h>
#include <stdatomic.h>

#include "base/alloc.h"
#include "base/check.h"
#include "base/clock.h"
#include "prune/pruner.h"

/* A batch should be long beside a visit to the queue, and short beside a pause. */
#define SHORT_BATCH_SECONDS 0.004
#define LONG_BATCH_SECONDS 0.016

/* How long a thread goes on with its own children before it comes back to the queue. */
#define STINT_SECONDS 0.004

/* A step is not abandoned before it has run this long. Longer lets a very short run get further,
 * and delays every stop. */
#define GRACE_SECONDS 0.2

/* Above this many instructions in an HC4 pass, or entries in Newton's matrix, a step can keep the
 * other ranks waiting for longer than an extra thread costs. */
enum { LONG_STEP_SIZE = 4096 };

/* With other ranks, the search turns depth first at this many batches a thread. More keep the
 * threads fed for longer, and make the boxes that are sent smaller. */
enum { BROAD_BATCHES = 2 };

/* Finished boxes are written in lots that are worth a pause. Larger ones take more memory. */
enum { RESULT_BYTES_PER_THREAD = 4 << 20, LEAST_RESULT_BYTES = 1 << 20 };

/* The queue gets half of the memory. A lot of finished boxes gets a sixteenth, so that they take up
 * to a quarter: two lots as they wait, and as much being written. The rest is for the depth-first
 * phase to grow into, and for the threads' own boxes, which may be an eighth of the queue. */
enum { QUEUE_DIVISOR = 2, LOT_DIVISOR = 16, STINT_DIVISOR = 8 };

/* A stint must have room for this many batches. With fewer it would end before it had paid. */
enum { LEAST_STINT_BATCHES = 4 };

typedef struct {
  _Alignas(PV_CACHE_LINE) pv_pruner pruner;
  const pv_search *search;
  double started; /* the step */
  size_t batch;
  bool deep, stays; /* how to go on from the batch that it took */
  pv_spares spares;
  pv_queue boxes[PV_CLASSES]; /* of its stint */
  pv_search_state totals;     /* since its last visit to the queue */
  pv_error failure;
  pv_counts counts;
  pv_volume volume;
} worker;

struct pv_search {
  const pv_plan *plan;
  pv_search_options options;
  size_t lanes; /* the fewest boxes worth taking: one, if each box is worked on by itself */
  size_t queue_limit, result_limit, stint_limit; /* in boxes */
  worker *workers;
  double started;
  _Atomic double stop_time;

  _Alignas(PV_CACHE_LINE) omp_lock_t lock; /* guards all below */
  pv_spares spares;
  pv_queue boxes[PV_CLASSES];
  pv_queue taken[PV_OPEN];
  pv_search_state totals;
  size_t lead_batch, expected, breadth;
  int busy;
  bool held, alone, ended;
  pv_error failure;
};

static bool gives_up(void *context) {
  const worker *w = context;
  const pv_search_options *options = &w->search->options;
  const double now = pv_now();
  return now > w->started + GRACE_SECONDS &&
         (now > w->search->stop_time ||
          (options->stop_requested && options->stop_requested(options->context)));
}

pv_search *pv_search_new(const pv_plan *plan, const pv_kernel *kernel, pv_search_options options,
                         pv_error *error) {
  pv_search *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  const size_t bytes = pv_box_bytes(plan->model->n), threads = (size_t)options.threads;
  const size_t results =
      pv_min_size(options.memory / LOT_DIVISOR,
                  threads == 1 && !options.shared ? 0 : threads * RESULT_BYTES_PER_THREAD);
  *s = (pv_search){.plan = plan,
                   .options = options,
                   .lanes = plan->sharpened || plan->settings.precision ? 1 : kernel->lanes,
                   .queue_limit = pv_max_size(2, options.memory / QUEUE_DIVISOR / bytes),
                   .result_limit = 1 + pv_max_size(results, LEAST_RESULT_BYTES) / bytes,
                   .workers = pv_alloc(threads, sizeof(worker), error),
                   .started = pv_now(),
                   .stop_time = INFINITY,
                   .lead_batch = SIZE_MAX};
  s->stint_limit = pv_min_size(s->queue_limit / STINT_DIVISOR, s->result_limit) / threads;
  s->breadth = s->queue_limit;
  omp_init_lock(&s->lock);
  for (int kind = 0; kind < PV_CLASSES; kind++)
    pv_queue_init(&s->boxes[kind], plan->model->n, &s->spares);
  for (int kind = 0; kind < PV_OPEN; kind++) s->taken[kind] = s->boxes[kind];
  if (s->workers) {
    /* Each thread touches its own buffers first, which places them near its core. */
#pragma omp parallel for num_threads(options.threads) schedule(static, 1)
    for (int t = 0; t < options.threads; t++) {
      pv_error own = {0};
      s->workers[t].batch = s->lanes;
      for (int kind = 0; kind < PV_CLASSES; kind++)
        pv_queue_init(&s->workers[t].boxes[kind], plan->model->n, &s->workers[t].spares);
      if (!pv_pruner_init(&s->workers[t].pruner, plan, kernel, &own)) {
#pragma omp critical
        *error = own;
      }
      s->workers[t].search = s;
      s->workers[t].pruner.watch = (pv_watch){gives_up, &s->workers[t]};
    }
  }
  if (pv_ok(error)) return s;
  pv_search_free(s);
  return NULL;
}

void pv_search_free(pv_search *s) {
  if (!s) return;
  for (int t = 0; s->workers && t < s->options.threads; t++) {
    pv_pruner_clear(&s->workers[t].pruner);
    for (int kind = 0; kind < PV_CLASSES; kind++) pv_queue_clear(&s->workers[t].boxes[kind]);
    pv_spares_clear(&s->workers[t].spares);
  }
  pv_search_recycle(s);
  for (int kind = 0; kind < PV_CLASSES; kind++) pv_queue_clear(&s->boxes[kind]);
  pv_spares_clear(&s->spares);
  omp_destroy_lock(&s->lock);
  free(s->workers);
  free(s);
}

static bool stays_broad(const pv_search *s) { return s->plan->settings.pave == PV_PAVE_PROJECTION; }

static size_t results_waiting(const pv_search *s) {
  return s->boxes[PV_INNER].count + s->boxes[PV_BOUNDARY].count;
}

/* Fills the worker's batch, perhaps with nothing. Returns false once the search has ended. */
static bool take(pv_search *s, worker *w) {
  const bool leads = w == s->workers;
  pv_queue *open = &s->boxes[PV_OPEN];
  pv_boxes *batch = &w->pruner.batch;
  omp_set_lock(&s->lock);
  /* A short queue is shared out, but never so thinly that lanes stay empty. */
  size_t most =
      s->alone ? open->count : pv_max_size(s->lanes, open->count / (size_t)s->options.threads);
  most = pv_min_size(most, leads ? pv_min_size(w->batch, s->lead_batch) : w->batch);
  if (s->held || s->ended || s->totals.gave_up || (s->alone && !leads) ||
      results_waiting(s) >= 2 * s->result_limit)
    most = 0;
  /* Depth first, the queue grows by a batch for each level of the tree; so batches shrink too. */
  if (open->count > s->queue_limit + s->queue_limit / 2) most = pv_min_size(most, s->lanes);
  const bool deep = open->count + s->expected > s->breadth;
  batch->count = (deep ? pv_queue_take_newest : pv_queue_take_oldest)(open, most, batch->records);
  s->busy += batch->count > 0;
  w->deep = deep;
  w->stays = !leads && (deep || !stays_broad(s)) &&
             s->stint_limit >= LEAST_STINT_BATCHES * w->batch &&
             open->count >= w->batch * (size_t)s->options.threads &&
             open->count <= s->queue_limit + s->queue_limit / 4;
  const bool going = !s->ended;
  omp_unset_lock(&s->lock);
  return going;
}

/* Adds the last outcome to these queues. */
static void put_away(const pv_search *s, const worker *w, pv_queue *queues, pv_error *error) {
  const pv_boxes *made = w->pruner.outcome.boxes;
  for (int kind = 0; kind < PV_CLASSES; kind++)
    if (kind == PV_OPEN || s->options.keep_results)
      pv_queue_push(&queues[kind], made[kind].records, made[kind].count, error);
}

static void deliver(pv_search *s, worker *w) {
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
static double prune(const pv_search *s, worker *w) {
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
  if (seconds < SHORT_BATCH_SECONDS && count == w->batch)
    w->batch = pv_min_size(2 * count, pv_plan_batch(s->plan));
  if (seconds > LONG_BATCH_SECONDS) w->batch = pv_max_size(count / 2, s->lanes);
  return seconds;
}

/* Prunes the batch and, while the queue has enough for the others, the boxes that come of it. */
static void work(pv_search *s, worker *w) {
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

static void set_flag(pv_search *s, bool *flag, bool value) {
  omp_set_lock(&s->lock);
  *flag = value;
  omp_unset_lock(&s->lock);
}

static bool has_long_steps(const pv_search *s) {
  const pv_plan *plan = s->plan;
  return s->lanes == 1 || plan->program.contract.count > LONG_STEP_SIZE ||
         (double)plan->model->e * plan->candidate_count > LONG_STEP_SIZE;
}

void pv_search_run(pv_search *s, bool (*lead)(void *context), void *context) {
  s->started = pv_now();
  const int team = s->options.threads + (s->options.shared && has_long_steps(s));
#pragma omp parallel num_threads(team)
  {
    const bool leads = omp_get_thread_num() == 0,
               extra = team > s->options.threads && omp_get_num_threads() > 1;
    worker *w = extra && leads ? NULL : &s->workers[omp_get_thread_num() - extra];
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
    if (leads) set_flag(s, &s->ended, true);
    if (leads) pv_search_stop_at(s, -INFINITY);
  }
}

void pv_search_stop_at(pv_search *s, double time) { s->stop_time = time; }

pv_search_state pv_search_look(pv_search *s, pv_error *error) {
  omp_set_lock(&s->lock);
  pv_search_state state = s->totals;
  state.queued = s->boxes[PV_OPEN].count;
  state.idle = !state.queued && !s->busy;
  state.full = results_waiting(s) >= s->result_limit;
  if (!pv_ok(&s->failure) && pv_ok(error)) *error = s->failure;
  omp_unset_lock(&s->lock);
  state.batch = pv_max_size(state.batch, s->lanes) * (size_t)s->options.threads;
  state.lanes = s->lanes * (size_t)s->options.threads;
  state.room = s->queue_limit - pv_min_size(state.queued, s->queue_limit);
  return state;
}

bool pv_search_add(pv_search *s, const double *records, size_t count, pv_error *error) {
  PV_CHECK(
      pv_boxes_are_valid(&(pv_boxes){s->plan->model->n, count, count, (double *)records}, PV_OPEN));
  omp_set_lock(&s->lock);
  const bool added = pv_queue_push(&s->boxes[PV_OPEN], records, count, error);
  omp_unset_lock(&s->lock);
  return added;
}

void pv_search_expect(pv_search *s, size_t count) {
  omp_set_lock(&s->lock);
  s->expected = count;
  omp_unset_lock(&s->lock);
}

size_t pv_search_remove(pv_search *s, size_t most, double *records) {
  omp_set_lock(&s->lock);
  const size_t count = pv_queue_take_oldest(&s->boxes[PV_OPEN], most, records);
  omp_unset_lock(&s->lock);
  return count;
}

void pv_search_keep_boxes_large(pv_search *s) {
  if (stays_broad(s)) return;
  s->breadth = pv_min_size(s->queue_limit,
                           BROAD_BATCHES * pv_plan_batch(s->plan) * (size_t)s->options.threads);
}

void pv_search_pace(pv_search *s, size_t most, bool alone) {
  if (s->lead_batch == most && s->alone == alone) return;
  omp_set_lock(&s->lock);
  s->lead_batch = most;
  s->alone = alone;
  omp_unset_lock(&s->lock);
}

const pv_queue *pv_search_hold(pv_search *s) {
  for (pv_backoff backoff = {0};; pv_backoff_wait(&backoff)) {
    omp_set_lock(&s->lock);
    s->held = true;
    const int busy = s->busy;
    omp_unset_lock(&s->lock);
    if (!busy) break;
  }
  PV_CHECK(pv_queue_is_valid(&s->boxes[PV_OPEN], PV_OPEN));
  return &s->boxes[PV_OPEN];
}

void pv_search_release(pv_search *s) { set_flag(s, &s->held, false); }

const pv_queue *pv_search_take_results(pv_search *s) {
  omp_set_lock(&s->lock);
  for (int kind = 0; kind < PV_OPEN; kind++) {
    s->taken[kind] = s->boxes[kind];
    pv_queue_init(&s->boxes[kind], s->plan->model->n, &s->spares);
  }
  omp_unset_lock(&s->lock);
  PV_CHECK(pv_queue_is_valid(&s->taken[PV_INNER], PV_INNER));
  PV_CHECK(pv_queue_is_valid(&s->taken[PV_BOUNDARY], PV_BOUNDARY));
  return s->taken;
}

void pv_search_recycle(pv_search *s) {
  omp_set_lock(&s->lock);
  for (int kind = 0; kind < PV_OPEN; kind++) pv_queue_clear(&s->taken[kind]);
  omp_unset_lock(&s->lock);
}

void pv_search_count(const pv_search *s, pv_counts *counts) {
  const uint64_t elapsed = pv_nanoseconds(pv_now() - s->started);
  for (int t = 0; t < s->options.threads; t++) {
    counts[t] = s->workers[t].counts;
    const uint64_t busy = counts[t].of[PV_BUSY_TIME];
    counts[t].of[PV_IDLE_TIME] = elapsed > busy ? elapsed - busy : 0;
  }
}

void pv_search_measure(const pv_search *s, pv_volume *volume) {
  for (int t = 0; t < s->options.threads; t++) pv_volume_add(volume, &s->workers[t].volume);
}
