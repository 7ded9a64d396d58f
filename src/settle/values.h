/* A model's graph, evaluated on one box in MPFI, which has more digits than the lanes and next to
 * no overflow. The processor must be rounding to nearest. */
#ifndef PV_SETTLE_VALUES_H
#define PV_SETTLE_VALUES_H

#include "model/enclosures.h"
#include "model/model.h"
#include "model/walk.h"

typedef struct {
  const pv_model *model;
  int *leaves; /* for each variable, its node */
  pv_enclosures nodes;
  pv_regularity *regularity; /* for each node, with all that it needs */
  int bits;                  /* 0 until the first start, which takes the memory */
} pv_values;

/* Clear the values after a failure too. */
bool pv_values_init(pv_values *values, const pv_model *model, pv_error *error);
void pv_values_clear(pv_values *values);

/* Sets the precision, and the variables to a box. False if memory is short. */
bool pv_values_start(pv_values *values, int bits, const pv_interval *box);

static inline mpfi_ptr pv_value(const pv_values *values, int node) {
  return values->nodes.of[node];
}

static inline mpfi_ptr pv_value_of_variable(const pv_values *values, int variable) {
  return pv_value(values, values->leaves[variable]);
}

/* Evaluates nodes that are listed as by a walk, and returns what is certain of all of them. The
 * value of a node that is PV_NOWHERE means nothing, and so are all in a computation that has been
 * abandoned. A branch of a condition may be undefined at a solution: if the list can have one, look
 * at the regularity of its roots instead. */
pv_regularity pv_values_compute(const pv_values *values, const int *nodes, size_t count);

/* The work of one operation, for pv_interrupted. */
static inline size_t pv_operation_work(int bits) { return (size_t)bits; }

#endif
