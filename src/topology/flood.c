#include "topology/flood.h"

#include "link/link.h"
#include "spatial/join.h"
#include "world/exchange.h"

/* The most pieces of a rank that visit at once. More take fewer rounds, and more memory. */
enum { MOST_VISITORS = 1 << 16 };

typedef struct flood flood;

/* A *visitor* is a copy of a piece, and comes to each *host* of equal signs that it may touch. */
typedef struct {
  bool (*matters)(const pv_piece *visitor, const pv_piece *host); /* it only reads */
  void (*meet)(flood *f, const pv_piece *visitor, uint32_t host); /* on one thread */
} visit;

typedef struct {
  pv_couple *couples;
  size_t count, capacity;
} meetings;

struct flood {
  pv_cover *cover;
  bool by_links;     /* it passes only between linked pieces */
  uint32_t *reached; /* the rank's pieces, nearest first */
  size_t count;
  const visit *visit;
  pv_pieces visitors;
  meetings *found; /* for each thread */
};

static pv_piece *own(const flood *f, size_t place) { return pv_piece_at(&f->cover->pieces, place); }

static size_t keep_linked(const flood *f, int thread, pv_couple *couples, size_t count) {
  size_t kept = 0;
  for (size_t first = 0; first < count; first += PV_BATCH) {
    const double *boxes[PV_BATCH][2];
    bool linked[PV_BATCH];
    const size_t size = pv_min_size(PV_BATCH, count - first);
    for (size_t i = 0; i < size; i++) {
      boxes[i][0] = pv_piece_at(&f->visitors, couples[first + i].first)->box;
      boxes[i][1] = own(f, couples[first + i].second)->box;
    }
    pv_prove_links(&f->cover->provers[thread], boxes, size, linked);
    for (size_t i = 0; i < size; i++)
      if (linked[i]) couples[kept++] = couples[first + i];
  }
  return kept;
}

static void take(void *context, int thread, pv_couple *couples, size_t count) {
  const flood *f = context;
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    const pv_piece *a = pv_piece_at(&f->visitors, couples[i].first), *b = own(f, couples[i].second);
    if (f->visit->matters(a, b) && a->signs == b->signs &&
        pv_may_touch(f->cover->space, a->box, b->box))
      couples[kept++] = couples[i];
  }
  if (f->by_links) kept = keep_linked(f, thread, couples, kept);
  meetings *m = &f->found[thread];
  if (!kept || !pv_reserve(&m->couples, &m->capacity, m->count + kept, sizeof *couples,
                           &f->cover->provers[thread].error))
    return;
  memcpy(m->couples + m->count, couples, kept * sizeof *couples);
  m->count += kept;
}

static void send_visitors(flood *f, const visit *visit, const uint32_t *list, size_t count) {
  pv_cover *c = f->cover;
  f->visit = visit;
  for (size_t size; pv_cover_agree(c) && pv_world_max(&c->world, count);
       list += size, count -= size) {
    size = pv_min_size(count, MOST_VISITORS);
    f->visitors.count = 0;
    for (size_t i = 0; i < size; i++) pv_pieces_add(&f->visitors, own(f, list[i]), c->error);
    pv_cover_send(c, list, size, 0, &f->visitors);
    pv_index index;
    if (pv_index_build(&index, &c->keying, &f->visitors, c->threads, c->error))
      pv_index_join(&index, 0, index.leaf_count, &c->index, c->threads, take, f);
    pv_index_clear(&index);
    for (meetings *m = f->found; m != f->found + c->threads; m++->count = 0)
      for (size_t i = 0; i < m->count; i++)
        visit->meet(f, pv_piece_at(&f->visitors, m->couples[i].first), m->couples[i].second);
  }
}

static bool is_new(const pv_piece *visitor, const pv_piece *host) {
  return host->distance == PV_UNREACHED ||
         (host->distance != PV_BARRED && host->source != visitor->source);
}

static void reach(flood *f, const pv_piece *visitor, uint32_t place) {
  pv_piece *host = own(f, place);
  if (host->distance == PV_UNREACHED) {
    host->distance = visitor->distance + 1, host->source = visitor->source;
    f->reached[f->count++] = place;
  }
  host->marked |= host->source != visitor->source;
  if (host->distance > visitor->distance && visitor->source < host->source)
    host->source = visitor->source;
}

static bool is_nearer(const pv_piece *visitor, const pv_piece *host) {
  return host->distance + 1 == visitor->distance && host->distance != PV_BARRED && !host->marked;
}

static void mark(flood *f, const pv_piece *visitor, uint32_t place) {
  (void)visitor;
  own(f, place)->marked = true;
}

static bool is_new_and_open(const pv_piece *visitor, const pv_piece *host) {
  return is_new(visitor, host) && visitor->set != visitor->group;
}

static const visit outward = {is_new, reach}, nearby = {is_new_and_open, reach},
                   backward = {is_nearer, mark};

static bool start(flood *f, pv_cover *c, bool by_links) {
  *f = (flood){c, by_links, pv_alloc_untouched(c->pieces.count, sizeof(uint32_t), c->error),
               .visitors = pv_no_pieces(c->space->n),
               .found = pv_alloc((size_t)c->threads, sizeof(meetings), c->error)};
  for (size_t i = 0; f->reached && i < c->pieces.count; i++)
    if (own(f, i)->distance == 0) f->reached[f->count++] = (uint32_t)i;
  return pv_cover_agree(c) && f->reached && f->found;
}

static bool end(flood *f) {
  for (int i = 0; f->found && i < f->cover->threads; i++) free(f->found[i].couples);
  free(f->found);
  free(f->reached);
  pv_pieces_clear(&f->visitors);
  return pv_cover_agree(f->cover);
}

static bool is_same(const pv_piece *a, const pv_piece *b, int n) {
  return a->inner && pv_compare_boxes(a->box, b->box, n) == 0;
}

/* Goes on until there is nothing more to reach, or the goal is reached. Returns how far it came. */
static uint32_t spread_out(flood *f, const pv_piece *goal) {
  pv_cover *c = f->cover;
  uint32_t distance = 0;
  for (size_t first = 0, last; pv_ok(c->error); first = last, distance++) {
    last = f->count;
    bool arrived = false;
    for (size_t i = first; goal && i < last; i++)
      arrived |= is_same(own(f, f->reached[i]), goal, c->space->n);
    if (pv_world_max(&c->world, arrived ? 2 : last > first) != 1) break;
    if (goal)
      pv_cover_report(c, "looking for a chain", (double)last / ((double)c->pieces.count + 1));
    send_visitors(f, &outward, f->reached + first, last - first);
  }
  return distance;
}

/* Takes the pieces of this distance, the largest, off the list. Returns how many are marked: they
 * are left just beyond its end. */
static size_t take_marked(flood *f, uint32_t distance) {
  const size_t last = f->count;
  while (f->count && own(f, f->reached[f->count - 1])->distance == distance) f->count--;
  size_t marked = 0;
  for (size_t i = f->count; i < last; i++)
    if (own(f, f->reached[i])->marked) f->reached[f->count + marked++] = f->reached[i];
  return marked;
}

void pv_flood_from(pv_cover *c, const uint16_t *sources) {
  for (size_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    piece->source = piece->set == PV_NO_SET ? 0 : sources[piece->set];
    piece->distance = piece->source ? 0 : PV_UNREACHED;
    piece->marked = false;
  }
}

bool pv_flood_nearby(pv_cover *c, const double *allowances, size_t count) {
  flood f;
  uint64_t *taken = pv_alloc(2 * count, sizeof *taken, c->error);
  const bool started = start(&f, c, false) && taken;
  for (size_t first = 0, last;
       started && pv_ok(c->error) && pv_world_max(&c->world, f.count - first); first = last) {
    last = f.count;
    for (size_t i = first; i < last; i++) taken[own(&f, f.reached[i])->source]++;
    uint64_t *totals = memcpy(taken + count, taken, count * sizeof *taken);
    pv_world_sum(&c->world, totals, (int)count);
    for (size_t i = first; i < last; i++) {
      pv_piece *piece = own(&f, f.reached[i]);
      if (piece->distance && (double)totals[piece->source] > allowances[piece->source])
        piece->set = piece->group;
    }
    send_visitors(&f, &nearby, f.reached + first, last - first);
  }
  free(taken);
  return end(&f);
}

bool pv_mark_meetings(pv_cover *c) {
  flood f;
  for (uint32_t distance = start(&f, c, false) ? spread_out(&f, NULL) : 0; distance > 0;
       distance--) {
    const size_t marked = take_marked(&f, distance);
    send_visitors(&f, &backward, f.reached + f.count, marked);
  }
  return end(&f);
}

/* Of the marked pieces at a distance, appends the least box. The ranks that have it go on from it.
 */
static void step_back(flood *f, uint32_t distance, pv_boxes *chain) {
  pv_cover *c = f->cover;
  const int n = c->space->n;
  size_t count = take_marked(f, distance);
  uint32_t *best = f->reached + f->count;
  for (size_t i = 1; i < count; i++)
    if (pv_compare_boxes(own(f, best[i])->box, own(f, *best)->box, n) < 0) *best = best[i];
  const double *offered = count ? own(f, *best)->box : NULL;
  pv_boxes all = {.n = n};
  all.records = pv_world_pool(&c->world, offered, count > 0, pv_box_bytes(n), &all.count, c->error);
  const double *least = all.records;
  for (size_t i = 1; i < all.count; i++)
    if (pv_compare_boxes(pv_boxes_at(&all, i), least, n) < 0) least = pv_boxes_at(&all, i);
  if (all.count)
    pv_boxes_append(chain, least, 1, c->error);
  else
    pv_error_set(c->error, PV_FAILED, "no chain was found between two linked boxes");
  send_visitors(f, &backward, best,
                distance && offered && all.count && pv_compare_boxes(offered, least, n) == 0);
  free(all.records);
}

/* The flood starts at the chain's end, so that the way back is in order. */
bool pv_find_chain(pv_cover *c, const pv_piece *from, const pv_piece *to, pv_boxes *chain) {
  for (size_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    piece->distance = is_same(piece, to, c->space->n) ? 0
                      : piece->set == to->set         ? PV_UNREACHED
                                                      : PV_BARRED;
    piece->source = 0;
    piece->marked = is_same(piece, from, c->space->n);
  }
  flood f;
  if (start(&f, c, true))
    for (uint32_t left = spread_out(&f, from) + 1; left > 0 && pv_ok(c->error); left--)
      step_back(&f, left - 1, chain);
  return end(&f);
}
