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

static void empty(pv_outcome *outcome) {
  for (int kind = 0; kind < PV_CLASSES; kind++) outcome->boxes[kind].count = 0;
  outcome->branches = 0;
}

bool pv_pruner_run(pv_pruner *pruner) {
  const pv_boxes *batch = &pruner->batch;
  empty(&pruner->outcome);
  pv_watch_start(pruner->watch);
  const pv_rounding saved = pv_round_upward();
  pruner->kernel->prune(pruner->state, batch->records, batch->count, &pruner->outcome);
  pv_round_restore(&saved);
  if (!pv_watch_end()) return true;
  empty(&pruner->outcome);
  pv_boxes *open = &pruner->outcome.boxes[PV_OPEN];
  open->count = batch->count;
  memcpy(open->records, batch->records, batch->count * pv_box_bytes(batch->n));
  return false;
}
