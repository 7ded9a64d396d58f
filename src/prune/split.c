#include "prune/split.h"

#include <math.h>

/* Further out, powers overflow and nothing more could be refuted. */
#define HORIZON 0x1p100

static bool is_unbounded(double lo, double hi) { return lo == -INFINITY || hi == INFINITY; }

/* An unbounded interval is cut at 0, and then at the square of its finite end. */
static double cut_of(const pv_plan *plan, double lo, double hi) {
  if (!is_unbounded(lo, hi)) return (1 - plan->cut) * lo + plan->cut * hi;
  if (lo < 0 && hi > 0) return 0;
  const double near = lo >= 0 ? lo : -hi, far = near < 2 ? 4 : fmin(near * near, HORIZON);
  return lo >= 0 ? far : -far;
}

static bool is_wide(const pv_plan *plan, int stage, int j, double lo, double hi) {
  const pv_tolerance tolerance = plan->tolerances[j];
  const double width = hi - lo;
  return width > tolerance.scale * plan->settings.eps[stage] &&
         (width > tolerance.relative * (hi > -lo ? hi : -lo) || width == INFINITY);
}

static void set_state(double *box, int n, pv_state state) {
  pv_box_clear_tag(box, n);
  pv_box_set_tag(box, n, 0, pv_state_word(state));
}

/* Both halves hold the cut, so together they are the box. Between two neighbouring integers there
 * is no other. */
static inline bool bisect(const pv_plan *plan, pv_state state, int j, double *box) {
  const int n = plan->model->n;
  const double lo = box[j], hi = box[n + j];
  double below = cut_of(plan, lo, hi) + 0.0, above = below; /* never -0 */
  if (plan->model->variables[j].integer && fabs(below) < 0x1p52) {
    below = floor(below) + 0.0;
    if (below == hi) below--;
    above = below + 1;
  }
  if (!(lo <= below && below < hi && lo < above && above <= hi)) return false;
  double *upper_half = box + pv_box_doubles(n);
  state.next = j + 1 < n ? j + 1 : 0;
  set_state(box, n, state);
  memcpy(upper_half, box, pv_box_bytes(n));
  box[n + j] = below;
  upper_half[j] = above;
  return true;
}

static bool marks(const unsigned *lanes, int j, unsigned lane) {
  return lanes && lanes[j] >> lane & 1;
}

/* Newton narrows a deferred variable, so splitting it is the last resort. That still helps while
 * it spans a noticeable part of its domain: each slice confines the free variables below eps. */
static bool is_noticeable(double width, pv_interval domain) {
  return 32 * width > domain.hi - domain.lo;
}

/* Bisects the next wide variable, round robin, among the deferred ones or among the others. */
static inline bool bisect_next(const pv_plan *plan, pv_state state, pv_split_hints hints,
                               unsigned lane, bool deferred, double *box) {
  const int n = plan->model->n;
  for (int tried = 0, j = state.next; tried < n; tried++, j = j + 1 < n ? j + 1 : 0) {
    const double lo = box[j], hi = box[n + j];
    if (marks(hints.deferred, j, lane) != deferred || marks(hints.idle, j, lane) ||
        !is_wide(plan, state.stage, j, lo, hi))
      continue;
    if (deferred && !is_noticeable(hi - lo, plan->model->variables[j].domain)) continue;
    if (bisect(plan, state, j, box)) return true;
  }
  return false;
}

/* The unbounded variable that matters and reaches least far, or -1. While there is one, splitting
 * another would only multiply the boxes that reach the horizon. */
static int unbounded_variable(const pv_plan *plan, pv_split_hints hints, unsigned lane,
                              const double *box) {
  const int n = plan->model->n;
  int best = -1;
  double least = INFINITY;
  for (int j = 0; plan->unbounded && j < n; j++) {
    const double reach = fmax(box[j], -box[n + j]);
    if (!is_unbounded(box[j], box[n + j]) || marks(hints.idle, j, lane)) continue;
    if (reach >= HORIZON) return j;
    if (reach < least) least = reach, best = j;
  }
  return best;
}

void pv_split(const pv_plan *plan, pv_state state, pv_split_hints hints, unsigned lane,
              pv_outcome *outcome) {
  const int n = plan->model->n;
  double *box = pv_outcome_next(outcome, PV_OPEN);
  const int unbounded = unbounded_variable(plan, hints, lane, box);
  if (unbounded >= 0 ? fmax(box[unbounded], -box[n + unbounded]) < HORIZON &&
                           bisect(plan, state, unbounded, box)
                     : bisect_next(plan, state, hints, lane, false, box) ||
                           (hints.deferred && bisect_next(plan, state, hints, lane, true, box))) {
    outcome->boxes[PV_OPEN].count += 2;
    outcome->branches++;
  } else if (state.stage + 1 < plan->settings.stages) {
    /* As if it had been stored, and read back to be refined: it makes no difference when. */
    set_state(box, n, (pv_state){.stage = state.stage + 1});
    outcome->boxes[PV_OPEN].count++;
  } else {
    pv_box_clear_tag(box, n);
    memcpy(pv_outcome_next(outcome, PV_BOUNDARY), box, pv_box_bytes(n));
    outcome->boxes[PV_BOUNDARY].count++;
  }
}
