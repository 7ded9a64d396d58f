/* Narrows large polytopes by sparse Gaussian elimination, one at a time. Compiled once for each
 * instruction set. */
#ifndef PV_CONTRACT_ECHELON_H
#define PV_CONTRACT_ECHELON_H

#include "contract/polytopes.h"

typedef struct pv_echelon pv_echelon;

/* Release it after a failure too. */
pv_echelon *pv_echelon_new(const pv_relaxation *shape, pv_error *error) PV_PER_ISA(pv_echelon_new);
void pv_echelon_free(pv_echelon *echelon) PV_PER_ISA(pv_echelon_free);

/* Sets the ranges in these lanes. Returns those whose polytope may not be empty. */
unsigned pv_echelon_narrow(pv_echelon *echelon, const pv_polytopes *polytopes, unsigned lanes)
    PV_PER_ISA(pv_echelon_narrow);

#endif
