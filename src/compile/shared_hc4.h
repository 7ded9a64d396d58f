/* One HC4 pass over several constraints without guards, in which they share their nodes. A node
 * is evaluated before the first constraint that has it, is narrowed by all, and narrows its
 * operands after the last. A term k x is fused with its addition. */
#ifndef PV_COMPILE_SHARED_HC4_H
#define PV_COMPILE_SHARED_HC4_H

#include "compile/emit.h"

/* Appends to the contraction, and to the program's list of variables. `numbers` names `count`
 * constraints; NULL means the first ones. Unless `slots` is NULL it has an entry for each node:
 * those that are not PV_NO_SLOT are set to a slot that keeps the node's range. */
pv_section pv_compile_shared_hc4(pv_compiler *c, const int *numbers, size_t count, int *slots);

#endif
