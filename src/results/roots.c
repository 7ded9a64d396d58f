#include "results/roots.h"

#include <math.h>

#include "base/alloc.h"
#include "results/identity.h"

/* Sorts by the bounds from one on. The rest of the record breaks ties. */
typedef struct {
  size_t first, words;
} ordering;

static int compare(const void *first, const void *second, void *context) {
  const ordering *o = context;
  const double *a = first, *b = second;
  for (size_t i = o->first; i < o->words; i++)
    if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
  return 0;
}

static void sort(const pv_boxes *boxes, size_t first, size_t end, int axis) {
  if (end > first)
    qsort_r(pv_boxes_at(boxes, first), end - first, pv_box_bytes(boxes->n), compare,
            &(ordering){(size_t)axis, 2 * (size_t)boxes->n});
}

/* Contraction leaves gaps between boxes that were neighbours. Up to this many times eps they still
 * count as one cluster. */
enum { CLUSTER_GAP = 2 };

/* Marks where the boxes from `first` on, up to the next mark, fall apart along one axis. */
static bool cut_along(const pv_boxes *boxes, size_t first, bool *starts, int axis,
                      pv_tolerance gap) {
  size_t end = first + 1;
  while (!starts[end]) end++;
  sort(boxes, first, end, axis);
  bool cut = false;
  double reach = pv_boxes_at(boxes, first)[boxes->n + axis];
  for (size_t i = first + 1; i < end; i++) {
    const double *box = pv_boxes_at(boxes, i);
    starts[i] = box[axis] - reach > fmax(gap.absolute, gap.relative * fabs(reach));
    cut |= starts[i];
    reach = fmax(reach, box[boxes->n + axis]);
  }
  return cut;
}

/* Reorders the boxes into groups that no gap across an axis divides, beyond those allowed, if any.
 * Returns a mark for the first box of each, and one past the last. */
static bool *group(const pv_boxes *boxes, const pv_tolerance *gaps, pv_error *error) {
  bool *starts = pv_alloc(boxes->count + 1, sizeof *starts, error);
  if (!starts) return NULL;
  starts[0] = starts[boxes->count] = true;
  for (size_t first = 0; first < boxes->count; first++)
    for (int axis = 0, whole = 0; starts[first] && !starts[first + 1] && whole < boxes->n;
         axis = (axis + 1) % boxes->n)
      whole = cut_along(boxes, first, starts, axis, gaps ? gaps[axis] : (pv_tolerance){0, 0})
                  ? 1
                  : whole + 1;
  return starts;
}

static void extend(double *hull, const double *box, int n) {
  for (int j = 0; j < n; j++) {
    hull[j] = fmin(hull[j], box[j]);
    hull[n + j] = fmax(hull[n + j], box[n + j]);
  }
}

/* The point of a period from which keys are measured, as a share of it. Any would do, but roots are
 * often symmetric about a round one, and would then have equal keys. */
#define KEY_ORIGIN 0.3183

/* Sets a key, whose tag is the box's index, such that boxes which meet have keys which meet, even
 * if they meet across a seam. A periodic coordinate becomes its distance from one point of the
 * circle, which changes no faster than the coordinate does. */
static void set_key(const pv_model *model, double *key, const double *box, size_t index) {
  const int n = model->n;
  memcpy(key, box, pv_box_bytes(n));
  pv_box_set_tag(key, n, 0, index);
  for (int j = 0; j < n; j++) {
    if (!model->variables[j].periodic) continue;
    const pv_interval domain = model->variables[j].domain;
    const double period = domain.hi - domain.lo, radius = (box[n + j] - box[j]) / 2;
    const double distance =
        fabs(remainder(box[j] + radius - (domain.lo + KEY_ORIGIN * period), period));
    const double error = 4 * pv_period_error(domain, fmax(-box[j], box[n + j]));
    key[j] = distance - radius - error;
    key[n + j] = distance + radius + error;
  }
}

/* With more pairs of an inner and a boundary box than this, the end of a run does not compare them.
 */
enum { MOST_PAIRS = 1 << 26 };

typedef struct {
  const double *box;
  int upper_seams; /* the periodic variables in which it reaches the upper end of the domain */
  bool root;       /* it stays, or holds the root of one that does */
} candidate;

static candidate candidate_for(const pv_model *model, const double *box) {
  candidate c = {box, 0, false};
  for (int j = 0; j < model->n; j++) {
    const pv_interval domain = model->variables[j].domain;
    c.upper_seams +=
        model->variables[j].periodic && box[model->n + j] >= domain.hi - pv_period_error(domain, 0);
  }
  return c;
}

static int by_preference(const void *first, const void *second, void *order) {
  const candidate *a = first, *b = second;
  return a->upper_seams != b->upper_seams ? a->upper_seams - b->upper_seams
                                          : compare(a->box, b->box, order);
}

/* A box that holds the root of one that stays is dropped, which loses nothing, since it holds no
 * other solution. One that is proved apart from all that stay stays too. Any other is undecided. */
static void sift(pv_identifier *identifier, candidate *candidates, size_t count, pv_boxes *kept,
                 pv_boxes *boundary) {
  const int n = kept->n;
  qsort_r(candidates, count, sizeof *candidates, by_preference, &(ordering){0, 2 * (size_t)n});
  const size_t first = kept->count;
  for (size_t i = 0; i < count && pv_ok(identifier->error); i++) {
    const double *box = candidates[i].box;
    bool same = false, apart = true;
    for (size_t k = first; k < kept->count && !same; k++) {
      const pv_identity identity = pv_identify(identifier, pv_boxes_at(kept, k), box);
      same = identity == PV_SAME_ROOT;
      apart &= identity == PV_OTHER_ROOT;
    }
    for (size_t k = 0; k < i && !same && !apart; k++)
      same = candidates[k].root && pv_identify(identifier, candidates[k].box, box) == PV_SAME_ROOT;
    candidates[i].root = same || apart;
    if (apart)
      pv_boxes_append(kept, box, 1, identifier->error);
    else if (!same && pv_boxes_append(boundary, box, 1, identifier->error))
      pv_box_clear_tag(pv_boxes_at(boundary, boundary->count - 1), n);
  }
}

/* The box of a root that constants widen may take in boundary boxes. All their solutions are then
 * in an inner box, so to drop them loses nothing. */
static void drop_covered(const pv_boxes *inner, pv_boxes *boundary) {
  const size_t total = boundary->count;
  if (inner->count * total > MOST_PAIRS) return;
  boundary->count = 0;
  for (size_t i = 0; i < total; i++) {
    const double *box = pv_boxes_at(boundary, i);
    bool covered = false;
    for (size_t k = 0; k < inner->count && !covered; k++)
      covered = pv_box_lies_in(box, pv_boxes_at(inner, k), inner->n);
    if (!covered) memmove(pv_boxes_at(boundary, boundary->count++), box, pv_box_bytes(inner->n));
  }
}

bool pv_roots_deduplicate(const pv_plan *plan, const pv_kernel *kernel, pv_boxes *boxes,
                          pv_error *error) {
  const pv_boxes *inner = &boxes[PV_INNER];
  pv_boxes keys = {.n = inner->n}, kept = keys;
  pv_identifier identifier;
  pv_identifier_init(&identifier, plan, kernel, error);
  candidate *candidates = pv_alloc(inner->count, sizeof *candidates, error);
  if (pv_boxes_reserve(&keys, inner->count, error))
    for (; keys.count < inner->count; keys.count++)
      set_key(plan->model, pv_boxes_at(&keys, keys.count), pv_boxes_at(inner, keys.count),
              keys.count);
  /* Boxes of different groups do not meet, so their roots differ. */
  bool *starts = group(&keys, NULL, error);
  for (size_t i = 0, count = 0; starts && candidates && i < keys.count && pv_ok(error); i++) {
    const size_t index = pv_box_tag(pv_boxes_at(&keys, i), keys.n, 0);
    candidates[count++] = candidate_for(plan->model, pv_boxes_at(inner, index));
    if (!starts[i + 1]) continue;
    sift(&identifier, candidates, count, &kept, &boxes[PV_BOUNDARY]);
    count = 0;
  }
  if (pv_ok(error)) {
    const pv_boxes all = *inner;
    boxes[PV_INNER] = kept;
    kept = all;
    if (plan->settings.strategy == PV_STRATEGY_AUTO && pv_model_is_uncertain(plan->model))
      drop_covered(inner, &boxes[PV_BOUNDARY]);
  }
  pv_identifier_clear(&identifier);
  pv_boxes_clear(&keys);
  pv_boxes_clear(&kept);
  free(candidates);
  free(starts);
  return pv_ok(error);
}

bool pv_findings_init(pv_findings *f, const pv_boxes *boxes, const pv_settings *settings,
                      pv_error *error) {
  const pv_boxes *boundary = &boxes[PV_BOUNDARY];
  const int n = boundary->n;
  *f = (pv_findings){true, {.n = n}, {.n = n}};
  pv_tolerance *gaps = pv_alloc((size_t)n, sizeof *gaps, error);
  for (int j = 0; gaps && j < n; j++) {
    const double named = pv_own_width(settings, n, settings->levels - 1, j);
    gaps[j] = (pv_tolerance){CLUSTER_GAP * (named > 0 ? named : pv_final_eps(settings)),
                             CLUSTER_GAP * settings->rel_eps};
  }
  bool *starts = group(boundary, gaps, error);
  free(gaps);
  for (size_t i = 0; starts && i < boundary->count; i++) {
    if (starts[i] && !pv_boxes_append(&f->clusters, pv_boxes_at(boundary, i), 1, error)) break;
    double *hull = pv_boxes_at(&f->clusters, f->clusters.count - 1);
    extend(hull, pv_boxes_at(boundary, i), n);
    pv_box_set_tag(hull, n, 0, pv_box_tag(hull, n, 0) + 1);
  }
  free(starts);
  pv_boxes_append(&f->roots, boxes[PV_INNER].records, boxes[PV_INNER].count, error);
  sort(&f->roots, 0, f->roots.count, 0);
  sort(&f->clusters, 0, f->clusters.count, 0);
  return pv_ok(error);
}

void pv_findings_clear(pv_findings *f) {
  pv_boxes_clear(&f->roots);
  pv_boxes_clear(&f->clusters);
  f->known = false;
}
