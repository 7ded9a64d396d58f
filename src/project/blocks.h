/* The constraints of a projection, in blocks that share no hidden variable.
 *
 * Once the projection variables have values the blocks are independent, as the legs of a parallel
 * robot are. So a point is in the projection exactly if each block has a solution over it. "For
 * all" goes through a conjunction, so with universal variables each constraint is a block of its
 * own. */
#ifndef PV_PROJECT_BLOCKS_H
#define PV_PROJECT_BLOCKS_H

#include "compile/taylor.h"

typedef struct {
  int *variables; /* its columns: the `shown` projection variables that it has, then its hidden ones
                   */
  size_t shown, hidden, columns;

  int *constraints; /* the equations, the inequalities, then those that the forms leave out */
  size_t equations, rows, count;
  pv_form at_point, over_box; /* of the first `rows` constraints */
  pv_span hc4;                /* likewise, in the program of the forms */

  bool provable;  /* it has a hidden variable to solve for in each equation */
  bool branching; /* some of its constraints are logical */
  bool smooth;    /* its forms hold on every box, and cover all of it */
} pv_block;

typedef struct {
  const pv_model *model;
  bool universal;
  pv_taylor taylor;
  pv_block *blocks;
  size_t count;
  size_t most_columns, most_hidden, most_rows,
      most_entries;     /* in any block; entries are rows times columns */
  const char *obstacle; /* why no cell can be proved, or NULL */
} pv_blocks;

/* Clear them after a failure too. */
bool pv_blocks_init(pv_blocks *blocks, const pv_model *model, pv_error *error);
void pv_blocks_clear(pv_blocks *blocks);

/* Why no cell of the model's projection can be proved, as a clause. NULL if its structure gives no
 * reason, or after a failure. */
const char *pv_projection_obstacle(const pv_model *model, pv_error *error);

#endif
