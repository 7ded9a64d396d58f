#include "search/estimate.h"

#include "base/alloc.h"
#include "base/hash.h"

bool pv_estimate_init(pv_estimate *estimate, const pv_plan *plan, const pv_kernel *kernel,
                      pv_error *error) {
  *estimate = (pv_estimate){.plan = plan};
  return pv_pruner_init(&estimate->pruner, plan, kernel, error);
}

void pv_estimate_clear(pv_estimate *estimate) { pv_pruner_clear(&estimate->pruner); }

bool pv_estimate_step(pv_estimate *estimate, pv_error *error) {
  pv_boxes *sample = &estimate->pruner.batch;
  if (!sample->count) {
    estimate->weight = 1;
    estimate->size = 0;
    if (!pv_plan_root(estimate->plan, sample, error)) return false;
  }
  estimate->size += estimate->weight * (double)sample->count;
  pv_pruner_run(&estimate->pruner);

  /* Selection sampling: every child is equally likely to be kept. */
  const pv_boxes *children = &estimate->pruner.outcome.boxes[PV_OPEN];
  const size_t kept = pv_min_size(children->count, pv_plan_batch(estimate->plan));
  sample->count = 0;
  for (size_t i = 0; i < children->count; i++)
    if (pv_hash_end(++estimate->draws) % (children->count - i) < kept - sample->count &&
        !pv_boxes_append(sample, pv_boxes_at(children, i), 1, error))
      return false;
  if (kept) {
    estimate->weight *= (double)children->count / (double)kept;
  } else {
    estimate->total += estimate->size;
    estimate->probes++;
  }
  return true;
}

double pv_estimate_prunes(const pv_estimate *estimate) {
  return estimate->probes ? estimate->total / estimate->probes : 0;
}
