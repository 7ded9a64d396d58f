#include "cli/heap.h"

#include <stdlib.h>
#include <sys/mman.h>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
#include <malloc.h>

/* A huge page, and how much of the heap gets them. More saves more page faults at the start, and
 * makes a small run look larger. */
enum { PAGE = 2 << 20, ROOM = 8 * PAGE };

/* A block is taken from the heap, marked, and given back to be used again. These are only hints. */
void pv_heap_prepare(void) {
  (void)mallopt(M_TRIM_THRESHOLD, 2 * ROOM);
  (void)mallopt(M_MMAP_THRESHOLD, 2 * ROOM);
  void *block = aligned_alloc(1 << 16, ROOM);
  if (block) (void)madvise(block, ROOM, MADV_HUGEPAGE);
  free(block);
  (void)mallopt(M_MMAP_THRESHOLD, 2 * PAGE);
}
#else
void pv_heap_prepare(void) {}
#endif
