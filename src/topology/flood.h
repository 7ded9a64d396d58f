/* Breadth-first search through the pieces of an indexed cover, on all ranks in step. What it finds
 * depends on the pieces alone. */
#ifndef PV_TOPOLOGY_FLOOD_H
#define PV_TOPOLOGY_FLOOD_H

#include "topology/cover.h"

/* Distances of a piece that the flood may still reach, and of one that it may not enter. */
#define PV_UNREACHED (UINT32_MAX - 1)
#define PV_BARRED UINT32_MAX

/* The flood starts at the pieces of distance 0, and gives each piece that it reaches its distance
 * and the least `source` of those that it is reached from. It marks the pieces at which different
 * sources meet. Then it goes back, and marks every shortest way to those. */
bool pv_mark_meetings(pv_cover *cover);

/* Appends a shortest chain of linked pieces between two inner pieces of one set, on every rank. */
bool pv_find_chain(pv_cover *cover, const pv_piece *from, const pv_piece *to, pv_boxes *chain);

#endif
