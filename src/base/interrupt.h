/* Lets a long computation on this thread be abandoned.
 *
 * Inner loops report their work, and now and then a watch is asked whether to give up. From then on
 * every report is answered with true, the loops end early, and all that they compute is rubbish.
 * Whoever set the watch must throw it away. A watch never changes a computation that it lets
 * finish. */
#ifndef PV_BASE_INTERRUPT_H
#define PV_BASE_INTERRUPT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  bool (*gives_up)(void *context); /* NULL never does */
  void *context;
} pv_watch;

void pv_watch_start(pv_watch watch);

/* Returns whether the computation was abandoned. */
bool pv_watch_end(void);

/* What has been reported since the last start. */
size_t pv_watch_work(void);

/* Reports work, in units of some nanoseconds. */
bool pv_interrupted(size_t work);

#endif
