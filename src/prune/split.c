#include "prune/split.h"

#include <math.h>

/* Further out, powers overflow and nothing more could be refuted. */
#define HORIZON 0x1p100

/* How many times narrower than eps a dominant variable may get. */
#define MOST_BELOW_EPS 50

static bool is_unbounded(double lo, double hi) { return lo == -INFINITY || hi == INFINITY; }

/* An unbounded interval is cut at 0, and then at the square of its finite end. */
static double cut_of(const pv_plan *plan, double lo, double hi) {
  if (!is_unbounded(lo, hi)) return (1 - plan->cut) * lo + plan->cut * hi;
  if (lo < 0 && hi > 0) return 0;
  const double near = lo >= 0 ? lo : -hi, far = near < 2 ? 4 : fmin(near * near, HORIZON);
  return lo >= 0 ? far : -far;
}

static bool is_wide(const pv_plan *plan, int level, int j, double lo, double hi) {
  const pv_tolerance tolerance = plan->tolerances[level * plan->model->n + j];
  const double width = hi - lo;
  return width > tolerance.absolute &&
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
  for (int i = 0; i < n; i++) upper_half[i] = box[i], upper_half[n + i] = box[n + i];
  set_state(upper_half, n, state);
  box[n + j] = below;
  upper_half[j] = above;
  return true;
}

static bool marks(const unsigned *lanes, int j, const pv_split_hints *hints) {
  return lanes && lanes[j] >> hints->lane & 1;
}

static bool is_splittable(const pv_plan *plan, pv_state state, const pv_split_hints *hints, int j,
                          const double *box) {
  const bool deferred = (hints->advice & pv_deferred_bit(j)) && marks(hints->solved, j, hints);
  return !deferred && !marks(hints->idle, j, hints) &&
         is_wide(plan, state.level, j, box[j], box[plan->model->n + j]);
}

/* Round robin. */
static inline bool bisect_next(const pv_plan *plan, pv_state state, const pv_split_hints *hints,
                               double *box) {
  const int n = plan->model->n;
  for (int tried = 0, j = state.next; tried < n; tried++, j = j + 1 < n ? j + 1 : 0)
    if (is_splittable(plan, state, hints, j, box) && bisect(plan, state, j, box)) return true;
  return false;
}

/* The favourite waits while a solved variable has to take its turn. */
static inline bool bisect_favourite(const pv_plan *plan, pv_state state,
                                    const pv_split_hints *hints, double *box) {
  const int n = plan->model->n, j = (int)(hints->advice / pv_favourite_bits(0)) - 1;
  if (j < 0) return false;
  for (int k = 0; k < n; k++)
    if (marks(hints->solved, k, hints) && is_splittable(plan, state, hints, k, box)) return false;
  const double beyond =
      hints->advice & PV_DOMINANT_BIT ? (box[n + j] - box[j]) * MOST_BELOW_EPS : 0;
  return is_wide(plan, state.level, j, box[j], box[n + j] + beyond) && bisect(plan, state, j, box);
}

/* The unbounded variable that matters and reaches least far, or -1. While there is one, splitting
 * another would only multiply the boxes that reach the horizon. */
static int unbounded_variable(const pv_plan *plan, const pv_split_hints *hints, const double *box) {
  const int n = plan->model->n;
  int best = -1;
  double least = INFINITY;
  for (int j = 0; plan->unbounded && j < n; j++) {
    const double reach = fmax(box[j], -box[n + j]);
    if (!is_unbounded(box[j], box[n + j]) || marks(hints->idle, j, hints)) continue;
    if (reach >= HORIZON) return j;
    if (reach < least) least = reach, best = j;
  }
  return best;
}

void pv_split(const pv_plan *plan, pv_state state, const pv_split_hints *hints,
              pv_outcome *outcome) {
  const int n = plan->model->n;
  double *box = pv_outcome_next(outcome, PV_OPEN);
  const int unbounded = unbounded_variable(plan, hints, box);
  if (unbounded >= 0
          ? fmax(box[unbounded], -box[n + unbounded]) < HORIZON &&
                bisect(plan, state, unbounded, box)
          : bisect_favourite(plan, state, hints, box) || bisect_next(plan, state, hints, box)) {
    outcome->boxes[PV_OPEN].count += 2;
    outcome->branches++;
  } else if (state.level + 1 < plan->settings.levels) {
    /* As if it had been stored, and read back to be refined: it makes no difference when. */
    set_state(box, n, (pv_state){.level = state.level + 1});
    outcome->boxes[PV_OPEN].count++;
  } else {
    pv_box_clear_tag(box, n);
    memcpy(pv_outcome_next(outcome, PV_BOUNDARY), box, pv_box_bytes(n));
    outcome->boxes[PV_BOUNDARY].count++;
  }
}
