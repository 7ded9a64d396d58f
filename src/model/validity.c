/* What every model satisfies, whether it was read or derived. */
#include "model/logic.h"

static bool is_node(const pv_dag *dag, int index) {
  return index >= 0 && (size_t)index < dag->count;
}

static bool is_constant_or_none(const pv_dag *dag, int index, int before) {
  return index == PV_NO_NODE || (index >= 0 && index < before && pv_dag_is_constant(dag, index));
}

static bool operation_is_valid(const pv_dag *dag, const pv_node *node, int index) {
  if (node->op >= PV_OPS || node->a < 0 || node->a >= index) return false;
  if (pv_op_arity(node->op) == 1) return node->b == PV_NO_NODE;
  if (node->b < 0 || node->b >= index) return false;
  const pv_node *b = &dag->nodes[node->b];
  if (node->op == PV_POWI)
    return b->kind == PV_NODE_INTEGER && b->value.lo >= 0 && b->value.lo <= PV_MAX_EXPONENT;
  if (node->op == PV_OR_ELSE) return b->precise != NULL;
  return node->op != PV_POWR || (b->precise && b->value.lo > 0);
}

static bool node_is_valid(const pv_model *model, int index) {
  const pv_node *node = &model->dag.nodes[index];
  if (node->precise && (node->varying || !(node->value.lo <= node->value.hi))) return false;
  switch (node->kind) {
  case PV_NODE_OPERATION: return operation_is_valid(&model->dag, node, index);
  case PV_NODE_VARIABLE: return node->varying && node->variable < model->n;
  case PV_NODE_RANGE:
    return node->precise && is_constant_or_none(&model->dag, node->a, index) &&
           is_constant_or_none(&model->dag, node->b, index);
  default: return node->precise != NULL;
  }
}

static bool variable_is_valid(const pv_dag *dag, const pv_variable *v) {
  return v->name && is_node(dag, v->domain_node) && pv_dag_is_constant(dag, v->domain_node) &&
         v->domain.lo <= v->domain.hi && !(v->universal && v->projected) &&
         !(v->periodic && (v->integer || isinf(v->domain.lo) || isinf(v->domain.hi)));
}

static bool constraint_is_valid(const pv_dag *dag, pv_constraint c) {
  return is_node(dag, c.left) && is_node(dag, c.right) &&
         (c.guard == PV_NO_NODE ||
          (is_node(dag, c.guard) && (c.relation == PV_AT_MOST || pv_is_logical(dag, c))));
}

static bool derivatives_are_valid(const pv_model *model) {
  bool valid = true;
  for (int i = 0; i < model->residual_count; i++)
    valid &= is_node(&model->dag, model->residuals[i]);
  for (size_t t = 0; t < model->partial_count; t++) {
    const pv_partial p = model->partials[t];
    valid &= is_node(&model->dag, p.node) && p.equation >= 0 &&
             p.equation < model->residual_count &&
             p.variable >= (t ? model->partials[t - 1].variable : 0) && p.variable < model->n;
  }
  return valid;
}

bool pv_model_is_valid(const pv_model *model) {
  const pv_dag *dag = &model->dag;
  bool valid = dag->count > PV_ONE && derivatives_are_valid(model);
  for (int i = 0; valid && i < (int)dag->count; i++) valid = node_is_valid(model, i);
  for (int j = 0; model->variables && j < model->n; j++)
    valid &= variable_is_valid(dag, &model->variables[j]);
  int equations = 0;
  for (int i = 0; i < model->constraint_count; i++) {
    valid &= constraint_is_valid(dag, model->constraints[i]);
    equations += model->constraints[i].relation != PV_AT_MOST;
  }
  for (int i = 0; i < model->implied_count; i++)
    valid &= constraint_is_valid(dag, model->implied[i]);
  return valid && equations == model->e;
}
