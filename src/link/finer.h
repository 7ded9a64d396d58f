/* The solver's own step, to search a few boxes of a paving far below its eps. */
#ifndef PV_LINK_FINER_H
#define PV_LINK_FINER_H

#include "link/space.h"
#include "prune/plan.h"

typedef struct {
  pv_model model; /* unrolled, as in model/seam.h */
  pv_plan plan;
} pv_finer;

/* The variables of `kept_free`, unless that is NULL, are never solved for; any others may be. In a
 * space of aspects an inner box is free of singularities. Clear it after a failure too. */
bool pv_finer_init(pv_finer *finer, const pv_space *space, const bool *kept_free, pv_error *error);
void pv_finer_clear(pv_finer *finer);

/* Whether no integer has several values in the box. Only then is an inner box connected. */
bool pv_has_single_integers(const pv_model *model, const double *box);

#endif
