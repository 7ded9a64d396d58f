/* Narrows one box by its linear relaxation. Compiled once for each instruction set. */
#ifndef PV_CONTRACT_RELAX_H
#define PV_CONTRACT_RELAX_H

#include "compile/relaxation.h"
#include "kernel/interpreter.h"
#include "kernel/pair.h"

typedef struct pv_relaxer pv_relaxer;

/* Release it after a failure too. */
pv_relaxer *pv_relaxer_new(const pv_relaxation *relaxation, pv_error *error)
    PV_PER_ISA(pv_relaxer_new);
void pv_relaxer_free(pv_relaxer *relaxer) PV_PER_ISA(pv_relaxer_free);

/* False if no solution is left. */
bool pv_relax(pv_relaxer *relaxer, pv_pair *box, size_t n) PV_PER_ISA(pv_relax);

#endif
