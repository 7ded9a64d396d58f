/* The stage that goes below eps where that finishes a proof. A narrow box of a square system is
 * searched on trial, by the cheap stages. Only if that decides all of it does the result count; so
 * a singular root or a curve leaves the same boundary boxes as it would without. */
#include "prune/pruner.h"
#include "prune/single.h"

/* A trial is given up at so many open boxes, and so many prunes for each of those. More parts
 * closer roots, and takes longer over each box that stays undecided. An iterated map crowds its
 * roots, and Newton's method takes hold late, so it gets more. */
enum { MOST_OPEN = 16, MOST_OPEN_FOR_ITERATES = 256, PRUNES_PER_OPEN = 48 };

/* Nor does it keep more roots than this, or serve more variables. */
enum { MOST_ROOTS = 256, MOST_VARIABLES = 24 };

/* It cuts a side down to this share of its width, or to this share of its magnitude. */
#define LEAST_SHARE 0x1p-128
#define LEAST_RELATIVE_WIDTH 0x1p-48

extern const pv_kernel pv_this_kernel PV_PER_ISA(pv_kernel);
PV_DECLARE_STAGE(pv_hc4_quick);
PV_DECLARE_STAGE(pv_refute_iterates);
PV_DECLARE_STAGE(pv_newton_guiding);
PV_DECLARE_STAGE(pv_refute_extremes);
PV_DECLARE_STAGE(pv_prove_precisely);
PV_DECLARE_STAGE(pv_mark_thick);
PV_DECLARE_STAGE(pv_bisect_off_centre);

typedef struct {
  pv_plan plan; /* it shares all but its tolerances with the real one */
  pv_pruner pruner;
  pv_boxes roots;
  size_t most_open;
  pv_interval *sides;
} trial;

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  (void)shared, (void)error;
  return plan->square && plan->model->n <= MOST_VARIABLES;
}

static bool is_cheap(const pv_stage *stage) {
  return stage == &pv_hc4_quick || stage == &pv_refute_iterates || stage == &pv_newton_guiding ||
         stage == &pv_refute_extremes || stage == &pv_prove_precisely || stage == &pv_mark_thick ||
         stage == &pv_bisect_off_centre;
}

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  (void)shared;
  const size_t n = (size_t)plan->model->n;
  trial *t = pv_alloc(1, sizeof *t, error);
  if (!t) return NULL;
  *t = (trial){.plan = *plan, .roots.n = (int)n, .sides = pv_alloc(n, sizeof(pv_interval), error)};
  t->plan.settings.levels = 1;
  t->plan.tolerances = pv_alloc(n, sizeof(pv_tolerance), error);
  const pv_stage_list *list = pv_stages_for(plan->model, &plan->settings);
  t->plan.relaxed = false;
  t->most_open = MOST_OPEN;
  for (int i = 0; i < PV_MAX_STAGES; i++) {
    t->plan.stages[i].used &= is_cheap(list->stages[i]);
    if (t->plan.stages[i].used && list->stages[i] == &pv_refute_iterates)
      t->most_open = MOST_OPEN_FOR_ITERATES;
  }
  t->most_open = pv_min_size(t->most_open, pv_plan_batch(plan));
  pv_pruner_init(&t->pruner, &t->plan, &pv_this_kernel, error);
  pv_boxes_reserve(&t->roots, MOST_ROOTS, error);
  return t;
}

static void destroy(void *own) {
  trial *t = own;
  pv_pruner_clear(&t->pruner);
  pv_boxes_clear(&t->roots);
  free(t->plan.tolerances);
  free(t->sides);
  free(t);
}

/* There is room. */
static void append(pv_boxes *to, const pv_boxes *more) {
  memcpy(pv_boxes_at(to, to->count), more->records, more->count * pv_box_bytes(to->n));
  to->count += more->count;
}

/* A trial has its own limits. */
static void forgive_failures(const pv_boxes *open) {
  for (size_t i = 0; i < open->count; i++) {
    double *box = pv_boxes_at(open, i);
    pv_state state = pv_state_of(pv_box_tag(box, open->n, 0));
    state.history &= ~(uint32_t)PV_FAILURE_BITS;
    pv_box_set_tag(box, open->n, 0, pv_state_word(state));
  }
}

/* True if the box has no solution but in the inner boxes that are then in `roots`. */
static bool decide(trial *t, const pv_interval *sides) {
  const int n = t->roots.n;
  pv_boxes *open = &t->pruner.batch, *made = t->pruner.outcome.boxes;
  for (int j = 0; j < n; j++) {
    open->records[j] = sides[j].lo;
    open->records[n + j] = sides[j].hi;
    t->plan.tolerances[j] =
        (pv_tolerance){(sides[j].hi - sides[j].lo) * LEAST_SHARE, LEAST_RELATIVE_WIDTH};
  }
  pv_box_clear_tag(open->records, n);
  open->count = 1;
  t->roots.count = 0;
  for (size_t prunes = 0; open->count; append(open, &made[PV_OPEN])) {
    forgive_failures(open);
    for (int kind = 0; kind < PV_CLASSES; kind++) made[kind].count = 0;
    pv_this_kernel.prune(t->pruner.state, open->records, open->count, &t->pruner.outcome);
    prunes += open->count;
    open->count = 0;
    if (made[PV_BOUNDARY].count || made[PV_OPEN].count > t->most_open ||
        prunes > PRUNES_PER_OPEN * t->most_open ||
        t->roots.count + made[PV_INNER].count > MOST_ROOTS)
      return false;
    append(&t->roots, &made[PV_INNER]);
  }
  return true;
}

/* Narrows the box to the hull of the roots, which hold all its solutions. Returns a variable in
 * which two of them lie apart, or -1. */
static int narrow_to_roots(const pv_boxes *roots, pv_interval *sides) {
  const int n = roots->n;
  int apart = -1;
  for (int j = 0; j < n; j++) {
    pv_interval hull = {INFINITY, -INFINITY}, common = {-INFINITY, INFINITY};
    for (size_t i = 0; i < roots->count; i++) {
      const double *root = pv_boxes_at(roots, i);
      hull = (pv_interval){fmin(hull.lo, root[j]), fmax(hull.hi, root[n + j])};
      common = (pv_interval){fmax(common.lo, root[j]), fmin(common.hi, root[n + j])};
    }
    if (hull.lo <= sides[j].hi && hull.hi >= sides[j].lo)
      sides[j] = (pv_interval){fmax(sides[j].lo, hull.lo), fmin(sides[j].hi, hull.hi)};
    if (apart < 0 && common.lo > common.hi) apart = j;
  }
  return apart;
}

/* A box becomes one inner box at most. So one with several roots is split between them, and its
 * halves come here again. If none lie apart, one root was proved several times, and a second trial
 * on their hull proves it once. */
static bool visit(pv_single *box, void *own) {
  trial *t = own;
  if (pv_state_is_hopeless(box->state)) return true;
  for (int trials = 0; trials < 2 && pv_single_is_narrow(box) && decide(t, box->sides); trials++) {
    if (t->roots.count <= 1) {
      append(&box->batch->outcome->boxes[PV_INNER], &t->roots);
      return false;
    }
    const int apart = narrow_to_roots(&t->roots, box->sides);
    if (apart >= 0) return !pv_single_split(box, apart);
  }
  return true;
}

static void run(pv_batch *b, void *own) {
  if (pv_batch_has_narrow(b)) pv_batch_visit(b, ((trial *)own)->sides, visit, own);
}

PV_DECLARE_STAGE(pv_try_below_eps);
const pv_stage pv_try_below_eps = {prepare, NULL, create, destroy, run};
