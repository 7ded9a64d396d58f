/* Proves again, on one thread and in MPFI, that a box is free of singularities. */
#ifndef PV_VERIFY_REGULARITY_H
#define PV_VERIFY_REGULARITY_H

#include "model/aspects.h"

typedef struct pv_regularity_check pv_regularity_check;

/* The model and its determinants must outlive it. */
pv_regularity_check *pv_regularity_check_new(const pv_model *model,
                                             const pv_determinants *determinants, int bits,
                                             pv_error *error);
void pv_regularity_check_free(pv_regularity_check *check);

/* NULL if no determinant is zero anywhere in the box; otherwise what could not be shown. That the
 * equations are smooth there is part of the proof of an inner box. */
const char *pv_recheck_regularity(pv_regularity_check *check, const double *box);

#endif
