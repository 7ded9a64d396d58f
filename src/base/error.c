#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void pv_error_set(pv_error *error, pv_status status, const char *format, ...) {
  if (!pv_ok(error)) return;
  error->status = status;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}
