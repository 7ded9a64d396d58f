/* Proves an inner box again, on one thread, in MPFI. It reads the model's source anew, and uses
 * neither the tapes nor the lanes. */
#ifndef PV_VERIFY_RECHECK_H
#define PV_VERIFY_RECHECK_H

#include "model/settings.h"

typedef struct pv_recheck pv_recheck;

/* The precision to start at, for a paving with these settings. */
static inline int pv_recheck_bits(const pv_settings *settings) {
  return settings->precision > 64 ? settings->precision : 64;
}

/* It starts at `bits` of precision, and raises that where it must. The model must outlive it. */
pv_recheck *pv_recheck_new(const pv_model *model, int bits, pv_error *error);
void pv_recheck_free(pv_recheck *recheck);

/* These judge an inner box of a solution set, and an inner cell of a projection. They return NULL
 * if it is proved, or after a failure. Otherwise they say what could not be shown. */
const char *pv_recheck_box(pv_recheck *recheck, const double *box, pv_error *error);
const char *pv_recheck_cell(pv_recheck *recheck, const double *cell, pv_error *error);

/* What can be proved of the equations' solutions in a box that has the flags of an inner one. */
typedef enum { PV_AT_MOST_ONE, PV_NONE, PV_ALL_IN_OTHER } pv_root_claim;

/* Whether the claim is proved, with a small effort. Only PV_ALL_IN_OTHER reads `other`. */
bool pv_recheck_roots(pv_recheck *recheck, pv_root_claim claim, const double *box,
                      const double *other, pv_error *error);

#endif
