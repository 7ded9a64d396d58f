/* Narrows a group of boxes by their linear relaxations. Compiled once for each instruction set. */
#ifndef PV_CONTRACT_RELAX_H
#define PV_CONTRACT_RELAX_H

#include "compile/relaxation.h"
#include "kernel/interpreter.h"

typedef struct pv_relaxer pv_relaxer;

/* Release it after a failure too. */
pv_relaxer *pv_relaxer_new(const pv_relaxation *relaxation, size_t n, pv_error *error)
    PV_PER_ISA(pv_relaxer_new);
void pv_relaxer_free(pv_relaxer *relaxer) PV_PER_ISA(pv_relaxer_free);

/* Whether it costs less than shaving does. */
bool pv_relaxation_is_small(const pv_relaxation *relaxation) PV_PER_ISA(pv_relaxation_is_small);

/* Whether it is large, with a few long rows and many short ones. */
bool pv_relaxation_is_arrow(const pv_relaxation *relaxation) PV_PER_ISA(pv_relaxation_is_arrow);

/* The slots of the boxes' variables. */
pv_slot *pv_relaxer_boxes(const pv_relaxer *relaxer) PV_PER_ISA(pv_relaxer_boxes);

/* Narrows the first `count` boxes there. Returns those that may hold a solution. */
pv_lanes pv_relax(pv_relaxer *relaxer, size_t count) PV_PER_ISA(pv_relax);

#endif
