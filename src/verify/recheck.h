/* Proves an inner box again, on one thread, from the model's graph in MPFI. It uses neither the
 * tapes nor the lanes. */
#ifndef PV_VERIFY_RECHECK_H
#define PV_VERIFY_RECHECK_H

#include "model/model.h"

typedef struct pv_recheck pv_recheck;

/* It starts at `bits` of precision, and raises that where it must. */
pv_recheck *pv_recheck_new(const pv_model *model, int bits, pv_error *error);
void pv_recheck_free(pv_recheck *recheck);

/* NULL if the box is proved, or after a failure. Otherwise what could not be shown. */
const char *pv_recheck_box(pv_recheck *recheck, const double *box, pv_error *error);

#endif
