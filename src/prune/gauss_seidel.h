/* One preconditioned interval Gauss-Seidel step, for one vector of boxes. Compiled once for each
 * instruction set.
 *
 * With w the midpoint of a box W, the mean value theorem puts each zero p of f in W at
 * f(w) + J (p - w) = 0, for some J in the Jacobian's enclosure over W. Row k of that system, times
 * any real matrix C, is solved for one variable, which each lane picks by pivoting. */
#ifndef PV_PRUNE_GAUSS_SEIDEL_H
#define PV_PRUNE_GAUSS_SEIDEL_H

#include "kernel/interpreter.h"
#include "prune/plan.h"

typedef struct pv_gauss_seidel pv_gauss_seidel;

typedef struct {
  unsigned valid;   /* lanes in which the step could be made; others have no results */
  unsigned regular; /* lanes in which df/dY is regular: C df/dY is diagonally dominant */
  vec noise;        /* how much of an image's width is rounding error in f(w) */
  vec hint;         /* if it was asked for; see split_hint.h */
} pv_step;

/* The kinds of elimination that a step may use: at least one. */
typedef struct {
  bool dense, sparse;
} pv_elimination;

pv_gauss_seidel *pv_gauss_seidel_new(const pv_plan *plan, pv_elimination kinds, pv_error *error)
    PV_PER_ISA(pv_gauss_seidel_new);
void pv_gauss_seidel_free(pv_gauss_seidel *gauss_seidel) PV_PER_ISA(pv_gauss_seidel_free);

/* Works on these lanes of vector v of the slots, which hold W, the residuals at iv_midpoint(W), and
 * the partials over W. Sets solved[j] to the lanes that solve for variable j, and in those lanes
 * replaces it by its image, which holds that coordinate of every zero in W. Unless `eps` is NULL it
 * also gives a hint on where to split. */
pv_step pv_gauss_seidel_step(pv_gauss_seidel *gauss_seidel, pv_slot *slots, size_t v,
                             unsigned lanes, unsigned *solved, const vec *eps)
    PV_PER_ISA(pv_gauss_seidel_step);

/* From the same slots: the search states, with the variable to split next set to the one that is to
 * blame for most of the equations' ranges, where those are bounded. Its linear part hardly counts,
 * since the relaxation is exact in that. */
vec pv_gauss_seidel_smear(pv_gauss_seidel *gauss_seidel, pv_slot *slots, size_t v, vec states)
    PV_PER_ISA(pv_gauss_seidel_smear);

#endif
