/* The nested mean value form of equations that feed a result back into a formula, as an iterated
 * map does. Plain evaluation overestimates anew at each step, so its excess grows by a factor with
 * each. Here each node that is used more than once is enclosed by its own mean value form, which
 * the next step starts from. */
#ifndef PV_SETTLE_NESTED_H
#define PV_SETTLE_NESTED_H

#include "compile/tape.h"

/* The program's slots 0 to n - 1 are a box, and slots n to 2n - 1 a point of it. Where its
 * contraction is smooth, that leaves an enclosure of each residual on the box. */
typedef struct {
  pv_model *derived;
  pv_program program;
  int *range_slots;
} pv_nested_form;

/* False after a failure, or if the model has no use for the form. Clear it in any case. */
bool pv_nested_form_init(pv_nested_form *form, const pv_model *model, pv_error *error);
void pv_nested_form_clear(pv_nested_form *form);

#endif
