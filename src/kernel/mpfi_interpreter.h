/* Runs a tape on one box in MPFI, for --precision. Values keep their precision throughout. */
#ifndef PV_KERNEL_MPFI_INTERPRETER_H
#define PV_KERNEL_MPFI_INTERPRETER_H

#include "compile/tape.h"
#include "kernel/lane_result.h"

typedef struct pv_mpfi_interpreter pv_mpfi_interpreter;

pv_mpfi_interpreter *pv_mpfi_interpreter_new(const pv_program *program, const pv_dag *dag, int bits,
                                             pv_error *error);
void pv_mpfi_interpreter_free(pv_mpfi_interpreter *mpfi);

/* Updates the slots, rounding outward. Works in any rounding mode. */
pv_lane_result pv_mpfi_interpret(pv_mpfi_interpreter *mpfi, const pv_tape *tape,
                                 pv_interval *slots);

#endif
