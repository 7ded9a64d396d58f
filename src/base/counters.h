/* What a run counts. A name is also that of its dataset in the paving file. */
#ifndef PV_BASE_COUNTERS_H
#define PV_BASE_COUNTERS_H

#include <stdint.h>

/* X(id, name, counted for each thread rather than each rank, a time in nanoseconds) */
#define PV_COUNTER_TABLE(X)                                                                        \
  X(PRUNES, "prunes", true, false)                                                                 \
  X(BRANCHES, "branches", true, false)                                                             \
  X(BUSY_TIME, "busy_seconds", true, true)                                                         \
  X(IDLE_TIME, "idle_seconds", true, true)                                                         \
  X(PAUSE_TIME, "pause_seconds", false, true)                                                      \
  X(BOXES_SENT, "boxes_sent", false, false)                                                        \
  X(LOADS_SENT, "loads_sent", false, false)                                                        \
  X(MESSAGES_SENT, "messages_sent", false, false)

typedef enum {
#define X(id, name, per_thread, time) PV_##id,
  PV_COUNTER_TABLE(X)
#undef X
      PV_COUNTERS
} pv_counter;

/* One thread's counts. Those of its rank are kept with thread 0's. */
typedef struct {
  uint64_t of[PV_COUNTERS];
} pv_counts;

static inline uint64_t pv_nanoseconds(double seconds) {
  return seconds > 0 ? (uint64_t)(seconds * 1e9) : 0;
}

#endif
