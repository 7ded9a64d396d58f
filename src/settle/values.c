#include "settle/values.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "interval/precise.h"

bool pv_values_init(pv_values *v, const pv_model *model, pv_error *error) {
  *v = (pv_values){.model = model, .leaves = pv_alloc((size_t)model->n, sizeof(int), error)};
  for (int i = 0; v->leaves && i < (int)model->dag.count; i++) {
    const pv_node *node = &model->dag.nodes[i];
    if (node->kind == PV_NODE_VARIABLE && node->variable >= 0) v->leaves[node->variable] = i;
  }
  return v->leaves != NULL;
}

void pv_values_clear(pv_values *v) {
  pv_enclosures_clear(&v->nodes);
  free(v->leaves);
}

bool pv_values_start(pv_values *v, int bits, const pv_interval *box) {
  if (bits != v->bits) {
    pv_enclosures_clear(&v->nodes);
    v->bits = pv_enclosures_init(&v->nodes, &v->model->dag, bits, &(pv_error){0}) ? bits : 0;
  }
  for (int j = 0; v->bits && j < v->model->n; j++)
    mpfi_interv_d(pv_value_of_variable(v, j), box[j].lo, box[j].hi);
  return v->bits != 0;
}

pv_regularity pv_values_compute(const pv_values *v, const int *nodes, size_t count) {
  pv_regularity least = PV_SMOOTH;
  for (size_t i = 0; i < count && least != PV_NOWHERE; i++) {
    const pv_node *node = &v->model->dag.nodes[nodes[i]];
    if (!pv_is_computed(node)) continue;
    if (pv_interrupted(pv_operation_work(v->bits))) return PV_NOWHERE;
    const pv_regularity own =
        pv_precise_forward(node->op, pv_value(v, nodes[i]), pv_value(v, node->a),
                           pv_value(v, node->b == PV_NO_NODE ? node->a : node->b));
    if (own < least) least = own;
  }
  return least;
}
