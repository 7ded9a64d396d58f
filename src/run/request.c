#include "run/request.h"

#include "base/alloc.h"
#include "syntax/print.h"
#include "syntax/read.h"

bool pv_request_project(const pv_request *request, pv_model *model, pv_error *error) {
  if (!request->project) return true;
  for (int j = 0; j < model->n; j++) model->variables[j].projected = false;
  return strcmp(request->project, "") == 0 ||
         pv_model_mark(model, PV_PROJECTED, request->project, strlen(request->project), error);
}

static pv_settings with_given_options(pv_settings settings, const pv_request *request) {
  if (request->strategy != PV_NOT_GIVEN) settings.strategy = (pv_strategy)request->strategy;
  if (request->pave != PV_NOT_GIVEN) settings.pave = (pv_pave)request->pave;
  if (request->precision) settings.precision = request->precision;
  if (request->rel_eps != PV_NOT_GIVEN) settings.rel_eps = request->rel_eps;
  if (request->eps != PV_NOT_GIVEN) settings.eps[settings.levels - 1] = request->eps;
  return settings;
}

bool pv_request_settings(const pv_request *request, const pv_model *model, pv_settings *settings,
                         pv_error *error) {
  *settings = with_given_options((pv_settings){.levels = 1}, request);
  if (request->eps == PV_NOT_GIVEN)
    settings->eps[0] = settings->pave == PV_PAVE_PROJECTION ? pv_default_projection_eps(model)
                                                            : pv_default_eps(model);
  if (request->rel_eps == PV_NOT_GIVEN)
    settings->rel_eps = pv_default_rel_eps(model, settings->eps[0]);
  bool projected = false;
  for (int j = 0; j < model->n; j++) projected |= model->variables[j].projected;
  return projected || settings->pave != PV_PAVE_PROJECTION ||
         PV_FAIL(error, PV_BAD_INPUT,
                 "--pave projection needs projection variables: name them with --project a,b or in "
                 "a comment '// @project a, b' in the model");
}

static bool same_settings(const pv_settings *stored, const char *path, const pv_settings *wanted,
                          pv_error *error) {
  if (stored->pave != wanted->pave)
    return PV_FAIL(error, PV_BAD_INPUT, "%s was made with --pave %s, not %s", path,
                   pv_pave_names[stored->pave], pv_pave_names[wanted->pave]);
  if (stored->strategy != wanted->strategy)
    return PV_FAIL(error, PV_BAD_INPUT, "%s was made with --strategy %s, not %s", path,
                   pv_strategy_names[stored->strategy], pv_strategy_names[wanted->strategy]);
  if (stored->precision != wanted->precision)
    return stored->precision
               ? PV_FAIL(error, PV_BAD_INPUT, "%s was made with --precision %d", path,
                         stored->precision)
               : PV_FAIL(error, PV_BAD_INPUT, "%s was made without --precision", path);
  if (stored->rel_eps != wanted->rel_eps)
    return PV_FAIL(error, PV_BAD_INPUT, "%s was made with --rel-eps %.15g, not %.15g", path,
                   stored->rel_eps, wanted->rel_eps);
  if (pv_final_eps(stored) != pv_final_eps(wanted))
    return PV_FAIL(error, PV_BAD_INPUT,
                   "%s was made with --eps %.15g, not %.15g; only 'pavior resume' with a smaller "
                   "--eps can change that",
                   path, pv_final_eps(stored), pv_final_eps(wanted));
  return true;
}

/* The model as understood, without its first comments, which have the projection. */
static char *declarations_of(const pv_model *model, pv_error *error) {
  char *text = NULL;
  size_t length;
  FILE *out = open_memstream(&text, &length);
  if (out) pv_model_print(model, out, error);
  if (!out || fclose(out) != 0) pv_error_set(error, PV_FAILED, "out of memory");
  while (pv_ok(error) && (*text == '/' || *text == '#') &&
         strncmp(text + strspn(text, "/# "), "@periodic", 9) != 0) {
    const char *rest = text + strcspn(text, "\n") + 1;
    memmove(text, rest, strlen(rest) + 1);
  }
  return text;
}

static bool same_model(const pv_model *stored, const char *path, const pv_model *model,
                       pv_error *error) {
  char *old = declarations_of(stored, error), *wanted = declarations_of(model, error);
  if (pv_ok(error) && strcmp(old, wanted) != 0)
    pv_error_set(error, PV_BAD_INPUT, "%s was made from a different model", path);
  free(old);
  free(wanted);
  for (int j = 0; pv_ok(error) && j < model->n; j++)
    if (stored->variables[j].projected != model->variables[j].projected)
      pv_error_set(error, PV_BAD_INPUT,
                   "%s was made with a different --project: %s %s a projection variable there",
                   path, model->variables[j].name,
                   stored->variables[j].projected ? "is" : "is not");
  return pv_ok(error);
}

bool pv_request_fits_solve(const pv_header *stored, const char *path, const pv_model *model,
                           const pv_settings *settings, pv_error *error) {
  return same_model(stored->model, path, model, error) &&
         same_settings(&stored->settings, path, settings, error);
}

bool pv_request_fits_resume(pv_header *stored, const char *path, const pv_request *request,
                            pv_error *error) {
  if (request->project) {
    pv_model *model = pv_model_parse(path, stored->model->source, error);
    if (model && pv_request_project(request, model, error))
      same_model(stored->model, path, model, error);
    pv_model_free(model);
  }
  pv_settings *settings = &stored->settings;
  if (request->eps != PV_NOT_GIVEN && request->eps < pv_final_eps(settings)) {
    if (settings->levels == PV_MAX_LEVELS)
      return PV_FAIL(error, PV_BAD_INPUT, "%s has been refined %d times, which is the limit", path,
                     PV_MAX_LEVELS - 1);
    settings->eps[settings->levels++] = request->eps;
  }
  const pv_settings wanted = with_given_options(*settings, request);
  return pv_ok(error) && same_settings(settings, path, &wanted, error);
}
