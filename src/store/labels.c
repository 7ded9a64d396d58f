#include "store/labels.h"

#include "base/alloc.h"

#define LABELS PV_COMPONENTS_GROUP "/labels"

static const char description[] =
    "For each row of /paving/inner, the set of linked boxes that it is in, as a row of the other "
    "datasets here; or -1. The solutions of one set are proved connected. Those of sets with "
    "different values of 'group' are proved to lie in different components.";

/* Each row has an odd weight of its own, so a change of any one label shows. */
static uint64_t checksum_of(const int32_t *labels, uint64_t rows) {
  uint64_t sum = 0;
  for (uint64_t row = 0; row < rows; row++) sum += (uint64_t)(labels[row] + 2L) * (2 * row + 1);
  return sum;
}

void pv_labels_put(const pv_hdf *file, const int32_t *labels, uint64_t rows) {
  const uint64_t checksum = checksum_of(labels, rows);
  pv_hdf_put(file, LABELS, NULL, H5T_NATIVE_INT32, PV_VECTOR(rows), labels);
  pv_hdf_put(file, LABELS, "checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
  pv_hdf_put_text(file, LABELS, "description", description);
}

int32_t *pv_labels_read(const char *path, uint64_t rows, pv_error *error) {
  pv_hdf file = pv_hdf_open(path, PV_HDF_READ, MPI_COMM_NULL, error);
  int32_t *labels =
      pv_hdf_has(&file, PV_COMPONENTS_GROUP, NULL) ? pv_alloc(rows, sizeof *labels, error) : NULL;
  if (labels) {
    uint64_t checksum = 0;
    pv_hdf_get(&file, LABELS, NULL, H5T_NATIVE_INT32, PV_VECTOR(rows), labels);
    pv_hdf_get(&file, LABELS, "checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
    if (checksum != checksum_of(labels, rows))
      pv_hdf_damaged(&file, "its labels do not match their checksum");
  }
  if (pv_hdf_close(&file)) return labels;
  free(labels);
  return NULL;
}
