#include "cluster/ballot.h"

/* How long a rank with no wish waits before it votes again. */
#define BUSY_SECONDS 4e-3
#define IDLE_SECONDS 2e-4

pv_ballot pv_ballot_start(const pv_world *world) {
  return (pv_ballot){.world = *world, .request = MPI_REQUEST_NULL};
}

bool pv_ballot_poll(pv_ballot *ballot, pv_vote *vote, bool idle, double now) {
  if (ballot->world.size == 1) return true;
  if (ballot->request == MPI_REQUEST_NULL) {
    bool due = now - ballot->last >= (idle ? IDLE_SECONDS : BUSY_SECONDS);
    for (int wish = 0; wish < PV_WISHES; wish++) due |= vote->wishes[wish] > 0;
    if (!due) return false;
    ballot->sum = *vote;
    MPI_Iallreduce(MPI_IN_PLACE, &ballot->sum, sizeof *vote / sizeof(uint64_t), MPI_UINT64_T,
                   MPI_SUM, ballot->world.comm, &ballot->request);
  }
  int done;
  MPI_Test(&ballot->request, &done, MPI_STATUS_IGNORE);
  if (!done) return false;
  *vote = ballot->sum;
  ballot->last = now;
  return true;
}
