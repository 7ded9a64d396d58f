/* The pieces of a paving, shared out among the ranks by where they lie. Together they cover the
 * set. The functions here, and all that take a cover, are collective unless they say otherwise, and
 * record their failures in its error. */
#ifndef PV_TOPOLOGY_COVER_H
#define PV_TOPOLOGY_COVER_H

#include "link/prover.h"
#include "spatial/index.h"
#include "store/reader.h"

typedef struct {
  void (*call)(void *context, const char *stage, double share); /* on rank 0; may be NULL */
  void *context;
} pv_reporter;

typedef struct {
  pv_world world;
  pv_error *error;
  pv_reporter reporter;
  size_t memory; /* that a rank may use */
  const pv_space *space;
  int threads;
  pv_prover *provers; /* for each thread */

  pv_pieces pieces;
  pv_keying keying;
  pv_index index;

  /* The other ranks whose pieces may touch these, and for each some keys that hold its pieces. */
  int *neighbours;
  size_t neighbour_count;
  pv_arcs *outlines;
} pv_cover;

/* Reads all boxes that the file has, checks them, and makes the pieces. */
bool pv_cover_load(pv_cover *cover, pv_reader *reader, const pv_header *header, const char *path);

/* Moves the pieces so that each rank has about as many, and those near each other. */
bool pv_cover_spread(pv_cover *cover);

/* Makes the index anew, which puts each rank's pieces in another order. */
bool pv_cover_index(pv_cover *cover);

/* Sends copies of some pieces to the ranks from `first_rank` on whose pieces they may touch, and
 * appends those that come to `guests`. A list of NULL means the first `count`. */
bool pv_cover_send(pv_cover *cover, const uint32_t *list, size_t count, int first_rank,
                   pv_pieces *guests);

/* True if no rank, and no thread's prover, has failed. */
bool pv_cover_agree(pv_cover *cover);

uint64_t pv_cover_total(const pv_cover *cover, uint64_t count);

/* The pieces that a further search may go through at an effort of 1, beside any share of the cover.
 * It falls as the cover grows, so that a large paving takes about as long as it took to make. */
double pv_cover_extra_budget(const pv_cover *cover);

/* The rest are not collective. */

/* The bytes that a rank needs for so many pieces. */
double pv_cover_bytes(const pv_cover *cover, double pieces);

/* Fails, and says what to do, if a rank may not use so many bytes. */
bool pv_cover_afford(const pv_cover *cover, double bytes);

/* Moves the marked pieces to a list, which it empties first. Fails unless there is room for each to
 * become two, beside the list. */
bool pv_cover_take_marked(pv_cover *cover, pv_pieces *taken);

void pv_cover_report(const pv_cover *cover, const char *stage, double share);

/* Releases the pieces and all that was made of them. */
void pv_cover_clear(pv_cover *cover);

#endif
