/* Checked HDF5 calls on one file. The first failure is recorded with HDF5's own account of it, and
 * the functions here then do nothing more, so callers need check only at the end. */
#ifndef PV_STORE_HDF_H
#define PV_STORE_HDF_H

#include <hdf5.h>

#include "base/error.h"

/* The most bytes of one dataset in a transfer, a chunk or a stripe. A disk likes them large, and
 * the cache in which they are checked likes them small. */
enum { PV_TRANSFER_BYTES = 1 << 20 };

typedef struct {
  hid_t id;
  const char *path;
  bool writing;
  pv_error *error;
  bool comparing; /* pv_hdf_put compares what it is given with what the file has */
} pv_hdf;

/* Code that has written a file checks it by running once more, on the file opened to compare. */
typedef enum { PV_HDF_READ, PV_HDF_COMPARE, PV_HDF_CREATE, PV_HDF_UPDATE } pv_hdf_mode;

/* Opens the file for all ranks of `comm` together, or with MPI_COMM_NULL for this one alone. After
 * a failure in a file being written, HDF5 cannot be trusted to close it, or to shut down. */
pv_hdf pv_hdf_open(const char *path, pv_hdf_mode mode, MPI_Comm comm, pv_error *error);
bool pv_hdf_close(pv_hdf *file);

/* Makes an HDF5 call unless something has failed, and checks it. Gives its result, or -1. */
#define PV_HDF(file, what, call) (pv_ok((file)->error) ? pv_hdf_result(file, call, what) : -1)
int64_t pv_hdf_result(const pv_hdf *file, int64_t result, const char *what);

/* Releases an identifier of any kind, if it is one. */
void pv_hdf_release(const pv_hdf *file, hid_t id, const char *what);

/* Records that the file's content is wrong. */
void pv_hdf_damaged(const pv_hdf *file, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Rank 0 is a scalar. */
typedef struct {
  int rank;
  hsize_t sizes[2];
} pv_shape;

#define PV_SCALAR ((pv_shape){0, {1, 1}})
#define PV_VECTOR(count) ((pv_shape){1, {(hsize_t)(count), 1}})
#define PV_MATRIX(rows, columns) ((pv_shape){2, {(hsize_t)(rows), (hsize_t)(columns)}})

/* As a type: the items are pointers to UTF-8 strings. Free those that are read. */
#define PV_TEXT ((hid_t)-2)

/* Creates a dataset and the groups above it. `creation` may be H5P_DEFAULT. */
hid_t pv_hdf_create(const pv_hdf *file, const char *path, hid_t type, hid_t space, hid_t creation);
void pv_hdf_create_group(const pv_hdf *file, const char *path);

/* A whole dataset at `path` or, if `name` is not NULL, the attribute of that name on `path`.
 * Reading demands the shape given. */
void pv_hdf_put(const pv_hdf *file, const char *path, const char *name, hid_t type, pv_shape shape,
                const void *data);
void pv_hdf_get(const pv_hdf *file, const char *path, const char *name, hid_t type, pv_shape shape,
                void *data);
bool pv_hdf_has(const pv_hdf *file, const char *path, const char *name);
pv_shape pv_hdf_shape(const pv_hdf *file, const char *path, const char *name);

static inline void pv_hdf_put_text(const pv_hdf *file, const char *path, const char *name,
                                   const char *text) {
  pv_hdf_put(file, path, name, PV_TEXT, PV_SCALAR, &text);
}

/* NULL after a failure. */
char *pv_hdf_get_text(const pv_hdf *file, const char *path, const char *name);

#endif
