/* From a model back to text. */
#ifndef PV_SYNTAX_PRINT_H
#define PV_SYNTAX_PRINT_H

#include "model/model.h"

/* Writes the model in its own language, as text that reads back to the same model. */
bool pv_model_print(const pv_model *model, FILE *out, pv_error *error);

#endif
