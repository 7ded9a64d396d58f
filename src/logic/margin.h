/* The margin of a condition: an expression that is defined everywhere, and is at most 0 exactly
 * where the condition holds. Unlike the condition it has slopes, which serve the mean value form,
 * the Taylor forms and the search for a witness. */
#ifndef PV_LOGIC_MARGIN_H
#define PV_LOGIC_MARGIN_H

#include "model/model.h"

/* For a condition without `not`. */
int pv_condition_margin(pv_model *model, int condition);

#endif
