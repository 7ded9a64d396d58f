#include "results/gather.h"

#include "base/alloc.h"

/* More boxes than this are not gathered. More would merge the roots of larger pavings, and take
 * rank 0 more memory and time. */
enum { MOST_BYTES = 16 << 20 };

/* What rank 0 receives in a round: more takes fewer rounds, and a larger buffer. */
enum { GATHER_BYTES = 1 << 20 };

static bool stays_whole(pv_gathered *c, const uint64_t *more) {
  c->count += more[PV_INNER] + more[PV_BOUNDARY];
  c->whole &= c->count <= MOST_BYTES / pv_box_bytes(c->boxes->n);
  return c->whole;
}

static void keep(void *gathered, pv_class kind, const pv_boxes *lot, pv_error *error) {
  pv_boxes_append(&((pv_gathered *)gathered)->boxes[kind], lot->records, lot->count, error);
}

bool pv_gathered_init(pv_gathered *c, const pv_header *header, pv_reader *reader,
                      const pv_tally *stored, bool keeper, pv_error *error) {
  const int n = header->model->n;
  *c = (pv_gathered){.whole = pv_paves_roots(header->model, &header->settings),
                     .boxes = {{.n = n}, {.n = n}}};
  for (int kind = 0; kind < PV_OPEN; kind++)
    c->lacking |= stored->counts[kind] && pv_reader_lacks(reader, (pv_class)kind);
  if (!stays_whole(c, stored->counts) || !keeper) return true;
  for (int kind = 0; kind < PV_OPEN && pv_ok(error); kind++)
    if (stored->counts[kind] && !pv_reader_lacks(reader, (pv_class)kind))
      pv_reader_scan(reader, (pv_class)kind, keep, c, error);
  return pv_ok(error);
}

void pv_gathered_clear(pv_gathered *c) {
  for (int kind = 0; kind < PV_OPEN; kind++) pv_boxes_clear(&c->boxes[kind]);
  c->whole = false;
}

/* In each round every rank sends a parcel of one size: a count, and room for `rows` boxes. */
static void gather(const pv_world *world, const pv_queue *own, pv_boxes *all, pv_error *error) {
  const size_t most = pv_world_max(world, own->count), ranks = (size_t)world->size;
  const size_t rows = pv_min_size(most, 1 + GATHER_BYTES / ranks / pv_box_bytes(own->n));
  const size_t parcel = 1 + rows * pv_box_doubles(own->n), received = world->rank == 0 ? ranks : 0;
  double *sent = pv_alloc((1 + received) * parcel, sizeof *sent, error);
  if (pv_world_agree(world, error) && sent)
    for (size_t first = 0; first < most; first += rows) {
      const size_t count = first < own->count ? pv_min_size(rows, own->count - first) : 0;
      sent[0] = (double)count;
      pv_queue_copy(own, first, count, sent + 1);
      pv_world_gather(world, sent, parcel * sizeof *sent, sent + parcel);
      for (size_t r = 1; r <= received; r++)
        pv_boxes_append(all, sent + r * parcel + 1, (size_t)sent[r * parcel], error);
    }
  free(sent);
}

bool pv_gathered_add(pv_gathered *c, const pv_world *world, const pv_queue *results,
                     pv_error *error) {
  if (!c->whole) return true;
  uint64_t more[PV_OPEN] = {results[PV_INNER].count, results[PV_BOUNDARY].count};
  pv_world_sum(world, more, PV_OPEN);
  for (int kind = 0; kind < PV_OPEN && (kind || stays_whole(c, more)); kind++)
    gather(world, &results[kind], &c->boxes[kind], error);
  return pv_world_agree(world, error);
}
