/* The margin of a <= b is a - b. And k or more branches hold exactly where the k-th least of their
 * margins is at most 0. */
#include "logic/margin.h"

#include "base/alloc.h"
#include "logic/shield.h"
#include "model/logic.h"
#include "model/walk.h"

/* The size of a margin that has no slope. Any would be right; a large one yields to the others. */
#define FLAT 0x1p50

/* Finding the k-th least takes a pass over the branches for each place from the nearer end. More
 * comparisons than this, in several passes, cost more than their slopes are worth. */
enum { MOST_COMPARISONS = 256 };

/* A larger expression counts as one that may be undefined. More takes more of the stack. */
enum { MOST_OPERATIONS = 1000 };

static int flat_margin(pv_dag *dag, int condition) {
  const int inside = pv_dag_integer(dag, -FLAT);
  return pv_dag_either(dag, condition, inside, pv_dag_integer(dag, FLAT));
}

static bool is_total(const pv_dag *dag, int index, int *budget) {
  static const bool kinked[PV_OPS] = {
      [PV_ABS] = true,  [PV_MIN] = true,  [PV_MAX] = true,   [PV_SIGN] = true,
      [PV_CEIL] = true, [PV_CBRT] = true, [PV_FLOOR] = true, [PV_HYPOT] = true};
  const pv_node *node = &dag->nodes[index];
  if (!pv_is_computed(node)) return true;
  const bool scales =
      node->op == PV_DIV && pv_dag_is_constant(dag, node->b) && pv_dag_sign(dag, node->b);
  return --*budget >= 0 && (!pv_may_be_rough(node) || kinked[node->op] || scales) &&
         is_total(dag, node->a, budget) &&
         (node->b == PV_NO_NODE || is_total(dag, node->b, budget));
}

/* 0 (a - b) <= 0 holds exactly where both sides are defined. Elsewhere the relation fails. */
static int margin_of_relation(pv_model *model, int condition) {
  pv_dag *dag = &model->dag;
  const pv_constraint c = pv_condition_relation(dag, condition);
  if (c.relation != PV_AT_MOST) return flat_margin(dag, condition);
  int margin = pv_dag_binary(dag, PV_SUB, c.left, c.right);
  if (is_total(dag, margin, &(int){MOST_OPERATIONS})) return margin;
  if (!pv_can_afford_shields(model)) return flat_margin(dag, condition);
  const int defined =
      pv_dag_binary(dag, PV_IS_AT_MOST, pv_dag_binary(dag, PV_MUL, PV_ZERO, margin), PV_ZERO);
  pv_dag_shield(dag, &margin, &defined, 1);
  return pv_dag_either(dag, defined, margin, pv_dag_integer(dag, FLAT));
}

/* Each pass brings the `first` of the remaining values to the front, and the last pass's is
 * returned. `second` is the opposite of `first`. */
static int select_by_passes(pv_dag *dag, int *values, size_t count, size_t passes, pv_op first,
                            pv_op second) {
  for (size_t pass = 0; pass < passes; pass++)
    for (size_t i = pass + 1; i < count; i++) {
      const int best = values[pass];
      values[pass] = pv_dag_binary(dag, first, best, values[i]);
      if (pass + 1 < passes) values[i] = pv_dag_binary(dag, second, best, values[i]);
    }
  return values[passes - 1];
}

int pv_condition_margin(pv_model *model, int condition) {
  pv_dag *dag = &model->dag;
  if (!pv_has_branches(dag, condition)) return margin_of_relation(model, condition);
  size_t count;
  int *branches = pv_condition_branches(dag, condition, &count, dag->error), margin;
  if (!branches) return PV_ZERO;
  const size_t k = pv_quorum(dag, condition), passes = pv_min_size(k, count - k + 1);
  if (passes > 1 && passes * count > MOST_COMPARISONS) {
    margin = flat_margin(dag, condition);
  } else {
    for (size_t i = 0; i < count; i++) branches[i] = pv_condition_margin(model, branches[i]);
    margin = passes == k ? select_by_passes(dag, branches, count, passes, PV_MIN, PV_MAX)
                         : select_by_passes(dag, branches, count, passes, PV_MAX, PV_MIN);
  }
  free(branches);
  return margin;
}
