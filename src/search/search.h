/* One rank's search: a queue of open boxes, and the OpenMP team that prunes them.
 *
 * Thread 0 leads: between its own batches it calls back, and only it may use the functions below.
 * Where one box can take long and other ranks wait for answers, it is an extra thread that only
 * leads. */
#ifndef PV_SEARCH_SEARCH_H
#define PV_SEARCH_SEARCH_H

#include "base/counters.h"
#include "model/volume.h"
#include "prune/dispatch.h"
#include "search/queue.h"

typedef struct pv_search pv_search;

typedef struct {
  int threads;
  size_t memory;     /* bytes for the queue and the finished boxes together */
  bool keep_results; /* else finished boxes are only counted */
  bool shared;       /* with other ranks, which wait for this one's messages and in its pauses */
  bool (*stop_requested)(void *context); /* may be NULL; any thread may call it */
  void *context;
  const pv_measure *measure; /* for the volume of the finished boxes; may be NULL */
} pv_search_options;

typedef struct {
  size_t queued; /* open boxes that no thread has taken */
  size_t batch;  /* boxes that the team takes at once, when there are enough */
  size_t lanes;  /* boxes that fill every thread's lanes once */
  size_t room;   /* boxes that can be added within the memory */
  bool idle;     /* no open box is queued or being pruned */
  bool full;     /* it is time to take the finished boxes */
  bool gave_up;  /* on a step, since it was time to stop */
  uint64_t prunes, found[PV_OPEN], checksums[PV_OPEN];
} pv_search_state;

pv_search *pv_search_new(const pv_plan *plan, const pv_kernel *kernel, pv_search_options options,
                         pv_error *error);
void pv_search_free(pv_search *search);

/* Runs the team until `lead` returns false. */
void pv_search_run(pv_search *search, bool (*lead)(void *context), void *context);

/* A failure of any thread is copied to `error`; the search has then lost boxes and must end. */
pv_search_state pv_search_look(pv_search *search, pv_error *error);

bool pv_search_add(pv_search *search, const double *records, size_t count, pv_error *error);

/* Says how many more open boxes wait elsewhere. They count towards turning depth first. */
void pv_search_expect(pv_search *search, size_t count);

/* Removes up to `most` of the oldest open boxes, which have the most work in them. */
size_t pv_search_remove(pv_search *search, size_t most, double *records);

/* Before the run: turns depth first as soon as the queue holds a few batches. Its oldest boxes then
 * stay large, and a short message carries much work. A projection stays breadth first, so that it
 * is about evenly coarse whenever it is stopped. */
void pv_search_keep_boxes_large(pv_search *search);

/* Caps the first worker's batches, and with `alone` keeps the other threads waiting. */
void pv_search_pace(pv_search *search, size_t most, bool alone);

/* A step that is still going after this time, a request to stop or the end of the run is abandoned,
 * unless it is short. Its boxes go back to the queue as they were. */
void pv_search_stop_at(pv_search *search, double time);

/* Waits until every open box is in the queue, and keeps the team off it until the release. */
const pv_queue *pv_search_hold(pv_search *search);
void pv_search_release(pv_search *search);

/* The inner and the boundary boxes found since the last call, while the team goes on. Hand them
 * back with pv_search_recycle. */
const pv_queue *pv_search_take_results(pv_search *search);
void pv_search_recycle(pv_search *search);

/* Fills one entry for each thread. Call it while holding, or after the run. */
void pv_search_count(const pv_search *search, pv_counts *counts);

/* Likewise: adds the volume of all boxes that this search has finished. */
void pv_search_measure(const pv_search *search, pv_volume *volume);

#endif
