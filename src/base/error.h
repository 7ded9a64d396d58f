/* Errors as values. A function that can fail takes a pv_error last, and returns false or NULL. */
#ifndef PV_BASE_ERROR_H
#define PV_BASE_ERROR_H

#include <stdbool.h>

/* The values are the program's exit statuses. */
typedef enum { PV_OK = 0, PV_FAILED = 1, PV_BAD_INPUT = 2, PV_STOPPED = 75 } pv_status;

typedef struct {
  pv_status status;
  bool located; /* the message starts with file:line:column */
  char message[2048];
} pv_error;

/* Records a failure, unless one is recorded already: the first names the cause. */
void pv_error_set(pv_error *error, pv_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* pv_error_set as an expression that is false, for `return PV_FAIL(...)`. */
#define PV_FAIL(...) (pv_error_set(__VA_ARGS__), pv_false())

static inline bool pv_false(void) { return false; }

static inline bool pv_ok(const pv_error *error) { return error->status == PV_OK; }

#endif
