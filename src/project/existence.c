/* Proves that each point of a cell has a solution of one block. */
#include "project/existence.h"

static void admit(pv_projector *p, pv_cells cells) {
  const pv_block *block = p->block;
  const size_t stride = p->pool.stride;
  for (size_t i = 0; i < cells.count; i++) {
    double *to = p->pool.cells + i;
    to[PV_CELL_ROW * stride] = (double)i;
    for (size_t j = 0; j < block->columns; j++) {
      const int variable = block->variables[j];
      const pv_pair x = j < block->shown ? cells.cells[i]->box[variable]
                                         : pair_point(cells.cells[i]->trial[variable]);
      to[(PV_BOX_ROW + 2 * j) * stride] = x.nlo, to[(PV_BOX_ROW + 2 * j + 1) * stride] = x.hi;
      if (j >= block->shown) to[pv_trial_row(block, j - block->shown) * stride] = x.hi;
    }
  }
  p->pool.count = cells.count;
}

void pv_existence_load(const pv_projector *p, const pv_pool *pool, size_t first, size_t count,
                       bool at_trial) {
  const pv_block *block = p->block;
  for (size_t v = 0; v < pv_vectors_for(count); v++) {
    const pv_columns own = pv_pool_at(pool, first + v * PV_LANES);
    for (size_t j = 0; j < block->columns; j++) {
      const ivec x = pv_box_slot(p, j)[v] = pv_columns_load(own, PV_BOX_ROW / 2 + j);
      pv_centre_slot(p, j)[v] = iv_point(
          at_trial && j >= block->shown ? pv_row_load(own, pv_trial_row(block, j - block->shown))
                                        : iv_centre(x));
    }
  }
}

/* Each point of the cell has a zero of the equations in the hidden box, provided that they are
 * smooth there; and that box is in the domain. So the point has a solution if the inequalities hold
 * on all of it. */
void pv_prove_existence(pv_projector *p, pv_cells cells) {
  const pv_block *block = p->block;
  admit(p, cells);
  p->solved.count = 0;
  if (block->equations)
    (block->equations == 1 ? pv_prove_by_sign_change : pv_prove_by_fixed_point)(p, cells);
  const pv_pool *pool = block->equations ? &p->solved : &p->pool;
  for (size_t first = 0; first < pool->count; first += PV_GROUP_LANES) {
    const size_t count = pv_min_size(pool->count - first, PV_GROUP_LANES);
    pv_existence_load(p, pool, first, count, false);
    const pv_form_lanes form =
        pv_form_evaluate(p, &block->over_box, block->smooth ? PV_INEQUALITIES : PV_ALL_ROWS, count);
    const pv_lanes hold = form.equations & pv_inequalities_hold(p, form, count);
    PV_EACH_LANE (lane, (unsigned)hold) {
      pv_cell *cell = pv_cell_at(cells, pool, first + lane);
      cell->proved = true;
      for (size_t j = block->shown; j < block->columns; j++)
        cell->witness[block->variables[j]] = pair_get(pv_box_slot(p, j), lane);
    }
  }
}
