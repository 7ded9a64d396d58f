#include "settle/thickness.h"

#include <string.h>

#include "base/alloc.h"
#include "settle/inverse.h"

/* A larger system is not inverted for each box, and its equations are judged one by one. */
enum { MOST_INVERTED = 256 };

/* A thick set is cut into about 2 to this power of boxes, and 2 to the second at most along one
 * axis. More give a sharper outline. */
enum { BOX_BITS = 10, MOST_AXIS_BITS = 6 };

/* Boxes end up narrower than the width that stops them, and cover more than the set, by about this
 * factor together. */
#define SURPLUS 3

bool pv_thickness_init(pv_thickness *t, const pv_model *model, pv_error *error) {
  const size_t n = (size_t)model->n, e = (size_t)model->e;
  *t = (pv_thickness){.model = model,
                      .spreads = pv_alloc(e, sizeof(double), error),
                      .partials = pv_alloc(model->partial_count, sizeof(pv_interval), error),
                      .widths = pv_alloc(n, sizeof(double), error),
                      .places = pv_alloc(n, sizeof(int), error),
                      .slopes = pv_alloc(n, sizeof(double), error)};
  int *unknowns = pv_alloc(n, sizeof(int), error);
  if (pv_ok(error) && e <= MOST_INVERTED && pv_model_unknowns(model, unknowns)) {
    for (size_t j = 0; j < n; j++) t->places[j] = -1;
    for (int k = 0; k < model->e; k++) t->places[unknowns[k]] = k;
    t->matrix = pv_alloc(e * e, sizeof(double), error);
    t->inverse = pv_alloc(e * e, sizeof(double), error);
  }
  free(unknowns);
  return pv_ok(error);
}

void pv_thickness_clear(pv_thickness *t) {
  void *parts[] = {t->spreads, t->partials, t->widths, t->places, t->slopes, t->matrix, t->inverse};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
}

/* A variable may move so far before it changes any equation by more than the constants do. */
static void judge_by_equations(const pv_thickness *t) {
  const pv_model *model = t->model;
  for (int j = 0; j < model->n; j++) t->widths[j] = 0;
  for (size_t i = 0; i < model->partial_count; i++)
    t->widths[model->partials[i].variable] = INFINITY;
  for (size_t i = 0; i < model->partial_count; i++) {
    const pv_partial p = model->partials[i];
    const double slope = fmax(-t->partials[i].lo, t->partials[i].hi);
    if (slope > 0)
      t->widths[p.variable] = fmin(t->widths[p.variable], t->spreads[p.equation] / slope);
  }
}

/* The same in the rows of C f, each of which depends on one variable, as far as the system is
 * linear. So an exact equation passes on the blur of its other variables. Near a fold C is large,
 * but so is the spread of C J, which keeps the estimate small on a wide box. */
static void judge_by_inverse(const pv_thickness *t) {
  const pv_model *model = t->model;
  const size_t e = (size_t)model->e;
  memset(t->matrix, 0, e * e * sizeof *t->matrix);
  for (size_t i = 0; i < model->partial_count; i++) {
    const pv_partial p = model->partials[i];
    if (t->places[p.variable] >= 0)
      t->matrix[(size_t)p.equation * e + (size_t)t->places[p.variable]] =
          t->partials[i].lo / 2 + t->partials[i].hi / 2;
  }
  if (!pv_invert(t->matrix, t->inverse, e)) return;
  for (int j = 0; j < model->n; j++) t->slopes[j] = 1;
  for (size_t i = 0; i < model->partial_count; i++) {
    const pv_partial p = model->partials[i];
    if (t->places[p.variable] >= 0)
      t->slopes[p.variable] +=
          fabs(t->inverse[(size_t)t->places[p.variable] * e + (size_t)p.equation]) *
          (t->partials[i].hi / 2 - t->partials[i].lo / 2);
  }
  for (int j = 0; j < model->n; j++) {
    double spread = 0;
    for (size_t i = 0; i < e && t->places[j] >= 0; i++) {
      const double weight = fabs(t->inverse[(size_t)t->places[j] * e + i]);
      if (weight > 0) spread += weight * t->spreads[i];
    }
    t->widths[j] = fmax(t->widths[j], spread / t->slopes[j]);
  }
}

void pv_thickness_estimate(const pv_thickness *t) {
  const pv_model *model = t->model;
  judge_by_equations(t);
  if (t->matrix) judge_by_inverse(t);
  int dimensions = 0;
  for (int i = 0; i < model->e; i++) dimensions += model->dag.nodes[model->residuals[i]].uncertain;
  const int bits = BOX_BITS / (dimensions < model->n && dimensions > 0 ? dimensions : model->n);
  const double share = ldexp(SURPLUS, bits < MOST_AXIS_BITS ? -bits : -MOST_AXIS_BITS);
  for (int j = 0; j < model->n; j++) t->widths[j] *= share;
}
