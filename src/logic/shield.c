#include "logic/shield.h"

#include "base/alloc.h"
#include "model/walk.h"

/* Past this product of the nodes and the constraints, reading would be slow. */
#define MOST_WORK 0x1p29

int pv_dag_either(pv_dag *dag, int flag, int a, int b) {
  const int first = pv_dag_binary(dag, PV_MUL, flag, a);
  const int other = pv_dag_binary(dag, PV_SUB, PV_ONE, flag);
  return pv_dag_binary(dag, PV_ADD, first, pv_dag_binary(dag, PV_MUL, other, b));
}

/* Where the flag is 0, each operation that could fail gets operands at which it is smooth: 0.5, and
 * 2 for a second one or for acosh. `copies` has room for the nodes that the walk serves. */
static int shield(pv_dag *dag, int root, int flag, pv_walk *walk, int *copies) {
  const int half = pv_dag_decimal(dag, "0.5", 3), two = pv_dag_integer(dag, 2);
  pv_walk_restart(walk);
  pv_walk_add(walk, dag, root);
  for (const int *z = walk->order; z != walk->order + walk->count; z++) {
    const pv_node node = dag->nodes[*z];
    copies[*z] = *z;
    if (!pv_is_computed(&node)) continue;
    int a = copies[node.a], b = node.b == PV_NO_NODE ? PV_NO_NODE : copies[node.b];
    if (pv_may_be_rough(&node)) {
      a = pv_dag_either(dag, flag, a, node.op == PV_ACOSH ? two : half);
      if (b != PV_NO_NODE && node.op != PV_POWR) b = pv_dag_either(dag, flag, b, two);
    }
    copies[*z] =
        b == PV_NO_NODE ? pv_dag_unary(dag, node.op, a) : pv_dag_binary(dag, node.op, a, b);
  }
  return copies[root];
}

void pv_dag_shield(pv_dag *dag, int *expressions, const int *flags, size_t count) {
  pv_walk walk;
  int *copies = pv_alloc(dag->count, sizeof *copies, dag->error);
  if (pv_walk_init(&walk, dag, dag->error) && copies)
    for (size_t i = 0; i < count; i++)
      expressions[i] = shield(dag, expressions[i], flags[i], &walk, copies);
  pv_walk_clear(&walk);
  free(copies);
}

bool pv_can_afford_shields(const pv_model *model) {
  return (double)model->constraint_count * (double)model->dag.count <= MOST_WORK;
}
