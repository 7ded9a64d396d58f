/* Collectives that move lists of any length between the ranks. They fail on all ranks alike, also
 * if one had failed before. The caller frees what they return. */
#ifndef PV_WORLD_EXCHANGE_H
#define PV_WORLD_EXCHANGE_H

#include "world/world.h"

/* The first counts[0] items go to rank 0, the next counts[1] to rank 1, and so on. Returns those
 * that come, in the order of their ranks. */
void *pv_world_exchange(const pv_world *world, const void *items, const size_t *counts,
                        size_t item_bytes, size_t *received, pv_error *error);

/* Every rank gets the items of all, in the order of their ranks. */
void *pv_world_pool(const pv_world *world, const void *items, size_t count, size_t item_bytes,
                    size_t *received, pv_error *error);

#endif
