/* What a run has cost so far, over all its restarts. Rank 0 keeps it. */
#ifndef PV_STORE_STATISTICS_H
#define PV_STORE_STATISTICS_H

#include "base/boxes.h"
#include "base/counters.h"
#include "store/hdf.h"

enum { PV_MAX_SAMPLES = 1024 };

typedef struct {
  double seconds;
  uint64_t prunes, boxes[PV_CLASSES];
} pv_sample;

typedef struct {
  /* One cell for each rank and thread that any leg had. */
  size_t rows, columns;
  pv_counts *cells;

  uint64_t legs, checkpoints;
  double seconds, checkpoint_seconds;
  double seconds_per_byte; /* of queue, in the last checkpoint that had much of it; or 0 */

  /* The last leg's layout. */
  uint64_t ranks, threads;
  char isa[16];

  size_t sample_count;
  pv_sample samples[PV_MAX_SAMPLES];
} pv_statistics;

/* Adds `threads` counts for each of `ranks` ranks. */
bool pv_statistics_add(pv_statistics *s, const pv_counts *counts, size_t ranks, size_t threads,
                       pv_error *error);
uint64_t pv_statistics_sum(const pv_statistics *s, pv_counter counter);
uint64_t pv_statistics_max(const pv_statistics *s, pv_counter counter);

/* Notes the progress, unless the last sample is too recent; `always` overrides that. Older samples
 * are thinned out to make room. */
void pv_statistics_sample(pv_statistics *s, pv_sample sample, bool always);

void pv_statistics_write(const pv_statistics *s, const pv_hdf *file);
void pv_statistics_read(pv_statistics *s, const pv_hdf *file);
void pv_statistics_clear(pv_statistics *s);

#endif
