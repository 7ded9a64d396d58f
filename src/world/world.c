#include "world/world.h"

#include <string.h>

#include "base/clock.h"

pv_world pv_world_of(MPI_Comm comm) {
  pv_world world = {.comm = comm};
  MPI_Comm_rank(comm, &world.rank);
  MPI_Comm_size(comm, &world.size);
  return world;
}

void pv_world_wait(MPI_Request *request) {
  int done = 0;
  for (pv_backoff backoff = {0}; MPI_Test(request, &done, MPI_STATUS_IGNORE), !done;)
    pv_backoff_wait(&backoff);
}

uint64_t pv_world_share(const pv_world *world, uint64_t total, uint64_t *count) {
  const uint64_t rank = (uint64_t)world->rank, each = total / (uint64_t)world->size;
  const uint64_t extra = total % (uint64_t)world->size;
  *count = each + (rank < extra);
  return rank * each + (rank < extra ? rank : extra);
}

static void reduce(const pv_world *world, void *values, int count, MPI_Datatype type, MPI_Op op) {
  if (world->size == 1) return;
#ifdef SMPI_H /* SimGrid's non-blocking one sends from every rank to every other */
  MPI_Allreduce(MPI_IN_PLACE, values, count, type, op, world->comm);
#else
  MPI_Request request;
  MPI_Iallreduce(MPI_IN_PLACE, values, count, type, op, world->comm, &request);
  pv_world_wait(&request);
#endif
}

void pv_world_sum(const pv_world *world, uint64_t *values, int count) {
  reduce(world, values, count, MPI_UINT64_T, MPI_SUM);
}

uint64_t pv_world_max(const pv_world *world, uint64_t value) {
  reduce(world, &value, 1, MPI_UINT64_T, MPI_MAX);
  return value;
}

uint64_t pv_world_offset(const pv_world *world, uint64_t value) {
  if (world->size == 1) return 0;
  uint64_t through;
  MPI_Request request;
  MPI_Iscan(&value, &through, 1, MPI_UINT64_T, MPI_SUM, world->comm, &request);
  pv_world_wait(&request);
  return through - value;
}

static void broadcast_from(const pv_world *world, int root, void *data, size_t bytes) {
  if (world->size == 1) return;
  MPI_Request request;
  MPI_Ibcast(data, (int)bytes, MPI_BYTE, root, world->comm, &request);
  pv_world_wait(&request);
}

void pv_world_broadcast(const pv_world *world, void *data, size_t bytes) {
  broadcast_from(world, 0, data, bytes);
}

void pv_world_gather(const pv_world *world, const void *own, size_t bytes, void *all) {
  if (world->size == 1) {
    memcpy(all, own, bytes);
    return;
  }
  MPI_Request request;
  MPI_Igather(own, (int)bytes, MPI_BYTE, all, (int)bytes, MPI_BYTE, 0, world->comm, &request);
  pv_world_wait(&request);
}

/* One minimum finds both the gravest outcome and the first rank that has it. */
bool pv_world_agree(const pv_world *world, pv_error *error) {
  enum { FAILED, STOPPED, FINE };
  const int outcome = pv_ok(error) ? FINE : error->status == PV_STOPPED ? STOPPED : FAILED;
  int first = outcome * world->size + world->rank;
  reduce(world, &first, 1, MPI_INT, MPI_MIN);
  if (first >= FINE * world->size) return pv_ok(error);
  broadcast_from(world, first % world->size, error, sizeof *error);
  return false;
}
