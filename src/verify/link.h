/* Proves again, on one thread and in MPFI, that the sheets of two inner boxes are connected. It is
 * told where to look, and trusts nothing else. */
#ifndef PV_VERIFY_LINK_H
#define PV_VERIFY_LINK_H

#include "model/aspects.h"

/* All are records of boxes, as in base/boxes.h. */
typedef struct {
  const double *boxes[2];
  const double *turns; /* for each variable, the periods that bring the second box to the first */
  const double *points[2]; /* their lower bounds give values to each box's free variables */

  /* An inner box that holds the solution of each box at its point. If it is NULL, the boxes have
   * the same free variables, and the same solution at the first point. */
  const double *bridge;
} pv_link;

typedef struct pv_link_check pv_link_check;

/* The model must outlive it. `determinants` are those that a bridge must keep from zero. */
pv_link_check *pv_link_check_new(const pv_model *model, const pv_determinants *determinants,
                                 int bits, pv_error *error);
void pv_link_check_free(pv_link_check *check);

/* These fail unless the claim is proved: that a box is inner, though it may pass a seam; and that
 * two boxes, if they are inner, are linked. */
bool pv_recheck_bridge(pv_link_check *check, const double *box, pv_error *error);
bool pv_recheck_link(pv_link_check *check, const pv_link *link, pv_error *error);

#endif
