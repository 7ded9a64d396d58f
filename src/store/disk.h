/* What the store asks of the file system itself, beneath HDF5. */
#ifndef PV_STORE_DISK_H
#define PV_STORE_DISK_H

#include "base/error.h"

/* Records that the last system call failed to write to `path`. Returns false. */
bool pv_disk_fail(const char *path, pv_error *error);

/* Records that a write to `path` reported success and did not arrive. Returns false. */
bool pv_disk_fail_read_back(const char *path, const char *symptom, pv_error *error);

/* Why `path` cannot be written, as a value of errno, if its folder shows that; else 0. Some MPI
 * libraries keep the cause of a failure to themselves. */
int pv_disk_obstacle(const char *path);

/* Waits until the disk has a file, or the entries of a folder. */
bool pv_disk_sync(const char *path, pv_error *error);

/* The bytes that an ordinary user may still write to the file system of `path`, whatever their
 * quota is. Infinite if the system does not say. */
double pv_disk_room(const char *path);

#endif
