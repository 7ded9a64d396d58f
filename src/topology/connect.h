/* Sorts the pieces of an indexed cover into groups and sets.
 *
 * A group is a component of the graph of the pieces that have equal signs and may touch. The
 * solutions of a group are a closed part of those with its signs, and so are those of all the other
 * groups together. So no connected set of solutions reaches into two groups.
 *
 * A set is a component of the graph of the inner pieces that are linked. Whether two pieces are
 * joined depends on those two alone, so both partitions are the same on any layout, although a pair
 * is passed over once it is known to be connected. The names of the classes are not. */
#ifndef PV_TOPOLOGY_CONNECT_H
#define PV_TOPOLOGY_CONNECT_H

#include "topology/cover.h"

/* Names each piece's group and, `with_links`, each inner piece's set. Pieces that are in one
 * set already need no new proof. */
bool pv_connect(pv_cover *cover, bool with_links);

#endif
