/* The way into the library and out again, and what its handles hold. */
#ifndef PV_API_CALL_H
#define PV_API_CALL_H

#include <fenv.h>
#include <locale.h>
#include <pavior.h>

#include "model/model.h"

struct pavior_model {
  char *name;
  pv_model *model;
};

typedef struct {
  pv_error error;
  fenv_t environment;
  locale_t own, callers;
} pv_call;

/* Sets the default floating-point environment and the C locale. It may leave an error. */
void pv_call_enter(pv_call *call);

/* Undoes that, and hands over the error. */
pavior_status pv_call_leave(pv_call *call, pavior_error *error);

pavior_error pv_public_error(const pv_error *error);

#endif
