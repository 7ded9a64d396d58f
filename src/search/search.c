#include "search/search.h"

#include "base/alloc.h"
#include "base/check.h"
#include "base/clock.h"
#include "search/team.h"

/* With other ranks, the search turns depth first at this many batches a thread. More keep the
 * threads fed for longer, and make the boxes that are sent smaller. */
enum { BROAD_BATCHES = 2 };

/* Finished boxes are written in lots that are worth a pause. Larger ones take more memory. */
enum { RESULT_BYTES_PER_THREAD = 4 << 20, LEAST_RESULT_BYTES = 1 << 20 };

/* The queue gets half of the memory. A lot of finished boxes gets a sixteenth, so that they take up
 * to a quarter: two lots as they wait, and as much being written. The rest is for the depth-first
 * phase to grow into, and for the threads' own boxes, which may be an eighth of the queue. */
enum { QUEUE_DIVISOR = 2, LOT_DIVISOR = 16, STINT_DIVISOR = 8 };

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
                   .lanes = plan->settings.precision ? 1 : kernel->lanes,
                   .queue_limit = pv_max_size(2, options.memory / QUEUE_DIVISOR / bytes),
                   .result_limit = 1 + pv_max_size(results, LEAST_RESULT_BYTES) / bytes,
                   .workers = pv_alloc(threads, sizeof(pv_worker), error),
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
      s->workers[t].pruner.watch = (pv_watch){pv_worker_gives_up, &s->workers[t]};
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

void pv_search_stop_at(pv_search *s, double time) { s->stop_time = time; }

pv_search_state pv_search_look(pv_search *s, pv_error *error) {
  omp_set_lock(&s->lock);
  pv_search_state state = s->totals;
  state.queued = s->boxes[PV_OPEN].count;
  state.idle = !state.queued && !s->busy;
  state.full = pv_results_waiting(s) >= s->result_limit;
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
  if (pv_stays_broad(s)) return;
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

void pv_search_release(pv_search *s) { pv_set_flag(s, &s->held, false); }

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
