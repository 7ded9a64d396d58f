/* Builds the conditions of model/logic.h, and makes constraints of them. As with all builders of
 * the graph, failures go to its error. */
#ifndef PV_LOGIC_CONDITION_H
#define PV_LOGIC_CONDITION_H

#include "model/logic.h"

/* Each level costs the compiler a table of the graph's size, and the interpreters a call. */
enum { PV_MAX_LOGIC_DEPTH = 100 };

/* Of a relation without a guard. */
int pv_condition_of(pv_dag *dag, pv_constraint relation);

/* k or more of the conditions hold: 1 for `or`, and `count` for `and`. */
int pv_condition_at_least(pv_dag *dag, long k, const int *conditions, size_t count);

int pv_condition_not(pv_dag *dag, int condition);

/* Whether the form of an expression shows that all its values are integers. */
bool pv_dag_is_integral(const pv_dag *dag, int node);

/* Adds constraints that hold together exactly where the condition does. */
void pv_model_require(pv_model *model, int condition);

#endif
