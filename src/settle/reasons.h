/* Why a cluster of a model with isolated solutions stays undecided. This is advice: nothing rests
 * on it. */
#ifndef PV_SETTLE_REASONS_H
#define PV_SETTLE_REASONS_H

#include "model/model.h"

typedef enum {
  PV_AT_INFINITY,
  PV_UNDEFINED,
  PV_OVERDETERMINED,
  PV_UNCERTAIN_CONSTANT,
  PV_NOT_SMOOTH,
  PV_SINGULAR,
  PV_ON_FACE,
  PV_ON_BORDER,
  PV_LOST_PRECISION,
  PV_UNEXPLAINED,
  PV_REASONS
} pv_reason;

typedef struct pv_examiner pv_examiner;

/* Free the result after a failure too. */
pv_examiner *pv_examiner_new(const pv_model *model, pv_error *error);
void pv_examiner_free(pv_examiner *examiner);

/* For the hull of a cluster, as the record of a box. The processor must be rounding to nearest. */
pv_reason pv_examine(pv_examiner *examiner, const double *hull);

#endif
