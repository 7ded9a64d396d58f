/* The tapes on which slices of a box are tried. Variables are shaved a few at a time, each group on
 * the constraints near it, so that a banded system costs in proportion to its band. */
#ifndef PV_COMPILE_SHAVING_H
#define PV_COMPILE_SHAVING_H

#include "compile/tape.h"

enum { PV_SHAVED_AT_ONCE = 4 };

typedef struct {
  pv_program program;
  pv_section *groups; /* in the order of the variables; NULL if the model is too large */
} pv_shaving;

/* Clear the shaving after a failure too. */
bool pv_shaving_init(pv_shaving *shaving, const pv_model *model, pv_error *error);
void pv_shaving_clear(pv_shaving *shaving);

#endif
