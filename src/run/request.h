/* The settings of a request, and whether it fits the paving that it would continue. */
#ifndef PV_RUN_REQUEST_H
#define PV_RUN_REQUEST_H

#include "run/solve.h"

/* Replaces the model's projection by the request's, if that names one. */
bool pv_request_project(const pv_request *request, pv_model *model, pv_error *error);

/* Whether the request or the model gives a bare eps. If not, the widths are to be derived. */
bool pv_request_has_eps(const pv_request *request, const pv_model *model);

/* The settings of a new paving: the request's, with defaults for those that it does not give.
 * Widths that are to be derived are provisional. */
bool pv_request_settings(const pv_request *request, pv_model *model, pv_settings *settings,
                         pv_error *error);

typedef struct {
  double eps, rel_eps;
  const double *widths; /* NULL, or for each variable one that replaces eps, or 0 */
} pv_defaults;

/* Replaces the levels of the settings by one: the request's widths, and these for the rest. */
bool pv_request_first_level(const pv_request *request, const pv_model *model, pv_defaults defaults,
                            pv_settings *settings, pv_error *error);

/* For `solve --resume`: the stored model and settings must be these. Layout and comments may
 * differ. Here and below, the header takes on a --keep that keeps fewer classes. */
bool pv_request_fits_solve(pv_header *stored, const char *path, const pv_request *request,
                           const pv_model *model, pv_settings *settings, pv_error *error);

/* For `resume`: the options given must be the stored ones, except that a smaller eps adds a level
 * to the header's settings. */
bool pv_request_fits_resume(pv_header *stored, const char *path, const pv_request *request,
                            pv_error *error);

#endif
