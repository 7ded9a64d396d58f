#include "prune/pruner.h"

#include "kernel/rounding.h"

bool pv_pruner_init(pv_pruner *pruner, const pv_plan *plan, const pv_kernel *kernel,
                    pv_error *error) {
  const size_t batch = pv_plan_batch(plan);
  *pruner = (pv_pruner){
      .kernel = kernel, .state = kernel->create(plan, error), .batch.n = plan->model->n};
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    pruner->outcome.boxes[kind].n = plan->model->n;
    pv_boxes_reserve(&pruner->outcome.boxes[kind], kind == PV_OPEN ? 2 * batch : batch, error);
  }
  return pv_boxes_reserve(&pruner->batch, batch, error) && pv_ok(error);
}

void pv_pruner_clear(pv_pruner *pruner) {
  if (pruner->state) pruner->kernel->destroy(pruner->state);
  pv_boxes_clear(&pruner->batch);
  for (int kind = 0; kind < PV_CLASSES; kind++) pv_boxes_clear(&pruner->outcome.boxes[kind]);
  *pruner = (pv_pruner){0};
}

void pv_pruner_run(pv_pruner *pruner) {
  for (int kind = 0; kind < PV_CLASSES; kind++) pruner->outcome.boxes[kind].count = 0;
  pruner->outcome.branches = 0;
  const pv_rounding saved = pv_round_upward();
  pruner->kernel->prune(pruner->state, pruner->batch.records, pruner->batch.count,
                        &pruner->outcome);
  pv_round_restore(&saved);
}
