/* One interval Newton step in MPFI on a block of a cascade. Rows and columns are scaled by powers
 * of two, so the units of equations and variables do not matter. */
#ifndef PV_SETTLE_BLOCK_NEWTON_H
#define PV_SETTLE_BLOCK_NEWTON_H

#include "settle/cascade.h"
#include "settle/values.h"

typedef struct {
  const pv_cascade *cascade;
  pv_values values;
  int *places; /* for each variable, its place in the subsystem of a step; else -1 */
  double *matrix, *inverse;
  long *shifts;    /* for each equation, the power of two that brings its partials near 1 */
  mpfi_t *numbers; /* all that follow */
  size_t number_count;
  mpfi_t *images, *spare; /* for each place; a step leaves `spare` to its caller */
  mpfi_t *regions, *offsets, *row, *slopes;
  mpfi_ptr term, sum;
} pv_block_newton;

/* Clear it after a failure too. */
bool pv_block_newton_init(pv_block_newton *newton, const pv_cascade *cascade, pv_error *error);
void pv_block_newton_clear(pv_block_newton *newton);

/* As pv_values_start. */
bool pv_block_newton_start(pv_block_newton *newton, int bits, const pv_interval *box);

/* Encloses a block's equations. Returns what is certain of them, whatever is of their branches. */
pv_regularity pv_block_newton_evaluate(const pv_block_newton *newton, int block);

/* What a step shows of the region that the subsystem's variables have, for every value of the other
 * variables and of the constants. */
typedef enum {
  PV_NO_ZERO,
  PV_NO_STEP,  /* nothing */
  PV_ENCLOSED, /* the images hold all its zeros */
  PV_ONE_ZERO  /* and there is exactly one */
} pv_block_step;

/* It leaves the variables as they were. */
pv_block_step pv_block_newton_step(pv_block_newton *newton, pv_subsystem system);

#endif
