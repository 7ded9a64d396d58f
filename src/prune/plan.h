/* Everything that Prune needs to know, fixed before the search and shared by all threads. A box's
 * fate depends on the plan and on that box, and on nothing else. */
#ifndef PV_PRUNE_PLAN_H
#define PV_PRUNE_PLAN_H

#include "base/boxes.h"
#include "compile/relaxation.h"
#include "compile/shaving.h"
#include "model/settings.h"

typedef struct {
  const pv_model *model;
  pv_settings settings;
  pv_program program;
  pv_shaving shaving; /* these two may be empty */
  pv_relaxation relaxation;
  bool newton;          /* whether the equations can be proved */
  bool sparse, dense;   /* the kinds of step that it may use */
  const char *unproved; /* if there are equations and they cannot, why not */
  int *candidates;      /* the variables that may be solved for */
  int candidate_count;
  bool square; /* all candidates are solved for and the rest are discrete: inner boxes are roots */
  bool unbounded;           /* some domain is */
  bool finds_idle;          /* some variables may cease to matter, and are then left alone */
  bool centred;             /* the inequalities are also tried in their mean value form */
  bool advised;             /* Newton says where to split a continuum */
  double stall;             /* HC4 stops when every width keeps more than this share in a pass */
  double cut;               /* where in an interval to split it */
  pv_tolerance *tolerances; /* for each level, and each variable */
  size_t *column_ends;      /* for each variable, where its partials end in the model's list */
} pv_plan;

/* The model must outlive the plan. Clear the plan after a failure too. */
bool pv_plan_init(pv_plan *plan, const pv_model *model, const pv_settings *settings,
                  pv_error *error);
void pv_plan_clear(pv_plan *plan);

/* The most boxes that one call of Prune takes. */
size_t pv_plan_batch(const pv_plan *plan);

/* Appends the initial box. */
bool pv_plan_root(const pv_plan *plan, pv_boxes *boxes, pv_error *error);

/* What travels with an open box. */
typedef struct {
  int next; /* the variable at which round robin goes on */
  int level;
} pv_state;

static inline uint64_t pv_state_word(pv_state s) {
  return (uint64_t)s.level << 32 | (uint32_t)s.next;
}
static inline pv_state pv_state_of(uint64_t word) {
  return (pv_state){(int)(uint32_t)word, (int)(word >> 32 & 0xff)};
}

#endif
