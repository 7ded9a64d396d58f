/* For the stages that take boxes one at a time, and only those few that the others cannot decide.
 * Compiled once for each instruction set. */
#ifndef PV_PRUNE_SINGLE_H
#define PV_PRUNE_SINGLE_H

#include "prune/stage.h"

/* One box of a batch. */
typedef struct {
  pv_batch *batch;
  size_t column;
  pv_interval *sides;
  pv_state state;
} pv_single;

/* Returns whether the box stays in the batch, with the sides and the state that it then has. */
typedef bool pv_visitor(pv_single *box, void *own);

/* Visits each box. `sides` has room for one. Those that stay keep their hints. */
void pv_batch_visit(pv_batch *batch, pv_interval *sides, pv_visitor *visit, void *own)
    PV_PER_ISA(pv_batch_visit);

/* Puts the centres of `count` boxes, from `column` on, in n slots. Returns the lanes that have one.
 */
pv_lanes pv_load_centres(const pv_batch *batch, pv_slot *slots, size_t column, size_t count)
    PV_PER_ISA(pv_load_centres);

/* Whether no variable is wider than its tolerance, so that it would not be split. */
bool pv_single_is_narrow(const pv_single *box) PV_PER_ISA(pv_single_is_narrow);

/* Whether some box is. Most batches have none, and need no visit. */
bool pv_batch_has_narrow(const pv_batch *batch) PV_PER_ISA(pv_batch_has_narrow);

/* Adds its halves to the open boxes, whatever the tolerance, and with no failures counted. False if
 * that side has none. */
bool pv_single_split(const pv_single *box, int variable) PV_PER_ISA(pv_single_split);

#endif
