/* From the text of a model to its variables and constraints. */
#ifndef PV_SYNTAX_READ_H
#define PV_SYNTAX_READ_H

#include "model/model.h"

/* Reads a model from UTF-8 text, which it copies, in the language that it appears to be in or the
 * one given. `name` labels the messages. */
pv_model *pv_model_parse(const char *name, const char *text, pv_error *error);
pv_model *pv_model_parse_as(pv_language language, const char *name, const char *text,
                            pv_error *error);

/* The same, with @forall and its IBEX form taken for plain comments. That is what they are in the
 * source that a file of format 1 stores. */
pv_model *pv_model_parse_without_quantifiers(const char *name, const char *text, pv_error *error);

#endif
