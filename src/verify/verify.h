/* Proves every inner box of a paving file again, and compares all boxes with their checksums. */
#ifndef PV_VERIFY_VERIFY_H
#define PV_VERIFY_VERIFY_H

#include "store/header.h"
#include "world/world.h"

typedef struct {
  const char *path;
  int threads; /* 0 for this rank's share */
  int bits;    /* to start at; 0 for 64, or the paving's own if it has more */
  void (*progress)(void *context, uint64_t done, uint64_t total); /* on rank 0; may be NULL */
  void *context;
} pv_verification;

/* Collective. A failure names the first box that is not proved. The caller clears the header. */
bool pv_verify(const pv_world *world, const pv_verification *request, pv_header *header,
               pv_error *error);

#endif
