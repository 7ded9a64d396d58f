/* The ranks of a run, and collectives that sleep rather than spin while they wait.
 *
 * Every function that takes a world is collective, unless it says otherwise. A world of one rank
 * makes no MPI call here, so PV_WORLD_ALONE works without MPI. MPI's own failures are fatal, by
 * its default error handler. */
#ifndef PV_WORLD_WORLD_H
#define PV_WORLD_WORLD_H

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
  MPI_Comm comm;
  int rank, size;
} pv_world;

#define PV_WORLD_ALONE ((pv_world){MPI_COMM_SELF, 0, 1})

/* Not collective. */
pv_world pv_world_of(MPI_Comm comm);
void pv_world_wait(MPI_Request *request);

/* Not collective: where this rank's even share of `total` items starts, and how many it has. */
uint64_t pv_world_share(const pv_world *world, uint64_t total, uint64_t *count);

/* In place. Sums wrap modulo 2^64. */
void pv_world_sum(const pv_world *world, uint64_t *values, int count);
uint64_t pv_world_max(const pv_world *world, uint64_t value);

/* The sum of the values of the ranks before this one. */
uint64_t pv_world_offset(const pv_world *world, uint64_t value);

void pv_world_broadcast(const pv_world *world, void *data, size_t bytes);

/* Rank 0 receives `bytes` from each rank, in order. */
void pv_world_gather(const pv_world *world, const void *own, size_t bytes, void *all);

/* True if no rank has failed. Otherwise every rank gets the same error: that of the first rank
 * with a real failure, or failing that with PV_STOPPED. */
bool pv_world_agree(const pv_world *world, pv_error *error);

#endif
