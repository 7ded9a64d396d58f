/* The point's values cut a *region* out of the space. Every rank gets the pieces that touch it, and
 * solves the model anew in each, with a small budget. */
#include "topology/locate.h"

#include "link/finer.h"
#include "link/link.h"
#include "prune/pruner.h"
#include "world/exchange.h"

/* The search of one piece takes at most so many steps. More settle points nearer to a singularity,
 * and take longer on those that lie on one. */
enum { MOST_PRUNES = 2000 };

/* Values that are too many stand for the solutions within a radius of them, relative to their
 * size. It starts here, and grows by this factor until there is one. */
#define LEAST_RADIUS 1e-9
#define RADIUS_GROWTH 3

enum { MOST_LISTED = 16 };

typedef struct {
  pv_cover *cover;
  const pv_point *point;
  pv_location *location;
  int n;
  const pv_sets *sets;
  pv_finer finer; /* a variable with an exact value stays free in it */
  pv_pruner pruner;
  double *region, *start, *sample;
  pv_pieces near; /* that touch the region */
  pv_boxes open;
} locator;

static bool is_exact(const locator *l, int j) {
  return l->point->coordinates[j].named && l->point->freedom >= 0;
}

static void prepare_search(locator *l) {
  pv_error *error = l->cover->error;
  bool *exact = pv_alloc((size_t)l->n, sizeof *exact, error);
  for (int j = 0; exact && j < l->n; j++) exact[j] = is_exact(l, j);
  if (pv_finer_init(&l->finer, l->cover->space, exact, error))
    pv_pruner_init(&l->pruner, &l->finer.plan, l->cover->provers->tapes->kernel, error);
  free(exact);
}

/* Returns whether a larger radius would give a larger region. */
static bool set_region(const locator *l, double radius) {
  bool may_grow = false;
  for (int j = 0; j < l->n; j++) {
    const pv_coordinate c = l->point->coordinates[j];
    const pv_variable *v = &l->cover->space->model->variables[j];
    const double size = fmax(1, fabs(c.value.lo)), most = fmax(c.slack, LEAST_RADIUS * size);
    const bool rounded = c.named && !is_exact(l, j) && !v->integer;
    const double reach = rounded ? fmin(radius * size, most) : 0;
    may_grow |= rounded && reach < most;
    pv_interval side = c.named ? (pv_interval){c.value.lo - reach, c.value.hi + reach} : v->domain;
    if (!v->periodic)
      side = (pv_interval){fmax(side.lo, v->domain.lo), fmin(side.hi, v->domain.hi)};
    l->region[j] = side.lo + 0.0, l->region[l->n + j] = side.hi + 0.0;
  }
  return may_grow;
}

static int in_order(const void *first, const void *second, void *n) {
  const pv_piece *a = first, *b = second;
  if (a->inner != b->inner) return a->inner ? -1 : 1;
  const int order = pv_compare_boxes(a->box, b->box, *(int *)n);
  return order ? order : (a->signs > b->signs) - (a->signs < b->signs);
}

static void gather_near(locator *l) {
  pv_cover *c = l->cover;
  pv_pieces own = pv_no_pieces(l->n);
  bool empty = false;
  for (int j = 0; j < l->n; j++)
    empty |= l->point->coordinates[j].named && l->region[j] > l->region[l->n + j];
  for (size_t i = 0; !empty && i < c->pieces.count; i++)
    if (pv_may_touch(c->space, pv_piece_at(&c->pieces, i)->box, l->region))
      pv_pieces_add(&own, pv_piece_at(&c->pieces, i), c->error);
  pv_pieces_clear(&l->near);
  l->near.bytes =
      pv_world_pool(&c->world, own.bytes, own.count, own.stride, &l->near.count, c->error);
  if (l->near.count) qsort_r(l->near.bytes, l->near.count, own.stride, in_order, &l->n);
  pv_pieces_clear(&own);
}

/* Writes a box with the region's sides in the place of those that the point names. It holds the
 * solutions of the given box that have the point's values, up to whole periods. */
static void pin(const locator *l, const double *box, double *pinned) {
  memcpy(pinned, box, pv_box_bytes(l->n));
  for (int j = 0; j < l->n; j++)
    if (l->point->coordinates[j].named)
      pinned[j] = l->region[j], pinned[l->n + j] = l->region[l->n + j];
}

static bool holds_side(const double *box, const double *part, int n, int j) {
  return box[j] <= part[j] && part[n + j] <= box[n + j];
}

/* Whether an inner box has a solution with the point's exact values: it is free to take them. */
static bool takes_values(const locator *l, const double *box) {
  for (int j = 0; j < l->n; j++) {
    const pv_interval value = l->point->coordinates[j].value;
    if (is_exact(l, j) &&
        (pv_box_bit(box, l->n, j) || value.lo < box[j] || value.hi > box[l->n + j]))
      return false;
  }
  return true;
}

static bool is_chosen(const locator *l, uint64_t set) {
  const pv_pieces *choices = &l->location->choices;
  for (size_t i = 0; set != PV_NO_SET && i < choices->count; i++)
    if (pv_piece_at(choices, i)->set == set) return true;
  return false;
}

/* `sheet` is an inner box that takes the point's values. */
static void choose(const locator *l, const pv_piece *piece, const double *sheet) {
  pv_location *found = l->location;
  if (is_chosen(l, piece->set)) return;
  pin(l, sheet, l->start);
  pv_sample_sheet(l->cover->provers, l->point->freedom < 0 ? sheet : l->start, l->sample);
  for (size_t i = 0; !piece->inner && i < found->samples.count; i++)
    if (l->point->freedom < 0 ||
        pv_may_touch(l->cover->space, pv_boxes_at(&found->samples, i), l->sample))
      return;
  pv_piece *choice = pv_boxes_append(&found->samples, l->sample, 1, l->cover->error)
                         ? pv_pieces_add(&found->choices, piece, l->cover->error)
                         : NULL;
  if (choice && !choice->inner) memcpy(choice->box, sheet, pv_box_bytes(l->n));
}

/* Whether all solutions of a box that have the point's values are in a chosen set. */
static bool is_covered(const locator *l, const double *box) {
  const pv_space *s = l->cover->space;
  for (size_t i = 0; i < l->near.count && pv_piece_at(&l->near, i)->inner; i++) {
    const pv_piece *piece = pv_piece_at(&l->near, i);
    bool holds = is_chosen(l, piece->set);
    for (int k = 0; holds && k < (s->solid ? s->axis_count : l->n); k++)
      holds = holds_side(piece->box, box, l->n, s->solid ? s->axes[k].variable : k);
    if (holds) return true;
  }
  return false;
}

static pv_signs signs_on(const locator *l, const double *box) {
  pv_signs signs;
  pv_signs_of(l->cover->provers, &(pv_boxes){l->n, 1, 1, (double *)box}, &signs);
  return signs;
}

/* Takes an inner box that the search of a piece has found. Returns whether it is in a set. */
static bool adopt(const locator *l, const pv_piece *searched, const double *sheet) {
  pv_prover *prover = l->cover->provers;
  if (!takes_values(l, sheet) || !pv_has_single_integers(prover->space->model, sheet) ||
      (prover->check && !pv_recheck_bridge(prover->check, sheet, &prover->error)))
    return false;
  for (size_t i = 0; i < l->near.count && pv_piece_at(&l->near, i)->inner; i++) {
    const pv_piece *piece = pv_piece_at(&l->near, i);
    bool linked = pv_may_touch(l->cover->space, piece->box, sheet);
    if (linked) pv_prove_links(prover, (const double *[1][2]){{sheet, piece->box}}, 1, &linked);
    if (!linked) continue;
    choose(l, piece, sheet);
    return true;
  }
  if (l->point->freedom <= 0 && !searched->inner && !signs_on(l, sheet).open)
    choose(l, searched, sheet);
  return false;
}

/* Returns whether every solution in the start box that has the piece's signs is accounted for. */
static bool search(locator *l, const pv_piece *piece) {
  pv_boxes *batch = &l->pruner.batch, *outcome = l->pruner.outcome.boxes;
  pv_error *error = l->cover->error;
  bool settled = true;
  pv_box_clear_tag(l->start, l->n);
  l->open.count = 0;
  pv_boxes_append(&l->open, l->start, 1, error);
  size_t done = 0;
  while (done < l->open.count && done < MOST_PRUNES && pv_ok(error)) {
    batch->count = pv_min_size(pv_plan_batch(&l->finer.plan), l->open.count - done);
    memcpy(batch->records, pv_boxes_at(&l->open, done), batch->count * pv_box_bytes(l->n));
    done += batch->count;
    pv_pruner_run(&l->pruner);
    for (size_t i = 0; i < outcome[PV_INNER].count; i++) {
      const double *sheet = pv_boxes_at(&outcome[PV_INNER], i);
      if (pv_signs_allow(signs_on(l, sheet), piece->signs)) settled &= adopt(l, piece, sheet);
    }
    if (piece->inner && is_chosen(l, piece->set)) return true;
    for (int kind = PV_BOUNDARY; kind < PV_CLASSES; kind++)
      for (size_t i = 0; i < outcome[kind].count; i++) {
        const double *box = pv_boxes_at(&outcome[kind], i);
        if (is_covered(l, box) || !pv_signs_allow(signs_on(l, box), piece->signs)) continue;
        if (kind == PV_OPEN) pv_boxes_append(&l->open, box, 1, error);
        settled &= kind == PV_OPEN;
      }
  }
  return settled && done == l->open.count;
}

static bool is_doubted(const locator *l, const pv_piece *piece) {
  const pv_pieces *doubts = &l->location->doubts;
  for (size_t i = 0; !piece->inner && l->point->freedom > 0 && i < doubts->count; i++)
    if (!pv_piece_at(doubts, i)->inner && pv_piece_at(doubts, i)->group == piece->group)
      return true;
  return false;
}

static void look_at_pieces(locator *l) {
  pv_pieces *doubts = &l->location->doubts;
  doubts->count = 0;
  for (size_t i = 0; l->point->freedom >= 0 && i < l->near.count; i++) {
    const pv_piece *piece = pv_piece_at(&l->near, i);
    if (piece->inner && takes_values(l, piece->box)) choose(l, piece, piece->box);
  }
  for (size_t i = 0; i < l->near.count && pv_ok(l->cover->error); i++) {
    const pv_piece *piece = pv_piece_at(&l->near, i);
    pin(l, piece->box, l->start);
    if (is_chosen(l, piece->set) || is_doubted(l, piece) || is_covered(l, l->start)) continue;
    if (!l->pruner.state || !search(l, piece)) pv_pieces_add(doubts, piece, l->cover->error);
  }
  size_t kept = 0;
  for (size_t i = 0; i < doubts->count; i++)
    if (!is_chosen(l, pv_piece_at(doubts, i)->set))
      memmove(pv_piece_at(doubts, kept++), pv_piece_at(doubts, i), doubts->stride);
  doubts->count = kept;
}

static bool is_in_group(const pv_pieces *pieces, uint64_t group) {
  for (size_t i = 0; i < pieces->count; i++)
    if (pv_piece_at(pieces, i)->group != group) return false;
  return true;
}

bool pv_is_located(const pv_location *found, const pv_point *point) {
  const pv_piece *choice = found->choices.count == 1 ? pv_piece_at(&found->choices, 0) : NULL;
  return choice && choice->inner &&
         (point->freedom > 0 ? is_in_group(&found->doubts, choice->group) : !found->doubts.count);
}

/* A continuum may pass through fragments on its way to a border. They are no choices of their own
 * where their leader is one. */
static void doubt_fragments(const locator *l) {
  pv_location *found = l->location;
  for (size_t i = found->choices.count; i-- > 0;) {
    pv_piece *piece = pv_piece_at(&found->choices, i);
    if (!pv_set_is_fragment(l->sets, piece->set) ||
        !is_chosen(l, pv_set_at(l->sets, piece->set)->leader))
      continue;
    pv_pieces_add(&found->doubts, piece, l->cover->error);
    const size_t last = found->samples.count = --found->choices.count;
    memmove(piece, pv_piece_at(&found->choices, last), found->choices.stride);
    memmove(pv_boxes_at(&found->samples, i), pv_boxes_at(&found->samples, last),
            pv_box_bytes(l->n));
  }
}

bool pv_is_unambiguous(const pv_location *found, const pv_space *s, const pv_point *point,
                       pv_error *error) {
  if (found->choices.count < 2) return true;
  char list[sizeof error->message] = "";
  FILE *out = fmemopen(list, sizeof list - 1, "w");
  for (size_t i = 0; out && i < found->choices.count && i < MOST_LISTED; i++) {
    for (int k = 0; k < s->axis_count; k++) {
      const int j = s->axes[k].variable;
      (void)fprintf(out, "%s%s=%.10g", k ? "," : "\n  ", s->model->variables[j].name,
                    pv_middle(pv_side(pv_boxes_at(&found->samples, i), s->n, j)));
    }
    const pv_piece *piece = pv_piece_at(&found->choices, i);
    if (piece->inner) (void)fprintf(out, "  (set %llu)", (unsigned long long)piece->set);
  }
  if (out) (void)fclose(out);
  return PV_FAIL(error, PV_BAD_INPUT,
                 "the point %.200s leaves %zu choices that are not proved connected; name one:%s%s",
                 point->text, found->choices.count, list,
                 found->choices.count > MOST_LISTED ? "\n  ..." : "");
}

bool pv_locate(pv_location *found, pv_cover *c, const pv_sets *sets, const pv_point *point) {
  const int n = c->space->n;
  *found = (pv_location){pv_no_pieces(n), {.n = n}, pv_no_pieces(n)};
  locator l = {c,
               point,
               found,
               n,
               sets,
               .region = pv_alloc(3, pv_box_bytes(n), c->error),
               .near = pv_no_pieces(n),
               .open.n = n};
  if (l.region) l.start = l.region + pv_box_doubles(n), l.sample = l.start + pv_box_doubles(n);
  if (pv_ok(c->error) && c->space->settings->pave == PV_PAVE_SOLUTIONS) prepare_search(&l);
  double radius = LEAST_RADIUS;
  for (bool may_grow = true; pv_cover_agree(c) && l.region && may_grow && !found->choices.count;) {
    may_grow = set_region(&l, radius);
    gather_near(&l);
    look_at_pieces(&l);
    may_grow &= !found->doubts.count;
    radius *= RADIUS_GROWTH;
  }
  if (point->freedom > 0 && pv_ok(c->error)) doubt_fragments(&l);
  if (!found->choices.count && !found->doubts.count)
    pv_error_set(
        c->error, PV_BAD_INPUT, "the point %.200s is proved not to be in the set%s", point->text,
        point->freedom < 0 ? ", even if its last decimals are rounded; give more digits, or "
                             "fewer variables"
                           : "");
  pv_pruner_clear(&l.pruner);
  pv_finer_clear(&l.finer);
  pv_pieces_clear(&l.near);
  pv_boxes_clear(&l.open);
  free(l.region);
  return pv_cover_agree(c);
}

void pv_location_clear(pv_location *found) {
  pv_pieces_clear(&found->choices);
  pv_pieces_clear(&found->doubts);
  pv_boxes_clear(&found->samples);
}
