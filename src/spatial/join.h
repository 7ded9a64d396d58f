/* Finds the pieces that may touch, with their indexes. */
#ifndef PV_SPATIAL_JOIN_H
#define PV_SPATIAL_JOIN_H

#include "spatial/index.h"

/* It is called on all threads at once, and may spoil the couples. */
typedef void pv_couple_taker(void *context, int thread, pv_couple *couples, size_t count);

/* The most couples in one call. */
enum { PV_MOST_COUPLES = 8192 };

/* Hands over each couple of a piece in some leaves of the first index and a piece of the second
 * whose keys meet. If the two are the same, it is those whose first piece comes first. */
void pv_index_join(const pv_index *first, size_t from_leaf, size_t to_leaf, const pv_index *second,
                   int threads, pv_couple_taker *take, void *context);

#endif
