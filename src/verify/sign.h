/* Proves that an expression keeps one sign on a box, or is smooth on it. */
#ifndef PV_VERIFY_SIGN_H
#define PV_VERIFY_SIGN_H

#include "verify/workspace.h"

/* That the system's residuals are defined, and that their sum with these finite weights is at most
 * 0, at every point of the current piece at which the system's guard, if it has one, holds. */
pv_verdict pv_prove_at_most_zero(pv_workspace *w, const pv_system *s, const double *weights);

/* That the residuals are smooth at every point of the current piece. */
pv_verdict pv_prove_smooth(pv_workspace *w, const pv_system *s);

#endif
