/* The determinants that tell a robot's aspects apart.
 *
 * A robot F(x, q) = 0 has as many poses x, which are its projection variables, and as many commands
 * q as it has equations. A solution is regular if F is smooth there and both dF/dx and dF/dq are
 * regular. Each of the two matrices is brought to block triangular form, and is regular just where
 * all its diagonal blocks are. So the determinant of each block keeps its sign on an aspect, which
 * is a connected component of the regular solutions. */
#ifndef PV_MODEL_ASPECTS_H
#define PV_MODEL_ASPECTS_H

#include "model/model.h"

/* The signs of both matrices' blocks fit one word. */
enum { PV_MOST_ROBOT_EQUATIONS = 31, PV_MOST_DETERMINANTS = 2 * PV_MOST_ROBOT_EQUATIONS };

/* Those of dF/dx come first. A block's rows and columns are in the order of the model's text. */
typedef struct {
  int count;
  int nodes[PV_MOST_DETERMINANTS];
  int sizes[PV_MOST_DETERMINANTS];   /* their absolute values */
  char *names[PV_MOST_DETERMINANTS]; /* the variables of the block, as "x1,x2" */
  int least_size;                    /* a positive constant, far below any that matters */
} pv_determinants;

/* Adds their nodes to the model's graph. Fails, with the cause, if the model is no such robot.
 * Clear them after a failure too. */
bool pv_determinants_init(pv_determinants *determinants, pv_model *model, pv_error *error);
void pv_determinants_clear(pv_determinants *determinants);

#endif
