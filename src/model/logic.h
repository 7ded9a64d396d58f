/* Conditions: relations joined by `or`, `and`, `not` and `atleast`.
 *
 * A condition is a node whose value is 1 where it holds, and 0 elsewhere. A relation holds only
 * where both of its sides are defined, and so does its negation, which is the closed one.
 *
 * A logical constraint has its condition as its guard, and no `not` is left in that. So a pass that
 * leaves out guarded constraints never sees a branch, whose nodes may be undefined at a solution.
 * Its sides are defined everywhere. It is the inequality of logic/margin.h; or, if the condition
 * cannot hold without equations, one of those of logic/nearest.h, which together say the same. */
#ifndef PV_MODEL_LOGIC_H
#define PV_MODEL_LOGIC_H

#include "model/model.h"

static inline bool pv_is_logical(const pv_dag *dag, pv_constraint c) {
  return c.guard != PV_NO_NODE && pv_is_logic(&dag->nodes[c.guard]);
}

/* Whether a constraint is a further equation for the condition of the one before it. */
bool pv_repeats_condition(const pv_model *model, int constraint);

/* If not, it is one relation. */
static inline bool pv_has_branches(const pv_dag *dag, int condition) {
  const pv_node *right = &dag->nodes[dag->nodes[condition].b];
  return right->kind == PV_NODE_OPERATION && right->op == PV_TALLY;
}

/* How many of its branches must hold: from 1 to their number. */
static inline size_t pv_quorum(const pv_dag *dag, int condition) {
  return (size_t)dag->nodes[dag->nodes[condition].a].value.lo;
}

/* Two or more, in order, which the caller frees. NULL and none for a relation, or on failure. */
int *pv_condition_branches(const pv_dag *dag, int condition, size_t *count, pv_error *error);

/* The relation that a condition without branches is. */
pv_constraint pv_condition_relation(const pv_dag *dag, int condition);

/* Whether it is one equation, with a real variable that could be solved for. */
bool pv_condition_is_equation(const pv_dag *dag, int condition);

#endif
