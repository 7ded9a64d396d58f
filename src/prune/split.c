#include "prune/split.h"

#include <float.h>
#include <math.h>

/* The midpoint. An unbounded interval is cut at 0, and then ever further out. */
static double cut_of(double lo, double hi) {
  if (lo > -INFINITY && hi < INFINITY) return 0.5 * lo + 0.5 * hi;
  if (lo < 0 && hi > 0) return 0;
  const double near = lo >= 0 ? lo : -hi;
  const double far = near < 1 ? 2 : near < DBL_MAX / 2 ? 2 * near : DBL_MAX;
  return lo >= 0 ? far : -far;
}

static bool is_wide(double lo, double hi, double eps, double rel_eps) {
  const double width = hi - lo;
  return width > eps && (width > rel_eps * (hi > -lo ? hi : -lo) || width == INFINITY);
}

static void set_state(double *box, int n, uint64_t state) {
  pv_box_clear_tag(box, n);
  pv_box_set_tag(box, n, 0, state);
}

/* Newton narrows a deferred variable, so splitting it is the last resort. That still helps while
 * it spans a noticeable part of its domain: each slice confines the free variables below eps. */
static bool is_noticeable(double width, pv_interval domain) {
  return 32 * width > domain.hi - domain.lo;
}

/* Bisects the next wide variable, round robin, among the deferred ones or among the others. */
static inline bool bisect(const pv_plan *plan, uint64_t state, bool deferred, double *box) {
  const int n = plan->model->n, stage = pv_state_stage(state);
  const double eps = plan->settings.eps[stage], rel_eps = plan->settings.rel_eps;
  for (int tried = 0, j = pv_state_next(state); tried < n; tried++, j = j + 1 < n ? j + 1 : 0) {
    const double lo = box[j], hi = box[n + j];
    if (pv_box_bit(box, n, j) != deferred || !is_wide(lo, hi, eps, rel_eps)) continue;
    if (deferred && !is_noticeable(hi - lo, plan->model->variables[j].domain)) continue;
    const double cut = cut_of(lo, hi) + 0.0; /* never -0 */
    if (!(lo < cut && cut < hi)) continue;
    /* Both halves hold the cut, so together they are the box. */
    double *upper_half = box + pv_box_doubles(n);
    set_state(box, n, pv_state(stage, j + 1 < n ? j + 1 : 0));
    memcpy(upper_half, box, pv_box_bytes(n));
    box[n + j] = upper_half[j] = cut;
    return true;
  }
  return false;
}

void pv_split(const pv_plan *plan, uint64_t state, pv_outcome *outcome) {
  const int n = plan->model->n, stage = pv_state_stage(state);
  double *box = pv_outcome_next(outcome, PV_OPEN);
  if (bisect(plan, state, false, box) || bisect(plan, state, true, box)) {
    outcome->boxes[PV_OPEN].count += 2;
    outcome->branches++;
  } else if (stage + 1 < plan->settings.stages) {
    /* As if it had been stored and read back to be refined: when that happened makes no difference.
     */
    set_state(box, n, pv_state(stage + 1, 0));
    outcome->boxes[PV_OPEN].count++;
  } else {
    pv_box_clear_tag(box, n);
    memcpy(pv_outcome_next(outcome, PV_BOUNDARY), box, pv_box_bytes(n));
    outcome->boxes[PV_BOUNDARY].count++;
  }
}
