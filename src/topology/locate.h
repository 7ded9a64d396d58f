/* Finds the solutions that a point stands for, and the set that they are in. */
#ifndef PV_TOPOLOGY_LOCATE_H
#define PV_TOPOLOGY_LOCATE_H

#include "link/point.h"
#include "topology/cover.h"

/* The same on all ranks. */
typedef struct {
  /* For each set in which the point is proved to have a solution, a piece that the solution is in
   * or linked to; and a narrow box around that solution. An isolated solution that is linked to no
   * set has the undecided piece that it is in. */
  pv_pieces choices;
  pv_boxes samples;

  pv_pieces doubts; /* the pieces in which it may have solutions that are in none of those sets */
} pv_location;

/* Whether the point is proved to have solutions, and that all are in the first choice's set. */
static inline bool pv_is_located(const pv_location *l) {
  return l->choices.count == 1 && pv_piece_at(&l->choices, 0)->inner && !l->doubts.count;
}

/* The cover must have its labels. Fails, as bad input, if the point is proved to have no solution,
 * or has some that are not proved connected: the message then lists them. Clear the location after
 * a failure too. */
bool pv_locate(pv_location *location, pv_cover *cover, const pv_point *point);
void pv_location_clear(pv_location *location);

#endif
