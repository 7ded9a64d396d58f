/* The block triangular form of a square system: its equations in the smallest blocks that can be
 * solved one after another. Each block has as many unknowns of its own as it has equations, and no
 * unknown of a later block occurs in it. */
#ifndef PV_MODEL_TRIANGULAR_H
#define PV_MODEL_TRIANGULAR_H

#include "model/dag.h"

typedef struct {
  int block_count; /* 0 if the equations cannot each be given an unknown that occurs in them */
  int *starts;     /* of each block in the two lists, and their end */
  int *equations;  /* as positions among the residuals */
  int *variables;
  int depth; /* the most blocks in a row that each need the one before */
} pv_triangular;

/* `unknowns` lists as many of the n variables as there are residuals. Clear the form after a
 * failure too. */
bool pv_triangular_init(pv_triangular *form, const pv_dag *dag, int n, const int *residuals,
                        const int *unknowns, int count, pv_error *error);
void pv_triangular_clear(pv_triangular *form);

#endif
