/* A double-ended queue of boxes in chunks of one size, so that it never copies itself to grow. */
#ifndef PV_SEARCH_QUEUE_H
#define PV_SEARCH_QUEUE_H

#include "base/boxes.h"

/* Chunks that no queue uses now. Queues that share them never hold more memory together than they
 * once needed together. Callers serialise all changes to those queues. */
typedef struct {
  void *first;
} pv_spares;

typedef struct {
  int n;
  size_t count;
  pv_spares *spares;
  size_t per_chunk;
  size_t start; /* the position of the oldest box, counted from the beginning of chunks[0] */
  double **chunks;
  size_t chunk_count, chunk_capacity;
} pv_queue;

void pv_queue_init(pv_queue *queue, int n, pv_spares *spares);
void pv_queue_clear(pv_queue *queue);
void pv_spares_clear(pv_spares *spares);

/* Adds all the boxes as the newest, or none. */
bool pv_queue_push(pv_queue *queue, const double *records, size_t count, pv_error *error);

/* Moves all boxes of `from` to the new end, in about their order. Full chunks change hands for
 * spare ones, so that at most two chunks' worth are copied. After a failure some boxes are lost. */
bool pv_queue_absorb(pv_queue *queue, pv_queue *from, pv_error *error);

/* Whether its chunks cover its boxes, and those are valid ones of this class. */
bool pv_queue_is_valid(const pv_queue *queue, pv_class kind);

/* The boxes that lie together from number `first`, counted from the oldest. It is only a view. */
pv_boxes pv_queue_run(const pv_queue *queue, size_t first);

/* Copies boxes, counted from the oldest. */
void pv_queue_copy(const pv_queue *queue, size_t first, size_t count, double *records);

/* Moves up to `most` boxes to `records`, and returns how many. */
size_t pv_queue_take_oldest(pv_queue *queue, size_t most, double *records);
size_t pv_queue_take_newest(pv_queue *queue, size_t most, double *records);

#endif
