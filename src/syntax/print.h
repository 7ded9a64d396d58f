/* From a model back to text. */
#ifndef PV_SYNTAX_PRINT_H
#define PV_SYNTAX_PRINT_H

#include "model/model.h"

/* Writes the model in its own language, as text that reads back to the same model. */
bool pv_model_print(const pv_model *model, FILE *out, pv_error *error);

/* For each node, the number of the name that it is printed by, or 0. The caller frees them. */
int *pv_abbreviate(const pv_model *model, pv_error *error);

#endif
