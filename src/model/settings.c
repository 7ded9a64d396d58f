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

/* By default the widest domain is cut into about this many steps. More give a sharper picture, and
 * a number of boxes that grows with their power. */
enum { DEFAULT_STEPS = 100 };

/* Roots are few, so they can be separated down to about half of the digits of a double. */
#define DEFAULT_ROOT_EPS 1e-8

/* Splitting further than this, relative to a bound, only chases rounding errors. */
#define DEFAULT_REL_EPS 1e-12

/* A continuum that runs to infinity has about 1 / rel-eps boxes for each doubling of its reach. */
#define MOST_UNBOUNDED_REL_EPS 1e-3

static double share_of_widest(const pv_model *model, bool only_projected) {
  double widest = 0;
  for (int i = 0; i < model->n; i++) {
    if (only_projected && !model->variables[i].projected) continue;
    const pv_interval domain = model->variables[i].domain;
    const double width = domain.hi - domain.lo;
    if (isfinite(width) && width > widest) widest = width;
  }
  return widest / DEFAULT_STEPS > 0 ? widest / DEFAULT_STEPS : 1.0 / DEFAULT_STEPS;
}

double pv_default_eps(const pv_model *model) {
  return model->n <= model->e ? DEFAULT_ROOT_EPS : share_of_widest(model, false);
}

double pv_default_projection_eps(const pv_model *model) { return share_of_widest(model, true); }

double pv_default_rel_eps(const pv_model *model, double eps) {
  return pv_model_is_unbounded(model) && !pv_model_has_roots(model)
             ? fmin(eps / DEFAULT_STEPS, MOST_UNBOUNDED_REL_EPS)
             : DEFAULT_REL_EPS;
}

double pv_default_projection_rel_eps(const pv_model *model, double eps) {
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++)
    if (v->projected && (isinf(v->domain.lo) || isinf(v->domain.hi)))
      return fmin(eps / DEFAULT_STEPS, MOST_UNBOUNDED_REL_EPS);
  return DEFAULT_REL_EPS;
}
