/* A tree of bounding keys over a list of pieces. */
#ifndef PV_SPATIAL_INDEX_H
#define PV_SPATIAL_INDEX_H

#include "spatial/keys.h"

/* A leaf has up to so many pieces, one for each bit of a word, and at least a quarter as many
 * unless it is the root. A child has at most three quarters of its parent's pieces, which bounds
 * the depth. */
enum { PV_LEAF = 64, PV_MOST_DEPTH = 96 };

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

#endif
