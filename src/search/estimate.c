#include "search/estimate.h"

#include "base/alloc.h"
#include "base/clock.h"
#include "base/hash.h"

/* A level of a probe that takes longer than this is abandoned, since its thread has the search to
 * lead. The probes then start again, with a narrower sample. */
#define LONGEST_LEVEL_SECONDS 0.2
enum { NARROWING = 8 };

static bool is_overdue(void *estimate) { return pv_now() > ((const pv_estimate *)estimate)->due; }

bool pv_estimate_init(pv_estimate *estimate, const pv_plan *plan, const pv_kernel *kernel,
                      pv_error *error) {
  *estimate = (pv_estimate){.plan = plan, .beam = pv_plan_batch(plan)};
  return pv_pruner_init(&estimate->pruner, plan, kernel, error);
}

void pv_estimate_clear(pv_estimate *estimate) { pv_pruner_clear(&estimate->pruner); }

bool pv_estimate_step(pv_estimate *estimate, pv_error *error) {
  pv_boxes *sample = &estimate->pruner.batch;
  if (!estimate->beam) return false;
  if (!sample->count) {
    estimate->weight = 1;
    estimate->size = (pv_tree_size){0};
    if (!pv_plan_root(estimate->plan, sample, error)) return false;
  }
  estimate->size.prunes += estimate->weight * (double)sample->count;
  estimate->due = pv_now() + LONGEST_LEVEL_SECONDS;
  estimate->pruner.watch = (pv_watch){is_overdue, estimate};
  if (!pv_pruner_run(&estimate->pruner)) {
    estimate->beam = sample->count / NARROWING;
    sample->count = 0;
    return true;
  }
  for (int kind = 0; kind < PV_OPEN; kind++)
    estimate->size.boxes[kind] +=
        estimate->weight * (double)estimate->pruner.outcome.boxes[kind].count;

  /* Selection sampling: every child is equally likely to be kept. */
  const pv_boxes *children = &estimate->pruner.outcome.boxes[PV_OPEN];
  const size_t kept = pv_min_size(children->count, estimate->beam);
  sample->count = 0;
  for (size_t i = 0; i < children->count; i++)
    if (pv_hash_end(++estimate->draws) % (children->count - i) < kept - sample->count &&
        !pv_boxes_append(sample, pv_boxes_at(children, i), 1, error))
      return false;
  if (kept) {
    estimate->weight *= (double)children->count / (double)kept;
  } else {
    estimate->total.prunes += estimate->size.prunes;
    for (int kind = 0; kind < PV_OPEN; kind++)
      estimate->total.boxes[kind] += estimate->size.boxes[kind];
    estimate->probes++;
  }
  return true;
}

pv_tree_size pv_estimate_size(const pv_estimate *estimate) {
  const pv_tree_size *total = &estimate->total;
  const double probes = estimate->probes ? estimate->probes : 1;
  return (pv_tree_size){total->prunes / probes,
                        {total->boxes[PV_INNER] / probes, total->boxes[PV_BOUNDARY] / probes}};
}
