/* Refutes a box in which doubles fail: at a pole, at infinity, or where a power overflows. */
#ifndef PV_SETTLE_LIMITS_H
#define PV_SETTLE_LIMITS_H

#include "model/model.h"

typedef struct pv_limits pv_limits;

/* Values beyond this size, or below its inverse, are about to leave the doubles. */
#define PV_HUGE 0x1p1000

/* A variable counts as growing from this size on. Below it, splitting does well enough. */
#define PV_LARGE 0x1p10

/* Free the result after a failure too. */
pv_limits *pv_limits_new(const pv_model *model, pv_error *error);
void pv_limits_free(pv_limits *limits);

/* True only if the box has no solution. `thorough` takes several times as long to give up. Any
 * rounding mode will do. */
bool pv_limits_refute(pv_limits *limits, const pv_interval *box, bool thorough);

#endif
