/* How a class of boxes lies in a file: one group, with a dataset for each column of the records. */
#ifndef PV_STORE_COLUMNS_H
#define PV_STORE_COLUMNS_H

#include "base/boxes.h"
#include "store/hdf.h"

enum { PV_MAX_COLUMNS = 3 };

typedef struct {
  const char *path;
  hid_t type;
  int rank;     /* 2, or 1 if the width is 1 by nature */
  size_t width; /* items in a row */
  size_t item_bytes;
} pv_column;

typedef struct {
  const char *path, *name;
  int count;
  pv_column columns[PV_MAX_COLUMNS]; /* lower bounds, upper bounds, and the tag if it has content */
} pv_group;

pv_group pv_group_of(pv_class kind, int n);

/* What one box takes in a file. */
size_t pv_stored_box_bytes(pv_class kind, int n);

/* Boxes in one transfer. */
size_t pv_transfer_rows(int n);

/* Copies one column of the boxes to `cells`, or back. Scatter the columns in order. */
void pv_column_gather(const pv_boxes *boxes, pv_class kind, int column, void *cells);
void pv_column_scatter(pv_boxes *boxes, pv_class kind, int column, const void *cells);

/* A dataspace of `rows` rows of the column, and the selection of some rows in one. */
hid_t pv_column_space(const pv_hdf *file, const pv_column *column, uint64_t rows, bool extendible);
void pv_column_select(const pv_hdf *file, const pv_column *column, hid_t space, uint64_t first,
                      uint64_t rows);

/* These transfer rows of an open dataset, for this rank alone. A write may report success and not
 * arrive, so each is read back into `scratch`, which is as large as `cells`, and compared. */
void pv_column_read(const pv_hdf *file, const pv_column *column, hid_t dataset, uint64_t first,
                    size_t rows, void *cells);
void pv_column_write(const pv_hdf *file, const pv_column *column, hid_t dataset, uint64_t first,
                     size_t rows, const void *cells, void *scratch);

/* Fails unless the column has that many rows. The second also makes sure, without reading them,
 * that a file that was closed still finds all the rows that pv_column_write put in it. */
void pv_column_check_shape(const pv_hdf *file, const pv_column *column, uint64_t rows);
void pv_column_check_storage(const pv_hdf *file, const pv_column *column, uint64_t rows);

#endif
