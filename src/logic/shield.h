/* Expressions that switch between branches, of which some may be undefined. A flag is a node whose
 * value is 1 or 0. */
#ifndef PV_LOGIC_SHIELD_H
#define PV_LOGIC_SHIELD_H

#include "model/model.h"

/* a where the flag is 1, and b where it is 0. */
int pv_dag_either(pv_dag *dag, int flag, int a, int b);

/* Replaces each expression by a copy that equals it where its flag is 1, and is smooth where that
 * is 0. This takes time in proportion to the whole graph. */
void pv_dag_shield(pv_dag *dag, int *expressions, const int *flags, size_t count);

/* Whether the model is small enough to spend that time on each of its constraints. */
bool pv_can_afford_shields(const pv_model *model);

#endif
