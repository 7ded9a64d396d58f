#include "topology/separate.h"

#include <omp.h>

#include "kernel/cut.h"
#include "topology/connect.h"
#include "topology/flood.h"
#include "topology/partition.h"

/* A set is worth separating from so many boxes on, even if it is a fragment. Fewer find smaller
 * components, and waste more of the budget on slivers that belong to a large one. */
enum { LEAST_BOXES = 24 };

/* A marked piece is halved so often in a round, and each half gets so many passes of HC4. More
 * save rounds, and refine more than was needed. */
enum { HALVINGS = 3, PASSES = 2 };

/* Sets that no round has parted by then most likely meet in a point. */
enum { MOST_ROUNDS = 64 };

typedef struct {
  pv_cover *cover;
  const pv_sets *sets;
  bool *large;     /* for each set */
  uint8_t *rivals; /* for each leader, the large sets of its group, up to 2 */
  pv_pieces halves;
  bool *kept; /* for each of them */
} separator;

static bool is_contested(const separator *s, uint64_t leader) {
  return leader < s->sets->count && s->rivals[leader] > 1;
}

/* Sets the leaders of the sets that were contested, and keeps the pieces of the groups that still
 * are. The pieces of one set are in one group, whatever has been dropped of them. */
static void regroup(const separator *s) {
  pv_cover *c = s->cover;
  const size_t count = s->sets->count;
  pv_edges edges = {0};
  for (size_t i = 0; i < c->pieces.count; i++) {
    const pv_piece *piece = pv_piece_at(&c->pieces, i);
    if (piece->set != PV_NO_SET) pv_edges_add(&edges, piece->set, count + piece->group, c->error);
  }
  pv_edges_close(&edges, &c->world, c->error);
  for (size_t label = 0; label < count; label++) {
    pv_set *set = pv_set_at(s->sets, label);
    if (is_contested(s, set->leader)) set->leader = pv_least_name(&edges, label);
  }
  memset(s->rivals, 0, count);
  for (size_t label = 0; label < count; label++) {
    uint8_t *rivals = &s->rivals[pv_set_at(s->sets, label)->leader];
    *rivals += s->large[label] && *rivals < 2;
  }
  size_t kept = 0;
  bool contested = false;
  for (uint64_t i = 0, group = UINT64_MAX; i < c->pieces.count; i++) {
    const pv_piece *piece = pv_piece_at(&c->pieces, i);
    if (piece->group != group)
      contested = is_contested(s, pv_least_name(&edges, count + (group = piece->group)));
    if (contested) memmove(pv_piece_at(&c->pieces, kept++), piece, c->pieces.stride);
  }
  c->pieces.count = kept;
  free(edges.pairs);
}

/* Halving */

/* The variable with the largest share in the ranges of the equations; or without `partials`, the
 * widest in units of its eps. */
static int variable_to_cut(const pv_prover *p, const double *box, const pv_pair *partials) {
  const pv_model *model = p->space->model;
  const int n = p->n;
  double *scores = pv_shelf(p, PV_CENTRES, 0), *ranges = pv_shelf(p, PV_CENTRES, 1);
  for (int j = 0; j < n; j++) {
    const double own = pv_own_width(p->space->settings, n, p->space->settings->levels - 1, j);
    scores[j] =
        partials ? 0 : (box[n + j] - box[j]) / (own > 0 ? own : pv_final_eps(p->space->settings));
    ranges[j] = DBL_MIN;
  }
  for (int pass = 0; partials && pass < 2; pass++)
    for (size_t t = 0; t < model->partial_count; t++) {
      const pv_partial at = model->partials[t];
      const double term = pair_magnitude(partials[t]) * (box[n + at.variable] - box[at.variable]);
      if (pass == 0)
        ranges[at.equation] += term;
      else
        scores[at.variable] += term / ranges[at.equation];
    }
  int best = 0;
  for (int j = 1; j < n; j++) best = scores[j] > scores[best] ? j : best;
  return best;
}

/* The halves start as two copies of each piece. Returns the lanes that are to be kept. */
static pv_lanes cut_in_two(const pv_prover *p, double *const *boxes, size_t count) {
  const pv_model *model = p->space->model;
  double *wholes[PV_BATCH / 2];
  for (size_t i = 0; i < count / 2; i++) wholes[i] = boxes[2 * i];
  const pv_lanes smooth = p->tapes->newton ? pv_prover_differentiate(p, wholes, count / 2) : 0;
  pv_lanes lanes = pv_first_lanes(count);
  for (size_t i = 0; i < count / 2; i++) {
    const int j = variable_to_cut(p, wholes[i],
                                  smooth >> i & 1 ? p->values + i * model->partial_count : NULL);
    const pv_cut cut =
        pv_cut_at(0.5, wholes[i][j], wholes[i][p->n + j], model->variables[j].integer);
    if (cut.exists)
      boxes[2 * i][p->n + j] = cut.below, boxes[2 * i + 1][j] = cut.above;
    else
      lanes &= ~((pv_lanes)2 << 2 * i);
  }
  return lanes;
}

/* A half is dropped if HC4 leaves nothing of it, or if a determinant has the other sign on all of
 * it. HC4 knows only the constraints, so it also serves a box that passes a seam. */
static void halve_batch(const separator *s, const pv_prover *p, size_t first, size_t count) {
  const size_t n = (size_t)p->n;
  double *boxes[PV_BATCH];
  for (size_t i = 0; i < count; i++) boxes[i] = pv_piece_at(&s->halves, first + i)->box;
  pv_lanes alive = cut_in_two(p, boxes, count);
  for (int pass = 0; pass < PASSES; pass++) {
    alive &= ~pv_prover_run(p, &p->tapes->program.contract, boxes, count,
                            (pv_outputs){NULL, n, p->values})
                  .empty;
    for (size_t i = 0; i < count; i++)
      for (size_t j = 0; alive >> i & 1 && j < n; j++)
        boxes[i][j] = 0.0 - p->values[i * n + j].nlo,
        boxes[i][n + j] = p->values[i * n + j].hi + 0.0;
  }
  pv_signs signs[PV_BATCH];
  pv_prover_signs(p, boxes, count, signs);
  for (size_t i = 0; i < count; i++)
    s->kept[first + i] =
        alive >> i & 1 &&
        !((signs[i].negative ^ pv_piece_at(&s->halves, first + i)->signs) & ~signs[i].open);
}

static void halve_own(void *context) {
  const separator *s = context;
#pragma omp for schedule(dynamic, 16)
  for (size_t first = 0; first < s->halves.count; first += PV_BATCH)
    halve_batch(s, &s->cover->provers[omp_get_thread_num()], first,
                pv_min_size(PV_BATCH, s->halves.count - first));
}

/* Replaces each marked piece by what is left of its halves, which are marked too. */
static void halve_marked(separator *s) {
  pv_cover *c = s->cover;
  size_t unmarked = 0;
  s->halves.count = 0;
  for (size_t i = 0; i < c->pieces.count; i++) {
    const pv_piece *piece = pv_piece_at(&c->pieces, i);
    for (int half = 0; piece->marked && half < 2; half++)
      pv_pieces_add(&s->halves, piece, c->error);
    if (!piece->marked && unmarked++ < i)
      memcpy(pv_piece_at(&c->pieces, unmarked - 1), piece, c->pieces.stride);
  }
  c->pieces.count = unmarked;
  s->kept = pv_alloc(s->halves.count, sizeof(bool), c->error);
  if (pv_ok(c->error)) {
#pragma omp parallel num_threads(c->threads)
    pv_run_upward(halve_own, s);
    for (size_t i = 0; i < s->halves.count; i++)
      if (s->kept[i]) pv_pieces_add(&c->pieces, pv_piece_at(&s->halves, i), c->error);
  }
  free(s->kept);
}

/* Rounds */

static bool refine_meetings(separator *s) {
  pv_cover *c = s->cover;
  for (size_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    const bool source = piece->set != PV_NO_SET && s->large[piece->set];
    piece->distance = source ? 0 : PV_UNREACHED;
    piece->source = source ? (uint16_t)piece->set : 0;
    piece->marked = false;
  }
  if (!pv_mark_meetings(c)) return false;
  for (int i = 0; i < HALVINGS && pv_ok(c->error); i++) {
    size_t marked = 0;
    for (size_t k = 0; k < c->pieces.count; k++) marked += pv_piece_at(&c->pieces, k)->marked;
    if (pv_cover_afford(c, pv_cover_bytes(c, (double)(c->pieces.count + 2 * marked))))
      halve_marked(s);
  }
  return pv_cover_agree(c);
}

bool pv_separate(pv_cover *c, const pv_sets *sets, const uint64_t *wanted, double budget,
                 bool *cut_short) {
  separator s = {c, sets, pv_alloc(sets->count, sizeof(bool), c->error),
                 pv_alloc(sets->count, 1, c->error), .halves = pv_no_pieces(c->space->n)};
  *cut_short = false;
  if (pv_cover_agree(c) && s.large && s.rivals) {
    for (size_t label = 0; label < sets->count; label++)
      s.large[label] = !pv_set_is_fragment(sets, label) || label == wanted[0] ||
                       label == wanted[1] || pv_set_at(sets, label)->boxes >= LEAST_BOXES;
    regroup(&s);
    double spent = 0;
    for (int round = 0; round < MOST_ROUNDS && pv_cover_agree(c); round++) {
      const double pieces = (double)pv_cover_total(c, c->pieces.count);
      *cut_short = pieces > 0 && spent + pieces > budget;
      if (pieces == 0 || *cut_short) break;
      pv_cover_report(c, "separating the sets", spent / budget);
      spent += pieces;
      if (pv_cover_index(c) && refine_meetings(&s) && pv_cover_index(c) && pv_connect(c, false))
        regroup(&s);
    }
  }
  pv_pieces_clear(&s.halves);
  free(s.large);
  free(s.rivals);
  return pv_cover_agree(c);
}
