/* Every operation of a model, as an expression in x and y, with its value straight from MPFI. It
 * shares no code with the product. */
#ifndef PV_TESTS_ORACLE_H
#define PV_TESTS_ORACLE_H

#include <mpfi.h>
#include <stdbool.h>
#include <stddef.h>

#include "interval/interval.h"

enum { ORACLE_BITS = 256 };

typedef struct {
  const char *text;
  int (*unary)(mpfi_ptr, mpfi_srcptr);
  int (*binary)(mpfi_ptr, mpfi_srcptr, mpfi_srcptr);
  const char *constant; /* stands for y */
  double forward_ulps;  /* by how much an enclosure may exceed the narrowest */
  double reverse_ulps;
  double unit; /* errors are in units in the last place of the value, or of this if it is larger */
} operation;

extern const operation operations[];
extern const size_t operation_count;

/* The ulps that the operation may lose on this argument, given its bound in the table. */
double oracle_excess(const operation *op, double ulps, pv_interval argument);

/* Initialises z, and encloses the operation's range in it. False unless it is certainly defined
 * and bounded there. */
bool oracle(const operation *op, mpfi_ptr z, pv_interval x, pv_interval y);

/* The same, rounded outward to doubles. */
bool oracle_doubles(const operation *op, pv_interval *z, pv_interval x, pv_interval y);

/* Whether the point is certainly outside the operation's domain. */
bool oracle_is_undefined(const operation *op, double x, double y);

#endif
