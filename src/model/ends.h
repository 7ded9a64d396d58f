/* The ends of a constant that stands for a set: a domain, the right side of `in`, a member of a
 * union or a table, or the argument of inf, mid or sup.
 *
 * The bounds inside brackets are values, and may be unknown ones: [k - 1, k + 1] has the ends k - 1
 * and k + 1 for each k, and is not their hull. Arithmetic on sets is interval arithmetic. Where it
 * joins brackets with a named interval, as in k + [-1, 1], the named one is a value too. */
#ifndef PV_MODEL_ENDS_H
#define PV_MODEL_ENDS_H

#include "model/dag.h"

/* Constants, or PV_NO_NODE where the set is unbounded. */
typedef struct {
  int lower, upper;
} pv_ends;

/* Of a constant in a place where only a set can stand, so that a named interval alone is that set.
 * An end that has no formula becomes a new unknown within the constant's enclosure. */
pv_ends pv_ends_of_set(pv_dag *dag, int constant);

/* Of a constant in a place where a value can stand too. Only brackets make it a set. */
pv_ends pv_ends_of_member(pv_dag *dag, int constant);

/* Whether neither end depends on an unknown. */
bool pv_ends_are_certain(const pv_dag *dag, pv_ends ends);

#endif
