/* The stage that paves a projection. Its boxes are cells of the projection variables, and only
 * those are split. The hidden columns of an open box carry a guess at a witness, or a proved one;
 * those of a boundary box are the hull of what could not be refuted. */
#include "project/decide.h"
#include "prune/stage.h"

typedef struct {
  pv_projector projector;
  pv_cell *cells;
  pv_pair *intervals;
  double *trials;
  bool *flags;
} workspace;

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  pv_blocks *blocks = *shared = pv_alloc(1, sizeof *blocks, error);
  if (blocks && pv_blocks_init(blocks, plan->model, error)) plan->unproved = blocks->obstacle;
  return pv_ok(error);
}

static void release(void *blocks) {
  pv_blocks_clear(blocks);
  free(blocks);
}

static void *create(const pv_plan *plan, const void *blocks, pv_error *error) {
  const size_t n = (size_t)plan->model->n, most = pv_plan_batch(plan);
  workspace *w = pv_alloc(1, sizeof *w, error);
  if (!w) return NULL;
  *w = (workspace){.cells = pv_alloc(most, sizeof(pv_cell), error),
                   .intervals = pv_alloc(2 * most * n, sizeof(pv_pair), error),
                   .trials = pv_alloc(most * n, sizeof(double), error),
                   .flags = pv_alloc(most * n, sizeof(bool), error)};
  pv_projector_init(&w->projector, blocks, &plan->program, plan->settings.precision, most, error);
  return w;
}

static void destroy(void *own) {
  workspace *w = own;
  pv_projector_clear(&w->projector);
  free(w->cells);
  free(w->intervals);
  free(w->trials);
  free(w->flags);
  free(w);
}

static pv_state state_at(const pv_batch *b, size_t column) {
  return pv_state_of(pv_box_word(b->boxes.cells + column, 2 * b->n * b->boxes.stride));
}

/* A hidden variable that no constraint has keeps the witness that it gets here. */
static void load_cell(const pv_batch *b, const workspace *w, size_t column) {
  const size_t n = b->n, stride = b->boxes.stride;
  const double *from = b->boxes.cells + column;
  pv_cell *cell = &w->cells[column];
  *cell = (pv_cell){.box = w->intervals + 2 * column * n,
                    .witness = w->intervals + (2 * column + 1) * n,
                    .trial = w->trials + column * n,
                    .matters = w->flags + column * n,
                    .proved_blocks = state_at(b, column).proved_blocks};
  for (size_t j = 0; j < n; j++) {
    const pv_variable *v = &b->plan->model->variables[j];
    const pv_pair given = {from[2 * j * stride], from[(2 * j + 1) * stride]};
    pv_pair own = v->projected ? given : pair_of(v->domain);
    if (v->integer) own = (pv_pair){floor(own.nlo), floor(own.hi)};
    cell->refuted |= pair_is_empty(own) && !v->universal;
    cell->box[j] = own;
    cell->witness[j] = v->universal ? pair_of(v->domain)
                       : cell->proved_blocks
                           ? given
                           : pair_point(v->integer ? pv_larger(floor(pair_centre(given)), -own.nlo)
                                                   : pair_centre(given));
    cell->matters[j] = false;
  }
}

/* Rounding up, x + 0 and 0 - x turn -0 into +0. */
static void write_columns(const pv_model *model, double *box, const pv_pair *from, bool projected) {
  for (int j = 0; j < model->n; j++)
    if (model->variables[j].projected == projected)
      box[j] = 0.0 - from[j].nlo, box[model->n + j] = from[j].hi + 0.0;
}

/* Of a witness, just the solved variables have any width. */
static void add_inner(const pv_batch *b, const pv_cell *cell) {
  const pv_model *model = b->plan->model;
  double *box = pv_outcome_next(b->outcome, PV_INNER);
  write_columns(model, box, cell->box, true);
  write_columns(model, box, cell->witness, false);
  pv_box_clear_tag(box, model->n);
  for (int j = 0; j < model->n; j++)
    pv_box_set_bit(box, model->n, j,
                   !model->variables[j].projected && !model->variables[j].universal &&
                       box[j] < box[model->n + j]);
  b->outcome->boxes[PV_INNER].count++;
}

/* The variable to split is the widest, in units of its eps, of those that matter. */
static void add_undecided(const pv_batch *b, const pv_cell *cell, pv_state state) {
  const pv_model *model = b->plan->model;
  state.proved_blocks = cell->proved_blocks;
  pv_splitting how = {b->plan, state, 0.5, {0}, b->roles};
  double *box = pv_outcome_next(b->outcome, PV_OPEN), most = 0;
  write_columns(model, box, cell->box, true);
  write_columns(model, box, cell->box, false);
  for (int j = 0; j < model->n; j++) {
    b->roles[j] = cell->matters[j] ? 0 : PV_IDLE;
    if (b->roles[j] || !pv_is_wide(&how, j, box[j], box[model->n + j])) continue;
    const double score =
        pair_width(cell->box[j]) / b->plan->tolerances[state.level * model->n + j].absolute;
    if (score > most)
      most = score, how.hints = (pv_split_hints){.has_favourite = true, .favourite = j};
  }
  const uint64_t branches = b->outcome->branches;
  pv_split(&how, b->outcome);
  for (int half = 0; half < 2 && b->outcome->branches > branches; half++)
    write_columns(model, box + half * pv_box_doubles(model->n), cell->witness, false);
}

static void run(pv_batch *b, void *own) {
  workspace *w = own;
  for (size_t i = 0; i < b->boxes.count; i++) load_cell(b, w, i);
  pv_decide_cells(&w->projector, w->cells, b->boxes.count);
  for (size_t i = 0; i < b->boxes.count; i++) {
    if (w->cells[i].refuted) continue;
    if (w->cells[i].undecided)
      add_undecided(b, &w->cells[i], state_at(b, i));
    else
      add_inner(b, &w->cells[i]);
  }
  b->boxes.count = 0;
}

PV_DECLARE_STAGE(pv_decide_and_bisect_cells);
const pv_stage pv_decide_and_bisect_cells = {prepare, release, create, destroy, run};
