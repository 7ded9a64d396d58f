#include "store/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

bool pv_disk_fail(const char *path, pv_error *error) {
  return PV_FAIL(error, PV_FAILED, "cannot write %s: %s", path, strerror(errno));
}

int pv_disk_obstacle(const char *path) {
  char copy[PATH_MAX];
  (void)snprintf(copy, sizeof copy, "%s", path);
  const char *folder = dirname(copy);
  if (faccessat(AT_FDCWD, folder, W_OK, AT_EACCESS) != 0) return errno;
  return pv_disk_room(folder) > 0 ? 0 : ENOSPC;
}

bool pv_disk_fail_read_back(const char *path, const char *symptom, pv_error *error) {
  const int obstacle = pv_disk_obstacle(path);
  return PV_FAIL(error, PV_FAILED, "cannot write %s: it does not read back as it was written (%s)",
                 path, obstacle ? strerror(obstacle) : symptom);
}

/* Some file systems cannot sync a folder, and make its entries durable by other means. */
bool pv_disk_sync(const char *path, pv_error *error) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return pv_disk_fail(path, error);
  if (fsync(descriptor) != 0 && errno != EINVAL) pv_disk_fail(path, error);
  if (close(descriptor) != 0) pv_disk_fail(path, error);
  return pv_ok(error);
}

double pv_disk_room(const char *path) {
  struct statvfs disk;
  if (statvfs(path, &disk) != 0 || disk.f_blocks == 0) return INFINITY;
  return (double)disk.f_bavail * (double)disk.f_frsize;
}
