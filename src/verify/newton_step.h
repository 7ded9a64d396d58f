/* The verifier's interval Newton step on a block of equations: one preconditioned Gauss-Seidel
 * sweep in MPFI. */
#ifndef PV_VERIFY_NEWTON_STEP_H
#define PV_VERIFY_NEWTON_STEP_H

#include "verify/workspace.h"

/* What each solved variable is measured by: 1, its size in the box, or that unless it may be 0. */
typedef enum { PV_UNIT_ONE, PV_UNIT_SIZE, PV_UNIT_SIZE_OFF_ZERO } pv_unit;

/* A block with the solved variables that one box gives it, which make it a square system. It has
 * room for the matrices of so many equations as it was made for. */
typedef struct {
  const pv_system *system;
  const double *box;
  int n;
  int *places; /* for each variable of the block, its place among the solved ones, or -1 */
  int *solved; /* for each place, the variable of the block */
  double *matrix, *inverse, *weights;
  int *shifts;    /* for each equation, the power of two that brings its partials near 1 */
  pv_unit unit;   /* at first PV_UNIT_ONE */
  size_t *pivots; /* for each row of the inverse, the place that it solves for */
} pv_square;

/* Clear the block after a failure too. */
bool pv_square_init(pv_square *block, const pv_systems *systems, int equations, pv_error *error);
void pv_square_clear(pv_square *block);

/* Takes up a system and a box, which becomes the current piece. False unless the box's flags give
 * the system as many solved variables as it has equations. */
bool pv_square_start(pv_square *block, pv_workspace *w, const pv_system *s, const double *box);

/* Takes up a system with these variables of the model as the solved ones, one for each equation.
 * The box and the current piece stay. */
void pv_square_solve_for(pv_square *block, const pv_workspace *w, const pv_system *s,
                         const int *variables);

/* The box's bounds of the solved variable in one place. */
pv_interval pv_square_bounds(const pv_square *block, const pv_workspace *w, int place);

/* Spoils `matrix`, and makes row i of `inverse` about row pivots[i] of its inverse. False if that
 * fails, or is not finite. */
bool pv_square_invert(pv_square *block);

/* Whether the diagonal of `matrix` outweighs the rest, for some positive weights of the columns.
 * Its diagonal has lower bounds on the entries of another matrix, which is then regular, and the
 * rest has upper bounds on their sizes, negated. Spoils `inverse`. */
bool pv_square_is_dominant(pv_square *block, pv_workspace *w);

/* False unless the equations are smooth on the current piece, and regular in the solved variables,
 * so that each value of the others has at most one zero in it. If so, the workspace's offsets of
 * the solved variables become their images, which hold every such zero. `within` tells whether the
 * images lie in the piece: then each value of the others has a zero. With `round`, the step prefers
 * a centre that is 0 or a double. */
bool pv_newton_step(pv_square *block, pv_workspace *w, bool round, bool *within);

/* Widens an image by a share of its width, 2^-shift, and by a unit in the last place. A point is
 * exact, and stays as it is. */
void pv_inflate(pv_workspace *w, mpfi_ptr image, unsigned shift);

#endif
