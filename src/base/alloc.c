#include "base/alloc.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static bool fits(size_t count, size_t size) { return count <= SIZE_MAX / 2 / size; }

static void out_of_memory(size_t count, size_t size, pv_error *error) {
  pv_error_set(error, PV_FAILED, "out of memory: cannot allocate %.0f bytes",
               (double)count * (double)size);
}

void *pv_alloc_untouched(size_t count, size_t size, pv_error *error) {
  const size_t bytes = (count * size / PV_CACHE_LINE + 1) * PV_CACHE_LINE;
  void *memory = fits(count, size) ? aligned_alloc(PV_CACHE_LINE, bytes) : NULL;
  if (!memory) out_of_memory(count, size, error);
  return memory;
}

void *pv_alloc(size_t count, size_t size, pv_error *error) {
  void *memory = pv_alloc_untouched(count, size, error);
  return memory ? memset(memory, 0, (count * size / PV_CACHE_LINE + 1) * PV_CACHE_LINE) : NULL;
}

bool pv_reserve(void *array, size_t *capacity, size_t wanted, size_t size, pv_error *error) {
  if (wanted <= *capacity) return true;
  const size_t count = pv_max_size(wanted, *capacity + *capacity / 2 + 4);
  void *items;
  memcpy(&items, array, sizeof items);
  items = fits(count, size) ? realloc(items, count * size) : NULL;
  if (!items) {
    out_of_memory(count, size, error);
    return false;
  }
  memcpy(array, &items, sizeof items);
  *capacity = count;
  return true;
}

char *pv_format(pv_error *error, const char *format, ...) {
  char *text;
  va_list arguments;
  va_start(arguments, format);
  const int length = vasprintf(&text, format, arguments);
  va_end(arguments);
  if (length >= 0) return text;
  pv_error_set(error, PV_FAILED, "out of memory");
  return NULL;
}
