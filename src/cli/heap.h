/* Makes the program's first allocations cheap. The library leaves the allocator to its host. */
#ifndef PV_CLI_HEAP_H
#define PV_CLI_HEAP_H

/* Puts the start of the heap on huge pages, where the system has them. Faulting it in by small
 * pages takes up to a fifth of a short run. Call it before any thread starts. */
void pv_heap_prepare(void);

#endif
