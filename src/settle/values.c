#include "settle/values.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "interval/precise.h"

bool pv_values_init(pv_values *v, const pv_model *model, pv_error *error) {
  *v = (pv_values){.model = model,
                   .leaves = pv_alloc((size_t)model->n, sizeof(int), error),
                   .regularity = pv_alloc(model->dag.count, sizeof(pv_regularity), error)};
  if (!v->leaves || !v->regularity) return false;
  for (int i = 0; i < (int)model->dag.count; i++) {
    const pv_node *node = &model->dag.nodes[i];
    v->regularity[i] = PV_SMOOTH;
    if (node->kind == PV_NODE_VARIABLE && node->variable >= 0) v->leaves[node->variable] = i;
  }
  return true;
}

void pv_values_clear(pv_values *v) {
  pv_enclosures_clear(&v->nodes);
  free(v->leaves);
  free(v->regularity);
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

static pv_regularity lesser(pv_regularity a, pv_regularity b) { return a < b ? a : b; }

static pv_regularity compute(const pv_values *v, int index) {
  const pv_node *node = &v->model->dag.nodes[index];
  const int second = node->b == PV_NO_NODE ? node->a : node->b;
  const pv_regularity operands = lesser(v->regularity[node->a], v->regularity[second]);
  mpfi_ptr z = pv_value(v, index), a = pv_value(v, node->a), b = pv_value(v, second);
  if (pv_interrupted(pv_operation_work(v->bits))) return PV_NOWHERE;
  if (pv_is_opaque(node)) return pv_precise_opaque(node->op, z, a, b, operands);
  return operands == PV_NOWHERE ? operands
                                : lesser(operands, pv_precise_forward(node->op, z, a, b));
}

pv_regularity pv_values_compute(const pv_values *v, const int *nodes, size_t count) {
  pv_regularity least = PV_SMOOTH;
  for (const int *z = nodes; z != nodes + count; z++)
    if (pv_is_computed(&v->model->dag.nodes[*z]))
      least = lesser(least, v->regularity[*z] = compute(v, *z));
  return least;
}
