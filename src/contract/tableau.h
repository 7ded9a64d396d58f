/* Narrows small polytopes by Gauss-Jordan elimination, one in each lane. Compiled once for each
 * instruction set. */
#ifndef PV_CONTRACT_TABLEAU_H
#define PV_CONTRACT_TABLEAU_H

#include "contract/polytopes.h"

enum { PV_MOST_TABLEAU_ROWS = 256 };

typedef struct pv_tableau pv_tableau;

/* Release it after a failure too. */
pv_tableau *pv_tableau_new(const pv_relaxation *shape, pv_error *error) PV_PER_ISA(pv_tableau_new);
void pv_tableau_free(pv_tableau *tableau) PV_PER_ISA(pv_tableau_free);

/* Sets the ranges in these lanes. Returns those whose polytope may not be empty. */
unsigned pv_tableau_narrow(pv_tableau *tableau, const pv_polytopes *polytopes, unsigned lanes)
    PV_PER_ISA(pv_tableau_narrow);

#endif
