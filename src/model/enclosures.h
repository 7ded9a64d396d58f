/* An MPFI interval for each node of a graph, at a chosen precision. */
#ifndef PV_MODEL_ENCLOSURES_H
#define PV_MODEL_ENCLOSURES_H

#include "model/dag.h"

typedef struct {
  const pv_dag *dag;
  mpfi_t *of;
  pv_regularity *regularity; /* of the node and of all under it */
} pv_values;

/* Encloses the constants. Clear the values after a failure too. */
bool pv_values_init(pv_values *values, const pv_dag *dag, int bits, pv_error *error);
void pv_values_clear(pv_values *values);

/* Evaluates an operation from its operands' values. */
void pv_values_compute(pv_values *values, int node);

#endif
