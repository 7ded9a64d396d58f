#include "topology/separate.h"

#include <omp.h>

#include "kernel/cut.h"
#include "spatial/partition.h"
#include "topology/connect.h"
#include "topology/flood.h"

/* At an effort of 1 the rounds may go through this share of the pieces, and so many more; or the
 * cover's extra budget, where more than fragments are in doubt. More gives a sharper bound, and
 * takes longer where sets cannot be parted. A half counts as the given share of a piece. */
#define BUDGET_SHARE 0.25
#define LEAST_BUDGET 5e4
#define HALF_COST 0.5

/* A set is worth separating from so many boxes on, even if it is a fragment. Fewer find smaller
 * components, and waste more of the budget on slivers that belong to a large one. */
enum { LEAST_BOXES = 24 };

/* The coarsest marked pieces are halved so often in a round, and the others until they are as fine.
 * Each half gets so many passes of HC4. More save rounds, and refine more than was needed. */
enum { HALVINGS = 3, PASSES = 2 };

/* Sets that no round has parted by then most likely meet in a point. */
enum { MOST_ROUNDS = 64 };

/* The region that is kept around the smaller sets is one that the budget can go through so often,
 * and a smaller region gets less of the budget. For each of their boxes it has a number of pieces
 * between the other two, the last of which grows with the effort. More rounds part sets that are
 * closer, and a larger region those with longer tails. */
#define PLANNED_ROUNDS 4
#define LEAST_REGION_PER_BOX 4
#define MOST_REGION_PER_BOX 200

typedef struct {
  pv_cover *cover;
  const pv_sets *sets;
  uint16_t *large; /* for each set, its number among the large ones, or 0 */
  uint16_t large_count;
  uint8_t *rivals; /* for each leader, the large sets of its group, up to 2 */
  pv_pieces halves;
  bool *kept; /* for each of them */
} separator;

static bool is_contested(const separator *s, uint64_t leader) {
  return leader < s->sets->count && s->rivals[leader] > 1;
}

/* Sets the leaders of the contested sets that have pieces, and names each group by its leader. The
 * pieces of one set are in one group, whatever has been dropped of them. */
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
    const size_t place = pv_edges_find(&edges, label);
    if (is_contested(s, set->leader) && place < edges.count) set->leader = edges.pairs[place][1];
  }
  memset(s->rivals, 0, count);
  for (size_t label = 0; label < count; label++) {
    uint8_t *rivals = &s->rivals[pv_set_at(s->sets, label)->leader];
    *rivals += s->large[label] && *rivals < 2;
  }
  for (uint64_t i = 0, group = UINT64_MAX, leader = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    if (piece->group != group) leader = pv_least_name(&edges, count + (group = piece->group));
    piece->group = leader;
  }
  free(edges.pairs);
}

static void keep_contested(const separator *s) {
  pv_pieces *pieces = &s->cover->pieces;
  size_t kept = 0;
  for (size_t i = 0; i < pieces->count; i++) {
    const pv_piece *piece = pv_piece_at(pieces, i);
    if (is_contested(s, piece->group) && kept++ < i)
      memcpy(pv_piece_at(pieces, kept - 1), piece, pieces->stride);
  }
  pieces->count = kept;
}

/* Takes all pieces out of their groups but those near the large sets that are no leaders. A path
 * that leaves this region passes through a piece that the flood has left in the leader's set. The
 * sets outside keep their leader. So whatever is connected outside stays in one group. Returns
 * false if some sets are too large for the budget, and so are left outside. */
static bool confine(const separator *s, double budget, double effort) {
  pv_cover *c = s->cover;
  uint16_t *sources = pv_alloc(s->sets->count, sizeof *sources, c->error);
  double *allowances = pv_alloc(s->large_count + 1U, sizeof *allowances, c->error), boxes = 0,
         weights = 0;
  const double most = budget / PLANNED_ROUNDS;
  const bool all_fit = (double)pv_cover_total(c, c->pieces.count) <= most;
  bool complete = true;
  for (size_t label = s->sets->count; sources && allowances && !all_fit && label-- > 0;) {
    const pv_set *set = pv_set_at(s->sets, label);
    if (!s->large[label] || set->leader == label) continue;
    if (boxes + (double)set->boxes > most / LEAST_REGION_PER_BOX) {
      s->large[label] = 0, complete = false;
      continue;
    }
    sources[label] = s->large[label];
    boxes += (double)set->boxes;
    weights += allowances[s->large[label]] = set->seeded ? most : (double)set->boxes;
  }
  if (pv_cover_agree(c) && sources && allowances && !all_fit) {
    for (size_t i = 0; weights > 0 && i <= s->large_count; i++)
      allowances[i] *= fmin(most / weights, effort * MOST_REGION_PER_BOX);
    pv_flood_from(c, sources);
    pv_flood_nearby(c, allowances, s->large_count + 1U);
    for (size_t i = 0; i < c->pieces.count; i++)
      if (pv_piece_at(&c->pieces, i)->distance == PV_UNREACHED)
        pv_piece_at(&c->pieces, i)->group = PV_NO_SET;
  }
  free(sources);
  free(allowances);
  return complete;
}

/* Halving */

/* The variable with the largest share in the ranges of the equations; or without `partials`, the
 * widest in units of its eps. It is -1 if none is worth cutting. */
static int variable_to_cut(const pv_keying *keying, const pv_prover *p, const double *box,
                           const pv_pair *partials) {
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
  int best = -1;
  for (int j = 0; j < n; j++)
    if (pv_is_worth_cutting(keying, box, j) && (best < 0 || scores[j] > scores[best])) best = j;
  return best;
}

/* The halves start as two copies of each piece. Returns the lanes that are to be kept. */
static pv_lanes cut_in_two(const pv_keying *keying, const pv_prover *p, double *const *boxes,
                           size_t count) {
  const pv_model *model = p->space->model;
  double *wholes[PV_BATCH / 2];
  for (size_t i = 0; i < count / 2; i++) wholes[i] = boxes[2 * i];
  const pv_lanes smooth = p->tapes->newton ? pv_prover_differentiate(p, wholes, count / 2) : 0;
  pv_lanes lanes = pv_first_lanes(count);
  for (size_t i = 0; i < count / 2; i++) {
    const int j = variable_to_cut(keying, p, wholes[i],
                                  smooth >> i & 1 ? p->values + i * model->partial_count : NULL);
    const pv_cut cut =
        j < 0 ? (pv_cut){0}
              : pv_cut_at(0.5, wholes[i][j], wholes[i][p->n + j], model->variables[j].integer);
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
  pv_lanes alive = cut_in_two(&s->cover->keying, p, boxes, count);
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
        alive >> i & 1 && pv_signs_allow(signs[i], pv_piece_at(&s->halves, first + i)->signs);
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
  const size_t count = pv_cover_take_marked(c, &s->halves) ? s->halves.count : 0;
  if (!count || !pv_pieces_reserve(&s->halves, 2 * count, c->error)) return;
  for (size_t i = 0; i < count; i++) pv_piece_at(&s->halves, i)->halvings++;
  for (size_t i = s->halves.count = 2 * count; i-- > 1;)
    memcpy(pv_piece_at(&s->halves, i), pv_piece_at(&s->halves, i / 2), s->halves.stride);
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

/* Returns the pieces that it has gone through. */
static double run_round(separator *s, double left) {
  pv_cover *c = s->cover;
  double spent = (double)pv_cover_total(c, c->pieces.count);
  if (!pv_cover_index(c)) return spent;
  pv_flood_from(c, s->large);
  if (spent > PV_FEW_PIECES) pv_mark_meetings(c);
  uint64_t room = 0; /* for more halvings, in the coarsest piece that is marked */
  for (size_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    piece->marked |= spent <= PV_FEW_PIECES;
    if (piece->marked) room = pv_max_size(room, UINT8_MAX - piece->halvings);
  }
  const uint64_t goal = UINT8_MAX - pv_world_max(&c->world, room) + HALVINGS;
  for (int i = 0; i < HALVINGS && spent <= left && pv_cover_agree(c); i++) {
    for (size_t k = 0; k < c->pieces.count; k++)
      pv_piece_at(&c->pieces, k)->marked &= pv_piece_at(&c->pieces, k)->halvings < goal;
    halve_marked(s);
    spent += HALF_COST * (double)pv_cover_total(c, s->halves.count);
  }
  if (pv_cover_agree(c) && pv_cover_index(c) && pv_connect(c, false)) regroup(s);
  return spent;
}

static void choose_large(separator *s, const uint64_t *wanted) {
  for (size_t i = 0; wanted && i < 4; i++) {
    const uint64_t label = i < 2 ? wanted[i] : pv_set_at(s->sets, wanted[i - 2])->leader;
    if (!s->large[label]) s->large[label] = ++s->large_count;
  }
  for (size_t label = 0; !wanted && label < s->sets->count && s->large_count < UINT16_MAX; label++)
    if (!pv_set_is_fragment(s->sets, label) || pv_set_at(s->sets, label)->boxes >= LEAST_BOXES)
      s->large[label] = ++s->large_count;
}

bool pv_separate(pv_cover *c, const pv_sets *sets, const uint64_t *wanted, double effort,
                 bool *cut_short) {
  separator s = {c, sets, pv_alloc(sets->count, sizeof(uint16_t), c->error),
                 .rivals = pv_alloc(sets->count, 1, c->error), .halves = pv_no_pieces(c->space->n)};
  const double least =
      effort * fmax(LEAST_BUDGET, wanted || pv_sets_in_doubt(sets) ? pv_cover_extra_budget(c) : 0);
  double budget = least + effort * BUDGET_SHARE * (double)pv_cover_total(c, c->pieces.count);
  *cut_short = false;
  if (pv_cover_agree(c) && s.large && s.rivals) {
    choose_large(&s, wanted);
    regroup(&s);
    *cut_short = !confine(&s, budget, effort);
    double spent = 0;
    for (int round = 0; round < MOST_ROUNDS && pv_cover_agree(c); round++) {
      keep_contested(&s);
      const double pieces = (double)pv_cover_total(c, c->pieces.count);
      if (round == 0) budget = fmin(budget, least + fmax(effort, 1) * PLANNED_ROUNDS * pieces);
      *cut_short |= pieces > 0 && spent + pieces > budget;
      if (pieces == 0 || spent + pieces > budget) break;
      pv_cover_report(c, "separating the sets", spent / budget);
      spent += run_round(&s, budget - spent);
    }
  }
  pv_pieces_clear(&s.halves);
  free(s.large);
  free(s.rivals);
  return pv_cover_agree(c);
}
