#include "spatial/pieces.h"

/* Every so many places, a *stop* cuts the cycles of a permutation into *legs*, which are
 * independent. A thread walks so many legs in turn, so that their pieces come from memory at the
 * same time. */
enum { STOP_GAP = 64, WALKERS = 16 };

/* A thread takes so many legs at once. Fewer are not worth another thread. */
enum { TASK_LEGS = 256 };

/* Moves pieces along the legs that begin at some stops. `saved` has the pieces of all stops. */
static void walk_legs(pv_pieces *pieces, uint32_t *order, const pv_pieces *saved, size_t next,
                      size_t end) {
  uint32_t places[WALKERS];
  for (size_t count = 0; count || next < end;) {
    while (count < WALKERS && next < end) places[count++] = (uint32_t)(next++ * STOP_GAP);
    for (size_t i = 0; i < count; i++) {
      const uint32_t from = order[places[i]];
      const char *piece = (char *)pv_piece_at(pieces, from);
      __builtin_prefetch(&order[from]);
      __builtin_prefetch(piece);
      __builtin_prefetch(piece + pieces->stride - 1);
    }
    for (size_t i = count; i-- > 0;) {
      const uint32_t to = places[i], from = order[to];
      const bool arrived = from % STOP_GAP == 0;
      memcpy(pv_piece_at(pieces, to),
             arrived ? pv_piece_at(saved, from / STOP_GAP) : pv_piece_at(pieces, from),
             pieces->stride);
      order[to] = to;
      places[i] = arrived ? places[--count] : from;
    }
  }
}

static void walk_cycles(pv_pieces *pieces, uint32_t *order, pv_piece *spare) {
  for (uint32_t start = 0; start < pieces->count; start++) {
    if (order[start] == start) continue;
    memcpy(spare, pv_piece_at(pieces, start), pieces->stride);
    for (uint32_t to = start, from; order[to] != to; to = from) {
      from = order[to];
      order[to] = to;
      memcpy(pv_piece_at(pieces, to), from == start ? spare : pv_piece_at(pieces, from),
             pieces->stride);
    }
  }
}

bool pv_pieces_reorder(pv_pieces *pieces, uint32_t *order, int threads, pv_error *error) {
  const size_t stops = (pieces->count + STOP_GAP - 1) / STOP_GAP;
  pv_pieces saved = {.stride = pieces->stride};
  if (!pv_pieces_reserve(&saved, stops + 1, error)) return false;
#pragma omp parallel num_threads(threads) if (stops > TASK_LEGS)
  {
#pragma omp for
    for (size_t i = 0; i < stops; i++)
      memcpy(pv_piece_at(&saved, i), pv_piece_at(pieces, i * STOP_GAP), pieces->stride);
#pragma omp for schedule(dynamic)
    for (size_t first = 0; first < stops; first += TASK_LEGS)
      walk_legs(pieces, order, &saved, first, pv_min_size(first + TASK_LEGS, stops));
  }
  walk_cycles(pieces, order, pv_piece_at(&saved, 0)); /* those without a stop */
  pv_pieces_clear(&saved);
  return true;
}
