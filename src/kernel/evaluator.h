/* A program with slots of its own, whose tapes run in the lanes or, for --precision, in MPFI.
 * Compiled once for each instruction set. */
#ifndef PV_KERNEL_EVALUATOR_H
#define PV_KERNEL_EVALUATOR_H

#include "kernel/interpreter.h"
#include "kernel/mpfi_interpreter.h"

typedef struct {
  const pv_program *program;
  pv_slot *slots;
  pv_mpfi_interpreter *mpfi; /* NULL without a precision */
  pv_interval *one_box;      /* the slots of one lane, for it */
} pv_evaluator;

/* `dag` is the graph that the program was compiled from, and `bits` is 0 for the lanes. Clear the
 * evaluator after a failure too. */
bool pv_evaluator_init(pv_evaluator *evaluator, const pv_program *program, const pv_dag *dag,
                       int bits, pv_error *error) PV_PER_ISA(pv_evaluator_init);
void pv_evaluator_clear(pv_evaluator *evaluator) PV_PER_ISA(pv_evaluator_clear);

/* As pv_interpret. */
pv_flags pv_evaluate(const pv_evaluator *evaluator, const pv_tape *tape, size_t count)
    PV_PER_ISA(pv_evaluate);

/* The lanes in which all that a tape has tested is defined, and holds, on the whole box. */
PV_INLINE pv_lanes pv_holding(pv_flags flags) {
  return ~(flags.empty | flags.undefined | flags.unsure);
}

#endif
