/* The tapes of a robot's determinants, as additions to its program. Make them before any evaluator
 * of the program. */
#ifndef PV_COMPILE_REGULARITY_H
#define PV_COMPILE_REGULARITY_H

#include "compile/tape.h"
#include "model/aspects.h"

/* From now on the program certifies a box only if no determinant is zero anywhere in it. Its
 * contraction stays as it is, so that singular solutions are not lost. */
bool pv_program_require_regularity(pv_program *program, const pv_model *model,
                                   const pv_determinants *determinants, pv_error *error);

/* Writes an empty tape that leaves determinant i in slots[i]. The caller frees its instructions. */
bool pv_program_add_determinants(pv_program *program, const pv_model *model,
                                 const pv_determinants *determinants, pv_tape *tape, int *slots,
                                 pv_error *error);

#endif
