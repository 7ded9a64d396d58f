#include "topology/cover.h"

#include "base/size.h"
#include "world/exchange.h"

/* The keys that outline a rank's pieces, after one that holds them all. More keep more pieces at
 * home, and take longer to test. */
enum { OUTLINE = 256, OUTLINE_KEYS = OUTLINE + 1 };

/* Beside a piece and its share of the index: two parents, its label and its place in a flood. */
enum { EXTRA_BYTES = 24 };

/* A cover of up to so many pieces gets this extra budget, which is about a second or two. */
#define SMALL_COVER 1e5
#define EXTRA_BUDGET 1e6

bool pv_cover_agree(pv_cover *c) {
  for (int i = 0; c->provers && i < c->threads; i++)
    if (pv_ok(c->error) && !pv_ok(&c->provers[i].error)) *c->error = c->provers[i].error;
  return pv_world_agree(&c->world, c->error);
}

uint64_t pv_cover_total(const pv_cover *c, uint64_t count) {
  pv_world_sum(&c->world, &count, 1);
  return count;
}

double pv_cover_extra_budget(const pv_cover *c) {
  return EXTRA_BUDGET * SMALL_COVER / fmax(SMALL_COVER, (double)pv_cover_total(c, c->pieces.count));
}

double pv_cover_bytes(const pv_cover *c, double pieces) {
  return pieces >= INT32_MAX
             ? INFINITY
             : pieces * (double)(c->pieces.stride + pv_index_bytes(&c->keying) + EXTRA_BYTES);
}

bool pv_cover_afford(const pv_cover *c, double bytes) {
  if (isinf(bytes))
    return PV_FAIL(c->error, PV_FAILED, "the paving has too many boxes for %d rank(s): use more",
                   c->world.size);
  return bytes <= (double)c->memory ||
         PV_FAIL(c->error, PV_FAILED,
                 "the paving does not fit in memory: its components need at least %s on each of %d "
                 "rank(s), which may use %s. Run on more nodes under mpiexec, or give a larger "
                 "--memory if there is more",
                 pv_size_text(bytes).text, c->world.size, pv_size_text((double)c->memory).text);
}

bool pv_cover_take_marked(pv_cover *c, pv_pieces *taken) {
  size_t count = 0, kept = 0;
  taken->count = 0;
  for (size_t i = 0; i < c->pieces.count; i++) count += pv_piece_at(&c->pieces, i)->marked;
  if (!pv_cover_afford(c, pv_cover_bytes(c, (double)(c->pieces.count + 3 * count))) ||
      !pv_pieces_reserve(taken, count, c->error))
    return false;
  for (size_t i = 0; i < c->pieces.count; i++) {
    const pv_piece *piece = pv_piece_at(&c->pieces, i);
    if (piece->marked)
      pv_pieces_add(taken, piece, c->error);
    else if (kept++ < i)
      memcpy(pv_piece_at(&c->pieces, kept - 1), piece, c->pieces.stride);
  }
  c->pieces.count = kept;
  return true;
}

void pv_cover_report(const pv_cover *c, const char *stage, double share) {
  if (c->reporter.call && c->world.rank == 0) c->reporter.call(c->reporter.context, stage, share);
}

static void forget_index(pv_cover *c) {
  pv_index_clear(&c->index);
  free(c->neighbours);
  free(c->outlines);
  c->neighbours = NULL, c->outlines = NULL, c->neighbour_count = 0;
}

void pv_cover_clear(pv_cover *c) {
  forget_index(c);
  pv_pieces_clear(&c->pieces);
  free(c->keying.origins);
  c->keying.origins = NULL;
}

static void find_neighbours(pv_cover *c) {
  const size_t width = c->keying.width, bytes = OUTLINE_KEYS * width * sizeof(pv_arcs);
  pv_arcs *own = pv_alloc(1, bytes, c->error);
  const bool some = own && c->index.count;
  if (some) {
    pv_index_outline(&c->index, own, 1);
    pv_index_outline(&c->index, own + width, OUTLINE);
  }
  size_t count;
  c->neighbours = pv_world_pool(&c->world, &c->world.rank, some, sizeof(int), &count, c->error);
  c->outlines = pv_world_pool(&c->world, own, some, bytes, &count, c->error);
  for (size_t i = 0; some && i < count; i++) {
    const pv_arcs *outline = c->outlines + i * OUTLINE_KEYS * width;
    if (c->neighbours[i] == c->world.rank || !pv_keys_meet(own, outline, width)) continue;
    memmove(c->outlines + c->neighbour_count * OUTLINE_KEYS * width, outline, bytes);
    c->neighbours[c->neighbour_count++] = c->neighbours[i];
  }
  free(own);
}

bool pv_cover_index(pv_cover *c) {
  forget_index(c);
  pv_index_build(&c->index, &c->keying, &c->pieces, c->threads, c->error);
  if (c->world.size > 1) find_neighbours(c);
  return pv_cover_agree(c);
}

static bool is_near(const pv_arcs *key, const pv_arcs *outline, size_t width) {
  if (!pv_keys_meet(key, outline, width)) return false;
  for (size_t i = 1; i < OUTLINE_KEYS; i++)
    if (pv_keys_meet(key, outline + i * width, width)) return true;
  return false;
}

bool pv_cover_send(pv_cover *c, const uint32_t *list, size_t count, int first_rank,
                   pv_pieces *guests) {
  if (c->world.size == 1) return pv_ok(c->error);
  const size_t width = c->keying.width;
  pv_pieces leaving = pv_no_pieces(c->space->n);
  size_t *counts = pv_alloc((size_t)c->world.size, sizeof *counts, c->error), coming;
  for (size_t k = 0; counts && k < c->neighbour_count; k++)
    for (size_t i = 0; c->neighbours[k] >= first_rank && i < count; i++) {
      const size_t place = list ? list[i] : i;
      if (is_near(c->index.keys + place * width, c->outlines + k * OUTLINE_KEYS * width, width) &&
          pv_pieces_add(&leaving, pv_piece_at(&c->pieces, place), c->error))
        counts[c->neighbours[k]]++;
    }
  char *come =
      pv_world_exchange(&c->world, leaving.bytes, counts, leaving.stride, &coming, c->error);
  pv_pieces_clear(&leaving);
  if (coming && pv_pieces_reserve(guests, guests->count + coming, c->error)) {
    memcpy(pv_piece_at(guests, guests->count), come, coming * guests->stride);
    guests->count += coming;
  }
  free(come);
  free(counts);
  return pv_cover_agree(c);
}
