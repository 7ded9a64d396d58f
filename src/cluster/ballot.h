/* How ranks agree to pause. They take part in an endless series of non-blocking sums. Each adds its
 * wishes and its counts, and all act on the same result at the same place in the series. */
#ifndef PV_CLUSTER_BALLOT_H
#define PV_CLUSTER_BALLOT_H

#include "base/boxes.h"
#include "cluster/world.h"

typedef enum {
  PV_WISH_FLUSH,
  PV_WISH_CHECKPOINT,
  PV_WISH_STOP,
  PV_WISH_FINISH,
  PV_WISH_FAIL,
  PV_WISHES
} pv_wish;

typedef struct {
  uint64_t wishes[PV_WISHES];
  uint64_t prunes, boxes[PV_CLASSES];
} pv_vote;

typedef struct {
  pv_world world;
  MPI_Request request;
  pv_vote sum;
  double last; /* when the last sum ended */
} pv_ballot;

pv_ballot pv_ballot_start(const pv_world *world);

/* Takes part without blocking. When a sum has ended, replaces `vote` by it and returns true; other
 * collectives may be called only then. A wish must be repeated until it is granted. */
bool pv_ballot_poll(pv_ballot *ballot, pv_vote *vote, bool idle, double now);

#endif
