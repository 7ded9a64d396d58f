#include "model/settings.h"

const char *const pv_strategy_names[] = {"auto", "paper", NULL};
const char *const pv_pave_names[] = {"solutions", "projection", NULL};

/* A variable's own tolerance shrinks with each level as eps does. The product rounds upward, and
 * the paving depends on its last bit. */
pv_tolerance pv_tolerance_of(const pv_settings *settings, const pv_model *model, int level,
                             int variable) {
  const pv_variable *v = &model->variables[variable];
  const pv_node *nodes = model->dag.nodes;
  const double eps = settings->eps[level];
  if (v->integer) return (pv_tolerance){0, 0};
  if (v->absolute_tolerance == PV_NO_NODE) return (pv_tolerance){eps, settings->rel_eps};
  const double scale = nodes[v->absolute_tolerance].value.hi / settings->eps[0], own = scale * eps;
  return (pv_tolerance){fma(scale, eps, -own) > 0 ? nextafter(own, INFINITY) : own,
                        nodes[v->relative_tolerance].value.hi};
}

static double share_of_widest(const pv_model *model, bool only_projected) {
  double widest = 0;
  for (int i = 0; i < model->n; i++) {
    if (only_projected && !model->variables[i].projected) continue;
    const pv_interval domain = model->variables[i].domain;
    const double width = domain.hi - domain.lo;
    if (isfinite(width) && width > widest) widest = width;
  }
  return widest / 100 > 0 ? widest / 100 : 0.01;
}

double pv_default_eps(const pv_model *model) {
  return model->n <= model->e ? 1e-8 : share_of_widest(model, false);
}

double pv_default_projection_eps(const pv_model *model) { return share_of_widest(model, true); }

/* A continuum that runs to infinity has about 1 / rel-eps boxes for each doubling of its reach. */
double pv_default_rel_eps(const pv_model *model, double eps) {
  return pv_model_is_unbounded(model) && !pv_model_has_roots(model) ? fmin(eps / 100, 1e-3) : 1e-12;
}
