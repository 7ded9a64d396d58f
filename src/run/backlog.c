#include "run/backlog.h"

#include "base/alloc.h"
#include "store/columns.h"

/* A queue with fewer batches than this is fed. More keep the threads busy while the file is read,
 * and let the queue grow further. */
enum { LOW_BATCHES = 4 };

bool pv_backlog_init(pv_backlog *b, const pv_world *world, pv_reader *reader,
                     const pv_header *header, bool refine, pv_error *error) {
  const int n = header->model->n;
  const pv_tally *tally = &header->tally;
  *b = (pv_backlog){.reader = reader, .n = n, .levels = header->settings.levels, .slice.n = n};
  for (int kind = refine ? PV_BOUNDARY : PV_OPEN; kind < PV_CLASSES; kind++) {
    uint64_t count;
    b->next[kind] = pv_world_share(world, tally->counts[kind], &count);
    b->end[kind] = b->next[kind] + count;
    b->expected += tally->checksums[kind];
  }
  return pv_boxes_reserve(&b->slice, pv_transfer_rows(n), error);
}

void pv_backlog_clear(pv_backlog *b) {
  pv_reader_close(b->reader);
  pv_boxes_clear(&b->slice);
  *b = (pv_backlog){0};
}

uint64_t pv_backlog_count(const pv_backlog *b) {
  return b->end[PV_OPEN] - b->next[PV_OPEN] + b->end[PV_BOUNDARY] - b->next[PV_BOUNDARY];
}

static bool damaged(pv_error *error) {
  return PV_FAIL(error, PV_FAILED,
                 "the checkpoint is damaged: its open boxes do not match their checksum");
}

/* The checksum comes only at the end, and Prune must not meet nonsense before that. */
static bool is_sane(const pv_backlog *b, const pv_boxes *boxes) {
  bool sane = pv_boxes_are_valid(boxes, PV_OPEN);
  for (size_t i = 0; i < boxes->count; i++) {
    const pv_state state = pv_state_of(pv_box_tag(pv_boxes_at(boxes, i), b->n, 0));
    sane &= state.level < b->levels && (unsigned)state.next < (unsigned)b->n;
  }
  return sane;
}

bool pv_backlog_read(pv_backlog *b, size_t count, double *records, pv_error *error) {
  for (int kind = PV_OPEN; kind >= PV_BOUNDARY && count > 0; kind--) {
    const pv_boxes boxes = {
        .n = b->n, .count = pv_min_size(count, b->end[kind] - b->next[kind]), .records = records};
    if (!pv_reader_read(b->reader, (pv_class)kind, b->next[kind], boxes.count, records, error))
      return false;
    b->next[kind] += boxes.count;
    b->taken += pv_boxes_fingerprint(&boxes, (pv_class)kind);
    for (size_t i = 0; kind == PV_BOUNDARY && i < boxes.count; i++)
      pv_box_set_tag(pv_boxes_at(&boxes, i), b->n, 0,
                     pv_state_word((pv_state){.level = b->levels - 1}));
    if (!is_sane(b, &boxes)) return damaged(error);
    records = pv_boxes_at(&boxes, boxes.count);
    count -= boxes.count;
  }
  return true;
}

bool pv_backlog_feed(pv_backlog *b, pv_search *search, pv_error *error) {
  if (!pv_backlog_count(b)) return true;
  /* The queue gets the whole backlog if that fits, which keeps the search breadth first. Otherwise
   * it gets some when it runs low, and works them off depth first, so that no leg saves more open
   * boxes than it found. */
  const pv_search_state state = pv_search_look(search, error);
  const bool fits = pv_backlog_count(b) <= state.room;
  const size_t wanted = fits                                       ? pv_backlog_count(b)
                        : state.queued < LOW_BATCHES * state.batch ? LOW_BATCHES * state.batch
                                                                   : 0;
  const size_t count = pv_min_size(pv_min_size(wanted, state.room),
                                   pv_min_size(pv_backlog_count(b), pv_transfer_rows(b->n)));
  pv_search_expect(search, pv_backlog_count(b) - count);
  return !count || (pv_backlog_read(b, count, b->slice.records, error) &&
                    pv_search_add(search, b->slice.records, count, error));
}

bool pv_backlog_preload(pv_backlog *b, pv_search *search, pv_error *error) {
  while (pv_backlog_count(b) && pv_backlog_count(b) <= pv_search_look(search, error).room)
    if (!pv_backlog_feed(b, search, error)) return false;
  return pv_ok(error);
}

bool pv_backlog_check(pv_backlog *b, const pv_world *world, pv_error *error) {
  uint64_t taken = b->taken;
  pv_world_sum(world, &taken, 1);
  return taken == b->expected || damaged(error);
}

bool pv_backlog_move(pv_backlog *b, const pv_world *world, const char *path,
                     const pv_header *header, uint64_t first, uint64_t count, uint64_t checksum,
                     pv_error *error) {
  pv_reader_close(b->reader);
  b->reader = count ? pv_reader_reopen(path, header, error) : NULL;
  b->next[PV_OPEN] = first;
  b->end[PV_OPEN] = first + count;
  b->taken = 0;
  b->expected = checksum;
  pv_world_sum(world, &b->expected, 1);
  return pv_world_agree(world, error);
}
