/* Takes the finished boxes from the search: to the output, the caller, and those gathered. */
#include "run/leg.h"

bool pv_leg_hand_over_gathered(pv_leg *leg) {
  const pv_observer *o = leg->observer;
  for (int kind = 0; kind < PV_OPEN && o->boxes; kind++)
    if (leg->gathered.boxes[kind].count &&
        !o->boxes(o->context, (pv_class)kind, &leg->gathered.boxes[kind], leg->error))
      return false;
  return true;
}

/* The boxes that are gathered wait, since some may turn out to hold the same root. */
static bool hand_over(pv_leg *leg, const pv_queue *results) {
  if (leg->gathered.whole) return true;
  pv_leg_hand_over_gathered(leg);
  pv_gathered_clear(&leg->gathered);
  const pv_observer *o = leg->observer;
  if (!o->boxes) return pv_world_agree(&leg->world, leg->error);
  pv_boxes run;
  for (int kind = 0; kind < PV_OPEN; kind++)
    for (size_t first = 0; first < results[kind].count && pv_ok(leg->error); first += run.count) {
      run = pv_queue_run(&results[kind], first);
      o->boxes(o->context, (pv_class)kind, &run, leg->error);
    }
  return pv_world_agree(&leg->world, leg->error);
}

static bool read_queue(void *queue, uint64_t first, size_t count, double *records,
                       pv_error *error) {
  (void)error;
  pv_queue_copy(queue, first, count, records);
  return true;
}

/* The few inherited boxes that have waited go first, now that it is known what follows them. */
static bool append(pv_leg *leg, pv_class kind, const pv_queue *results, bool last) {
  const uint64_t waiting = leg->uncopied[kind];
  uint64_t count = results->count;
  leg->uncopied[kind] = 0;
  if (waiting) pv_world_sum(&leg->world, &count, 1);
  const pv_stream boxes = {results->count, read_queue, (void *)results};
  return pv_output_copy(&leg->output, leg->backlog.reader, kind, 0, waiting,
                        last ? count : PV_MANY_ROWS, (pv_permit){0}, leg->error) &&
         pv_output_append(&leg->output, kind, boxes, last ? 0 : PV_MANY_ROWS, leg->error);
}

bool pv_leg_flush(pv_leg *leg, bool last) {
  const pv_queue *results = pv_search_take_results(leg->search);
  bool written =
      pv_gathered_add(&leg->gathered, &leg->world, results, leg->error) && hand_over(leg, results);
  for (int kind = 0; kind < PV_OPEN && written && leg->request->output; kind++)
    written = append(leg, (pv_class)kind, &results[kind], last);
  pv_search_recycle(leg->search);
  return written;
}
