/* Compiles conditions and other opaque nodes. Each branch becomes a trial: a stretch of the tape
 * whose failure is a result, and does not retire the lane. For tape.c and emit.c. */
#ifndef PV_COMPILE_BRANCHES_H
#define PV_COMPILE_BRANCHES_H

#include "compile/emit.h"

/* Evaluates an opaque node into the slot z. */
void pv_emit_opaque(pv_compiler *c, const pv_node *node, int z);

/* Narrows the variables, keeping every point at which the condition holds. No node may be listed.
 */
void pv_emit_condition(pv_compiler *c, int condition);

#endif
