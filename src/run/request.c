#include "run/request.h"

#include "algebra/redundant.h"
#include "base/alloc.h"
#include "model/aspects.h"
#include "run/widths.h"
#include "syntax/print.h"
#include "syntax/read.h"

bool pv_request_project(const pv_request *request, pv_model *model, pv_error *error) {
  if (!request->project) return true;
  for (int j = 0; j < model->n; j++) model->variables[j].projected = false;
  return (strcmp(request->project, "") == 0 ||
          pv_model_mark(model, PV_PROJECTED, request->project, strlen(request->project), error)) &&
         pv_model_settle_quantifiers(model, error);
}

/* All but eps. */
static pv_settings with_given_options(pv_settings settings, const pv_request *request,
                                      const pv_model *model) {
  if (request->strategy != PV_NOT_GIVEN) settings.strategy = (pv_strategy)request->strategy;
  if (request->pave != PV_NOT_GIVEN) settings.pave = (pv_pave)request->pave;
  if (pv_model_has_universals(model)) settings.pave = PV_PAVE_PROJECTION;
  if (request->keep != PV_NOT_GIVEN) settings.keep = (pv_keep)request->keep;
  settings.aspects |= request->aspects;
  if (request->precision) settings.precision = request->precision;
  if (request->rel_eps != PV_NOT_GIVEN) settings.rel_eps = request->rel_eps;
  return settings;
}

/* The request's bare number, or 0. */
static double bare_eps(const pv_request *request) {
  double bare = 0;
  if (request->eps) pv_widths_parse(request->eps, &bare);
  return bare;
}

/* Whoever refines a derived paving cannot know its widths, so those that are finer already stay. */
static void keep_finer_widths(const pv_settings *s, const pv_model *model, double *eps,
                              double *own) {
  *eps = fmin(*eps, pv_final_eps(s));
  for (int j = 0; j < model->n; j++)
    own[j] = fmin(own[j], pv_tolerance_of(s, model, s->levels - 1, j).absolute);
}

/* Adds a level of `eps` and the widths `last`, which may be NULL, with the request's --eps applied.
 * A width that says no more than eps does is dropped, so that the file may stay of format 1. */
static bool add_level(pv_settings *s, double eps, const double *last, const pv_request *request,
                      const pv_model *model, pv_error *error) {
  const size_t n = (size_t)model->n, earlier = (size_t)s->levels * n;
  double *widths = pv_alloc(earlier + n, sizeof *widths, error);
  if (!widths) return false;
  double *own = widths + earlier;
  const double bare = bare_eps(request);
  if (bare > 0) eps = bare;
  if (s->widths) memcpy(widths, s->widths, earlier * sizeof *widths);
  /* A bare number is for the rest, but widens none that an earlier list has made narrower. */
  for (size_t j = 0; last && j < n; j++) own[j] = bare > 0 && last[j] > bare ? 0 : last[j];
  if (request->eps) pv_widths_apply(request->eps, model, own, error);
  if (s->derived && s->levels) keep_finer_widths(s, model, &eps, own);
  bool any = s->widths != NULL;
  for (size_t j = 0; j < n; j++) {
    const pv_variable *v = &model->variables[j];
    if (v->integer || (own[j] == eps && v->absolute_tolerance == PV_NO_NODE)) own[j] = 0;
    any |= own[j] > 0;
  }
  free(s->widths);
  s->widths = any ? widths : NULL;
  if (!any) free(widths);
  s->eps[s->levels++] = eps;
  return pv_ok(error);
}

static bool add_refinement(pv_settings *s, const pv_request *request, const pv_model *model,
                           pv_error *error) {
  const double *last = s->widths ? s->widths + (size_t)(s->levels - 1) * (size_t)model->n : NULL;
  return add_level(s, pv_final_eps(s), last, request, model, error);
}

bool pv_request_first_level(const pv_request *request, const pv_model *model, pv_defaults defaults,
                            pv_settings *settings, pv_error *error) {
  free(settings->widths);
  settings->widths = NULL;
  settings->levels = 0;
  if (request->rel_eps == PV_NOT_GIVEN) settings->rel_eps = defaults.rel_eps;
  return add_level(settings, defaults.eps, defaults.widths, request, model, error);
}

bool pv_request_has_eps(const pv_request *request, const pv_model *model) {
  return bare_eps(request) > 0 || model->eps > 0;
}

static bool can_have_aspects(pv_model *model, const pv_settings *settings, pv_error *error) {
  if (settings->pave == PV_PAVE_PROJECTION)
    return PV_FAIL(error, PV_BAD_INPUT,
                   "--aspects paves the solutions, since aspects overlap in the projection; so it "
                   "contradicts --pave projection and @forall");
  pv_determinants determinants;
  pv_determinants_init(&determinants, model, error);
  pv_determinants_clear(&determinants);
  return pv_ok(error);
}

bool pv_request_settings(const pv_request *request, pv_model *model, pv_settings *settings,
                         pv_error *error) {
  *settings = with_given_options((pv_settings){0}, request, model);
  if (!pv_model_adapt(model, settings, error)) return false;
  if (settings->aspects && !can_have_aspects(model, settings, error)) return false;
  const double bare = bare_eps(request);
  const double eps = bare > 0         ? bare
                     : model->eps > 0 ? model->eps
                                      : pv_domain_eps(model, settings->pave);
  const pv_defaults defaults = {eps, pv_default_rel_eps(model, settings->pave, eps), NULL};
  if (!pv_request_first_level(request, model, defaults, settings, error)) return false;
  return settings->pave == PV_PAVE_SOLUTIONS || pv_projected_count(model) > 0 ||
         PV_FAIL(error, PV_BAD_INPUT,
                 "--pave projection needs projection variables: name them with --project a,b or in "
                 "a comment '// @project a, b' in the model");
}

static double width_at(const pv_settings *s, const pv_model *model, int level, int variable) {
  return pv_tolerance_of(s, model, level, variable).absolute;
}

/* `variable` is negative for the bare number. */
static bool other_eps(const char *path, const pv_model *model, int variable, double stored,
                      double wanted, pv_error *error) {
  return PV_FAIL(error, PV_BAD_INPUT,
                 "%s was made with --eps %s%s%.15g, not %.15g; only 'pavior resume' with a smaller "
                 "--eps can change that",
                 path, variable < 0 ? "" : model->variables[variable].name, variable < 0 ? "" : "=",
                 stored, wanted);
}

static bool same_eps(const pv_settings *stored, const char *path, const pv_model *model,
                     const pv_settings *wanted, pv_error *error) {
  if (pv_final_eps(stored) != pv_final_eps(wanted))
    return other_eps(path, model, -1, pv_final_eps(stored), pv_final_eps(wanted), error);
  const int last = stored->levels - 1;
  for (int j = 0; j < model->n; j++)
    if (pv_own_width(stored, model->n, last, j) != pv_own_width(wanted, model->n, 0, j))
      return other_eps(path, model, j, width_at(stored, model, last, j),
                       width_at(wanted, model, 0, j), error);
  return true;
}

/* The new level stays only if it makes some width smaller. It may make none larger. */
static bool refine_if_asked(pv_settings *s, const char *path, const pv_request *request,
                            const pv_model *model, pv_error *error) {
  if (!request->eps) return true;
  const size_t row_bytes = (size_t)model->n * sizeof(double);
  const int last = s->levels - 1;
  /* The first level sets the scale of the model's own tolerances. */
  pv_settings trial = {.derived = s->derived, .levels = 2, .eps = {s->eps[0], s->eps[last]}};
  if (s->widths && (trial.widths = pv_alloc(2, row_bytes, error)))
    memcpy(trial.widths + model->n, s->widths + (size_t)last * (size_t)model->n, row_bytes);
  if (pv_ok(error) && add_refinement(&trial, request, model, error) && trial.eps[2] > trial.eps[1])
    other_eps(path, model, -1, trial.eps[1], trial.eps[2], error);
  bool finer = trial.eps[2] < trial.eps[1];
  for (int j = 0; j < model->n && pv_ok(error); j++) {
    const double stored = width_at(&trial, model, 1, j), wanted = width_at(&trial, model, 2, j);
    if (wanted > stored) other_eps(path, model, j, stored, wanted, error);
    finer |= wanted < stored;
  }
  free(trial.widths);
  if (!pv_ok(error) || !finer) return pv_ok(error);
  if (s->levels == PV_MAX_LEVELS)
    return PV_FAIL(error, PV_BAD_INPUT, "%s has been refined %d times, which is the limit", path,
                   PV_MAX_LEVELS - 1);
  return add_refinement(s, request, model, error);
}

/* A run may go on with fewer classes kept, as when its disk turns out to be too small. */
static bool narrow_keep(pv_settings *stored, const char *path, pv_keep wanted, pv_error *error) {
  for (int kind = 0; kind < PV_OPEN; kind++)
    if (pv_keeps(wanted, (pv_class)kind) && !pv_keeps(stored->keep, (pv_class)kind))
      return PV_FAIL(
          error, PV_BAD_INPUT,
          "%s was made with --keep %s, not %s; boxes that were left out cannot come back", path,
          pv_keep_names[stored->keep], pv_keep_names[wanted]);
  stored->keep = wanted;
  return true;
}

/* All but eps and keep. */
static bool same_settings(const pv_settings *stored, const char *path, const pv_settings *wanted,
                          pv_error *error) {
  if (stored->pave != wanted->pave)
    return PV_FAIL(error, PV_BAD_INPUT, "%s was made with --pave %s, not %s", path,
                   pv_pave_names[stored->pave], pv_pave_names[wanted->pave]);
  if (stored->aspects != wanted->aspects)
    return PV_FAIL(error, PV_BAD_INPUT, "%s was made with%s --aspects", path,
                   stored->aspects ? "" : "out");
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
  if (pv_ok(error) && strcmp(old, wanted) != 0 && strcmp(stored->source, model->source) != 0)
    pv_error_set(error, PV_BAD_INPUT, "%s was made from a different model", path);
  free(old);
  free(wanted);
  for (int j = 0; pv_ok(error) && j < model->n; j++)
    if (stored->variables[j].universal != model->variables[j].universal)
      pv_error_set(error, PV_BAD_INPUT, "%s was made from a different model: %s %s universal there",
                   path, model->variables[j].name,
                   stored->variables[j].universal ? "is" : "is not");
  for (int j = 0; pv_ok(error) && j < model->n; j++)
    if (stored->variables[j].projected != model->variables[j].projected)
      pv_error_set(error, PV_BAD_INPUT,
                   "%s was made with a different --project: %s %s a projection variable there",
                   path, model->variables[j].name,
                   stored->variables[j].projected ? "is" : "is not");
  return pv_ok(error);
}

/* Without a bare number, a run goes on with the defaults that it began with. They are not worked
 * out again, since another version of Pavior may have chosen them. */
static bool take_defaults(const pv_header *stored, const char *path, const pv_request *request,
                          const pv_model *model, pv_settings *settings, pv_error *error) {
  const pv_settings *s = &stored->settings;
  if (bare_eps(request) > 0 || s->pave != settings->pave) return true;
  const pv_defaults defaults = {s->eps[0], s->rel_eps, s->derived ? s->widths : NULL};
  if (s->derived || s->eps[0] == pv_domain_eps(model, s->pave))
    return pv_request_first_level(request, model, defaults, settings, error);
  return model->eps > 0 ||
         PV_FAIL(error, PV_BAD_INPUT,
                 "%s was made with --eps %.15g, not the default; give that, or use 'pavior resume'",
                 path, pv_final_eps(s));
}

bool pv_request_fits_solve(pv_header *stored, const char *path, const pv_request *request,
                           const pv_model *model, pv_settings *settings, pv_error *error) {
  return same_model(stored->model, path, model, error) &&
         take_defaults(stored, path, request, model, settings, error) &&
         same_settings(&stored->settings, path, settings, error) &&
         same_eps(&stored->settings, path, model, settings, error) &&
         narrow_keep(&stored->settings, path, settings->keep, error);
}

bool pv_request_fits_resume(pv_header *stored, const char *path, const pv_request *request,
                            pv_error *error) {
  if (request->project) {
    pv_model *model = (pv_model_has_universals(stored->model) ? pv_model_parse
                                                              : pv_model_parse_without_quantifiers)(
        path, stored->model->source, error);
    if (model && pv_request_project(request, model, error))
      same_model(stored->model, path, model, error);
    pv_model_free(model);
  }
  pv_settings *settings = &stored->settings;
  const pv_settings wanted = with_given_options(*settings, request, stored->model);
  return pv_ok(error) && same_settings(settings, path, &wanted, error) &&
         narrow_keep(settings, path, wanted.keep, error) &&
         refine_if_asked(settings, path, request, stored->model, error);
}
