#include "cluster/ballot.h"

/* How long a rank that is not eager waits before it votes again. A shorter wait grants another
 * rank's wish sooner, and finds the end of the search sooner, but costs more messages. An idle rank
 * has nothing better to do. */
#define BUSY_SECONDS 4e-3
#define IDLE_SECONDS 1e-4

enum { WORDS = sizeof(pv_vote) / sizeof(uint64_t) };

static int child_of(const pv_ballot *b, int k) {
  return b->world.rank * PV_BALLOT_CHILDREN + 1 + k;
}
static int parent_of(const pv_ballot *b) { return (b->world.rank - 1) / PV_BALLOT_CHILDREN; }

void pv_ballot_start(pv_ballot *b, const pv_world *world) {
  *b = (pv_ballot){.world = *world};
  if (world->size > 1) MPI_Comm_dup(world->comm, &b->world.comm);
  while (b->children < PV_BALLOT_CHILDREN && child_of(b, b->children) < world->size) b->children++;
  for (int k = 0; k <= PV_BALLOT_CHILDREN; k++) b->sends[k] = MPI_REQUEST_NULL;
}

/* Their receivers have answered, or are about to take them. */
static void finish_sends(pv_ballot *b) {
  for (int k = 0; k <= PV_BALLOT_CHILDREN; k++)
    if (b->sends[k] != MPI_REQUEST_NULL) pv_world_wait(&b->sends[k]);
}

void pv_ballot_end(pv_ballot *b) {
  finish_sends(b);
  if (b->world.size > 1) MPI_Comm_free(&b->world.comm);
}

static bool has_come(MPI_Request *request) {
  int done = *request == MPI_REQUEST_NULL;
  if (!done) MPI_Test(request, &done, MPI_STATUS_IGNORE);
  return done;
}

bool pv_ballot_is_due(pv_ballot *b, bool eager, bool idle, double now) {
  if (b->phase == PV_BALLOT_CLOSED) {
    if (b->world.size > 1 && !eager && now - b->last < (idle ? IDLE_SECONDS : BUSY_SECONDS))
      return false;
    for (int k = 0; k < b->children; k++)
      MPI_Irecv(&b->parts[k], WORDS, MPI_UINT64_T, child_of(b, k), 0, b->world.comm,
                &b->from_children[k]);
    b->phase = PV_BALLOT_GATHERING;
  }
  bool due = b->phase == PV_BALLOT_GATHERING;
  for (int k = 0; k < b->children && due; k++) due = has_come(&b->from_children[k]);
  return due;
}

void pv_ballot_cast(pv_ballot *b, pv_vote vote) {
  uint64_t sum[WORDS], part[WORDS];
  memcpy(sum, &vote, sizeof sum);
  for (int k = 0; k < b->children; k++) {
    memcpy(part, &b->parts[k], sizeof part);
    for (int i = 0; i < WORDS; i++) sum[i] += part[i];
  }
  finish_sends(b);
  b->result = *(pv_vote *)memcpy(&b->own, sum, sizeof sum);
  b->phase = PV_BALLOT_CAST;
  b->from_parent = MPI_REQUEST_NULL;
  if (b->world.rank == 0) return;
  MPI_Irecv(&b->result, WORDS, MPI_UINT64_T, parent_of(b), 0, b->world.comm, &b->from_parent);
  MPI_Isend(&b->own, WORDS, MPI_UINT64_T, parent_of(b), 0, b->world.comm,
            &b->sends[PV_BALLOT_CHILDREN]);
}

bool pv_ballot_result(pv_ballot *b, pv_vote *sum, double now) {
  if (b->phase != PV_BALLOT_CAST || !has_come(&b->from_parent)) return false;
  *sum = b->result;
  for (int k = 0; k < b->children; k++)
    MPI_Isend(&b->result, WORDS, MPI_UINT64_T, child_of(b, k), 0, b->world.comm, &b->sends[k]);
  b->phase = PV_BALLOT_CLOSED;
  b->last = now;
  return true;
}
