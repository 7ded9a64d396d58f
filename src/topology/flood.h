/* Breadth-first search through the pieces of an indexed cover, on all ranks in step. What it finds
 * depends on the pieces alone. */
#ifndef PV_TOPOLOGY_FLOOD_H
#define PV_TOPOLOGY_FLOOD_H

#include "topology/cover.h"

/* Distances of a piece that the flood may still reach, and of one that it may not enter. */
#define PV_UNREACHED (UINT32_MAX - 1)
#define PV_BARRED UINT32_MAX

/* Not collective. Prepares a flood from some sets. `sources` has a number for each label, or 0. The
 * flood gives each piece that it reaches its distance, and the least `source` of those that it is
 * reached from. */
void pv_flood_from(pv_cover *cover, const uint16_t *sources);

/* Each piece's `group` must be the label of its leader, from whose pieces the flood does not go on.
 * Once a source has reached more pieces than its allowance, the last of them are put in the
 * leader's set. The sources are below `count`. */
bool pv_flood_nearby(pv_cover *cover, const double *allowances, size_t count);

/* A search that has only so many pieces takes them all. That saves the many rounds in which the
 * shortest ways would creep along two parallel sheets. */
enum { PV_FEW_PIECES = 4096 };

/* Marks the pieces at which different sources meet, and every shortest way to those. */
bool pv_mark_meetings(pv_cover *cover);

/* Appends a shortest chain of linked pieces between two inner pieces of one set, on every rank. */
bool pv_find_chain(pv_cover *cover, const pv_piece *from, const pv_piece *to, pv_boxes *chain);

#endif
