#include "model/enclosures.h"

#include "base/alloc.h"
#include "interval/precise.h"

static mpfi_srcptr operand(const pv_enclosures *v, int node) {
  return node == PV_NO_NODE ? NULL : v->of[node];
}

static void enclose(pv_enclosures *v, const pv_node *node, mpfi_ptr z) {
  if (node->kind != PV_NODE_OPERATION) {
    pv_node_enclose(node, z, operand(v, node->a), operand(v, node->b));
    return;
  }
  /* The value lies in both enclosures, and the graph's own may be the narrower one. */
  if (pv_precise_forward(node->op, z, v->of[node->a], operand(v, node->b)) == PV_NOWHERE ||
      !pv_precise_meet(z, node->precise))
    mpfi_set(z, node->precise);
}

bool pv_enclosures_init(pv_enclosures *v, const pv_dag *dag, int bits, pv_error *error) {
  *v = (pv_enclosures){dag, pv_alloc(dag->count, sizeof(mpfi_t), error)};
  for (size_t i = 0; v->of && i < dag->count; i++) {
    mpfi_init2(v->of[i], bits);
    if (dag->nodes[i].precise) enclose(v, &dag->nodes[i], v->of[i]);
  }
  return v->of != NULL;
}

void pv_enclosures_clear(pv_enclosures *v) {
  for (size_t i = 0; v->of && i < v->dag->count; i++) mpfi_clear(v->of[i]);
  free(v->of);
  *v = (pv_enclosures){0};
}
