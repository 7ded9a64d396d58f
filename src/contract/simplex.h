/* Narrows variables to the hull of a polytope, by the dual simplex method on a dense tableau.
 * Compiled once for each instruction set.
 *
 * The method only proposes multipliers of the rows. What they imply is then worked out in interval
 * arithmetic, so no error of the method can lose a point (Neumaier and Shcherbina). */
#ifndef PV_CONTRACT_SIMPLEX_H
#define PV_CONTRACT_SIMPLEX_H

#include "kernel/interpreter.h"
#include "kernel/pair.h"

/* The points d in `bounds` for which each row of the matrix times d is in its range. */
typedef struct {
  size_t rows, columns, stride;
  double *matrix;           /* row by row; zero from `columns` to `stride` */
  pv_pair *ranges, *bounds; /* those of a column that is not all zero are bounded */
} pv_polytope;

typedef struct pv_simplex pv_simplex;

/* Both have room for these sizes. Release them after a failure too. */
pv_simplex *pv_simplex_new(pv_polytope *polytope, size_t rows, size_t columns, pv_error *error)
    PV_PER_ISA(pv_simplex_new);
void pv_simplex_free(pv_simplex *simplex, pv_polytope *polytope) PV_PER_ISA(pv_simplex_free);

/* Narrows the first `count` bounds. False if the polytope is empty. */
bool pv_simplex_narrow(pv_simplex *simplex, pv_polytope *polytope, size_t count)
    PV_PER_ISA(pv_simplex_narrow);

#endif
