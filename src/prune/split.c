#include "prune/split.h"

#include "kernel/cut.h"

/* How many times narrower than eps a dominant variable may get. More proves more, in more boxes. */
#define MOST_BELOW_EPS 50

/* A width is nearly eps if it is at most this many times less. More proves more, likewise. */
#define NEARLY_EPS 1.6

/* A side is cut beside 0 if it is this wide, and passes 0 by this share of the way to its other
 * cut. The cut misses 0 by this share of the width, since roots often lie there. */
#define LEAST_WIDTH_ACROSS_ZERO 0.01
#define LEAST_SHARE_ACROSS_ZERO 0.1
#define BESIDE_ZERO 1e-9

/* Where to cut in a search for roots. Products and powers are enclosed best where no sign changes,
 * and their errors grow with the magnitude. So a side is cut at 0 first, and then near the
 * geometric mean of its ends, each taken 1 further from 0. */
static double share_for_roots(double even, double lo, double hi) {
  const double width = hi - lo, near = hi > -lo ? lo : -hi, far = hi > -lo ? hi : -lo;
  if (!(width > LEAST_WIDTH_ACROSS_ZERO && far < PV_HORIZON)) return even;
  const double start = near > 0 ? near + 1 : 1;
  const double reach = width / (1 + sqrt((far + 1) / start)); /* from the near end */
  if (-near > LEAST_SHARE_ACROSS_ZERO * reach) return -lo / width + BESIDE_ZERO;
  const double share = 2 * even * reach / width;
  return hi > -lo ? share : 1 - share;
}

static void set_state(double *box, int n, pv_state state) {
  pv_box_clear_tag(box, n);
  pv_box_set_tag(box, n, 0, pv_state_word(state));
}

static inline bool bisect(const pv_splitting *how, int j, double *box) {
  const int n = how->plan->model->n;
  const double share = how->plan->sharpened && how->plan->square
                           ? share_for_roots(how->cut, box[j], box[n + j])
                           : how->cut;
  const pv_cut cut = pv_cut_at(share, box[j], box[n + j], how->plan->model->variables[j].integer);
  if (!cut.exists) return false;
  double *upper_half = box + pv_box_doubles(n);
  pv_state state = how->state;
  state.next = j + 1 < n ? j + 1 : 0;
  set_state(box, n, state);
  for (int i = 0; i < n; i++) upper_half[i] = box[i], upper_half[n + i] = box[n + i];
  set_state(upper_half, n, state);
  box[n + j] = cut.below;
  upper_half[j] = cut.above;
  return true;
}

static inline bool is_splittable(const pv_splitting *how, int j, const double *box) {
  return !(how->roles[j] & (PV_DEFERRED | PV_IDLE)) &&
         pv_is_wide(how, j, box[j], box[how->plan->model->n + j]);
}

/* Round robin. */
static inline bool bisect_next(const pv_splitting *how, double *box) {
  const int n = how->plan->model->n;
  for (int tried = 0, j = how->state.next; tried < n; tried++, j = j + 1 < n ? j + 1 : 0)
    if (is_splittable(how, j, box) && bisect(how, j, box)) return true;
  return false;
}

/* The favourite waits while a solved variable has to take its turn. */
static inline bool bisect_favourite(const pv_splitting *how, double *box) {
  const int n = how->plan->model->n, j = how->hints.favourite;
  if (!how->hints.has_favourite) return false;
  for (int k = 0; k < n; k++)
    if ((how->roles[k] & PV_SOLVED) && is_splittable(how, k, box)) return false;
  const double beyond = how->hints.dominant ? (box[n + j] - box[j]) * MOST_BELOW_EPS : 0;
  return pv_is_wide(how, j, box[j], box[n + j] + beyond) && bisect(how, j, box);
}

/* A relaxation brings a box to eps in few splits, so its free variables are often nearly as wide as
 * they may be. If Newton's method sees a proof coming, the widest is split once more. */
static bool bisect_for_proof(const pv_splitting *how, double *box) {
  const int n = how->plan->model->n;
  int widest = -1;
  double most = 0;
  for (int j = 0; how->plan->relaxed && how->hints.has_favourite && j < n; j++) {
    const double width = box[n + j] - box[j];
    if (!how->roles[j] && width > most && pv_is_wide(how, j, box[j], box[j] + NEARLY_EPS * width))
      widest = j, most = width;
  }
  return widest >= 0 && bisect(how, widest, box);
}

/* The unbounded variable that matters and reaches least far, or -1. While there is one, splitting
 * another would only multiply the boxes that reach the horizon. */
static int unbounded_variable(const pv_splitting *how, const double *box) {
  const int n = how->plan->model->n;
  int best = -1;
  double least = INFINITY;
  for (int j = 0; how->plan->unbounded && j < n; j++) {
    const double reach = fmax(box[j], -box[n + j]);
    if (!pv_is_unbounded(box[j], box[n + j]) || (how->roles[j] & PV_IDLE)) continue;
    if (reach >= PV_HORIZON) return j;
    if (reach < least) least = reach, best = j;
  }
  return best;
}

void pv_split(const pv_splitting *how, pv_outcome *outcome) {
  const int n = how->plan->model->n;
  double *box = pv_outcome_next(outcome, PV_OPEN);
  const int unbounded = unbounded_variable(how, box);
  if (unbounded >= 0
          ? fmax(box[unbounded], -box[n + unbounded]) < PV_HORIZON && bisect(how, unbounded, box)
          : bisect_favourite(how, box) || bisect_next(how, box) || bisect_for_proof(how, box)) {
    outcome->boxes[PV_OPEN].count += 2;
    outcome->branches++;
  } else if (how->state.level + 1 < how->plan->settings.levels) {
    /* As if it had been stored, and read back to be refined: it makes no difference when. */
    set_state(box, n, (pv_state){.level = how->state.level + 1});
    outcome->boxes[PV_OPEN].count++;
  } else {
    pv_box_clear_tag(box, n);
    memcpy(pv_outcome_next(outcome, PV_BOUNDARY), box, pv_box_bytes(n));
    outcome->boxes[PV_BOUNDARY].count++;
  }
}

bool pv_split_along(const pv_splitting *how, int variable, pv_outcome *outcome) {
  if (!bisect(how, variable, pv_outcome_next(outcome, PV_OPEN))) return false;
  outcome->boxes[PV_OPEN].count += 2;
  outcome->branches++;
  return true;
}
