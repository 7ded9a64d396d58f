/* Makes the pieces of a paving file. Each rank reads an even share of each class. */
#include <omp.h>

#include "store/columns.h"
#include "topology/cover.h"
#include "world/exchange.h"

/* A box with several values of an integer is not connected, and is cut into *slices* of one value
 * each. A box may give at least so many, and more while the paving stays below the other number.
 * More slices show more components, and take more memory. */
enum { LEAST_SLICES = 16, ALL_SLICES = 1 << 20 };

typedef struct {
  pv_cover *cover;
  double most_slices;
  size_t unread; /* boxes of this rank's share */
  pv_boxes lot;
  pv_signs *signs; /* for each box of the lot */
  pv_piece *piece; /* that is being made */
  double *hull;    /* of the finite bounds */
} loader;

/* Finds the signs of the lot, and adds it to the checksum. Returns whether all its boxes are valid.
 */
static bool examine(const loader *l, pv_class kind, uint64_t *checksum) {
  const pv_cover *c = l->cover;
  uint64_t sum = 0;
  bool valid = true;
#pragma omp parallel for num_threads(c->threads) reduction(+ : sum) reduction(&& : valid)
  for (size_t first = 0; first < l->lot.count; first += PV_BATCH) {
    const size_t count = pv_min_size(PV_BATCH, l->lot.count - first);
    const pv_boxes some = {l->lot.n, count, count, pv_boxes_at(&l->lot, first)};
    sum += pv_boxes_fingerprint(&some, kind);
    valid = valid && pv_boxes_are_valid(&some, kind);
    if (valid && c->space->determinants.count)
      pv_signs_of(&c->provers[omp_get_thread_num()], &some, l->signs + first);
  }
  *checksum += sum;
  return valid;
}

static bool make_room(const loader *l, double more) {
  pv_cover *c = l->cover;
  const double least = (double)(c->pieces.count + l->unread) + more;
  return pv_cover_afford(c, pv_cover_bytes(c, least)) &&
         pv_pieces_reserve(&c->pieces, (size_t)least, c->error);
}

static bool has_slices(const pv_variable *v, const pv_space *s) {
  return v->integer && (v->projected || s->settings->pave == PV_PAVE_SOLUTIONS);
}

/* Rounds the integers of the piece inward, and counts its slices. */
static double count_slices(const pv_space *s, double *box) {
  double slices = 1;
  for (int j = 0; j < s->n && slices > 0; j++) {
    if (!has_slices(&s->model->variables[j], s)) continue;
    const double lo = box[j] = ceil(box[j]) + 0.0, hi = box[s->n + j] = floor(box[s->n + j]) + 0.0;
    slices = lo > hi ? 0 : lo < hi && fmax(-lo, hi) > 0x1p52 ? INFINITY : slices * (hi - lo + 1);
  }
  return slices;
}

static void add_slice(const loader *l, double number) {
  const pv_space *s = l->cover->space;
  pv_piece *slice = pv_pieces_add(&l->cover->pieces, l->piece, l->cover->error);
  for (int j = 0; slice && j < s->n; j++) {
    if (!has_slices(&s->model->variables[j], s)) continue;
    const double values = slice->box[s->n + j] - slice->box[j] + 1;
    slice->box[j] = slice->box[s->n + j] =
        number < 0 ? floor(pv_middle(pv_side(slice->box, s->n, j))) + 0.0
                   : slice->box[j] + fmod(number, values);
    number = number < 0 ? number : floor(number / values);
  }
}

/* Of too many slices, one shows that an inner box has solutions, and the whole covers the rest. */
static void add_slices(const loader *l) {
  const double slices = count_slices(l->cover->space, l->piece->box);
  const bool whole = slices > l->most_slices;
  if (slices > 1) l->piece->row = PV_NO_ROW;
  if (slices > 1 && !make_room(l, whole ? 2 : slices)) return;
  for (int i = 0; !whole && i < (int)slices; i++) add_slice(l, i);
  if (whole && l->piece->inner) add_slice(l, -1);
  l->piece->inner = false;
  if (whole) pv_pieces_add(&l->cover->pieces, l->piece, l->cover->error);
}

static void add_box(loader *l, pv_class kind, uint64_t row, const double *box, pv_signs signs,
                    bool integers) {
  pv_cover *c = l->cover;
  const int n = c->space->n;
  const bool inner = kind == PV_INNER && !signs.open;
  *l->piece = (pv_piece){signs.negative, inner ? row : PV_NO_ROW, PV_NO_SET, .inner = inner};
  memcpy(l->piece->box, box, pv_box_bytes(n));
  if (!inner) pv_box_clear_tag(l->piece->box, n);
  for (int j = 0; j < n; j++) {
    if (box[j] > -INFINITY) l->hull[j] = pv_smaller(box[j], l->hull[j]);
    if (box[n + j] < INFINITY) l->hull[n + j] = pv_larger(box[n + j], l->hull[n + j]);
  }
  l->unread--;
  if (integers) {
    add_slices(l); /* a robot has no integers, so there are no signs to choose */
  } else if (!signs.open || make_room(l, ldexp(1, __builtin_popcountll(signs.open)))) {
    uint64_t chosen = 0;
    do {
      l->piece->signs = signs.negative | chosen;
      pv_pieces_add(&c->pieces, l->piece, c->error);
    } while ((chosen = (chosen - signs.open) & signs.open));
  }
}

static void load_class(loader *l, pv_reader *reader, const pv_header *header, pv_class kind,
                       const char *path, size_t share) {
  pv_cover *c = l->cover;
  bool integers = false;
  for (int j = 0; j < c->space->n; j++)
    integers |= has_slices(&c->space->model->variables[j], c->space);
  uint64_t count, checksum = 0;
  const uint64_t first = pv_world_share(&c->world, header->tally.counts[kind], &count);
  for (uint64_t row = first; row < first + count && pv_ok(c->error); row += l->lot.count) {
    pv_cover_report(c, "reading the boxes", 1 - (double)l->unread / (double)share);
    l->lot.count = pv_min_size(pv_transfer_rows(l->lot.n), first + count - row);
    if (!pv_reader_read(reader, kind, row, l->lot.count, l->lot.records, c->error)) break;
    if (!examine(l, kind, &checksum))
      pv_error_set(c->error, PV_FAILED, "%s is damaged: some of its boxes are not boxes", path);
    for (size_t i = 0; i < l->lot.count && pv_ok(c->error); i++)
      add_box(l, kind, row + i, pv_boxes_at(&l->lot, i), l->signs[i], integers);
  }
  if (pv_cover_agree(c) && pv_cover_total(c, checksum) != header->tally.checksums[kind])
    pv_error_set(c->error, PV_FAILED, "%s is damaged: its %s boxes do not match their checksum",
                 path, pv_group_of(kind, l->lot.n).name);
}

static void centre_keys(const loader *l) {
  pv_cover *c = l->cover;
  const size_t n = (size_t)c->space->n;
  size_t count;
  double *hulls = pv_world_pool(&c->world, l->hull, 1, 2 * n * sizeof(double), &count, c->error);
  for (size_t j = 0; hulls && j < n; j++) {
    pv_interval hull = {INFINITY, -INFINITY};
    for (const double *own = hulls; own != hulls + 2 * n * count; own += 2 * n)
      hull = (pv_interval){fmin(hull.lo, own[j]), fmax(hull.hi, own[n + j])};
    c->keying.origins[j] = hull.lo <= hull.hi ? pv_middle(hull) : 0;
  }
  free(hulls);
}

bool pv_cover_load(pv_cover *c, pv_reader *reader, const pv_header *header, const char *path) {
  const int n = c->space->n;
  c->pieces = pv_no_pieces(n);
  loader l = {c, .lot.n = n, .signs = pv_alloc(pv_transfer_rows(n), sizeof(pv_signs), c->error),
              .piece = pv_alloc(1, c->pieces.stride, c->error),
              .hull = pv_alloc(2 * (size_t)n, sizeof(double), c->error)};
  uint64_t total = 0;
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    uint64_t own;
    if (pv_reader_lacks(reader, (pv_class)kind)) continue;
    pv_world_share(&c->world, header->tally.counts[kind], &own);
    l.unread += own, total += header->tally.counts[kind];
  }
  l.most_slices = fmax(LEAST_SLICES, ALL_SLICES / ((double)total + 1));
  const size_t share = l.unread;
  if (pv_keying_init(&c->keying, c->space, c->error) && make_room(&l, 0))
    pv_boxes_reserve(&l.lot, pv_transfer_rows(n), c->error);
  if (pv_cover_agree(c) && l.hull && l.piece && l.signs) {
    for (int j = 0; j < n; j++) l.hull[j] = INFINITY, l.hull[n + j] = -INFINITY;
    for (int kind = 0; kind < PV_CLASSES && pv_ok(c->error); kind++)
      if (!pv_reader_lacks(reader, (pv_class)kind))
        load_class(&l, reader, header, (pv_class)kind, path, share);
    centre_keys(&l);
  }
  pv_boxes_clear(&l.lot);
  free(l.signs);
  free(l.piece);
  free(l.hull);
  return pv_ok(c->error);
}
