#include "api/call.h"

#include <string.h>

void pv_call_enter(pv_call *call) {
  *call = (pv_call){.own = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
  fegetenv(&call->environment);
  fesetenv(FE_DFL_ENV);
  if (call->own)
    call->callers = uselocale(call->own);
  else
    pv_error_set(&call->error, PV_FAILED, "out of memory");
}

pavior_error pv_public_error(const pv_error *error) {
  pavior_error copy = {(pavior_status)error->status, error->located, ""};
  memcpy(copy.message, error->message, sizeof copy.message);
  return copy;
}

pavior_status pv_call_leave(pv_call *call, pavior_error *error) {
  if (call->own) {
    uselocale(call->callers);
    freelocale(call->own);
  }
  fesetenv(&call->environment);
  if (error) *error = pv_public_error(&call->error);
  return (pavior_status)call->error.status;
}

const char *pavior_version(void) { return PACKAGE_VERSION; }
