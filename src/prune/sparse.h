/* The Newton step of a large square system with few partials, for one box: interval Gaussian
 * elimination on the Jacobian as it is, in time that follows the fill. Compiled once for each
 * instruction set.
 *
 * If no pivot holds zero, every matrix of the Jacobian is regular and the result encloses every
 * solution of the linear systems. So the image holds every zero in W, and if it lies in W there is
 * exactly one (Alefeld). */
#ifndef PV_PRUNE_SPARSE_H
#define PV_PRUNE_SPARSE_H

#include "kernel/interpreter.h"
#include "kernel/pair.h"
#include "prune/plan.h"

typedef struct pv_sparse pv_sparse;

/* Release it after a failure too. */
pv_sparse *pv_sparse_new(const pv_plan *plan, pv_error *error) PV_PER_ISA(pv_sparse_new);
void pv_sparse_free(pv_sparse *sparse) PV_PER_ISA(pv_sparse_free);

typedef struct {
  bool valid;           /* else the rest means nothing */
  bool too_full;        /* why it is not valid, if not for a pivot */
  const pv_pair *image; /* for each candidate; it lasts until the next step */
  double noise;
} pv_sparse_result;

/* Works on lane i of slots that are as pv_gauss_seidel_step takes them, and all bounded. */
pv_sparse_result pv_sparse_step(pv_sparse *sparse, pv_slot *slots, size_t i)
    PV_PER_ISA(pv_sparse_step);

#endif
