/* A stage is one technique that a batch of boxes goes through. A strategy is a list of them.
 *
 * Each stage takes the boxes of the batch, and drops, proves or narrows them. Those that it cannot
 * decide stay for the next. The last stage leaves none. Stages are compiled once for each
 * instruction set, and run with the rounding mode upward. */
#ifndef PV_PRUNE_STAGE_H
#define PV_PRUNE_STAGE_H

#include "prune/batch.h"

/* All but `run` may be NULL. */
typedef struct pv_stage {
  /* Called once, before the search. False if the stage is of no use on this model, which takes it
   * off the list, or after a failure. What it leaves in `shared` serves all threads and instruction
   * sets, and is released in every case. */
  bool (*prepare)(pv_plan *plan, void **shared, pv_error *error);
  void (*release)(void *shared);

  /* One thread's workspace. It is destroyed after a failure too. */
  void *(*create)(const pv_plan *plan, const void *shared, pv_error *error);
  void (*destroy)(void *own);

  void (*run)(pv_batch *batch, void *own);
} pv_stage;

/* Names a stage of this instruction set. Its own file does so before it defines it. */
#define PV_DECLARE_STAGE(name) extern const pv_stage name PV_PER_ISA(name)

typedef struct {
  bool implied;                          /* HC4 also uses the model's implied constraints */
  const pv_stage *stages[PV_MAX_STAGES]; /* the rest are NULL */
} pv_stage_list;

const pv_stage_list *pv_stages_for(const pv_model *model, const pv_settings *settings)
    PV_PER_ISA(pv_stages_for);

#endif
