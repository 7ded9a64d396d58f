/* A cell of a projection while it is being decided, and what the parts of that work share. Compiled
 * once for each instruction set.
 *
 * The parts take a list of cells and one block. They fill the lanes from many cells, but what
 * becomes of a cell never depends on the others. The rounding mode must be upward. */
#ifndef PV_PROJECT_CELL_H
#define PV_PROJECT_CELL_H

#include "kernel/evaluator.h"
#include "kernel/pair.h"
#include "kernel/pool.h"
#include "project/blocks.h"

/* As many as the state of an open box has bits for. Later blocks are proved anew in each step. */
enum { PV_REMEMBERED_BLOCKS = 24 };

/* The arrays have an entry for each variable of the model. */
typedef struct {
  pv_pair *box;     /* the cell, and the hull of the hidden values that are not refuted */
  pv_pair *witness; /* in a proved block the box that holds its solutions; else the best guess */
  bool *matters;    /* a projection variable is in a block that is not proved */
  uint32_t proved_blocks; /* a bit for each of the first PV_REMEMBERED_BLOCKS */
  bool refuted, undecided;

  /* For the block at hand. */
  double *trial;          /* the hidden values to try next */
  double flaw, best_flaw; /* of the trial and of the guess: lower is nearer to a proof */
  bool hopeful;           /* the trial is worth an attempt at a proof */
  bool touched;           /* some point of the cell seems to have a solution */
  bool proved;
} pv_cell;

typedef struct {
  pv_cell **cells;
  size_t count;
} pv_cells;

typedef struct pv_stacks pv_stacks;

/* One thread's workspace. */
typedef struct {
  const pv_blocks *blocks;
  const pv_block *block; /* at hand */
  pv_evaluator plain;    /* of the model's own program */
  pv_evaluator taylor;
  pv_pool pool, solved; /* cells in an iteration, and those that have come through it */
  pv_stacks *stacks;
  pv_cell **lists; /* room for two lists of cells */

  /* For one vector of lanes. */
  vec *slopes;     /* rows x columns, and then hidden x columns to work in */
  vec *by_row;     /* PV_ROW_ARRAYS arrays of an entry a row */
  vec *by_column;  /* likewise */
  ivec *intervals; /* three arrays of an entry a column */
} pv_projector;

/* `pool` has this many rows, four more for each column, and one for each constraint. */
enum { PV_FIXED_POOL_ROWS = 10 };

enum { PV_ROW_ARRAYS = 5, PV_COLUMN_ARRAYS = 4 };

PV_INLINE vec *pv_row_array(const pv_projector *p, size_t i) {
  return p->by_row + i * p->block->rows;
}
PV_INLINE vec *pv_column_array(const pv_projector *p, size_t i) {
  return p->by_column + i * p->block->columns;
}

PV_INLINE const pv_variable *pv_column_variable(const pv_projector *p, size_t column) {
  return &p->blocks->model->variables[p->block->variables[column]];
}

/* The slots of a column in the Taylor forms: its interval, and its centre. */
PV_INLINE ivec *pv_box_slot(const pv_projector *p, size_t column) {
  return p->taylor.slots[p->block->variables[column]];
}
PV_INLINE ivec *pv_centre_slot(const pv_projector *p, size_t column) {
  return p->taylor.slots[p->blocks->model->n + p->block->variables[column]];
}

PV_INLINE vec vec_clamp(vec x, ivec range) { return vec_min(vec_max(x, -range.nlo), range.hi); }
PV_INLINE mask vec_is_finite(vec x) { return vec_lt(vec_abs(x), vec_set(INFINITY)); }

/* A point of any interval. */
PV_INLINE vec iv_centre(ivec a) {
  return vec_select(iv_is_bounded(a), iv_midpoint(a), vec_clamp(vec_zero(), a));
}

PV_INLINE double pair_centre(pv_pair a) {
  return pair_is_bounded(a) ? pair_midpoint(a) : pv_smaller(pv_larger(0, -a.nlo), a.hi);
}

/* A real number near a thin interval, for floating-point work. */
PV_INLINE vec iv_estimate(ivec a) { return (a.hi - a.nlo) * 0.5; }

/* How far a hidden variable at y is likely to move before the constraints bend: a radian, if its
 * domain is a turn. */
PV_INLINE vec pv_scale_of(const pv_variable *v, vec y) {
  const double width = v->domain.hi - v->domain.lo;
  return width < INFINITY ? vec_set(width * (1.0 / 6)) : vec_abs(y) + 1;
}

/* witness.c: moves each trial towards a solution for the cell's centre, and sets `flaw`, `hopeful`
 * and perhaps `touched`. */
void pv_seek_witnesses(pv_projector *p, pv_cells cells) PV_PER_ISA(pv_seek_witnesses);

/* existence.c: sets `proved` and `witness` where each point of the cell has a solution near its
 * trial. */
void pv_prove_existence(pv_projector *p, pv_cells cells) PV_PER_ISA(pv_prove_existence);

/* hidden_search.c: searches the hull of the hidden variables. It sets `refuted`; or with universal
 * variables `proved`; or the trial, to a place that it could not refute. */
void pv_search_hidden(pv_projector *p, pv_cells cells) PV_PER_ISA(pv_search_hidden);

/* Release them after a failure too. */
pv_stacks *pv_stacks_new(const pv_blocks *blocks, pv_error *error) PV_PER_ISA(pv_stacks_new);
void pv_stacks_free(pv_stacks *stacks) PV_PER_ISA(pv_stacks_free);

#endif
