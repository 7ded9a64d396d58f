/* An MPFI interval for each node of a graph, at a chosen precision. */
#ifndef PV_MODEL_ENCLOSURES_H
#define PV_MODEL_ENCLOSURES_H

#include "model/dag.h"

typedef struct {
  const pv_dag *dag;
  mpfi_t *of;
  pv_regularity *regularity; /* of the node and of all under it */
} pv_enclosures;

/* Encloses the constants. Clear the values after a failure too. */
bool pv_enclosures_init(pv_enclosures *values, const pv_dag *dag, int bits, pv_error *error);
void pv_enclosures_clear(pv_enclosures *values);

/* Evaluates an operation from its operands' values. */
void pv_enclosures_compute(pv_enclosures *values, int node);

#endif
