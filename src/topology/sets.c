#include "topology/sets.h"

#include <limits.h>

#include "spatial/partition.h"
#include "world/exchange.h"

/* A set is a fragment below this share of its leader's volume. It only sorts the report. */
#define FRAGMENT_SHARE 0.01

enum { DIGIT_BITS = 32, LOWEST_EXPONENT = -1074 };

static void add_sum(pv_binned_sum *sum, pv_binned_sum other) {
  if (other.top > sum->top) {
    const pv_binned_sum lower = *sum;
    *sum = other, other = lower;
  }
  for (long i = (long)sum->top - other.top, k = 0; i < PV_VOLUME_DIGITS; i++, k++)
    sum->digits[i] += other.digits[k];
}

static pv_binned_sum sum_of(double term) {
  if (isinf(term)) return (pv_binned_sum){INT_MAX, {0}};
  const uint64_t bits = pv_box_word(&term, 0), exponent = bits >> 52, hidden = (uint64_t)1 << 52;
  const uint64_t significand = bits % hidden | (exponent ? hidden : 0),
                 place = exponent - !!exponent;
  const uint64_t shift = place % DIGIT_BITS, upper = significand >> (DIGIT_BITS - shift);
  return (pv_binned_sum){(int)(place / DIGIT_BITS) + 2,
                         {upper >> DIGIT_BITS, (uint32_t)upper, (uint32_t)(significand << shift)}};
}

static double value_of(pv_binned_sum sum) {
  if (sum.top == INT_MAX) return INFINITY;
  double value = 0;
  for (int i = PV_VOLUME_DIGITS; i-- > 0;)
    value += ldexp((double)sum.digits[i], (sum.top - i) * DIGIT_BITS + LOWEST_EXPONENT);
  return value;
}

static void widen(double *hull, const double *box, int n, bool first) {
  for (int j = 0; j < n; j++) {
    hull[j] = first ? box[j] : pv_smaller(box[j], hull[j]);
    hull[n + j] = first ? box[n + j] : pv_larger(box[n + j], hull[n + j]);
  }
}

static void add_piece(pv_set *set, pv_piece *piece, const pv_space *space) {
  widen(set->hull, piece->box, space->n, !set->boxes && !set->seeded);
  set->name = piece->set, set->group = piece->group, set->signs = piece->signs;
  set->fingerprint += pv_boxes_fingerprint(&(pv_boxes){space->n, 1, 1, piece->box}, PV_INNER);
  set->seeded |= piece->row == PV_SEED_ROW;
  if (piece->row == PV_SEED_ROW) return;
  set->boxes++;
  add_sum(&set->sum, sum_of(pv_free_volume(space, piece->box)));
}

static int order_of(uint64_t a, uint64_t b) { return (a > b) - (a < b); }

static int by_name(const void *a, const void *b) {
  return order_of(((const pv_set *)a)->name, ((const pv_set *)b)->name);
}

static int largest_first(const void *first, const void *second) {
  const pv_set *a = first, *b = second;
  if (a->volume != b->volume) return a->volume > b->volume ? -1 : 1;
  return a->boxes != b->boxes ? order_of(b->boxes, a->boxes)
                              : order_of(a->fingerprint, b->fingerprint);
}

/* Found pieces only join the others. */
static bool is_counted(const pv_piece *piece) { return piece->inner && piece->row != PV_FOUND_ROW; }

/* The table gets what each rank has of each set. */
static void pool_shares(pv_sets *sets, pv_cover *c) {
  pv_edges names = {0};
  for (size_t i = 0; i < c->pieces.count; i++)
    if (is_counted(pv_piece_at(&c->pieces, i)))
      pv_edges_add(&names, pv_piece_at(&c->pieces, i)->set, 0, c->error);
  pv_edges_sort(&names);
  const double bytes =
      (double)(pv_cover_total(c, names.count) + names.count) * (double)sets->stride;
  pv_sets own = {names.count, sets->stride, NULL};
  if (pv_cover_afford(c, pv_cover_bytes(c, (double)c->pieces.count) + bytes))
    own.bytes = pv_alloc(own.count, own.stride, c->error);
  for (size_t i = 0, place = 0; own.bytes && pv_ok(c->error) && i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    if (!is_counted(piece)) continue;
    if (names.pairs[place][0] != piece->set) place = pv_edges_find(&names, piece->set);
    add_piece(pv_set_at(&own, place), piece, c->space);
  }
  sets->bytes = pv_world_pool(&c->world, own.bytes, own.count, own.stride, &sets->count, c->error);
  free(own.bytes);
  free(names.pairs);
}

static void add_up_shares(pv_sets *sets, int n) {
  qsort(sets->bytes, sets->count, sets->stride, by_name);
  size_t count = 0;
  for (size_t i = 0; i < sets->count; i++) {
    const pv_set *share = pv_set_at(sets, i);
    pv_set *set = pv_set_at(sets, count - (count > 0));
    if (count && set->name == share->name) {
      widen(set->hull, share->hull, n, false);
      set->boxes += share->boxes, set->fingerprint += share->fingerprint;
      set->seeded |= share->seeded;
      add_sum(&set->sum, share->sum);
    } else {
      set = memmove(pv_set_at(sets, count++), share, sets->stride);
    }
    set->volume = value_of(set->sum);
  }
  sets->count = count;
}

/* In a sorted list, the first pair of a group has its least label. */
static void give_labels(const pv_sets *sets, pv_cover *c) {
  pv_edges labels = {0}, leaders = {0};
  for (size_t label = 0; label < sets->count; label++) {
    pv_edges_add(&labels, pv_set_at(sets, label)->name, label, c->error);
    pv_edges_add(&leaders, pv_set_at(sets, label)->group, label, c->error);
  }
  pv_edges_sort(&labels);
  pv_edges_sort(&leaders);
  for (size_t label = 0; label < sets->count; label++)
    pv_set_at(sets, label)->leader = pv_least_name(&leaders, pv_set_at(sets, label)->group);
  for (uint64_t i = 0, name = PV_NO_SET, label = PV_NO_SET; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    if (!piece->inner) continue;
    if (piece->set != name) {
      const size_t place = pv_edges_find(&labels, name = piece->set);
      label = place < labels.count ? labels.pairs[place][1] : PV_NO_SET;
    }
    piece->set = label;
  }
  free(labels.pairs);
  free(leaders.pairs);
}

bool pv_sets_init(pv_sets *sets, pv_cover *c) {
  free(sets->bytes);
  *sets = (pv_sets){.stride = sizeof(pv_set) + 2 * (size_t)c->space->n * sizeof(double)};
  pool_shares(sets, c);
  if (!sets->bytes) return false;
  add_up_shares(sets, c->space->n);
  qsort(sets->bytes, sets->count, sets->stride, largest_first);
  give_labels(sets, c);
  return pv_cover_agree(c);
}

uint64_t pv_sets_at_least(const pv_sets *sets) {
  uint64_t count = 0;
  for (size_t label = 0; label < sets->count; label++)
    count += pv_set_at(sets, label)->leader == label;
  return count;
}

size_t pv_sets_in_doubt(const pv_sets *sets) {
  size_t count = 0;
  for (size_t label = 0; label < sets->count; label++)
    count += pv_set_at(sets, label)->leader != label && !pv_set_is_fragment(sets, label);
  return count;
}

bool pv_set_is_fragment(const pv_sets *sets, size_t label) {
  const pv_set *set = pv_set_at(sets, label);
  return set->leader != label && !set->seeded &&
         set->volume < FRAGMENT_SHARE * pv_set_at(sets, set->leader)->volume;
}
