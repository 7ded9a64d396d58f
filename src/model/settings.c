#include "model/settings.h"

const char *const pv_strategy_names[] = {"auto", "paper", NULL};
const char *const pv_pave_names[] = {"solutions", "projection", NULL};
const char *const pv_keep_names[] = {"all", "inner", "boundary", "none", NULL};

/* A tolerance in the model shrinks with each level as eps does. The product rounds upward, and
 * the paving depends on its last bit. */
pv_tolerance pv_tolerance_of(const pv_settings *settings, const pv_model *model, int level,
                             int variable) {
  const pv_variable *v = &model->variables[variable];
  const pv_node *nodes = model->dag.nodes;
  const double eps = settings->eps[level];
  if (v->integer) return (pv_tolerance){0, 0};
  const double named = pv_own_width(settings, model->n, level, variable);
  if (v->absolute_tolerance == PV_NO_NODE)
    return (pv_tolerance){named > 0 ? named : eps, settings->rel_eps};
  /* A tolerance of 0 keeps single values apart, and no option overrides that. */
  if (named > 0 && v->absolute_tolerance != PV_ZERO)
    return (pv_tolerance){named, nodes[v->relative_tolerance].value.hi};
  const double scale = nodes[v->absolute_tolerance].value.hi / settings->eps[0], own = scale * eps;
  return (pv_tolerance){fma(scale, eps, -own) > 0 ? nextafter(own, INFINITY) : own,
                        nodes[v->relative_tolerance].value.hi};
}

/* Of the widest domain, for pv_domain_eps. */
enum { DOMAIN_STEPS = 100 };

/* A continuum that runs to infinity has about 1 / rel-eps boxes for each doubling of its reach. */
#define MOST_UNBOUNDED_REL_EPS 1e-3

double pv_domain_eps(const pv_model *model, pv_pave pave) {
  if (pave == PV_PAVE_SOLUTIONS && model->n <= model->e + model->redundant_count)
    return PV_ROOT_EPS;
  double widest = 0;
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++) {
    const double width = v->domain.hi - v->domain.lo;
    if ((v->projected || pave == PV_PAVE_SOLUTIONS) && isfinite(width) && width > widest)
      widest = width;
  }
  return widest / DOMAIN_STEPS > 0 ? widest / DOMAIN_STEPS : 1.0 / DOMAIN_STEPS;
}

double pv_default_rel_eps(const pv_model *model, pv_pave pave, double eps) {
  bool unbounded =
      pave == PV_PAVE_SOLUTIONS && pv_model_is_unbounded(model) && !pv_model_has_roots(model);
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++)
    unbounded |=
        pave == PV_PAVE_PROJECTION && v->projected && (isinf(v->domain.lo) || isinf(v->domain.hi));
  return unbounded ? fmin(eps / DOMAIN_STEPS, MOST_UNBOUNDED_REL_EPS) : PV_DEFAULT_REL_EPS;
}
