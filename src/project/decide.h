/* Decides cells of a projection, block by block. Compiled once for each instruction set. */
#ifndef PV_PROJECT_DECIDE_H
#define PV_PROJECT_DECIDE_H

#include "project/cell.h"

/* For up to `most_cells` at once. `program` is the model's own, and `bits` is 0 for the lanes.
 * Clear the projector after a failure too. */
bool pv_projector_init(pv_projector *p, const pv_blocks *blocks, const pv_program *program,
                       int bits, size_t most_cells, pv_error *error) PV_PER_ISA(pv_projector_init);
void pv_projector_clear(pv_projector *p) PV_PER_ISA(pv_projector_clear);

/* Each cell comes with its box, its witness and its proved blocks, and is narrowed. It ends up
 * `refuted`, or `undecided`, or else proved with that witness. */
void pv_decide_cells(pv_projector *p, pv_cell *cells, size_t count) PV_PER_ISA(pv_decide_cells);

#endif
