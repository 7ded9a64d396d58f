#include "topology/mend.h"

#include <omp.h>

#include "link/finer.h"
#include "prune/pruner.h"
#include "topology/connect.h"
#include "topology/flood.h"

/* A marked piece and its halves get so many steps in a round. More save rounds, and search more
 * than was needed. */
enum { STEPS = 3 };

/* A step costs the budget as much as so many pieces of a round. */
enum { STEP_COST = 4 };

/* Sets most likely meet in a singularity, or not at all, once the rounds that have changed nothing
 * have taken this share of the budget, and are at least the first number; or are the second. A seed
 * gets the whole budget. */
#define IDLE_SHARE 0.1
enum { LEAST_IDLE_ROUNDS = 4, MOST_IDLE_ROUNDS = 32 };

/* What one thread needs. */
typedef struct {
  pv_pruner pruner;
  pv_signs *signs; /* for each box of one class of an outcome */
  pv_pieces made;
} worker;

typedef struct {
  pv_cover *cover;
  pv_finer finer;
  worker *workers;
  pv_pieces searched;
} mender;

/* The outcome holds every solution of its batch, all of whose pieces have the signs of `parent`. */
static void take_outcome(worker *w, pv_prover *prover, const pv_piece *parent) {
  const int n = prover->n;
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    const pv_boxes *boxes = &w->pruner.outcome.boxes[kind];
    pv_signs_of(prover, boxes, w->signs);
    for (size_t i = 0; i < boxes->count; i++) {
      const double *box = pv_boxes_at(boxes, i);
      if (!pv_signs_allow(w->signs[i], parent->signs)) continue;
      pv_piece *piece = pv_pieces_add(&w->made, parent, &prover->error);
      if (!piece) return;
      memcpy(piece->box, box, pv_box_bytes(n));
      piece->row = PV_FOUND_ROW, piece->marked = kind == PV_OPEN;
      piece->inner = kind == PV_INNER && !w->signs[i].open &&
                     pv_has_single_integers(prover->space->model, box);
      if (!piece->inner && kind != PV_OPEN) pv_box_clear_tag(piece->box, n);
      if (piece->inner && prover->check) pv_recheck_bridge(prover->check, box, &prover->error);
    }
  }
}

static void search_some(const mender *m, size_t first, size_t end) {
  worker *w = &m->workers[omp_get_thread_num()];
  pv_boxes *batch = &w->pruner.batch;
  while (first < end) {
    const pv_piece *parent = pv_piece_at(&m->searched, first);
    for (batch->count = 0; first < end && pv_piece_at(&m->searched, first)->signs == parent->signs;)
      memcpy(pv_boxes_at(batch, batch->count++), pv_piece_at(&m->searched, first++)->box,
             pv_box_bytes(batch->n));
    pv_pruner_run(&w->pruner);
    take_outcome(w, &m->cover->provers[omp_get_thread_num()], parent);
  }
}

static bool is_wanted(const pv_keying *keying, const pv_piece *piece) {
  for (int j = 0; piece->marked && !piece->inner && j < keying->space->n; j++)
    if (pv_is_worth_cutting(keying, piece->box, j)) return true;
  return false;
}

/* Replaces each undecided piece that is marked by what one step makes of it. Returns how many there
 * were on all ranks. */
static uint64_t step(mender *m) {
  pv_cover *c = m->cover;
  const size_t size = pv_min_size(pv_plan_batch(&m->finer.plan), PV_BATCH);
  for (size_t i = 0; i < c->pieces.count; i++)
    pv_piece_at(&c->pieces, i)->marked = is_wanted(&c->keying, pv_piece_at(&c->pieces, i));
  if (pv_cover_take_marked(c, &m->searched)) {
#pragma omp parallel for num_threads(c->threads) schedule(dynamic)
    for (size_t first = 0; first < m->searched.count; first += size)
      search_some(m, first, pv_min_size(first + size, m->searched.count));
  }
  for (worker *w = m->workers; w != m->workers + c->threads; w++->made.count = 0)
    for (size_t i = 0; i < w->made.count; i++)
      pv_pieces_add(&c->pieces, pv_piece_at(&w->made, i), c->error);
  return pv_cover_total(c, m->searched.count);
}

static bool equip(mender *m) {
  pv_cover *c = m->cover;
  if (pv_finer_init(&m->finer, c->space, NULL, c->error))
    m->workers = pv_alloc((size_t)c->threads, sizeof(worker), c->error);
  for (int i = 0; m->workers && i < c->threads && pv_ok(c->error); i++) {
    worker *w = &m->workers[i];
    w->made = pv_no_pieces(c->space->n);
    w->signs = pv_alloc(2 * (size_t)PV_BATCH, sizeof *w->signs, c->error);
    pv_pruner_init(&w->pruner, &m->finer.plan, c->provers->tapes->kernel, c->error);
  }
  return pv_cover_agree(c) && m->workers;
}

static void mark_gaps(pv_cover *c, const pv_sets *sets) {
  uint64_t undecided = 0;
  for (size_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    piece->marked = true, undecided += !piece->inner;
  }
  if (pv_cover_total(c, undecided) <= PV_FEW_PIECES) return;
  uint16_t *sources = pv_alloc(sets->count, sizeof *sources, c->error), count = 0;
  for (size_t label = 0; sources && label < sets->count && count < UINT16_MAX; label++)
    if (!pv_set_is_fragment(sets, label)) sources[label] = ++count;
  if (pv_cover_agree(c) && sources) {
    pv_flood_from(c, sources);
    pv_mark_meetings(c);
  }
  free(sources);
}

static void run_rounds(mender *m, pv_sets *sets, double budget) {
  pv_cover *c = m->cover;
  bool seeded = false;
  for (size_t label = 0; label < sets->count; label++) seeded |= pv_set_at(sets, label)->seeded;
  const double patience = seeded ? budget : IDLE_SHARE * budget;
  double spent = 0, at_last_change = 0;
  for (int idle = 0; idle < MOST_IDLE_ROUNDS && pv_ok(c->error) && pv_sets_in_doubt(sets);) {
    spent += (double)pv_cover_total(c, c->pieces.count);
    if (spent > budget || (idle >= LEAST_IDLE_ROUNDS && spent - at_last_change > patience)) break;
    pv_cover_report(c, "closing gaps", spent / budget);
    const size_t before = sets->count + pv_sets_in_doubt(sets);
    mark_gaps(c, sets);
    for (int i = 0; i < STEPS && pv_cover_agree(c) && spent <= budget; i++)
      spent += STEP_COST * (double)step(m);
    if (pv_cover_index(c) && pv_connect(c, true)) pv_sets_init(sets, c);
    idle = sets->count + pv_sets_in_doubt(sets) < before ? 0 : idle + 1;
    if (!idle) at_last_change = spent;
  }
}

bool pv_mend(pv_cover *c, pv_sets *sets, double effort) {
  const double budget = effort * pv_cover_extra_budget(c);
  if (!pv_sets_in_doubt(sets) || (double)pv_cover_total(c, c->pieces.count) > budget) return true;
  mender m = {c, .searched = pv_no_pieces(c->space->n)};
  if (equip(&m)) run_rounds(&m, sets, budget);
  /* A found piece that is linked to none of the paving's own is in no set. */
  for (size_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    piece->inner &= piece->set != PV_NO_SET;
    if (!piece->inner) pv_box_clear_tag(piece->box, c->space->n);
  }
  for (int i = 0; m.workers && i < c->threads; i++) {
    pv_pruner_clear(&m.workers[i].pruner);
    pv_pieces_clear(&m.workers[i].made);
    free(m.workers[i].signs);
  }
  free(m.workers);
  pv_pieces_clear(&m.searched);
  pv_finer_clear(&m.finer);
  return pv_cover_agree(c);
}
