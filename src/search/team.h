/* The inside of a search: what its threads share, and what each has for itself. team.c has the
 * threads' loop, and search.c all that the leading thread may ask of them. */
#ifndef PV_SEARCH_TEAM_H
#define PV_SEARCH_TEAM_H

#include <omp.h>
#include <stdatomic.h>

#include "base/alloc.h"
#include "prune/pruner.h"
#include "search/search.h"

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
} pv_worker;

struct pv_search {
  const pv_plan *plan;
  pv_search_options options;
  size_t lanes; /* the fewest boxes worth taking: one, if each box is worked on by itself */
  size_t queue_limit, result_limit, stint_limit; /* in boxes */
  pv_worker *workers;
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

static inline bool pv_stays_broad(const pv_search *s) {
  return s->plan->settings.pave == PV_PAVE_PROJECTION;
}

static inline size_t pv_results_waiting(const pv_search *s) {
  return s->boxes[PV_INNER].count + s->boxes[PV_BOUNDARY].count;
}

static inline void pv_set_flag(pv_search *s, bool *flag, bool value) {
  omp_set_lock(&s->lock);
  *flag = value;
  omp_unset_lock(&s->lock);
}

/* The watch on a worker's steps. */
bool pv_worker_gives_up(void *context);

#endif
