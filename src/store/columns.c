#include "store/columns.h"

#include <inttypes.h>

#include "base/alloc.h"
#include "store/disk.h"

enum { LOWER, UPPER, TAG };

pv_group pv_group_of(pv_class kind, int n) {
  const size_t width = (size_t)n;
#define BOUNDS(group)                                                                              \
  {group "/lower", H5T_NATIVE_DOUBLE, 2, width, 8}, {                                              \
    group "/upper", H5T_NATIVE_DOUBLE, 2, width, 8                                                 \
  }
  switch (kind) {
  case PV_INNER:
    return (pv_group){
        "/paving/inner",
        "inner",
        3,
        {BOUNDS("/paving/inner"), {"/paving/inner/solved", H5T_NATIVE_UINT8, 2, width, 1}}};
  case PV_BOUNDARY:
    return (pv_group){"/paving/boundary", "boundary", 2, {BOUNDS("/paving/boundary")}};
  default:
    return (pv_group){
        "/queue", "queued", 3, {BOUNDS("/queue"), {"/queue/state", H5T_NATIVE_UINT64, 1, 1, 8}}};
  }
#undef BOUNDS
}

size_t pv_transfer_rows(int n) {
  return pv_max_size(1, PV_TRANSFER_BYTES / ((size_t)n * sizeof(double)));
}

size_t pv_stored_box_bytes(pv_class kind, int n) {
  const pv_group group = pv_group_of(kind, n);
  size_t bytes = 0;
  for (int c = 0; c < group.count; c++)
    bytes += group.columns[c].width * group.columns[c].item_bytes;
  return bytes;
}

void pv_column_gather(const pv_boxes *boxes, pv_class kind, int column, void *cells) {
  const int n = boxes->n;
  const size_t width = (size_t)n;
  for (size_t i = 0; i < boxes->count; i++) {
    const double *box = pv_boxes_at(boxes, i);
    if (column != TAG)
      memcpy((double *)cells + i * width, box + (size_t)column * width, width * sizeof *box);
    else if (kind == PV_OPEN)
      ((uint64_t *)cells)[i] = pv_box_tag(box, n, 0);
    else
      for (int j = 0; j < n; j++) ((uint8_t *)cells)[i * width + (size_t)j] = pv_box_bit(box, n, j);
  }
}

/* A flag that is neither 0 nor 1 is damage. Spoiling the box makes its checksum say so. */
static void scatter_flags(double *box, int n, const uint8_t *flags) {
  for (int j = 0; j < n; j++) {
    pv_box_set_bit(box, n, j, flags[j]);
    if (flags[j] > 1) memset(&box[j], 0xff, sizeof *box);
  }
}

void pv_column_scatter(pv_boxes *boxes, pv_class kind, int column, const void *cells) {
  const int n = boxes->n;
  const size_t width = (size_t)n;
  for (size_t i = 0; i < boxes->count; i++) {
    double *box = pv_boxes_at(boxes, i);
    if (column == LOWER) pv_box_clear_tag(box, n);
    if (column != TAG)
      memcpy(box + (size_t)column * width, (const double *)cells + i * width, width * sizeof *box);
    else if (kind == PV_OPEN)
      pv_box_set_tag(box, n, 0, ((const uint64_t *)cells)[i]);
    else
      scatter_flags(box, n, (const uint8_t *)cells + i * width);
  }
}

hid_t pv_column_space(const pv_hdf *file, const pv_column *column, uint64_t rows, bool extendible) {
  const hsize_t sizes[2] = {rows, column->width}, limits[2] = {H5S_UNLIMITED, column->width};
  return PV_HDF(file, column->path,
                H5Screate_simple(column->rank, sizes, extendible ? limits : NULL));
}

void pv_column_select(const pv_hdf *file, const pv_column *column, hid_t space, uint64_t first,
                      uint64_t rows) {
  const hsize_t start[2] = {first, 0}, sizes[2] = {rows, column->width};
  PV_HDF(file, column->path,
         rows ? H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, sizes, NULL)
              : H5Sselect_none(space));
}

static void transfer(const pv_hdf *file, const pv_column *column, hid_t dataset, uint64_t first,
                     size_t rows, const void *from, void *to) {
  const hid_t memory = pv_column_space(file, column, rows, false);
  const hid_t space = PV_HDF(file, column->path, H5Dget_space(dataset));
  pv_column_select(file, column, space, first, rows);
  PV_HDF(file, column->path,
         from ? H5Dwrite(dataset, column->type, memory, space, H5P_DEFAULT, from)
              : H5Dread(dataset, column->type, memory, space, H5P_DEFAULT, to));
  pv_hdf_release(file, space, column->path);
  pv_hdf_release(file, memory, column->path);
}

void pv_column_read(const pv_hdf *file, const pv_column *column, hid_t dataset, uint64_t first,
                    size_t rows, void *cells) {
  if (rows) transfer(file, column, dataset, first, rows, NULL, cells);
}

void pv_column_write(const pv_hdf *file, const pv_column *column, hid_t dataset, uint64_t first,
                     size_t rows, const void *cells, void *scratch) {
  if (!rows) return;
  const size_t bytes = rows * column->width * column->item_bytes;
  transfer(file, column, dataset, first, rows, cells, NULL);
  /* A read may fall short in silence too, and must not then find the right bytes in place. */
  ((char *)scratch)[bytes - 1] = (char)~((const char *)cells)[bytes - 1];
  transfer(file, column, dataset, first, rows, NULL, scratch);
  if (pv_ok(file->error) && memcmp(cells, scratch, bytes) != 0)
    pv_disk_fail_read_back(file->path, column->path, file->error);
}

void pv_column_check_shape(const pv_hdf *file, const pv_column *column, uint64_t rows) {
  const pv_shape shape = pv_hdf_shape(file, column->path, NULL);
  if (shape.rank != column->rank || shape.sizes[0] != rows || shape.sizes[1] != column->width)
    pv_hdf_damaged(file, "%s should have %" PRIu64 " rows of %zu", column->path, rows,
                   column->width);
}

/* A chunk never moves. So an index that has every chunk, and that matches the checksums which HDF5
 * keeps on it, leads to the places at which the rows were written. */
void pv_column_check_storage(const pv_hdf *file, const pv_column *column, uint64_t rows) {
  pv_column_check_shape(file, column, rows);
  const hid_t dataset = PV_HDF(file, column->path, H5Dopen2(file->id, column->path, H5P_DEFAULT));
  if (pv_ok(file->error) &&
      H5Dget_storage_size(dataset) < rows * column->width * column->item_bytes)
    pv_hdf_damaged(file, "%s lacks some of its rows", column->path);
  pv_hdf_release(file, dataset, column->path);
}
