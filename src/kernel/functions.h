/* The interpreter's instructions for the rarer functions, which are too long to stand in its loop.
 * Compiled once for each instruction set. */
#ifndef PV_KERNEL_FUNCTIONS_H
#define PV_KERNEL_FUNCTIONS_H

#include "kernel/interpreter.h"

/* PV_DO_FUNCTION: sets z to op(a, b), and adds to the flags. */
pv_flags pv_function_forward(pv_op op, ivec *z, const ivec *a, const ivec *b, size_t vectors,
                             pv_flags flags) PV_PER_ISA(pv_function_forward);

/* PV_UNDO_FUNCTION: narrows z to where op(z, b) can be in a, and adds to the flags. */
pv_flags pv_function_reverse(pv_op op, ivec *z, const ivec *a, const ivec *b, size_t vectors,
                             pv_flags flags) PV_PER_ISA(pv_function_reverse);

/* What both loops of instructions are written in. They use the names of these parameters. */

PV_INLINE pv_lanes lanes_at(mask m, size_t v) { return (pv_lanes)mask_bits(m) << v * PV_LANES; }

/* Stores a result that may be empty, and returns the lanes where it is. */
PV_INLINE pv_lanes settle(ivec *z, size_t v, ivec value) {
  z[v] = value;
  return lanes_at(iv_is_empty(value), v);
}

#define EACH_VECTOR for (size_t v = 0; v < vectors; v++)

/* Sets z to `value`, or narrows it to `value` and retires the lanes where nothing is left. */
#define SET(value) EACH_VECTOR z[v] = (value)
#define NARROW(value) EACH_VECTOR flags.empty |= settle(z, v, (value))
#define NOTE(flag, condition) EACH_VECTOR flags.flag |= lanes_at((condition), v)

#endif
