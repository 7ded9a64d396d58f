/* A point as a user names it: values for some of the variables. */
#ifndef PV_LINK_POINT_H
#define PV_LINK_POINT_H

#include "link/space.h"

typedef struct {
  bool named;
  pv_interval
      value;    /* encloses the decimal; that of a periodic variable is turned into its domain */
  double slack; /* a unit of its last decimal place, or 0 if it is written as an integer */
} pv_coordinate;

typedef struct {
  const char *text;
  pv_coordinate *coordinates; /* for each variable */

  /* The dimension of the set, less the values that count against it. If that is negative they fit a
   * solution only by chance, or up to rounding. */
  int freedom;
} pv_point;

/* The text is a list such as a=1,b=2.5. Free the coordinates after a failure too. */
bool pv_point_parse(pv_point *point, const pv_space *space, const char *text, pv_error *error);

/* Whether the two give different values to an integer, which no path can change. */
bool pv_points_differ_in_integer(const pv_space *space, const pv_point *a, const pv_point *b);

#endif
