#include "project/decide.h"

#include <float.h>

#include "base/boxes.h"
#include "base/hash.h"
#include "project/forms.h"

/* Starts beside the inherited guess, for a cell that is neither proved nor refuted.
 * More get past more singularities in one step, and make each cell on the border dearer. */
enum { FRESH_STARTS = 1 };

bool pv_projector_init(pv_projector *p, const pv_blocks *blocks, const pv_program *program,
                       int bits, size_t most_cells, pv_error *error) {
  const pv_taylor *taylor = &blocks->taylor;
  *p = (pv_projector){
      .blocks = blocks,
      .stacks = pv_stacks_new(blocks, error),
      .lists = pv_alloc(2 * most_cells, sizeof(pv_cell *), error),
      .slopes = pv_alloc(blocks->most_entries + blocks->most_rows * blocks->most_hidden,
                         sizeof(vec), error),
      .by_row = pv_alloc(PV_ROW_ARRAYS * blocks->most_rows, sizeof(vec), error),
      .by_column = pv_alloc(PV_COLUMN_ARRAYS * blocks->most_columns, sizeof(vec), error),
      .intervals = pv_alloc(3 * blocks->most_columns, sizeof(ivec), error)};
  pv_evaluator_init(&p->plain, program, &blocks->model->dag, bits, error);
  pv_evaluator_init(&p->taylor, &taylor->program, &taylor->derived->dag, bits, error);
  pv_pool_init(&p->pool,
               (PV_FIXED_POOL_ROWS + 4 * blocks->most_columns + blocks->most_rows + 1) / 2,
               most_cells, error);
  pv_pool_init(&p->solved, blocks->most_columns + 1, most_cells, error);
  return pv_ok(error);
}

void pv_projector_clear(pv_projector *p) {
  pv_evaluator_clear(&p->plain);
  pv_evaluator_clear(&p->taylor);
  pv_stacks_free(p->stacks);
  void *parts[] = {p->lists,     p->slopes,     p->by_row,      p->by_column,
                   p->intervals, p->pool.cells, p->solved.cells};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
}

static uint32_t bit_of(const pv_projector *p) {
  const size_t index = (size_t)(p->block - p->blocks->blocks);
  return index < PV_REMEMBERED_BLOCKS ? 1U << index : 0;
}

/* The cells in which the block at hand is not decided. */
static pv_cells list_open(const pv_projector *p, pv_cell *cells, size_t count) {
  pv_cells list = {p->lists, 0};
  for (pv_cell *cell = cells; cell != cells + count; cell++) {
    list.cells[list.count] = cell;
    list.count += !cell->refuted && !(cell->proved_blocks & bit_of(p));
  }
  return list;
}

/* Those of the open cells that pass a test. The list lasts until the next one is made. */
static pv_cells choose(pv_cells open, bool (*passes)(const pv_cell *)) {
  pv_cells list = {open.cells + open.count, 0};
  for (size_t i = 0; i < open.count; i++) {
    const pv_cell *cell = list.cells[list.count] = open.cells[i];
    list.count += !cell->refuted && !cell->proved && passes(cell);
  }
  return list;
}

static bool is_any(const pv_cell *cell) { return cell != NULL; }
static bool is_hopeful(const pv_cell *cell) { return cell->hopeful; }
static bool is_untouched(const pv_cell *cell) { return !cell->touched; }

/* HC4 keeps every solution, and so every point of the projection. A point that holds for all values
 * of the universal variables holds for some, and is kept too; their domains stay whole. */
static void contract(const pv_projector *p, pv_cells open) {
  const pv_block *block = p->block;
  for (size_t first = 0; first < open.count; first += PV_GROUP_LANES) {
    const size_t count = pv_min_size(open.count - first, PV_GROUP_LANES);
    pv_cell **cells = open.cells + first;
    for (const int *j = block->variables; j != block->variables + block->columns; j++)
      for (size_t i = 0; i < count; i++) pair_put(p->taylor.slots[*j], i, cells[i]->box[*j]);
    const pv_lanes empty = pv_block_contract(p, count);
    for (size_t i = 0; i < count; i++) cells[i]->refuted = empty >> i & 1;
    for (const int *j = block->variables;
         j != block->variables + (p->blocks->universal ? block->shown : block->columns); j++)
      for (size_t i = 0; i < count; i++) cells[i]->box[*j] = pair_get(p->taylor.slots[*j], i);
  }
}

/* A trial is a finite point of the hull, whatever y is. */
static void start_at(const pv_projector *p, pv_cell *cell, int variable, double y) {
  const pv_pair hull = cell->box[variable];
  y = pv_smaller(pv_larger(y, -DBL_MAX), DBL_MAX);
  if (p->blocks->model->variables[variable].integer) y = pv_smaller(floor(y + 0.5), DBL_MAX);
  cell->trial[variable] = pv_smaller(pv_larger(y, -hull.nlo), hull.hi);
}

static void start_at_guess(const pv_projector *p, pv_cell *cell) {
  for (size_t j = p->block->shown; j < p->block->columns; j++) {
    const int variable = p->block->variables[j];
    start_at(p, cell, variable, pair_centre(cell->witness[variable]));
  }
}

/* A point of the hull that depends only on the cell's bits. */
static void start_anywhere(const pv_projector *p, pv_cell *cell, int attempt) {
  const pv_block *block = p->block;
  uint64_t hash = (uint64_t)attempt;
  for (size_t j = 0; j < block->shown; j++) {
    const double ends[] = {cell->box[block->variables[j]].nlo + 0.0,
                           cell->box[block->variables[j]].hi + 0.0};
    hash = pv_hash_add(pv_hash_add(hash, pv_box_word(ends, 0)), pv_box_word(ends, 1));
  }
  for (size_t j = block->shown; j < block->columns; j++) {
    const int variable = block->variables[j];
    const pv_pair hull = cell->box[variable];
    hash = pv_hash_end(hash + 1);
    const double share = (double)(hash >> 11) * 0x1p-53 - 0.5,
                 near = pair_centre(cell->witness[variable]);
    start_at(p, cell, variable,
             pair_is_bounded(hull) ? pair_midpoint(hull) + share * pair_width(hull)
                                   : near + share * 4 * (1 + fabs(near)));
  }
}

/* Improves the trials, tries to prove the hopeful ones, and keeps the best as the guess. */
static void try_trials(pv_projector *p, pv_cells open, bool (*passes)(const pv_cell *)) {
  const pv_block *block = p->block;
  pv_seek_witnesses(p, choose(open, passes));
  if (block->provable) pv_prove_existence(p, choose(open, is_hopeful));
  for (size_t i = 0; i < open.count; i++) {
    pv_cell *cell = open.cells[i];
    cell->hopeful = false;
    if (cell->proved || cell->refuted || !(cell->flaw < cell->best_flaw)) continue;
    cell->best_flaw = cell->flaw;
    for (size_t j = block->shown; j < block->columns; j++)
      cell->witness[block->variables[j]] = pair_point(cell->trial[block->variables[j]]);
  }
}

/* A cell that seems to have a solution cannot be refuted, so it is not searched. */
static void decide_some(pv_projector *p, pv_cells open) {
  for (size_t i = 0; i < open.count; i++) start_at_guess(p, open.cells[i]);
  try_trials(p, open, is_any);
  const pv_cells searched = choose(open, is_untouched);
  pv_search_hidden(p, searched);
  if (!p->block->hidden || !p->block->provable) return;
  for (size_t i = 0; i < searched.count; i++)
    for (size_t j = p->block->shown; j < p->block->columns; j++)
      start_at(p, searched.cells[i], p->block->variables[j],
               searched.cells[i]->trial[p->block->variables[j]]);
  try_trials(p, open, is_untouched);
  for (int attempt = 0; attempt < FRESH_STARTS; attempt++) {
    const pv_cells fresh = choose(open, is_any);
    for (size_t i = 0; i < fresh.count; i++) start_anywhere(p, fresh.cells[i], attempt);
    try_trials(p, open, is_any);
  }
}

static void decide_block(pv_projector *p, pv_cells open) {
  const pv_block *block = p->block;
  for (size_t i = 0; i < open.count; i++) {
    pv_cell *cell = open.cells[i];
    cell->proved = cell->touched = cell->hopeful = false;
    cell->flaw = cell->best_flaw = INFINITY;
  }
  if (p->blocks->universal && block->hidden)
    pv_search_hidden(p, open);
  else
    decide_some(p, open);
  for (size_t i = 0; i < open.count; i++) {
    pv_cell *cell = open.cells[i];
    cell->undecided |= !cell->proved;
    cell->proved_blocks |= cell->proved ? bit_of(p) : 0;
    for (size_t j = 0; j < block->shown && !cell->proved; j++)
      cell->matters[block->variables[j]] = true;
  }
}

/* What is proved of a cell holds for each part of it, so the halves inherit proved blocks. */
void pv_decide_cells(pv_projector *p, pv_cell *cells, size_t count) {
  const pv_block *end = p->blocks->blocks + p->blocks->count;
  for (p->block = p->blocks->blocks; p->block != end; p->block++)
    contract(p, list_open(p, cells, count));
  for (p->block = p->blocks->blocks; p->block != end; p->block++)
    decide_block(p, list_open(p, cells, count));
}
