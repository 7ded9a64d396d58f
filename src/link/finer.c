#include "link/finer.h"

#include <stdlib.h>

#include "compile/regularity.h"

/* The search splits down to this width. Less settles what is nearer to a singularity, and takes
 * longer on what lies on one. */
#define FINEST 1e-10

bool pv_finer_init(pv_finer *f, const pv_space *s, const bool *kept_free, pv_error *error) {
  *f = (pv_finer){.model = pv_model_unrolled(s->model, error)};
  if (!f->model.variables) return false;
  for (int j = 0; j < s->n; j++) {
    pv_variable *v = &f->model.variables[j];
    v->projected = kept_free && kept_free[j] && !pv_variable_is_discrete(v);
    v->absolute_tolerance = v->relative_tolerance = PV_NO_NODE;
  }
  const pv_settings settings = {
      .rel_eps = FINEST, .precision = s->settings->precision, .levels = 1, .eps = {FINEST}};
  if (pv_plan_init(&f->plan, &f->model, &settings, error) && s->determinants.count)
    pv_program_require_regularity(&f->plan.program, &f->model, &s->determinants, error);
  return pv_ok(error);
}

void pv_finer_clear(pv_finer *f) {
  pv_plan_clear(&f->plan);
  free(f->model.variables);
  f->model.variables = NULL;
}

bool pv_has_single_integers(const pv_model *model, const double *box) {
  for (int j = 0; j < model->n; j++)
    if (model->variables[j].integer && box[j] != box[model->n + j]) return false;
  return true;
}
