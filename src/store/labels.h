/* The label of each inner box, in a paving file that `components` has written. */
#ifndef PV_STORE_LABELS_H
#define PV_STORE_LABELS_H

#include <stdint.h>

#include "store/hdf.h"

#define PV_COMPONENTS_GROUP "/components"

void pv_labels_put(const pv_hdf *file, const int32_t *labels, uint64_t rows);

/* The labels of a file with so many inner boxes, checked against their checksum; the caller frees
 * them. NULL if it has none, and after a failure. */
int32_t *pv_labels_read(const char *path, uint64_t rows, pv_error *error);

#endif
