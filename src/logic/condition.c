/* While a condition is being built, `not` is a PV_NEG above it. It is resolved only when the
 * condition is required, since the closure of a complement cannot be negated back. */
#include "logic/condition.h"

#include "base/alloc.h"
#include "logic/margin.h"
#include "logic/nearest.h"

int pv_condition_of(pv_dag *dag, pv_constraint c) {
  return pv_dag_binary(dag, c.relation == PV_AT_MOST ? PV_IS_AT_MOST : PV_IS_EQUAL, c.left,
                       c.right);
}

int pv_condition_at_least(pv_dag *dag, long k, const int *conditions, size_t count) {
  if (k <= 0) return pv_dag_binary(dag, PV_IS_AT_MOST, PV_ZERO, PV_ONE);
  if ((size_t)k > count) return pv_dag_binary(dag, PV_IS_AT_MOST, PV_ONE, PV_ZERO);
  int tally = conditions[0];
  for (size_t i = 1; i < count; i++) tally = pv_dag_binary(dag, PV_TALLY, tally, conditions[i]);
  if (count == 1) return tally;
  return pv_dag_binary(dag, PV_IS_AT_MOST, pv_dag_integer(dag, (double)k), tally);
}

int pv_condition_not(pv_dag *dag, int condition) { return pv_dag_unary(dag, PV_NEG, condition); }

/* Negation */

/* It looks at no more than `*budget` operations. */
static bool is_integral(const pv_dag *dag, int index, int *budget) {
  const pv_node *node = &dag->nodes[index];
  if (node->kind != PV_NODE_OPERATION)
    return node->kind == PV_NODE_INTEGER || (node->kind == PV_NODE_VARIABLE && !node->continuous);
  static const bool keeps_integers[PV_OPS] = {
      [PV_ADD] = true, [PV_SUB] = true, [PV_MUL] = true, [PV_POWI] = true, [PV_MIN] = true,
      [PV_MAX] = true, [PV_NEG] = true, [PV_SQR] = true, [PV_ABS] = true};
  return --*budget >= 0 && keeps_integers[node->op] && is_integral(dag, node->a, budget) &&
         (node->b == PV_NO_NODE || is_integral(dag, node->b, budget));
}

bool pv_dag_is_integral(const pv_dag *dag, int node) {
  enum { MOST_OPERATIONS = 1000 }; /* more tells larger expressions, and takes more of the stack */
  return is_integral(dag, node, &(int){MOST_OPERATIONS});
}

/* Two integers differ if they are 1 or more apart. Of other values, the closure of "they differ"
 * asks only that they be defined. */
static int opposite_relation(pv_dag *dag, pv_constraint c) {
  if (c.relation == PV_AT_MOST) return pv_dag_binary(dag, PV_IS_AT_MOST, c.right, c.left);
  const int distance = pv_dag_unary(dag, PV_ABS, pv_dag_binary(dag, PV_SUB, c.left, c.right));
  const int least = pv_dag_is_integral(dag, distance) ? PV_ONE : PV_ZERO;
  return pv_dag_binary(dag, PV_IS_AT_MOST, least, distance);
}

/* The condition or its negation, without `not`. Fewer than k of n hold where n - k + 1 fail. */
static int resolve(pv_dag *dag, int condition, bool negated, int depth) {
  if (depth > PV_MAX_LOGIC_DEPTH)
    pv_error_set(dag->error, PV_BAD_INPUT, "'or', 'and' and 'atleast' nest more than %d deep",
                 PV_MAX_LOGIC_DEPTH);
  if (!pv_ok(dag->error)) return PV_ZERO;
  if (dag->nodes[condition].op == PV_NEG)
    return resolve(dag, dag->nodes[condition].a, !negated, depth);
  if (!pv_has_branches(dag, condition))
    return negated ? opposite_relation(dag, pv_condition_relation(dag, condition)) : condition;
  size_t count;
  const size_t k = pv_quorum(dag, condition);
  int *branches = pv_condition_branches(dag, condition, &count, dag->error);
  for (size_t i = 0; i < count; i++) branches[i] = resolve(dag, branches[i], negated, depth + 1);
  condition = pv_condition_at_least(dag, (long)(negated ? count - k + 1 : k), branches, count);
  free(branches);
  return condition;
}

/* Requiring */

/* An equation with no real variable to solve for is two inequalities. */
static void require_relation(pv_model *model, int condition) {
  const pv_constraint c = pv_condition_relation(&model->dag, condition);
  if (c.relation == PV_AT_MOST || pv_condition_is_equation(&model->dag, condition)) {
    pv_model_add(model, c);
    return;
  }
  pv_model_add(model, (pv_constraint){c.left, c.right, PV_AT_MOST, PV_NO_NODE});
  pv_model_add(model, (pv_constraint){c.right, c.left, PV_AT_MOST, PV_NO_NODE});
}

/* A condition is not added twice in a row, since its equations could then not be told apart. */
static void require_resolved(pv_model *model, int condition) {
  pv_dag *dag = &model->dag;
  const int last = model->constraint_count - 1;
  if (!pv_ok(dag->error) || (last >= 0 && model->constraints[last].guard == condition)) return;
  size_t count;
  int *branches = pv_condition_branches(dag, condition, &count, dag->error);
  if (!pv_has_branches(dag, condition))
    require_relation(model, condition);
  else if (pv_quorum(dag, condition) == count)
    for (size_t i = 0; i < count; i++) require_resolved(model, branches[i]);
  else if (!pv_require_nearest_branch(model, condition))
    pv_model_add(model, (pv_constraint){pv_condition_margin(model, condition), PV_ZERO, PV_AT_MOST,
                                        condition});
  free(branches);
}

void pv_model_require(pv_model *model, int condition) {
  require_resolved(model, resolve(&model->dag, condition, false, 0));
}
