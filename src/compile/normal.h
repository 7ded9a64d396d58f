/* A model's constraints as sums of terms, for narrowing boxes.
 *
 * Like terms are gathered, and products are put in one order with their constants in front, so that
 * equal ones are one node. Every solution of the model satisfies the normal form. The converse may
 * fail, since guarded constraints and terms such as 0 ln x are left out: it proves nothing. */
#ifndef PV_COMPILE_NORMAL_H
#define PV_COMPILE_NORMAL_H

#include "model/model.h"

/* Each constraint has a constant on its right. With `factored`, terms that share a factor are
 * bracketed, which never widens an enclosure; without, a quotient is a product with 1/x. Returns
 * NULL, with no error, if the form would be much larger than the model. */
pv_model *pv_model_normalise(const pv_model *model, bool factored, pv_error *error);

/* The operand x if the node is k x for a constant k, which then is node.a. Else PV_NO_NODE. */
static inline int pv_scaled_operand(const pv_dag *dag, int index) {
  const pv_node *node = &dag->nodes[index];
  return node->kind == PV_NODE_OPERATION && !node->precise && node->op == PV_MUL &&
                 pv_dag_is_constant(dag, node->a)
             ? node->b
             : PV_NO_NODE;
}

#endif
