/* Each inner box holds exactly one root. All that follows rests on that. */
#include "results/identity.h"

#include "base/alloc.h"

enum { MOVED_A, MOVED_B, JOINED, SCRATCH_BOXES };

bool pv_identifier_init(pv_identifier *d, const pv_plan *plan, const pv_kernel *kernel,
                        pv_error *error) {
  *d = (pv_identifier){.plan = plan, .kernel = kernel, .error = error, .scratch.n = plan->model->n};
  return pv_boxes_reserve(&d->scratch, SCRATCH_BOXES, error);
}

void pv_identifier_clear(pv_identifier *d) {
  pv_boxes_clear(&d->scratch);
  pv_pruner_clear(&d->pruner);
  pv_recheck_free(d->recheck);
}

/* Encloses a box moved by the whole periods that bring it nearest to a target. Returns whether
 * another number of periods might make the two meet as well. */
static bool move_towards(const pv_model *model, const double *box, const double *target,
                         double *moved) {
  const int n = model->n;
  bool ambiguous = false;
  memcpy(moved, box, pv_box_bytes(n));
  for (int j = 0; j < n; j++) {
    if (!model->variables[j].periodic) continue;
    const pv_interval domain = model->variables[j].domain;
    const double period = domain.hi - domain.lo;
    const double turns = round((target[j] - box[j] + (target[n + j] - box[n + j])) / 2 / period);
    const double error = pv_period_error(domain, fmax(-box[j], box[n + j])) +
                         pv_period_error(domain, fmax(-target[j], target[n + j]));
    ambiguous |= (box[n + j] - box[j]) + (target[n + j] - target[j]) + 4 * error >= period;
    if (turns == 0) continue;
    moved[j] = box[j] + turns * period - error;
    moved[n + j] = box[n + j] + turns * period + error;
  }
  return ambiguous;
}

bool pv_box_lies_in(const double *a, const double *b, int n) {
  for (int j = 0; j < n; j++)
    if (a[j] < b[j] || a[n + j] > b[n + j]) return false;
  return true;
}

/* Sets a box, with the flags of `a`, to the hull of two or to their intersection. False if that is
 * empty. */
static bool join(double *joined, const double *a, const double *b, int n, bool hull) {
  memcpy(joined, a, pv_box_bytes(n));
  for (int j = 0; j < n; j++) {
    joined[j] = (hull ? fmin : fmax)(a[j], b[j]);
    joined[n + j] = (hull ? fmax : fmin)(a[n + j], b[n + j]);
    if (joined[j] > joined[n + j]) return false;
  }
  return true;
}

/* Whether Prune puts all solutions in a box into one inner box, so that there is at most one. */
static bool prunes_to_one_root(pv_identifier *d, const double *box) {
  pv_pruner *pruner = &d->pruner;
  if (!pruner->kernel) pv_pruner_init(pruner, d->plan, d->kernel, d->error);
  if (!pv_ok(d->error)) return false;
  memcpy(pruner->batch.records, box, pv_box_bytes(d->scratch.n));
  pv_box_clear_tag(pruner->batch.records, d->scratch.n);
  pruner->batch.count = 1;
  pv_pruner_run(pruner);
  const pv_boxes *made = pruner->outcome.boxes;
  return made[PV_INNER].count == 1 && !made[PV_BOUNDARY].count && !made[PV_OPEN].count;
}

static bool proves(pv_identifier *d, pv_root_claim claim, const double *box, const double *other) {
  if (!d->recheck && pv_ok(d->error))
    d->recheck = pv_recheck_new(d->plan->model, pv_recheck_bits(&d->plan->settings), d->error);
  return pv_ok(d->error) && pv_recheck_roots(d->recheck, claim, box, other, d->error);
}

/* The roots differ if the boxes have no solution in common. They are the same if the hull of the
 * boxes has at most one, or if the root of one box lies in the other. The cheap tests come first.
 */
pv_identity pv_identify(pv_identifier *d, const double *a, const double *b) {
  const pv_model *model = d->plan->model;
  const int n = model->n;
  double *moved_a = pv_boxes_at(&d->scratch, MOVED_A), *moved_b = pv_boxes_at(&d->scratch, MOVED_B),
         *joined = pv_boxes_at(&d->scratch, JOINED);
  const bool ambiguous = move_towards(model, b, a, moved_b);
  if (!join(joined, a, moved_b, n, false)) return PV_OTHER_ROOT;
  move_towards(model, a, b, moved_a);
  if (pv_box_lies_in(moved_b, a, n) || pv_box_lies_in(moved_a, b, n)) return PV_SAME_ROOT;
  join(joined, a, moved_b, n, true);
  if (prunes_to_one_root(d, joined) || proves(d, PV_AT_MOST_ONE, joined, NULL)) return PV_SAME_ROOT;
  join(joined, a, moved_b, n, false);
  if (!ambiguous && proves(d, PV_NONE, joined, NULL)) return PV_OTHER_ROOT;
  return proves(d, PV_ALL_IN_OTHER, moved_b, a) || proves(d, PV_ALL_IN_OTHER, moved_a, b)
             ? PV_SAME_ROOT
             : PV_UNDECIDED_ROOT;
}
