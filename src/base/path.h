/* Paths of files. */
#ifndef PV_BASE_PATH_H
#define PV_BASE_PATH_H

#include <stdbool.h>
#include <sys/stat.h>

/* False too if either does not exist. */
static inline bool pv_is_same_file(const char *first, const char *second) {
  struct stat a, b;
  return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

#endif
