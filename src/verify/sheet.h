/* The proofs about a block of equations that an inner box of a solution set needs, and those that
 * tell whether two such boxes hold one root. Each starts from a block that was just taken up. */
#ifndef PV_VERIFY_SHEET_H
#define PV_VERIFY_SHEET_H

#include "verify/newton_step.h"

/* That each value of the free variables has at most one solution in the box. */
bool pv_prove_at_most_one(pv_square *block, pv_workspace *w);

/* That each value of the free variables has a solution in the box, on which the block is regular.
 */
pv_verdict pv_prove_sheet(pv_square *block, pv_workspace *w);

/* That the solved variables of every solution in the box lie within another box. If that is NULL,
 * that there is no solution. */
pv_verdict pv_prove_confined(pv_square *block, pv_workspace *w, const double *other);

/* As pv_prove_sheet, but without cutting. With `tight`, a proof leaves the solved variables as
 * narrow around the solution as the precision allows. */
pv_verdict pv_enclose_root(pv_square *block, pv_workspace *w, bool tight);

#endif
