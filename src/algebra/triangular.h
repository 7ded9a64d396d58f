/* The block triangular form of a square system: its equations in the smallest blocks that can be
 * solved one after another. Each block has as many unknowns of its own as it has equations, and no
 * unknown of a later block occurs in it. */
#ifndef PV_ALGEBRA_TRIANGULAR_H
#define PV_ALGEBRA_TRIANGULAR_H

#include "model/dag.h"

typedef struct {
  int block_count; /* 0 if the equations cannot each be given an unknown that occurs in them */
  int *starts;     /* of each block in the two lists, and their end */
  int *equations;  /* as positions among the residuals */
  int *variables;
  int depth; /* the most blocks in a row that each need the one before */
} pv_triangular;

/* In a system of up to so many equations, algebra on one block also uses the blocks before it. Its
 * work then grows with the square of the system. */
enum { PV_MOST_RECALLED = 64 };

/* How many of the first equations that is, for a block. */
static inline int pv_recalled_for(const pv_triangular *form, int block) {
  return form->starts[form->block_count] <= PV_MOST_RECALLED ? form->starts[block] : 0;
}

/* `unknowns` lists as many of the n variables as there are residuals. Clear the form after a
 * failure too. */
bool pv_triangular_init(pv_triangular *form, const pv_dag *dag, int n, const int *residuals,
                        const int *unknowns, int count, pv_error *error);
void pv_triangular_clear(pv_triangular *form);

#endif
