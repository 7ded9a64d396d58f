#include "world/exchange.h"

#include <limits.h>
#include <string.h>

#include "base/alloc.h"

static int checked(size_t count, pv_error *error) {
  if (count > INT_MAX) pv_error_set(error, PV_FAILED, "too much to send at once; use more ranks");
  return (int)pv_min_size(count, INT_MAX);
}

/* With no `counts`, every rank is sent all `count` items. */
static void *deliver(const pv_world *world, const void *items, const size_t *counts, size_t count,
                     size_t item_bytes, size_t *received, pv_error *error) {
  *received = 0;
  if (world->size == 1) {
    void *copy = pv_ok(error) ? pv_alloc_untouched(count, item_bytes, error) : NULL;
    if (copy && count) memcpy(copy, items, (*received = count) * item_bytes);
    return copy;
  }
  const size_t ranks = (size_t)world->size;
  int *sending = pv_alloc(4 * ranks, sizeof(int), error);
  for (size_t r = 0, start = 0; sending && r < ranks; start += counts ? counts[r] : 0, r++) {
    sending[r] = checked(counts ? counts[r] : count, error);
    sending[ranks + r] = checked(start, error);
  }
  void *arrived = NULL;
  if (pv_world_agree(world, error) && sending) {
    int *coming = sending + 2 * ranks;
    MPI_Request request;
    MPI_Ialltoall(sending, 1, MPI_INT, coming, 1, MPI_INT, world->comm, &request);
    pv_world_wait(&request);
    size_t total = 0;
    for (size_t r = 0; r < ranks; total += (size_t)coming[r++])
      coming[ranks + r] = checked(total, error);
    arrived = pv_alloc_untouched(total, item_bytes, error);
    if (pv_world_agree(world, error)) {
      MPI_Datatype item;
      MPI_Type_contiguous((int)item_bytes, MPI_BYTE, &item);
      MPI_Type_commit(&item);
      MPI_Ialltoallv(items, sending, sending + ranks, item, arrived, coming, coming + ranks, item,
                     world->comm, &request);
      pv_world_wait(&request);
      MPI_Type_free(&item);
      *received = total;
    }
  }
  free(sending);
  if (pv_ok(error)) return arrived;
  free(arrived);
  return NULL;
}

void *pv_world_exchange(const pv_world *world, const void *items, const size_t *counts,
                        size_t item_bytes, size_t *received, pv_error *error) {
  return deliver(world, items, counts, counts ? counts[0] : 0, item_bytes, received, error);
}

void *pv_world_pool(const pv_world *world, const void *items, size_t count, size_t item_bytes,
                    size_t *received, pv_error *error) {
  return deliver(world, items, NULL, count, item_bytes, received, error);
}
