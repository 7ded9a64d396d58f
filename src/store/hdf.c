#include "store/hdf.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "base/alloc.h"
#include "store/disk.h"

enum { DETAIL_BYTES = 200 };

/* By default HDF5 clears megabytes to convert a few strings. A smaller buffer takes more passes. */
enum { CONVERSION_BYTES = 16 << 10 };

/* A file gets a stripe for each rank that writes it, up to this many. More stripes give more
 * bandwidth, but make it slower to create the file and to ask for its size. */
enum { MOST_STRIPES = 32 };

static herr_t note_innermost(unsigned depth, const H5E_error2_t *entry, void *detail) {
  if (depth == 0 && entry->desc)
    (void)snprintf(detail, DETAIL_BYTES, "%.*s", (int)strcspn(entry->desc, "\n"), entry->desc);
  return 0;
}

static bool is_about_storage(int code) {
  return code == ENOSPC || code == EDQUOT || code == EROFS || code == EACCES || code == EPERM ||
         code == EIO || code == EFBIG || code == ESTALE;
}

/* Records a failure if `result` is negative. True if nothing has failed. */
static bool check(const pv_hdf *file, int64_t result, const char *what) {
  if (result >= 0 || !pv_ok(file->error)) return pv_ok(file->error);
  const int code = is_about_storage(errno) || !file->writing ? errno : pv_disk_obstacle(file->path);
  char detail[DETAIL_BYTES] = "unknown HDF5 error";
  (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_innermost, detail);
  if (is_about_storage(code))
    return PV_FAIL(file->error, PV_FAILED, "cannot %s %s: %s", file->writing ? "write" : "read",
                   file->path, strerror(code));
  if (file->writing)
    return PV_FAIL(file->error, PV_FAILED, "cannot write %s (%s): %s", file->path, what, detail);
  pv_hdf_damaged(file, "cannot read %s: %s", what, detail);
  return false;
}

int64_t pv_hdf_result(const pv_hdf *file, int64_t result, const char *what) {
  const bool ok = check(file, result, what);
  errno = 0;
  return ok ? result : -1;
}

void pv_hdf_damaged(const pv_hdf *file, const char *format, ...) {
  char cause[2 * DETAIL_BYTES];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  pv_error_set(file->error, PV_FAILED, "%s is damaged: %s", file->path, cause);
}

void pv_hdf_release(const pv_hdf *file, hid_t id, const char *what) {
  if (id > 0 && (pv_ok(file->error) || !file->writing)) pv_hdf_result(file, H5Idec_ref(id), what);
}

static void set_hint(MPI_Info hints, const char *key, int value) {
  char text[16];
  (void)snprintf(text, sizeof text, "%d", value);
  MPI_Info_set(hints, key, text);
}

/* Lustre and NFS may lack file locks. Only ROMIO's data sieving takes them, and with it off a
 * rank's rows go to the file as they are. File systems without stripes ignore the other hints. */
static void use_mpi(const pv_hdf *file, hid_t access, MPI_Comm comm) {
  int ranks;
  MPI_Comm_size(comm, &ranks);
  MPI_Info hints;
  MPI_Info_create(&hints);
  MPI_Info_set(hints, "romio_ds_write", "disable");
  set_hint(hints, "striping_factor", ranks < MOST_STRIPES ? ranks : MOST_STRIPES);
  set_hint(hints, "striping_unit", PV_TRANSFER_BYTES);
  PV_HDF(file, "MPI-IO", H5Pset_fapl_mpio(access, comm, hints));
  MPI_Info_free(&hints);
}

/* ROMIO takes what precedes a colon for the name of a file system. */
static const char *driver_prefix(const char *path, MPI_Comm comm) {
#ifdef ROMIO_VERSION
  if (comm != MPI_COMM_NULL && strchr(path, ':')) return "ufs:";
#else
  (void)path, (void)comm;
#endif
  return "";
}

pv_hdf pv_hdf_open(const char *path, pv_hdf_mode mode, MPI_Comm comm, pv_error *error) {
  pv_hdf file = {-1, path, mode >= PV_HDF_CREATE, error, mode == PV_HDF_COMPARE};
  (void)H5dont_atexit(); /* it fails once HDF5 has started, when it has been called already */
  PV_HDF(&file, "HDF5", H5Eset_auto2(H5E_DEFAULT, NULL, NULL));
  const hid_t access = PV_HDF(&file, "HDF5", H5Pcreate(H5P_FILE_ACCESS));
  /* This version of the format has virtual datasets, and checksums on its metadata. */
  if (file.writing)
    PV_HDF(&file, "HDF5", H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  PV_HDF(&file, "HDF5", H5Pset_file_locking(access, false, true));
  /* Rows pass once and in order, and those that are read back must come from the file. */
  PV_HDF(&file, "HDF5", H5Pset_cache(access, 0, 0, 0, 0));
  PV_HDF(&file, "HDF5", H5Pset_sieve_buf_size(access, 0));
  if (comm != MPI_COMM_NULL) use_mpi(&file, access, comm);
  char *name = pv_format(error, "%s%s", driver_prefix(path, comm), path);
  if (mode == PV_HDF_CREATE)
    file.id = PV_HDF(&file, "the file", H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access));
  else
    file.id = PV_HDF(&file, "the file",
                     H5Fopen(name, file.writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access));
  free(name);
  pv_hdf_release(&file, access, "HDF5");
  return file;
}

bool pv_hdf_close(pv_hdf *file) {
  if (file->id > 0 && (pv_ok(file->error) || !file->writing))
    pv_hdf_result(file, H5Fclose(file->id), "the file");
  file->id = -1;
  return pv_ok(file->error);
}

static hid_t links_with_parents(const pv_hdf *file, const char *path) {
  const hid_t links = PV_HDF(file, path, H5Pcreate(H5P_LINK_CREATE));
  PV_HDF(file, path, H5Pset_create_intermediate_group(links, 1));
  return links;
}

hid_t pv_hdf_create(const pv_hdf *file, const char *path, hid_t type, hid_t space, hid_t creation) {
  const hid_t links = links_with_parents(file, path);
  const hid_t dataset =
      PV_HDF(file, path, H5Dcreate2(file->id, path, type, space, links, creation, H5P_DEFAULT));
  pv_hdf_release(file, links, path);
  return dataset;
}

void pv_hdf_create_group(const pv_hdf *file, const char *path) {
  if (file->comparing) return;
  const hid_t links = links_with_parents(file, path);
  pv_hdf_release(
      file, PV_HDF(file, path, H5Gcreate2(file->id, path, links, H5P_DEFAULT, H5P_DEFAULT)), path);
  pv_hdf_release(file, links, path);
}

static hid_t copy_type(const pv_hdf *file, hid_t type, const char *what) {
  const hid_t copy = PV_HDF(file, what, H5Tcopy(type == PV_TEXT ? H5T_C_S1 : type));
  if (type != PV_TEXT) return copy;
  PV_HDF(file, what, H5Tset_size(copy, H5T_VARIABLE));
  PV_HDF(file, what, H5Tset_cset(copy, H5T_CSET_UTF8));
  return copy;
}

static hid_t small_transfer(const pv_hdf *file, const char *what) {
  const hid_t transfer = PV_HDF(file, what, H5Pcreate(H5P_DATASET_XFER));
  PV_HDF(file, what, H5Pset_buffer(transfer, CONVERSION_BYTES, NULL, NULL));
  return transfer;
}

static void compare(const pv_hdf *file, const char *path, const char *name, hid_t type,
                    pv_shape shape, const void *data) {
  const size_t count = shape.sizes[0] * shape.sizes[1];
  const size_t size = type == PV_TEXT ? sizeof(char *) : H5Tget_size(type);
  void *found = pv_alloc(count, size, file->error);
  if (!found) return;
  pv_hdf_get(file, path, name, type, shape, found);
  bool same = type == PV_TEXT || !count || memcmp(found, data, count * size) == 0;
  for (size_t i = 0; type == PV_TEXT && i < count; i++) {
    char *text = ((char **)found)[i];
    same &= text && strcmp(text, ((const char *const *)data)[i]) == 0;
    free(text);
  }
  free(found);
  if (!same) pv_hdf_damaged(file, "%s differs", name ? name : path);
}

void pv_hdf_put(const pv_hdf *file, const char *path, const char *name, hid_t type, pv_shape shape,
                const void *data) {
  if (file->comparing) {
    compare(file, path, name, type, shape, data);
    return;
  }
  const hid_t own = copy_type(file, type, path);
  const hid_t space = PV_HDF(file, path, H5Screate_simple(shape.rank, shape.sizes, NULL));
  const hid_t object = name ? PV_HDF(file, name,
                                     H5Acreate_by_name(file->id, path, name, own, space,
                                                       H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT))
                            : pv_hdf_create(file, path, own, space, H5P_DEFAULT);
  const hid_t transfer = small_transfer(file, path);
  if (shape.sizes[0] > 0)
    PV_HDF(file, path,
           name ? H5Awrite(object, own, data)
                : H5Dwrite(object, own, H5S_ALL, H5S_ALL, transfer, data));
  pv_hdf_release(file, transfer, path);
  pv_hdf_release(file, object, path);
  pv_hdf_release(file, space, path);
  pv_hdf_release(file, own, path);
}

static hid_t open_object(const pv_hdf *file, const char *path, const char *name) {
  return name ? PV_HDF(file, name, H5Aopen_by_name(file->id, path, name, H5P_DEFAULT, H5P_DEFAULT))
              : PV_HDF(file, path, H5Dopen2(file->id, path, H5P_DEFAULT));
}

bool pv_hdf_has(const pv_hdf *file, const char *path, const char *name) {
  return PV_HDF(file, path,
                name ? H5Aexists_by_name(file->id, path, name, H5P_DEFAULT)
                     : H5Lexists(file->id, path, H5P_DEFAULT)) > 0;
}

pv_shape pv_hdf_shape(const pv_hdf *file, const char *path, const char *name) {
  const hid_t object = open_object(file, path, name);
  const hid_t space = PV_HDF(file, path, name ? H5Aget_space(object) : H5Dget_space(object));
  pv_shape shape = {(int)PV_HDF(file, path, H5Sget_simple_extent_ndims(space)), {1, 1}};
  if (shape.rank > 2) pv_hdf_damaged(file, "%s has too many dimensions", name ? name : path);
  PV_HDF(file, path, H5Sget_simple_extent_dims(space, shape.sizes, NULL));
  pv_hdf_release(file, space, path);
  pv_hdf_release(file, object, path);
  return pv_ok(file->error) ? shape : PV_VECTOR(0);
}

void pv_hdf_get(const pv_hdf *file, const char *path, const char *name, hid_t type, pv_shape shape,
                void *data) {
  const pv_shape found = pv_hdf_shape(file, path, name);
  if (found.sizes[0] != shape.sizes[0] || found.sizes[1] != shape.sizes[1])
    pv_hdf_damaged(file, "%s has the wrong size", name ? name : path);
  const hid_t own = copy_type(file, type, path), object = open_object(file, path, name);
  const hid_t transfer = small_transfer(file, path);
  if (shape.sizes[0] > 0)
    PV_HDF(file, name ? name : path,
           name ? H5Aread(object, own, data)
                : H5Dread(object, own, H5S_ALL, H5S_ALL, transfer, data));
  pv_hdf_release(file, transfer, path);
  pv_hdf_release(file, object, path);
  pv_hdf_release(file, own, path);
}

char *pv_hdf_get_text(const pv_hdf *file, const char *path, const char *name) {
  char *text = NULL;
  pv_hdf_get(file, path, name, PV_TEXT, PV_SCALAR, &text);
  if (!text) pv_hdf_damaged(file, "%s has no text", name ? name : path);
  if (pv_ok(file->error)) return text;
  free(text);
  return NULL;
}
