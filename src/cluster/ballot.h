/* How ranks agree to pause. They take part in an endless series of sums, each of which goes up a
 * tree of the ranks and comes down again, without blocking. Each rank adds its wishes and its
 * counts, and all act on the same result at the same place in the series. */
#ifndef PV_CLUSTER_BALLOT_H
#define PV_CLUSTER_BALLOT_H

#include "base/boxes.h"
#include "cluster/token.h"
#include "world/world.h"

typedef enum {
  PV_WISH_FLUSH,
  PV_WISH_CHECKPOINT,
  PV_WISH_STOP,    /* once some box has been pruned */
  PV_WISH_GIVE_UP, /* to stop even before that */
  PV_WISH_FINISH,
  PV_WISH_FAIL,
  PV_WISHES
} pv_wish;

typedef struct {
  uint64_t wishes[PV_WISHES];
  uint64_t prunes, boxes[PV_CLASSES];
  pv_token_message token;
} pv_vote;

/* More children make the tree lower, and give each parent more messages to take in. */
enum { PV_BALLOT_CHILDREN = 4 };

typedef struct {
  pv_world world; /* with a communicator of its own */
  int children;
  enum { PV_BALLOT_CLOSED, PV_BALLOT_GATHERING, PV_BALLOT_CAST } phase;
  MPI_Request from_children[PV_BALLOT_CHILDREN], from_parent, sends[PV_BALLOT_CHILDREN + 1];
  pv_vote parts[PV_BALLOT_CHILDREN], own, result;
  double last; /* when the last sum ended */
} pv_ballot;

/* Both are collective. End the ballot only just after a result, or before the first vote. */
void pv_ballot_start(pv_ballot *ballot, const pv_world *world);
void pv_ballot_end(pv_ballot *ballot);

/* Whether to cast a vote now. An `eager` rank does not wait for the usual interval. */
bool pv_ballot_is_due(pv_ballot *ballot, bool eager, bool idle, double now);
void pv_ballot_cast(pv_ballot *ballot, pv_vote vote);

/* True once for each sum. Other collectives may be called only then. */
bool pv_ballot_result(pv_ballot *ballot, pv_vote *sum, double now);

#endif
