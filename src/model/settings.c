#include "model/settings.h"

const char *const pv_strategy_names[] = {"auto", "paper", NULL};

double pv_default_eps(const pv_model *model) {
  if (model->n <= model->e) return 1e-8;
  double widest = 0;
  for (int i = 0; i < model->n; i++) {
    const pv_interval domain = model->variables[i].domain;
    const double width = domain.hi - domain.lo;
    if (isfinite(width) && width > widest) widest = width;
  }
  return widest / 100 > 0 ? widest / 100 : 0.01;
}

/* A continuum that runs to infinity has about 1 / rel-eps boxes for each doubling of its reach. */
double pv_default_rel_eps(const pv_model *model, double eps) {
  return pv_model_is_unbounded(model) && !pv_model_has_roots(model) ? fmin(eps / 100, 1e-3) : 1e-12;
}
