#include "model/enclosures.h"

#include "base/alloc.h"
#include "interval/precise.h"

static mpfi_srcptr operand(const pv_enclosures *v, int node) {
  return node == PV_NO_NODE ? NULL : v->of[node];
}

static pv_regularity lesser(pv_regularity a, pv_regularity b) { return a < b ? a : b; }

void pv_enclosures_compute(pv_enclosures *v, int index) {
  const pv_node *node = &v->dag->nodes[index];
  pv_regularity regularity =
      lesser(v->regularity[node->a], node->b == PV_NO_NODE ? PV_SMOOTH : v->regularity[node->b]);
  if (regularity != PV_NOWHERE)
    regularity = lesser(regularity, pv_precise_forward(node->op, v->of[index], v->of[node->a],
                                                       operand(v, node->b)));
  if (node->precise) {
    /* A constant is smooth in the variables, and the graph has an enclosure of it already. */
    if (regularity == PV_NOWHERE || !pv_precise_meet(v->of[index], node->precise))
      mpfi_set(v->of[index], node->precise);
    regularity = PV_SMOOTH;
  }
  v->regularity[index] = regularity;
}

bool pv_enclosures_init(pv_enclosures *v, const pv_dag *dag, int bits, pv_error *error) {
  *v = (pv_enclosures){dag, pv_alloc(dag->count, sizeof(mpfi_t), error),
                       pv_alloc(dag->count, sizeof(pv_regularity), error)};
  for (size_t i = 0; v->of && i < dag->count; i++) mpfi_init2(v->of[i], bits);
  if (!v->of || !v->regularity) return false;
  for (size_t i = 0; i < dag->count; i++) {
    const pv_node *node = &dag->nodes[i];
    v->regularity[i] = PV_SMOOTH;
    if (node->precise && node->kind == PV_NODE_OPERATION)
      pv_enclosures_compute(v, (int)i);
    else if (node->precise)
      pv_node_enclose(node, v->of[i], operand(v, node->a), operand(v, node->b));
  }
  return true;
}

void pv_enclosures_clear(pv_enclosures *v) {
  for (size_t i = 0; v->of && i < v->dag->count; i++) mpfi_clear(v->of[i]);
  free(v->of);
  free(v->regularity);
  *v = (pv_enclosures){0};
}
