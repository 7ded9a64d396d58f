/* A number of bytes for people, such as "1.3 GB". The units are powers of 1000. */
#ifndef PV_BASE_SIZE_H
#define PV_BASE_SIZE_H

#include <stdio.h>

typedef struct {
  char text[24];
} pv_size;

static inline pv_size pv_size_text(double bytes) {
  const char *unit = "kMGTPE";
  for (bytes /= 1000; bytes >= 999.5 && unit[1]; unit++) bytes /= 1000;
  pv_size size;
  (void)snprintf(size.text, sizeof size.text,
                 bytes < 9.95    ? "%.1f %cB"
                 : bytes < 999.5 ? "%.0f %cB"
                                 : "%.0e %cB",
                 bytes, *unit);
  return size;
}

#endif
