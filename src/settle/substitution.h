/* Forward substitution: decides one box of a square system block by block, in multiple precision.
 *
 * If the first block has one root in the box, every solution has those coordinates. They are
 * enclosed far more tightly than doubles can, and the next block is solved with them. So errors
 * that grow along a chain are met with more digits, and a coordinate that is exact is known to be.
 */
#ifndef PV_SETTLE_SUBSTITUTION_H
#define PV_SETTLE_SUBSTITUTION_H

#include "settle/cascade.h"

typedef struct pv_substitution pv_substitution;

/* `precision` is that of the settings. Free the result after a failure too. */
pv_substitution *pv_substitution_new(const pv_cascade *cascade, int precision, pv_error *error);
void pv_substitution_free(pv_substitution *substitution);

typedef struct {
  enum {
    PV_NO_ROOT,
    PV_ONE_ROOT, /* the box is now one in the initial box, with exactly one root of the equations */
    PV_UNSETTLED /* the box is narrowed */
  } kind;
  int block; /* the one that is unsettled, or -1 */
} pv_settlement;

/* The box keeps all its solutions. With `search`, a block's part of it may be cut into some pieces.
 * Any rounding mode will do. */
pv_settlement pv_substitute(pv_substitution *substitution, pv_interval *box, bool search);

#endif
