/* What the proofs of existence share. Each takes the cells in the projector's `pool`, and adds
 * those for which it proves the equations to `solved`, with a box that holds a zero for each point
 * of the cell. On the way it sets each cell's `flaw`. Compiled once for each instruction set. */
#ifndef PV_PROJECT_EXISTENCE_H
#define PV_PROJECT_EXISTENCE_H

#include "project/forms.h"

/* Rows of the pools: the cell's place in the list, the box of all columns, and in `pool` then the
 * trial's hidden columns. */
enum { PV_CELL_ROW, PV_BOX_ROW = 2 };

PV_INLINE size_t pv_trial_row(const pv_block *block, size_t a) {
  return PV_BOX_ROW + 2 * block->columns + a;
}

PV_INLINE pv_cell *pv_cell_at(pv_cells cells, const pv_pool *pool, size_t column) {
  return cells.cells[(size_t)pool->cells[PV_CELL_ROW * pool->stride + column]];
}

/* Fills the forms' slots. With `at_trial` the hidden columns are centred on the trial. */
void pv_existence_load(const pv_projector *p, const pv_pool *pool, size_t first, size_t count,
                       bool at_trial) PV_PER_ISA(pv_existence_load);

/* A variable is a better pivot the more room it has around its centre. One that cannot be solved
 * for has none. */
PV_INLINE void pv_pivot_scales(const pv_projector *p, size_t v, vec *scales) {
  const pv_block *block = p->block;
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const pv_variable *variable = pv_column_variable(p, j);
    const vec c = pv_centre_slot(p, j)[v].hi, scale = pv_scale_of(variable, c);
    const ivec room = iv_sub(iv_of(pv_variable_limits(variable)), iv_point(c));
    const vec least_room = vec_fma(scale, vec_set(0x1p-40), vec_min(room.nlo, room.hi));
    scales[a] = pv_variable_is_discrete(variable) ? vec_zero() : vec_min(least_room, scale);
  }
}

/* A few doubles, at the magnitude of y. */
PV_INLINE vec pv_rounding_at(vec y) {
  return vec_fma(vec_abs(y), vec_set(0x1p-50), vec_set(0x1p-500));
}

/* For a block with one equation, and for one with several. */
void pv_prove_by_sign_change(pv_projector *p, pv_cells cells) PV_PER_ISA(pv_prove_by_sign_change);
void pv_prove_by_fixed_point(pv_projector *p, pv_cells cells) PV_PER_ISA(pv_prove_by_fixed_point);

#endif
