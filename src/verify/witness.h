/* The proof about a block of equations that an inner cell of a projection needs: for every point of
 * the cell there is a solution in the witness, the box of the solved variables. It need be neither
 * the only one nor regular. */
#ifndef PV_VERIFY_WITNESS_H
#define PV_VERIFY_WITNESS_H

#include "verify/approximate.h"

typedef struct {
  pv_approximation approximation;
  double *guesses; /* for each depth, the solution at the centre of the piece */
  double *reach, *point, *weights;
  double *secants, *signs; /* square matrices */
  pv_square *block;
} pv_witness;

/* Clear the witness after a failure too. */
bool pv_witness_init(pv_witness *witness, const pv_systems *systems, pv_error *error);
void pv_witness_clear(pv_witness *witness);

/* For a block that was just taken up. */
pv_verdict pv_prove_witness(pv_witness *witness, pv_square *block, pv_workspace *w);

#endif
