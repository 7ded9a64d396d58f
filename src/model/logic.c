/* "At least k" is the relation k <= tally, where the tally adds up the branches from the left. */
#include "model/logic.h"

#include "base/alloc.h"

bool pv_repeats_condition(const pv_model *model, int constraint) {
  const pv_constraint *c = &model->constraints[constraint];
  return constraint > 0 && pv_is_logical(&model->dag, *c) && c->guard == c[-1].guard;
}

int *pv_condition_branches(const pv_dag *dag, int condition, size_t *count, pv_error *error) {
  *count = 0;
  if (!pv_has_branches(dag, condition)) return NULL;
  size_t total = 1;
  int tally = dag->nodes[condition].b;
  for (int at = tally; dag->nodes[at].op == PV_TALLY; at = dag->nodes[at].a) total++;
  int *branches = pv_alloc(total, sizeof *branches, error);
  if (!branches) return NULL;
  for (size_t i = total; --i > 0; tally = dag->nodes[tally].a) branches[i] = dag->nodes[tally].b;
  branches[0] = tally;
  *count = total;
  return branches;
}

pv_constraint pv_condition_relation(const pv_dag *dag, int condition) {
  const pv_node *node = &dag->nodes[condition];
  return (pv_constraint){node->a, node->b, node->op == PV_IS_EQUAL ? PV_EQUAL : PV_AT_MOST,
                         PV_NO_NODE};
}

bool pv_condition_is_equation(const pv_dag *dag, int condition) {
  return dag->nodes[condition].op == PV_IS_EQUAL && dag->nodes[condition].continuous;
}
