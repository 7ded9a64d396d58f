/* Union-find: on numbers from 0 for the threads of a rank, and on any names for all ranks. The
 * least member of a class stands for it, so the result does not depend on the order of the unions.
 */
#ifndef PV_SPATIAL_PARTITION_H
#define PV_SPATIAL_PARTITION_H

#include "world/world.h"

/* A parent is never above its child, and is only ever replaced by one of its own ancestors. So any
 * threads may call these two at once. */
static inline uint32_t pv_find(uint32_t *parents, uint32_t member) {
  for (;;) {
    const uint32_t parent = __atomic_load_n(&parents[member], __ATOMIC_RELAXED);
    const uint32_t above = __atomic_load_n(&parents[parent], __ATOMIC_RELAXED);
    if (parent == above) return parent;
    __atomic_store_n(&parents[member], above, __ATOMIC_RELAXED);
    member = above;
  }
}

static inline void pv_unite(uint32_t *parents, uint32_t a, uint32_t b) {
  for (;;) {
    a = pv_find(parents, a), b = pv_find(parents, b);
    uint32_t high = a > b ? a : b;
    if (a == b || __atomic_compare_exchange_n(&parents[high], &high, a > b ? b : a, false,
                                              __ATOMIC_RELAXED, __ATOMIC_RELAXED))
      return;
  }
}

/* A list of pairs of names. */
typedef struct {
  uint64_t (*pairs)[2];
  size_t count, capacity;
} pv_edges;

/* It may leave out a pair that the list has already. */
void pv_edges_add(pv_edges *edges, uint64_t a, uint64_t b, pv_error *error);

/* Sorts the pairs, and keeps each once. */
void pv_edges_sort(pv_edges *edges);

/* In a sorted list, the place of a pair that starts with this name, or `count` if there is none. */
size_t pv_edges_find(const pv_edges *edges, uint64_t name);

/* Collective. Replaces the edges by a sorted list, the same on all ranks, which pairs each name in
 * any rank's edges with the least name that they connect it to. */
bool pv_edges_close(pv_edges *edges, const pv_world *world, pv_error *error);

static inline uint64_t pv_least_name(const pv_edges *closed, uint64_t name) {
  const size_t place = pv_edges_find(closed, name);
  return place < closed->count ? closed->pairs[place][1] : name;
}

#endif
