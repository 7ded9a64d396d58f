/* Judges the pieces of a search over the hidden variables.
 * Compiled once for each instruction set. */
#ifndef PV_PROJECT_PIECES_H
#define PV_PROJECT_PIECES_H

#include "project/cell.h"

/* What is known of a piece: the cell, times a part of the hull of the hidden variables. */
typedef struct {
  pv_lanes settled;           /* it has no solution; or with universal variables, nothing else */
  pv_lanes counterexample;    /* one value of those fails for the whole cell */
  pv_lanes no_counterexample; /* seems to be in it */
  pv_lanes stuck;             /* only a narrower cell is likely to settle it */
  vec choice[PV_GROUP];       /* the hidden column to split, or -1 */
} pv_pieces;

/* Judges the pieces in the forms' slots, and narrows them. The centre slots are left with
 * the most promising point of each. */
void pv_judge_pieces(const pv_projector *p, size_t count, pv_pieces *result)
    PV_PER_ISA(pv_judge_pieces);

#endif
