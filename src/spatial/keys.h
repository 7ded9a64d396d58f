/* Pieces in short form, for the index. On each axis a *key* has an arc of a circle of 2^32 steps,
 * so one test serves periodic axes and others. Pieces that touch have keys that meet. */
#ifndef PV_SPATIAL_KEYS_H
#define PV_SPATIAL_KEYS_H

#include "link/space.h"
#include "spatial/pieces.h"

/* A key is `width` of these. The arcs that are left over are zero. */
enum { PV_ARCS = 4 };
typedef uint32_t pv_steps __attribute__((vector_size(PV_ARCS * sizeof(uint32_t))));

typedef struct {
  pv_steps start, length;
} pv_arcs;

typedef struct {
  const pv_space *space;
  int places; /* the axes that are not fixed */
  int arcs;   /* those, and then one for the signs if there are any */
  size_t width;
  double *origins; /* for each variable, where the steps are finest. The same on all ranks */
} pv_keying;

/* The origins start at 0. Free them after a failure too. */
bool pv_keying_init(pv_keying *keying, const pv_space *space, pv_error *error);

void pv_key_of(const pv_keying *keying, const pv_piece *piece, pv_arcs *key);

/* Whether a side of a box is wide enough to be cut. Keys cannot tell much narrower pieces apart, so
 * that each of those would be compared with all the others. */
bool pv_is_worth_cutting(const pv_keying *keying, const double *box, int variable);

/* Widens a key to hold another. */
void pv_key_widen(pv_arcs *key, const pv_arcs *other, size_t width);

/* Two arcs meet if one holds the start of the other. */
static inline pv_steps pv_arcs_apart(pv_arcs a, pv_arcs b) {
  return (pv_steps)((b.start - a.start > a.length) & (a.start - b.start > b.length));
}

static inline bool pv_keys_meet(const pv_arcs *a, const pv_arcs *b, size_t width) {
  typedef uint64_t halves __attribute__((vector_size(sizeof(pv_steps))));
  halves apart = {0};
  for (size_t i = 0; i < width; i++) {
    apart |= (halves)pv_arcs_apart(a[i], b[i]);
    if (i > 1 && (apart[0] | apart[1])) break;
  }
  return !(apart[0] | apart[1]);
}

static inline uint64_t pv_key_centre(const pv_arcs *key, int arc) {
  const pv_arcs *arcs = &key[arc / PV_ARCS];
  return (uint64_t)arcs->start[arc % PV_ARCS] + arcs->length[arc % PV_ARCS] / 2;
}

/* Of the first `arcs` arcs, the one that keeps most of a few of the keys apart. Among equals it is
 * the first from `turn` on. */
int pv_best_arc(const pv_arcs *keys, size_t count, size_t width, int arcs, int turn);

#endif
