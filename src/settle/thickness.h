/* How far the interval constants blur each coordinate of a root. A box that is far narrower than
 * that lies within a thick set of solutions, or at its edge, and its halves would too. These are
 * estimates: they decide only where splitting stops. */
#ifndef PV_SETTLE_THICKNESS_H
#define PV_SETTLE_THICKNESS_H

#include "model/model.h"

typedef struct {
  const pv_model *model;
  double *spreads;          /* the caller's: for each residual, its width at the centre of a box */
  pv_interval *partials;    /* the caller's: the model's, on that box */
  double *widths;           /* the result: for each variable, the width at which splitting stops */
  int *places;              /* for each variable, its column among those solved for, or -1 */
  double *matrix, *inverse; /* NULL unless the system is square and small */
  double *slopes;           /* for each variable */
} pv_thickness;

/* Clear it after a failure too. */
bool pv_thickness_init(pv_thickness *thickness, const pv_model *model, pv_error *error);
void pv_thickness_clear(pv_thickness *thickness);

void pv_thickness_estimate(const pv_thickness *thickness);

#endif
