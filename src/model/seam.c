#include "model/seam.h"

#include "base/alloc.h"
#include "interval/precise.h"

/* An inner box passes a seam by less than a period, and so does a box that is moved to meet it. */
enum { UNROLLED_PERIODS = 3 };

/* The readers accept a period only if its domain is a range between two exact constants. */
pv_seam pv_seam_of(const pv_model *model, int variable) {
  const pv_node *nodes = model->dag.nodes, *domain = &nodes[model->variables[variable].domain_node];
  pv_seam seam = {.lower = nodes[domain->a].value, .upper = nodes[domain->b].value};
  pv_scalar_forward(PV_SUB, &seam.period, seam.upper, seam.lower);
  return seam;
}

/* In every mode a result is within one double of the exact value. */
static double below(double x) { return nextafter(x, -INFINITY); }
static double above(double x) { return nextafter(x, INFINITY); }

pv_interval pv_seam_turn(const pv_seam *seam, pv_interval x, double turns) {
  if (turns == 0) return x;
  const double first = turns * seam->period.lo, second = turns * seam->period.hi;
  return (pv_interval){below(x.lo + below(fmin(first, second))),
                       above(x.hi + above(fmax(first, second)))};
}

pv_model pv_model_unrolled(const pv_model *model, pv_error *error) {
  pv_model copy = *model;
  copy.variables = pv_alloc((size_t)model->n, sizeof(pv_variable), error);
  for (int j = 0; copy.variables && j < model->n; j++) {
    pv_variable *v = &copy.variables[j];
    *v = model->variables[j];
    v->projected = false;
    if (!v->periodic) continue;
    const double reach = UNROLLED_PERIODS * (v->domain.hi - v->domain.lo);
    v->domain = (pv_interval){v->domain.lo - reach, v->domain.hi + reach};
    v->periodic = false;
  }
  return copy;
}
