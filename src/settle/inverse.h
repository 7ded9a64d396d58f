/* The approximate inverse of a small dense matrix. No proof depends on how good it is. */
#ifndef PV_SETTLE_INVERSE_H
#define PV_SETTLE_INVERSE_H

#include <stdbool.h>
#include <stddef.h>

/* Both are stored by rows. Spoils `matrix`. False if it seems singular. */
bool pv_invert(double *matrix, double *inverse, size_t size);

#endif
