/* A square system in block triangular form, with the nodes that each block has to evaluate. It is
 * fixed before the search, and serves all threads. */
#ifndef PV_SETTLE_CASCADE_H
#define PV_SETTLE_CASCADE_H

#include "algebra/triangular.h"
#include "model/model.h"

typedef struct {
  size_t first, partials, end; /* the residuals' nodes, and then those that only partials need */
} pv_node_span;

typedef struct {
  const pv_model *model;
  pv_triangular form;
  pv_node_span *spans; /* for each block, in `nodes` */
  int *nodes;
  size_t node_count, node_capacity;
  pv_partial *partials;                 /* the model's, by equation */
  size_t *rows;                         /* where those of each equation start, and their end */
  size_t most_equations, most_partials; /* in one block */
} pv_cascade;

/* False after a failure, or if the model is not square, has no such form, or has a block that is
 * too large for multiple precision. Clear the cascade in any case. */
bool pv_cascade_init(pv_cascade *cascade, const pv_model *model, pv_error *error);
void pv_cascade_clear(pv_cascade *cascade);

/* Some equations of one block, and as many of its unknowns. */
typedef struct {
  int block, count;
  const int *equations, *variables;
} pv_subsystem;

static inline pv_subsystem pv_cascade_block(const pv_cascade *cascade, int block) {
  const pv_triangular *form = &cascade->form;
  const int first = form->starts[block];
  return (pv_subsystem){block, form->starts[block + 1] - first, form->equations + first,
                        form->variables + first};
}

#endif
