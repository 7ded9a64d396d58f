/* A model's constraints, sorted into systems that can be proved one at a time: each inequality by
 * itself, and the equations in blocks that share no variable which could be solved for. The
 * equations of a square system are also sorted into a chain, whose tiers are the blocks of its
 * triangular form. */
#ifndef PV_VERIFY_SYSTEMS_H
#define PV_VERIFY_SYSTEMS_H

#include "algebra/triangular.h"
#include "model/model.h"

/* Some residuals, each a constraint's left side less its right, and what they are made of. */
typedef struct {
  int *residuals, count;
  int guard;   /* of an inequality, or PV_NO_NODE */
  int *leaves; /* the nodes of the variables, then those of the intervals used as constants */
  int leaf_count, variable_count;
  int *operations; /* in order; those that only the partials need come last */
  size_t value_count, operation_count;
  pv_partial *partials; /* they count equations and variables within the system */
  size_t partial_count;
} pv_system;

typedef struct {
  pv_model *reading; /* a private reading of the model's source, whose graph has all these nodes */
  pv_system *inequalities, *blocks;
  int inequality_count, block_count;
  int most_residuals, most_leaves; /* in any one system */
  pv_triangular form;              /* it has no blocks if there is no chain */
  pv_system *tiers;
  int most_in_a_tier; /* residuals */
} pv_systems;

/* Clear the systems after a failure too. */
bool pv_systems_init(pv_systems *systems, const pv_model *model, pv_error *error);
void pv_systems_clear(pv_systems *systems);

#endif
