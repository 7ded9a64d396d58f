/* A tree of bounding keys over a list of pieces, which finds those that may touch. */
#ifndef PV_SPATIAL_INDEX_H
#define PV_SPATIAL_INDEX_H

#include "spatial/keys.h"

typedef struct {
  uint32_t first, end; /* its pieces */
  uint32_t children;   /* the first of the two; 0 for a leaf */
} pv_branch;

typedef struct {
  size_t count, width;
  pv_arcs *keys;
  pv_branch *branches; /* the root is the first */
  pv_arcs *bounds;     /* a key for each branch */
  uint32_t *leaves;    /* in order */
  size_t leaf_count;
} pv_index;

/* What an index takes for each piece, at most, while it is built. */
size_t pv_index_bytes(const pv_keying *keying);

/* Puts the pieces in the order of the tree. Clear the index after a failure too. */
bool pv_index_build(pv_index *index, const pv_keying *keying, pv_pieces *pieces, int threads,
                    pv_error *error);
void pv_index_clear(pv_index *index);

/* Writes `count` keys, a power of two, that together hold all of an index that is not empty. */
void pv_index_outline(const pv_index *index, pv_arcs *keys, size_t count);

/* It is called on all threads at once, and may spoil the couples. */
typedef void pv_couple_taker(void *context, int thread, pv_couple *couples, size_t count);

/* The most couples in one call. */
enum { PV_MOST_COUPLES = 8192 };

/* Hands over each couple of a piece in some leaves of the first index and a piece of the second
 * whose keys meet. If the two are the same, it is those whose first piece comes first. */
void pv_index_join(const pv_index *first, size_t from_leaf, size_t to_leaf, const pv_index *second,
                   int threads, pv_couple_taker *take, void *context);

#endif
