/* The constants of a graph, enclosed at a chosen precision. */
#ifndef PV_MODEL_ENCLOSURES_H
#define PV_MODEL_ENCLOSURES_H

#include "model/dag.h"

typedef struct {
  const pv_dag *dag;
  mpfi_t *of; /* for each node; only those of constants have a value */
} pv_enclosures;

/* Clear the enclosures after a failure too. */
bool pv_enclosures_init(pv_enclosures *values, const pv_dag *dag, int bits, pv_error *error);
void pv_enclosures_clear(pv_enclosures *values);

#endif
