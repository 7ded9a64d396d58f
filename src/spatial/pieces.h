/* The pieces of a paving. A *piece* is a box with one sign for each of a robot's determinants, and
 * stands for the solutions in the box that have those signs. So a box on which some signs are open
 * gives a piece for each choice of them, and only pieces of equal signs can have a common solution.
 */
#ifndef PV_SPATIAL_PIECES_H
#define PV_SPATIAL_PIECES_H

#include "base/alloc.h"
#include "base/boxes.h"

/* In the place of a row: a piece that is not the whole of one of the file's inner boxes; one that a
 * search has found since; and a *seed*, an inner box at a point that the user asks about. */
#define PV_NO_ROW UINT64_MAX
#define PV_FOUND_ROW (UINT64_MAX - 1)
#define PV_SEED_ROW (UINT64_MAX - 2)

#define PV_NO_SET UINT64_MAX

typedef struct {
  uint64_t signs; /* bit i is set if determinant i is negative */
  uint64_t row;   /* among the file's inner boxes */

  /* Names that mean the same on all ranks. A *set* is made of pieces that are proved connected, and
   * a *group* of those that are not proved apart. */
  uint64_t set, group;

  /* Of a flood from piece to piece: see topology/flood.h. */
  uint32_t distance;
  uint16_t source;
  bool marked : 1;

  bool inner : 1;   /* its solutions are proved to exist, and to be connected */
  uint8_t halvings; /* that have made it, to part sets */
  double box[];     /* a record, as in base/boxes.h */
} pv_piece;

typedef struct {
  size_t stride; /* the bytes of one */
  size_t count, capacity;
  char *bytes;
} pv_pieces;

static inline pv_pieces pv_no_pieces(int n) {
  return (pv_pieces){.stride = sizeof(pv_piece) + pv_box_bytes(n)};
}

static inline pv_piece *pv_piece_at(const pv_pieces *pieces, size_t i) {
  return (pv_piece *)(pieces->bytes + i * pieces->stride);
}

static inline bool pv_pieces_reserve(pv_pieces *pieces, size_t total, pv_error *error) {
  return pv_reserve(&pieces->bytes, &pieces->capacity, total, pieces->stride, error);
}

/* Appends a copy of a piece of another list, and returns it; or NULL after a failure. */
static inline pv_piece *pv_pieces_add(pv_pieces *pieces, const pv_piece *piece, pv_error *error) {
  if (pieces->count == pieces->capacity && !pv_pieces_reserve(pieces, pieces->count + 1, error))
    return NULL;
  return memcpy(pv_piece_at(pieces, pieces->count++), piece, pieces->stride);
}

static inline void pv_pieces_clear(pv_pieces *pieces) {
  free(pieces->bytes);
  *pieces = (pv_pieces){.stride = pieces->stride};
}

/* Puts piece `order[i]` in place i, and spoils the order. */
bool pv_pieces_reorder(pv_pieces *pieces, uint32_t *order, int threads, pv_error *error);

/* Places in lists of pieces. */
typedef struct {
  uint32_t first, second;
} pv_couple;

#endif
