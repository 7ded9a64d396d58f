/* Checkpoints and the complete paving: what is counted, written and checked before a commit. */
#include "base/alloc.h"
#include "base/clock.h"
#include "run/leg.h"

/* A queue this large is what a checkpoint's time is mostly spent on. */
enum { LARGE_QUEUE_BYTES = 16 << 20 };

/* The boxes of a queue, and after them those of a backlog, which are measured as they pass. */
typedef struct {
  const pv_queue *queue;
  pv_backlog *backlog;
  const pv_measure *measure;
  uint64_t backlog_checksum;
  pv_volume backlog_volume;
} source;

static bool read_source(void *context, uint64_t first, size_t count, double *records,
                        pv_error *error) {
  source *s = context;
  const size_t own = first < s->queue->count ? pv_min_size(count, s->queue->count - first) : 0;
  pv_queue_copy(s->queue, first, own, records);
  if (own == count) return true;
  const pv_boxes rest = {.n = s->queue->n,
                         .count = count - own,
                         .records = records + own * pv_box_doubles(s->queue->n)};
  if (!pv_backlog_read(s->backlog, rest.count, rest.records, error)) return false;
  s->backlog_checksum += pv_boxes_fingerprint(&rest, PV_OPEN);
  if (s->measure) pv_volume_add_boxes(&s->backlog_volume, s->measure, PV_OPEN, &rest);
  return true;
}

/* Adds to rank 0's statistics what each thread has counted since the last time. */
static bool gather_statistics(pv_leg *leg) {
  pv_statistics *statistics = &leg->header->statistics;
  const size_t threads = statistics->threads, ranks = leg->world.rank == 0 ? statistics->ranks : 0;
  pv_counts *own = pv_alloc(threads, sizeof *own, leg->error),
            *all = pv_alloc(ranks * threads, sizeof *all, leg->error);
  if (pv_world_agree(&leg->world, leg->error) && own) {
    pv_search_count(leg->search, own);
    pv_cluster_count(leg->cluster, own);
    own->of[PV_PAUSE_TIME] = leg->pause_time;
    for (int t = 0; t < leg->threads; t++)
      for (int c = 0; c < PV_COUNTERS; c++) {
        own[t].of[c] -= leg->reported[t].of[c];
        leg->reported[t].of[c] += own[t].of[c];
      }
    pv_world_gather(&leg->world, own, threads * sizeof *own, all);
    if (ranks) pv_statistics_add(statistics, all, ranks, threads, leg->error);
  }
  free(own);
  free(all);
  return pv_world_agree(&leg->world, leg->error);
}

/* The tally of all legs and ranks by the workers' own count, without the queue's checksum. */
static pv_tally count_boxes(pv_leg *leg) {
  const pv_search_state state = pv_search_look(leg->search, leg->error);
  pv_tally tally = leg->world.rank == 0 ? leg->inherited : (pv_tally){0};
  for (int kind = 0; kind < PV_OPEN; kind++) {
    tally.counts[kind] += state.found[kind];
    tally.checksums[kind] += state.checksums[kind];
  }
  tally.counts[PV_OPEN] = state.queued + pv_backlog_count(&leg->backlog);
  pv_world_sum(&leg->world, (uint64_t *)&tally, 2 * PV_CLASSES);
  return tally;
}

/* Adds each rank's share to the header's volume. */
static void add_volume(pv_leg *leg, pv_volume *share) {
  if (!leg->measure) return;
  pv_world_sum(&leg->world, (uint64_t *)share, PV_VOLUME_WORDS);
  pv_volume_carry(share);
  pv_volume_add(&leg->header->volume, share);
}

/* All but the backlog. */
static void measure_boxes(pv_leg *leg, const pv_queue *queue) {
  if (!leg->measure) return;
  pv_volume share = {0};
  pv_search_measure(leg->search, &share);
  pv_boxes run;
  for (size_t first = 0; first < queue->count; first += run.count) {
    run = pv_queue_run(queue, first);
    pv_volume_add_boxes(&share, leg->measure, PV_OPEN, &run);
  }
  leg->header->volume = leg->inherited_volume;
  add_volume(leg, &share);
}

static void note_time(pv_leg *leg) {
  pv_statistics *statistics = &leg->header->statistics;
  pv_sample sample = {pv_now() - leg->clock_zero, pv_statistics_sum(statistics, PV_PRUNES), {0}};
  memcpy(sample.boxes, leg->header->tally.counts, sizeof sample.boxes);
  statistics->seconds = sample.seconds;
  pv_statistics_sample(statistics, sample, true);
}

static bool commit(pv_leg *leg) {
  note_time(leg);
  if (!pv_output_commit(&leg->output, leg->header, leg->error)) return false;
  if (leg->stale_parts || leg->header->complete) pv_output_tidy(&leg->output, leg->header);
  leg->stale_parts = false;
  return true;
}

/* Whatever was lost or altered on its way from a worker, or from an earlier file, shows here. */
static bool check_stored(pv_leg *leg, pv_tally found) {
  found.checksums[PV_OPEN] = leg->header->tally.checksums[PV_OPEN];
  if (memcmp(&found, &leg->header->tally, sizeof found) != 0)
    return PV_FAIL(leg->error, PV_FAILED, "the boxes for %s do not match their checksum: %s",
                   leg->output.path,
                   leg->resumed ? "the paving that was resumed is damaged" : "memory is failing");
  return pv_backlog_check(&leg->backlog, &leg->world, leg->error);
}

static bool read_boxes(void *context, uint64_t first, size_t count, double *records,
                       pv_error *error) {
  const pv_boxes *boxes = context;
  (void)error;
  if (count) memcpy(records, pv_boxes_at(boxes, first), count * pv_box_bytes(boxes->n));
  return true;
}

/* Where a root was found twice, the gathered boxes without the second one take the place of all
 * that has been written. Until that is committed, the last checkpoint stands. */
static bool keep_each_root_once(pv_leg *leg, pv_tally *found) {
  pv_boxes *boxes = leg->gathered.boxes;
  if (!leg->gathered.whole) {
    if (leg->plan.square && found->counts[PV_INNER] > 1)
      pv_leg_warn(leg,
                  "there are too many boxes to look through, so a root may have more than one");
    return true;
  }
  pv_tally change = {0}; /* modulo 2^64 */
  for (int kind = 0; kind < PV_OPEN && leg->plan.square; kind++) {
    change.counts[kind] -= boxes[kind].count;
    change.checksums[kind] -= pv_boxes_fingerprint(&boxes[kind], (pv_class)kind);
  }
  if (leg->plan.square) pv_roots_deduplicate(&leg->plan, leg->kernel, boxes, leg->error);
  for (int kind = 0; kind < PV_OPEN && leg->plan.square; kind++) {
    change.counts[kind] += boxes[kind].count;
    change.checksums[kind] += pv_boxes_fingerprint(&boxes[kind], (pv_class)kind);
  }
  pv_world_sum(&leg->world, (uint64_t *)&change, 2 * PV_CLASSES);
  if (!pv_world_agree(&leg->world, leg->error) || !change.counts[PV_INNER])
    return pv_ok(leg->error);
  for (int kind = 0; kind < PV_OPEN; kind++) {
    found->counts[kind] += change.counts[kind];
    found->checksums[kind] += change.checksums[kind];
  }
  if (!leg->request->output) return true;
  pv_output_discard(&leg->output);
  leg->header->tally = (pv_tally){0};
  leg->header->part_count = 0;
  for (int kind = 0; kind < PV_OPEN && pv_ok(leg->error); kind++)
    pv_output_append(&leg->output, (pv_class)kind,
                     (pv_stream){boxes[kind].count, read_boxes, &boxes[kind]}, 0, leg->error);
  return pv_ok(leg->error);
}

static bool write_head(pv_leg *leg, source *open, uint64_t count) {
  pv_header *header = leg->header;
  pv_stream streams[PV_CLASSES] = {[PV_OPEN] = {count, read_source, open}};
  header->provisional = !header->complete && header->settings.keep != PV_KEEP_ALL &&
                        leg->gathered.whole && !leg->gathered.lacking;
  for (int kind = 0; kind < PV_OPEN && header->provisional; kind++)
    if (!pv_keeps(header->settings.keep, (pv_class)kind))
      streams[kind] =
          (pv_stream){leg->gathered.boxes[kind].count, read_boxes, &leg->gathered.boxes[kind]};
  if (!pv_output_write_head(&leg->output, header, streams, leg->error)) return false;
  add_volume(leg, &open->backlog_volume);
  return true;
}

static bool store(pv_leg *leg, const pv_queue *queue, pv_tally found, bool finished) {
  pv_header *header = leg->header;
  if (!pv_output_seal(&leg->output, header, finished, leg->error)) return false;
  for (int kind = 0; kind < PV_OPEN; kind++)
    if (!pv_keeps(header->settings.keep, (pv_class)kind)) {
      header->tally.counts[kind] = found.counts[kind];
      header->tally.checksums[kind] = found.checksums[kind];
    }
  header->provisional = false;
  header->complete |= finished && leg->request->no_join;
  if (header->complete) return check_stored(leg, found) && commit(leg);

  const uint64_t backlog = pv_backlog_count(&leg->backlog), count = queue->count + backlog;
  const uint64_t backlog_row = pv_world_offset(&leg->world, count) + queue->count;
  source open = {.queue = queue, .backlog = &leg->backlog, .measure = leg->measure};
  header->statistics.checkpoints++;
  return write_head(leg, &open, count) && check_stored(leg, found) && commit(leg) &&
         pv_backlog_move(&leg->backlog, &leg->world, leg->output.path, header, backlog_row, backlog,
                         open.backlog_checksum, leg->error);
}

/* With no output, a backlog is not read. The boxes that were loaded still cover the set. */
static bool settle_in_memory(pv_leg *leg, pv_tally found, bool finished) {
  pv_header *header = leg->header;
  header->tally = found;
  header->complete = finished;
  header->part_count = 0;
  if (pv_world_max(&leg->world, pv_backlog_count(&leg->backlog)))
    memcpy(header->volume.most, leg->loaded_volume.most, sizeof header->volume.most);
  return !finished || pv_backlog_check(&leg->backlog, &leg->world, leg->error);
}

static void learn_cost(pv_leg *leg, double seconds) {
  const double bytes =
      (double)leg->header->tally.counts[PV_OPEN] * (double)pv_box_bytes(leg->header->model->n);
  leg->header->statistics.checkpoint_seconds += seconds;
  if (bytes >= LARGE_QUEUE_BYTES)
    leg->header->statistics.seconds_per_byte = seconds / bytes;
  else
    leg->commit_seconds = seconds;
}

bool pv_leg_join(pv_leg *leg) {
  return pv_leg_prepare_output(leg) &&
         pv_output_join(&leg->output, leg->header, pv_leg_permit(leg), leg->error) && commit(leg);
}

bool pv_leg_save(pv_leg *leg, bool end) {
  pv_header *header = leg->header;
  const double start = pv_now();
  /* With no box being pruned and none in flight, the ranks' queues hold every open box once. */
  const pv_queue *queue = pv_search_hold(leg->search);
  pv_cluster_drain(leg->cluster, leg->error);
  pv_tally found = count_boxes(leg);
  const bool finished = end && found.counts[PV_OPEN] == 0;
  if (!gather_statistics(leg) || !pv_leg_flush(leg, true) ||
      (finished && header->settings.pave == PV_PAVE_SOLUTIONS && !keep_each_root_once(leg, &found)))
    return false;
  measure_boxes(leg, queue);
  if (!(leg->request->output ? store(leg, queue, found, finished)
                             : settle_in_memory(leg, found, finished)))
    return false;
  pv_search_release(leg->search);
  if (leg->request->output && !header->complete) learn_cost(leg, pv_now() - start);
  if (finished && !header->complete) pv_leg_join(leg);
  header->statistics.seconds = pv_now() - leg->clock_zero;
  return pv_ok(leg->error);
}
