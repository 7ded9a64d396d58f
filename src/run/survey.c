#include "run/survey.h"

#include "base/alloc.h"
#include "base/hash.h"
#include "kernel/cut.h"

/* An affordable search takes a few seconds on one core, and leaves a file that is quick to draw. */
#define AFFORDABLE_WORK 2e9
#define AFFORDABLE_BOXES 5e5

/* What one pilot search is meant to take. More gives a tighter hull and surer estimates, and delays
 * the start. */
#define PILOT_WORK 1.5e7

/* Where steps are dear even the smallest sample takes more. It may have half of what the earlier
 * ones have left of this. */
#define SPARE_WORK 5e8

/* The hull's paving gets finer until it has this many steps along each side, or this many boxes.
 * More see through weaker contraction, and delay the start. */
enum { MOST_HULL_STEPS = 256, MOST_HULL_BOXES = 1000 };

/* The open boxes of one depth in a sample, at its start and when its work is nearly spent. */
enum { LARGEST_SAMPLE = 512, SMALLEST_SAMPLE = 8 };

static bool must_stop(pv_survey *s) {
  if (pv_ok(s->error) && s->stop.gives_up(s->stop.context))
    pv_error_set(s->error, PV_STOPPED, "stopped early");
  return !pv_ok(s->error);
}

static bool gives_up(void *survey) {
  pv_survey *s = survey;
  return s->work + (double)pv_watch_work() > s->most_work || must_stop(s);
}

bool pv_survey_init(pv_survey *s, pv_plan *plan, pv_watch stop, pv_error *error) {
  const pv_boxes none = {.n = plan->model->n};
  *s = (pv_survey){plan, stop, error, .open = none, .next = none, .boundary = none};
  pv_pruner_init(&s->pruner, plan, pv_kernel_find(PV_KERNEL_PORTABLE), error);
  s->pruner.watch = (pv_watch){gives_up, s};
  return pv_ok(error);
}

void pv_survey_clear(pv_survey *s) {
  pv_pruner_clear(&s->pruner);
  pv_boxes_clear(&s->open);
  pv_boxes_clear(&s->next);
  pv_boxes_clear(&s->boundary);
}

static bool start(pv_survey *s, double most_work) {
  s->earlier_work += s->work;
  s->work = 0;
  s->most_work = most_work;
  s->open.count = s->next.count = s->boundary.count = 0;
  return pv_plan_root(s->plan, &s->open, s->error);
}

static bool append(pv_survey *s, pv_boxes *to, const pv_boxes *from) {
  return pv_boxes_append(to, from->records, from->count, s->error);
}

static void swap(pv_boxes *a, pv_boxes *b) {
  const pv_boxes first = *a;
  *a = *b, *b = first;
}

/* What no inner loop reports of a box: moving it, and Newton's matrices while they are small. */
static double unreported_work(const pv_model *model) {
  return model->n * (2 + fmin(model->e, 32) * fmin(model->e, 32) / 8);
}

/* Prunes a batch of `open`, and adds its children to `next`. The finished boxes are in the pruner's
 * outcome. False if the search must end; it then has lost no box. */
static bool prune_batch(pv_survey *s) {
  if (s->work > s->most_work || must_stop(s)) return false;
  pv_boxes *batch = &s->pruner.batch;
  batch->count = pv_min_size(s->open.count, pv_plan_batch(s->plan));
  s->open.count -= batch->count;
  memcpy(batch->records, pv_boxes_at(&s->open, s->open.count),
         batch->count * pv_box_bytes(batch->n));
  const bool finished = pv_pruner_run(&s->pruner);
  s->work += (double)pv_watch_work() + (double)batch->count * unreported_work(s->plan->model);
  return append(s, &s->next, &s->pruner.outcome.boxes[PV_OPEN]) && finished;
}

/* Half of the width, which does not overflow. */
static double radius(pv_interval x) { return x.hi / 2 - x.lo / 2; }

/* Far out, overflow leaves boxes undecided that say nothing of the set. */
static bool is_beyond_the_horizon(const double *box, int n) {
  for (int j = 0; j < n; j++)
    if (pv_is_unbounded(box[j], box[n + j]) && fmax(box[j], -box[n + j]) >= PV_HORIZON) return true;
  return false;
}

static void include(pv_interval *hull, const pv_boxes *boxes, pv_class kind) {
  const int n = boxes->n;
  for (size_t i = 0; i < boxes->count; i++) {
    const double *box = pv_boxes_at(boxes, i);
    if (kind != PV_INNER && is_beyond_the_horizon(box, n)) continue;
    for (int j = 0; j < n; j++)
      hull[j] = (pv_interval){fmin(hull[j].lo, box[j]), fmax(hull[j].hi, box[n + j])};
  }
}

static bool is_paved(const pv_plan *plan, int j) {
  return plan->settings.pave == PV_PAVE_SOLUTIONS || plan->model->variables[j].projected;
}

/* Whether some side of `part` is less than half of that of `whole`. */
static bool is_much_smaller(const pv_plan *plan, const pv_interval *part,
                            const pv_interval *whole) {
  for (int j = 0; j < plan->model->n; j++)
    if (is_paved(plan, j) && radius(part[j]) < radius(whole[j]) / 2) return true;
  return false;
}

/* Searches `open` until each side of a box is a step of the hull. What is undecided is then open
 * again, and `proved` includes the inner boxes. False if the search had to end. */
static bool pave_coarsely(pv_survey *s, const pv_interval *hull, int steps, pv_interval *proved) {
  for (int j = 0; j < s->plan->model->n; j++)
    s->plan->tolerances[j] = (pv_tolerance){radius(hull[j]) / steps * 2, PV_DEFAULT_REL_EPS};
  const pv_boxes *finished = s->pruner.outcome.boxes;
  while (s->open.count && prune_batch(s) && append(s, &s->boundary, &finished[PV_BOUNDARY])) {
    include(proved, &finished[PV_INNER], PV_INNER);
    if (!s->open.count) swap(&s->open, &s->next);
  }
  const bool complete = !s->open.count && !s->next.count;
  append(s, &s->open, &s->next);
  append(s, &s->open, &s->boundary);
  s->next.count = s->boundary.count = 0;
  return complete && pv_ok(s->error);
}

/* Zooms in while the hull shrinks, and takes finer steps when it does not. It is good enough once
 * the inner boxes span half of it. */
bool pv_survey_hull(pv_survey *s, pv_interval *hull) {
  const pv_model *model = s->plan->model;
  const size_t n = (size_t)model->n;
  pv_interval *proved = pv_alloc(2 * n, sizeof *proved, s->error);
  if (!proved) return false;
  pv_interval *found = proved + n;
  for (size_t j = 0; j < n; j++)
    hull[j] = model->variables[j].domain, proved[j] = (pv_interval){INFINITY, -INFINITY};
  bool goes_on = start(s, PILOT_WORK);
  for (int steps = 2; goes_on && steps <= MOST_HULL_STEPS;) {
    goes_on = pave_coarsely(s, hull, steps, proved);
    memcpy(found, proved, n * sizeof *found);
    include(found, &s->open, PV_OPEN);
    if (found->lo > found->hi) break;
    if (!is_much_smaller(s->plan, found, hull))
      steps *= 2, goes_on &= s->open.count < MOST_HULL_BOXES;
    memcpy(hull, found, n * sizeof *hull);
    goes_on &= is_much_smaller(s->plan, proved, hull);
  }
  free(proved);
  return pv_ok(s->error);
}

/* Keeps each box with this chance, as its bits decide. */
static void thin_out(pv_boxes *boxes, double chance) {
  size_t kept = 0;
  for (size_t i = 0; i < boxes->count; i++) {
    const pv_boxes one = {boxes->n, 1, 1, pv_boxes_at(boxes, i)};
    if ((double)pv_hash_end(pv_boxes_fingerprint(&one, PV_OPEN)) < chance * 0x1p64)
      memmove(pv_boxes_at(boxes, kept++), one.records, pv_box_bytes(one.n));
  }
  boxes->count = kept;
}

static double volume_of(const pv_boxes *boxes, const double *scales) {
  double sum = 0;
  for (size_t i = 0; i < boxes->count; i++) {
    const double *box = pv_boxes_at(boxes, i);
    double volume = !is_beyond_the_horizon(box, boxes->n);
    for (int j = 0; j < boxes->n; j++)
      if (scales[j] > 0) volume *= fmin((box[boxes->n + j] - box[j]) / scales[j], 1);
    sum += volume;
  }
  return sum;
}

/* The search goes depth by depth. A box that outlives a thinning with chance p stands for 1 / p
 * boxes, so the weighted sums estimate those of the whole tree. */
pv_estimate pv_survey_estimate(pv_survey *s, const pv_settings *settings, const double *scales) {
  s->plan->settings = *settings;
  for (int j = 0; j < s->plan->model->n; j++)
    s->plan->tolerances[j] = pv_tolerance_of(settings, s->plan->model, 0, j);
  const double spare = SPARE_WORK - s->earlier_work - s->work;
  pv_estimate e = {.affordable = start(s, fmax(spare / 2, PILOT_WORK))};
  for (double weight = 1, work = 0; e.affordable && s->open.count;) {
    const double before = s->work;
    e.affordable = prune_batch(s);
    work += weight * (s->work - before);
    for (int kind = 0; kind < PV_OPEN; kind++) {
      e.boxes[kind] += weight * (double)s->pruner.outcome.boxes[kind].count;
      e.volumes[kind] += weight * volume_of(&s->pruner.outcome.boxes[kind], scales);
    }
    e.affordable &=
        work <= AFFORDABLE_WORK && e.boxes[PV_INNER] + e.boxes[PV_BOUNDARY] <= AFFORDABLE_BOXES;
    if (s->open.count) continue;
    swap(&s->open, &s->next);
    const double left = fmax(1 - s->work / PILOT_WORK, 0),
                 chance =
                     fmax(LARGEST_SAMPLE * left * left, SMALLEST_SAMPLE) / (double)s->open.count;
    if (chance < 1) thin_out(&s->open, chance), weight /= chance;
  }
  return e;
}
