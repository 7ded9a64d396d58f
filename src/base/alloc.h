/* Checked allocation. Everything returned here is released with free. */
#ifndef PV_BASE_ALLOC_H
#define PV_BASE_ALLOC_H

#include <stddef.h>
#include <stdlib.h>

#include "base/error.h"

#define PV_CACHE_LINE 64
#define PV_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* `count` zeroed items that start a cache line and share none with other allocations. */
void *pv_alloc(size_t count, size_t size, pv_error *error);

/* The same, not zeroed: a large block takes no memory until it is used. */
void *pv_alloc_untouched(size_t count, size_t size, pv_error *error);

/* Grows the array whose pointer is at `array` to hold `wanted` items. New items are not zeroed.
 * On failure the array is as it was. */
bool pv_reserve(void *array, size_t *capacity, size_t wanted, size_t size, pv_error *error);

/* A new string, as printf would write it. */
char *pv_format(pv_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

static inline size_t pv_min_size(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t pv_max_size(size_t a, size_t b) { return a > b ? a : b; }

#endif
