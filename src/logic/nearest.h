/* Ordinary equations for a condition such as "x = 1 or x = 2", so that Newton's method can prove
 * it.
 *
 * The condition is written out as a list of cases, each a conjunction. Let m be the fewest
 * equations that a case has. At each point one case is the nearest, and the m new equations are the
 * first m of that case. On a box in which the same case is nearest throughout, they are as smooth
 * as its own. Where two cases meet they are not smooth, and nothing is proved. */
#ifndef PV_LOGIC_NEAREST_H
#define PV_LOGIC_NEAREST_H

#include "model/model.h"

/* Adds those equations, for a condition without `not`. False if it adds none, because the condition
 * can hold without an equation or has too many cases. */
bool pv_require_nearest_branch(pv_model *model, int condition);

#endif
