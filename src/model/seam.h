/* Periodic variables, seen as circles. The *seam* is where the two ends of the domain meet. */
#ifndef PV_MODEL_SEAM_H
#define PV_MODEL_SEAM_H

#include "model/model.h"

/* Enclosures of the exact ends of a periodic variable's domain, and of its width. */
typedef struct {
  pv_interval lower, upper, period;
} pv_seam;

pv_seam pv_seam_of(const pv_model *model, int variable);

/* Encloses x plus a whole number of periods, in any rounding mode. */
pv_interval pv_seam_turn(const pv_seam *seam, pv_interval x, double turns);

/* A copy of the model in which the periodic variables are ordinary ones, whose domains reach some
 * periods further each way. It has no projection, so any real variable may be solved for. It shares
 * all but its `variables`, which the caller frees. Those are NULL after a failure. */
pv_model pv_model_unrolled(const pv_model *model, pv_error *error);

#endif
