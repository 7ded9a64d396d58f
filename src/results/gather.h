/* Rank 0's copy of all finished boxes of a model with isolated solutions, while they are few. */
#ifndef PV_RESULTS_GATHER_H
#define PV_RESULTS_GATHER_H

#include "search/queue.h"
#include "store/reader.h"

typedef struct {
  bool whole;     /* it has every box so far; the same on all ranks */
  bool lacking;   /* except those that a complete file had left out; likewise */
  uint64_t count; /* likewise */
  pv_boxes boxes[PV_OPEN];
} pv_gathered;

/* Starts with the reader's boxes of each class that `stored` counts. Only a `keeper` reads them. */
bool pv_gathered_init(pv_gathered *gathered, const pv_header *header, pv_reader *reader,
                      const pv_tally *stored, bool keeper, pv_error *error);
void pv_gathered_clear(pv_gathered *gathered);

/* Collective. Adds each rank's inner and boundary boxes; or, if they are too many, keeps what it
 * has and is no longer whole. */
bool pv_gathered_add(pv_gathered *gathered, const pv_world *world, const pv_queue *results,
                     pv_error *error);

#endif
