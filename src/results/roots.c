#include "results/roots.h"

#include <math.h>

#include "base/alloc.h"
#include "prune/pruner.h"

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

typedef struct {
  double absolute, relative;
} gap;

/* Marks where the boxes from `first` on, up to the next mark, fall apart along one axis. */
static bool cut_along(const pv_boxes *boxes, size_t first, bool *starts, int axis, gap g) {
  size_t end = first + 1;
  while (!starts[end]) end++;
  sort(boxes, first, end, axis);
  bool cut = false;
  double reach = pv_boxes_at(boxes, first)[boxes->n + axis];
  for (size_t i = first + 1; i < end; i++) {
    const double *box = pv_boxes_at(boxes, i);
    starts[i] = box[axis] - reach > fmax(g.absolute, g.relative * fabs(reach));
    cut |= starts[i];
    reach = fmax(reach, box[boxes->n + axis]);
  }
  return cut;
}

/* Reorders the boxes into groups that no gap across an axis divides. Returns a mark for the first
 * box of each, and one past the last. */
static bool *group(const pv_boxes *boxes, gap g, pv_error *error) {
  bool *starts = pv_alloc(boxes->count + 1, sizeof *starts, error);
  if (!starts) return NULL;
  starts[0] = starts[boxes->count] = true;
  for (size_t first = 0; first < boxes->count; first++)
    for (int axis = 0, whole = 0; starts[first] && !starts[first + 1] && whole < boxes->n;
         axis = (axis + 1) % boxes->n)
      whole = cut_along(boxes, first, starts, axis, g) ? 1 : whole + 1;
  return starts;
}

static void extend(double *hull, const double *box, int n) {
  for (int j = 0; j < n; j++) {
    hull[j] = fmin(hull[j], box[j]);
    hull[n + j] = fmax(hull[n + j], box[n + j]);
  }
}

/* Each of two inner boxes holds a root. If all solutions in their hull lie in one inner box, those
 * roots are the same. */
static bool hold_one_root(pv_pruner *pruner, const double *a, const double *b) {
  const int n = pruner->batch.n;
  if (memcmp(a, b, 2 * (size_t)n * sizeof *a) == 0) return true;
  memcpy(pruner->batch.records, a, pv_box_bytes(n));
  extend(pruner->batch.records, b, n);
  pv_box_clear_tag(pruner->batch.records, n);
  pruner->batch.count = 1;
  pv_pruner_run(pruner);
  const pv_boxes *made = pruner->outcome.boxes;
  return made[PV_INNER].count == 1 && !made[PV_BOUNDARY].count && !made[PV_OPEN].count;
}

/* Moves a box that is at the upper end of a periodic domain back by the period, rounding outward.
 * False if there is no such end. */
static bool wrap(const pv_model *model, double *box) {
  bool moved = false;
  for (int j = 0; j < model->n; j++) {
    const pv_interval domain = model->variables[j].domain;
    const double period = domain.hi - domain.lo, slack = 0x1p-48 * fmax(-domain.lo, domain.hi);
    if (!model->variables[j].periodic || box[model->n + j] < domain.hi - slack) continue;
    box[j] = box[j] - period - slack;
    box[model->n + j] = box[model->n + j] - period + slack;
    moved = true;
  }
  return moved;
}

static bool overlap(const double *a, const double *b, int n) {
  for (int j = 0; j < n; j++)
    if (a[j] > b[n + j] || b[j] > a[n + j]) return false;
  return true;
}

/* A root on a seam is found at both ends of the domain. The box at the lower end stays. */
static void join_seams(const pv_plan *plan, const pv_kernel *kernel, pv_pruner *pruner,
                       pv_boxes *inner, pv_error *error) {
  const size_t bytes = pv_box_bytes(inner->n);
  double *copy = pv_alloc(1, bytes, error);
  for (size_t i = inner->count; copy && i-- > 0;) {
    if (!wrap(plan->model, memcpy(copy, pv_boxes_at(inner, i), bytes))) continue;
    if (!pruner->kernel && !pv_pruner_init(pruner, plan, kernel, error)) break;
    size_t k = 0;
    while (k < inner->count && (k == i || !overlap(copy, pv_boxes_at(inner, k), inner->n) ||
                                !hold_one_root(pruner, copy, pv_boxes_at(inner, k))))
      k++;
    if (k < inner->count) memmove(pv_boxes_at(inner, i), pv_boxes_at(inner, --inner->count), bytes);
  }
  free(copy);
}

bool pv_roots_deduplicate(const pv_plan *plan, const pv_kernel *kernel, pv_boxes *inner,
                          pv_error *error) {
  pv_pruner pruner = {0};
  bool *starts = group(inner, (gap){0, 0}, error);
  size_t kept = 0;
  for (size_t first = 0, end = 1; starts && first < inner->count; first = end++) {
    while (!starts[end]) end++;
    if (end > first + 1 && !pruner.kernel && !pv_pruner_init(&pruner, plan, kernel, error)) break;
    sort(inner, first, end, 0);
    for (size_t i = first, group_kept = kept; i < end; i++) {
      size_t k = group_kept;
      while (k < kept && !hold_one_root(&pruner, pv_boxes_at(inner, k), pv_boxes_at(inner, i))) k++;
      if (k == kept)
        memmove(pv_boxes_at(inner, kept++), pv_boxes_at(inner, i), pv_box_bytes(inner->n));
    }
  }
  if (pv_ok(error)) inner->count = kept;
  if (pv_ok(error)) join_seams(plan, kernel, &pruner, inner, error);
  pv_pruner_clear(&pruner);
  free(starts);
  return pv_ok(error);
}

bool pv_findings_init(pv_findings *f, const pv_boxes *boxes, const pv_settings *settings,
                      pv_error *error) {
  const pv_boxes *boundary = &boxes[PV_BOUNDARY];
  const int n = boundary->n;
  *f = (pv_findings){true, {.n = n}, {.n = n}};
  /* Contraction leaves gaps between boxes that were neighbours. */
  bool *starts = group(boundary, (gap){2 * pv_final_eps(settings), 2 * settings->rel_eps}, error);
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
