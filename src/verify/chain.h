/* The verifier's proof of a root of a square system, by the blocks of its triangular form. */
#ifndef PV_VERIFY_CHAIN_H
#define PV_VERIFY_CHAIN_H

#include "verify/newton_step.h"

/* Whether the box's flags are those of the systems' chain, if they have one. */
bool pv_chain_fits(const pv_systems *systems, const double *box);

/* Whether the equations have exactly one solution in such a box. It cuts nothing into pieces, so it
 * serves narrow boxes. `block` has room for each tier of the chain. Counts the tiers that it has
 * `proved`. */
pv_verdict pv_prove_chain(pv_square *block, pv_workspace *w, const pv_systems *systems,
                          const double *box, int *proved);

#endif
