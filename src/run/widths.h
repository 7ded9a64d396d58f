/* The value of --eps: a list such as 0.1,x=0.01,m(1,2)=0.5. A bare number is the width of all
 * variables that the list does not name. */
#ifndef PV_RUN_WIDTHS_H
#define PV_RUN_WIDTHS_H

#include "model/model.h"

/* False if the list is malformed. Otherwise `bare` gets the bare number, or 0 if there is none. */
bool pv_widths_parse(const char *list, double *bare);

/* Sets the width of each variable that a well-formed list names, and leaves the others. The name of
 * one entry counts before that of its vector or matrix. */
bool pv_widths_apply(const char *list, const pv_model *model, double *widths, pv_error *error);

#endif
