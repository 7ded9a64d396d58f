/* First-order Taylor forms of constraints, with a remainder of second order.
 *
 * Let f be left - right, B a box and c a point of it. Wherever all of a form's operations are
 * smooth,
 *
 *   f(p) is in  value + the sum over j of slope[j] (p[j] - c[j]) + rest,  for each p in B.
 *
 * The value and the slopes are those at c. Unlike the excess of a mean value form, the rest knows
 * its sign: a concave function lies below its tangent plane, and the form says so.
 *
 * In the program slots 0 to n - 1 are B, and slots n to 2n - 1 are c. */
#ifndef PV_COMPILE_TAYLOR_H
#define PV_COMPILE_TAYLOR_H

#include "compile/emit.h"

typedef struct {
  int column, slot;
} pv_slope;

/* Slots, of which the last two exist only in a form over a box. The range is that of plain
 * evaluation. */
typedef struct {
  pv_span slopes; /* those that are not plainly zero */
  int value, range, rest;
} pv_form_row;

typedef struct {
  pv_span equations, inequalities; /* of the program's contraction */
  pv_form_row *rows;
  pv_slope *slopes;
} pv_form;

typedef struct {
  pv_model *derived; /* with the model's constraints, and a graph that starts as the model's */
  pv_program program;
  pv_compiler compiler;
  pv_form_row *nodes; /* for each constraint, with nodes in place of slots */
  pv_partial *partials;
} pv_taylor;

/* Clear it after a failure too. */
bool pv_taylor_init(pv_taylor *taylor, const pv_model *model, pv_error *error);
void pv_taylor_clear(pv_taylor *taylor);

/* Adds the form of `count` constraints without guards, of which the first `e` are equations, to the
 * program. `columns` numbers their variables. Without `over_box` it has only the values and the
 * slopes, and reads only c. Clear the form after a failure too. */
bool pv_taylor_compile(pv_taylor *taylor, pv_form *form, const int *constraints, size_t e,
                       size_t count, const int *columns, bool over_box);
void pv_form_clear(pv_form *form);

#endif
