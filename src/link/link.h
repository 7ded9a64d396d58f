/* Proves that the solutions of two inner boxes are connected.
 *
 * Those of one inner box are a *sheet*: the graph of a continuous function over its free variables.
 * Two boxes are *linked* if their sheets are proved to share a solution, or each to share one with
 * the sheet of a third box, the *bridge*. That they touch is enough only in a solid space. */
#ifndef PV_LINK_LINK_H
#define PV_LINK_LINK_H

#include "link/prover.h"

/* Takes any number of pairs of inner boxes that may touch, and whose integers are single values.
 * Each verdict depends on its two boxes alone, in either order. */
void pv_prove_links(pv_prover *prover, const double *(*pairs)[2], size_t count, bool *linked);

/* Writes a narrow box around one solution of an inner box: that over the middle of its free
 * variables. */
void pv_sample_sheet(pv_prover *prover, const double *box, double *sample);

#endif
