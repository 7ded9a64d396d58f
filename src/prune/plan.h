/* Everything that Prune needs to know, fixed before the search and shared by all threads. A box's
 * fate depends on the plan and on that box, and on nothing else. */
#ifndef PV_PRUNE_PLAN_H
#define PV_PRUNE_PLAN_H

#include "base/boxes.h"
#include "model/tape.h"

typedef enum { PV_STRATEGY_AUTO, PV_STRATEGY_PAPER } pv_strategy;

extern const char *const pv_strategy_names[]; /* ends with NULL */

enum { PV_MAX_STAGES = 64 };

/* The options that shape a paving, beside the model and its projection. */
typedef struct {
  pv_strategy strategy;
  double rel_eps;
  int stages; /* one, plus one for each refinement */
  double
      eps[PV_MAX_STAGES]; /* falling; a boundary box of one stage is searched again in the next */
} pv_settings;

static inline double pv_final_eps(const pv_settings *s) { return s->eps[s->stages - 1]; }

#define PV_DEFAULT_REL_EPS 1e-12
double pv_default_eps(const pv_model *model);

typedef struct {
  const pv_model *model;
  pv_settings settings;
  pv_program program;
  bool newton;          /* whether the equations can be proved */
  const char *unproved; /* if there are equations and they cannot, why not */
  int *candidates;      /* the variables that may be solved for */
  int candidate_count;
  size_t *column_ends; /* for each variable, where its partials end in the model's list */
} pv_plan;

/* The model must outlive the plan. Clear the plan after a failure too. */
bool pv_plan_init(pv_plan *plan, const pv_model *model, const pv_settings *settings,
                  pv_error *error);
void pv_plan_clear(pv_plan *plan);

/* The most boxes that one call of Prune takes. */
size_t pv_plan_batch(const pv_plan *plan);

/* Appends the initial box. */
bool pv_plan_root(const pv_plan *plan, pv_boxes *boxes, pv_error *error);

/* An open box's state: its stage, and the variable at which round robin goes on. */
static inline uint64_t pv_state(int stage, int next) {
  return (uint64_t)stage << 32 | (uint32_t)next;
}
static inline int pv_state_stage(uint64_t state) { return (int)(state >> 32); }
static inline int pv_state_next(uint64_t state) { return (int)(uint32_t)state; }

#endif
