/* Finds the solutions that a point stands for, and the set that they are in. */
#ifndef PV_TOPOLOGY_LOCATE_H
#define PV_TOPOLOGY_LOCATE_H

#include "link/point.h"
#include "topology/sets.h"

/* The same on all ranks. */
typedef struct {
  /* For each set in which the point is proved to have a solution, a piece that the solution is in
   * or linked to; and a narrow box around that solution. An isolated solution that is linked to no
   * set has the undecided piece that it is in, with the bounds of an inner box around it. */
  pv_pieces choices;
  pv_boxes samples;

  pv_pieces doubts; /* the pieces in which it may have solutions that are in none of those sets */
} pv_location;

/* Whether the point is proved to have a solution in the first choice's set, and stands for that.
 * Values that leave isolated solutions must have all of them in the set. Those that leave a
 * continuum, which as a rule ends in undecided boxes, must have all in its group. */
bool pv_is_located(const pv_location *location, const pv_point *point);

/* Not collective. Fails, as bad input, and lists the choices if there are several. */
bool pv_is_unambiguous(const pv_location *location, const pv_space *space, const pv_point *point,
                       pv_error *error);

/* The cover must have its labels. Fails, as bad input, if the point is proved to have no solution.
 * Clear the location after a failure too. */
bool pv_locate(pv_location *location, pv_cover *cover, const pv_sets *sets, const pv_point *point);
void pv_location_clear(pv_location *location);

#endif
