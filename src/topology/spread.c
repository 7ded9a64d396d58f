/* Shares the pieces out by recursive bisection. All ranks cut the same sample in the same way, so
 * they agree on where each piece belongs. Any other sharing would give the same components. */
#include "topology/cover.h"
#include "world/exchange.h"

/* The sample has so many pieces for each rank. More make the shares more even. */
enum { SAMPLE_PER_RANK = 512 };

/* A rank sends about so many bytes in a round. More take fewer rounds, and more memory. */
enum { ROUND_BYTES = 4 << 20 };

/* Pieces below a cut's place belong to the ranks before the cut's own. */
typedef struct {
  int arc;
  uint64_t place;
} cut;

typedef struct {
  pv_cover *cover;
  cut *cuts; /* for each rank but the first */
  pv_arcs *key;
} spreader;

/* Equal centres are told apart by the other arcs, so that a cut can pass between them. */
static uint64_t place_of(const pv_arcs *key, size_t width, int arc) {
  uint32_t rest = 0;
  for (size_t i = 0; i < width * PV_ARCS; i++)
    rest = (rest ^ key[i / PV_ARCS].start[i % PV_ARCS]) * 0x9e3779b1U;
  return pv_key_centre(key, arc) << 24 | rest >> 8;
}

static int ascending(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) -
         (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void bisect(const spreader *s, pv_arcs *keys, size_t count, uint64_t *places, int first,
                   int end, int depth) {
  const pv_keying *k = &s->cover->keying;
  if (end - first < 2 || !count) return;
  const int middle = (first + end) / 2;
  const int arc = k->places ? pv_best_arc(keys, count, k->width, k->places, depth) : 0;
  for (size_t i = 0; i < count; i++) places[i] = place_of(keys + i * k->width, k->width, arc);
  qsort(places, count, sizeof *places, ascending);
  const cut own = s->cuts[middle] =
      (cut){arc, places[count * (size_t)(middle - first) / (size_t)(end - first)]};
  size_t below = 0;
  for (size_t i = 0; i < count; i++) {
    if (place_of(keys + i * k->width, k->width, arc) >= own.place) continue;
    for (size_t w = 0; w < k->width; w++) {
      const pv_arcs arcs = keys[i * k->width + w];
      keys[i * k->width + w] = keys[below * k->width + w], keys[below * k->width + w] = arcs;
    }
    below++;
  }
  bisect(s, keys, below, places, first, middle, depth + 1);
  bisect(s, keys + below * k->width, count - below, places, middle, end, depth + 1);
}

static void choose_cuts(const spreader *s) {
  pv_cover *c = s->cover;
  const size_t key_bytes = c->keying.width * sizeof(pv_arcs);
  const size_t gap =
      pv_cover_total(c, c->pieces.count) / SAMPLE_PER_RANK / (size_t)c->world.size + 1;
  size_t count = 0;
  pv_arcs *own = pv_alloc(c->pieces.count / gap + 1, key_bytes, c->error);
  for (size_t i = 0; own && i < c->pieces.count; i += gap)
    pv_key_of(&c->keying, pv_piece_at(&c->pieces, i), own + count++ * c->keying.width);
  pv_arcs *sample = pv_world_pool(&c->world, own, count, key_bytes, &count, c->error);
  uint64_t *places = pv_alloc(count, sizeof *places, c->error);
  if (sample && places) bisect(s, sample, count, places, 0, c->world.size, 0);
  free(own);
  free(sample);
  free(places);
}

static int home_of(const spreader *s, const pv_piece *piece) {
  const pv_keying *k = &s->cover->keying;
  pv_key_of(k, piece, s->key);
  int first = 0;
  for (int end = s->cover->world.size; end - first > 1;) {
    const int middle = (first + end) / 2;
    if (place_of(s->key, k->width, s->cuts[middle].arc) < s->cuts[middle].place)
      end = middle;
    else
      first = middle;
  }
  return first;
}

/* Sends home the `count` pieces below `*unsent`, and appends those that come. The last pieces,
 * which are at home, fill the gap. */
static void send_round(const spreader *s, size_t *unsent, size_t count) {
  pv_cover *c = s->cover;
  pv_pieces *pieces = &c->pieces;
  const size_t ranks = (size_t)c->world.size, first = *unsent - count, stride = pieces->stride;
  size_t *counts = pv_alloc(2 * ranks, sizeof *counts, c->error), coming;
  int *homes = pv_alloc(count, sizeof *homes, c->error);
  char *leaving = pv_alloc_untouched(count, stride, c->error);
  if (counts && homes && leaving && count) {
    size_t *next = counts + ranks;
    for (size_t i = 0; i < count; i++)
      counts[homes[i] = home_of(s, pv_piece_at(pieces, first + i))]++;
    for (size_t r = 1; r < ranks; r++) next[r] = next[r - 1] + counts[r - 1];
    for (size_t i = 0; i < count; i++)
      memcpy(leaving + next[homes[i]]++ * stride, pv_piece_at(pieces, first + i), stride);
    const size_t moved = pv_min_size(count, pieces->count - *unsent);
    memcpy(pv_piece_at(pieces, first), pv_piece_at(pieces, pieces->count - moved), moved * stride);
    pieces->count -= count, *unsent = first;
  }
  char *come = pv_world_exchange(&c->world, leaving, counts, stride, &coming, c->error);
  if (coming && pv_cover_afford(c, (double)(pieces->count + coming) * (double)stride) &&
      pv_pieces_reserve(pieces, pieces->count + coming, c->error)) {
    memcpy(pv_piece_at(pieces, pieces->count), come, coming * stride);
    pieces->count += coming;
  }
  free(come);
  free(leaving);
  free(homes);
  free(counts);
}

bool pv_cover_spread(pv_cover *c) {
  if (c->world.size == 1) return true;
  const spreader s = {c, pv_alloc((size_t)c->world.size, sizeof(cut), c->error),
                      pv_alloc(c->keying.width, sizeof(pv_arcs), c->error)};
  if (pv_cover_agree(c) && s.cuts) choose_cuts(&s);
  const size_t total = c->pieces.count, most = ROUND_BYTES / c->pieces.stride + 1;
  for (size_t unsent = total;
       pv_cover_agree(c) && pv_world_max(&c->world, unsent) && s.cuts && s.key;) {
    pv_cover_report(c, "sharing out the boxes", 1 - (double)unsent / ((double)total + 1));
    send_round(&s, &unsent, pv_min_size(unsent, most));
  }
  free(s.cuts);
  free(s.key);
  pv_cover_afford(c, pv_cover_bytes(c, (double)c->pieces.count));
  return pv_cover_agree(c);
}
