#include "model/volume.h"

#include <fenv.h>

#include "base/alloc.h"

/* Boxes measured between two carries of a sum. Their volumes lie on the stack. */
enum { LOT = 512 };

typedef struct {
  enum { LENGTH, COUNT, FIXED } kind;
  int variable;
  pv_interval sure; /* certainly in the declared domain; or, if it is FIXED, around its value */
} axis;

struct pv_measure {
  int count;
  axis axes[];
};

static bool is_paved(const pv_variable *v, const pv_settings *settings) {
  return settings->pave == PV_PAVE_SOLUTIONS || v->projected;
}

bool pv_has_volume(const pv_model *model, const pv_settings *settings) {
  /* One point may lie in two boxes that differ in a selector only. */
  for (int j = 0; j < model->n; j++)
    if (model->variables[j].selector && is_paved(&model->variables[j], settings)) return false;
  return settings->pave == PV_PAVE_PROJECTION || model->e == 0;
}

static bool is_fixed(const pv_dag *dag, const pv_variable *v) {
  const pv_node *domain = &dag->nodes[v->domain_node];
  if (v->domain.lo == v->domain.hi || !domain->uncertain) return true;
  return domain->kind == PV_NODE_RANGE && domain->a == domain->b && domain->a != PV_NO_NODE &&
         !dag->nodes[domain->a].uncertain;
}

/* The initial box is rounded outward, so an inner box may pass an end of the declared domain. The
 * inner side of that end's enclosure does not. A domain that was computed from intervals has no
 * enclosures of its ends, but is far more precise than the next double. */
static pv_interval sure_domain(const pv_dag *dag, const pv_variable *v) {
  const pv_node *domain = &dag->nodes[v->domain_node];
  if (domain->kind == PV_NODE_RANGE)
    return (pv_interval){domain->a == PV_NO_NODE ? -INFINITY : dag->nodes[domain->a].value.hi,
                         domain->b == PV_NO_NODE ? INFINITY : dag->nodes[domain->b].value.lo};
  const pv_interval outer = domain->value;
  return (pv_interval){
      isinf(outer.lo) ? outer.lo : nextafter(nextafter(outer.lo, INFINITY), INFINITY),
      isinf(outer.hi) ? outer.hi : nextafter(nextafter(outer.hi, -INFINITY), -INFINITY)};
}

pv_measure *pv_measure_new(const pv_model *model, const pv_settings *settings, pv_error *error) {
  pv_measure *m = pv_alloc(1, sizeof *m + (size_t)model->n * sizeof(axis), error);
  for (int j = 0; m && j < model->n; j++) {
    const pv_variable *v = &model->variables[j];
    if (!is_paved(v, settings)) continue;
    m->axes[m->count++] = is_fixed(&model->dag, v)
                              ? (axis){FIXED, j, v->domain}
                              : (axis){v->integer ? COUNT : LENGTH, j, sure_domain(&model->dag, v)};
  }
  return m;
}

/* These round upward. A lower bound is the negative of an upper bound on the negative. A side of
 * length 0 makes the volume 0, even if another side is infinite. */

static double most_of(const pv_measure *m, const double *box, int n) {
  double volume = 1;
  for (const axis *a = m->axes; a != m->axes + m->count; a++) {
    const double lo = box[a->variable], hi = box[n + a->variable];
    const double side = a->kind == LENGTH  ? hi - lo
                        : a->kind == COUNT ? floor(hi) - ceil(lo) + 1
                                           : 1;
    if (!(side > 0)) return 0;
    volume *= side;
  }
  return volume;
}

static double least_of(const pv_measure *m, const double *box, int n) {
  double negative = -1;
  for (const axis *a = m->axes; a != m->axes + m->count; a++) {
    const double from = box[a->variable], to = box[n + a->variable];
    if (a->kind == FIXED) {
      /* A box with only a part of the enclosure may miss the value itself. */
      if (from > a->sure.lo || to < a->sure.hi) return 0;
      continue;
    }
    const double lo = from > a->sure.lo ? from : a->sure.lo, hi = to < a->sure.hi ? to : a->sure.hi;
    const double side = -(a->kind == LENGTH ? lo - hi : ceil(lo) - floor(hi) - 1);
    if (!(side > 0) || negative == 0) return 0;
    negative *= side;
  }
  return -negative;
}

static void add_lots(pv_volume *volume, const pv_measure *m, pv_class kind, const pv_boxes *boxes) {
  double terms[LOT];
  for (size_t first = 0; first < boxes->count; first += LOT) {
    const size_t count = pv_min_size(LOT, boxes->count - first);
    for (size_t i = 0; i < count; i++)
      terms[i] = most_of(m, pv_boxes_at(boxes, first + i), boxes->n);
    pv_sum_add_terms(&volume->most[kind], terms, count);
    if (kind != PV_INNER) continue;
    for (size_t i = 0; i < count; i++)
      terms[i] = least_of(m, pv_boxes_at(boxes, first + i), boxes->n);
    pv_sum_add_terms(&volume->proved, terms, count);
  }
}

void pv_volume_add_boxes(pv_volume *volume, const pv_measure *measure, pv_class kind,
                         const pv_boxes *boxes) {
  if (!boxes->count) return;
  /* No compiler moves arithmetic out of a function that it cannot see. */
  __typeof__(add_lots) *volatile const add = add_lots;
  fenv_t saved;
  fegetenv(&saved);
  fesetenv(FE_DFL_ENV);
  fesetround(FE_UPWARD);
  add(volume, measure, kind, boxes);
  fesetenv(&saved);
}

void pv_volume_add(pv_volume *volume, const pv_volume *other) {
  pv_sum_add(&volume->proved, &other->proved);
  for (int kind = 0; kind < PV_CLASSES; kind++) pv_sum_add(&volume->most[kind], &other->most[kind]);
}

void pv_volume_carry(pv_volume *volume) {
  pv_sum_carry(&volume->proved);
  for (int kind = 0; kind < PV_CLASSES; kind++) pv_sum_carry(&volume->most[kind]);
}

pv_interval pv_volume_bounds(const pv_volume *volume) {
  pv_sum all = {0};
  for (int kind = 0; kind < PV_CLASSES; kind++) pv_sum_add(&all, &volume->most[kind]);
  return (pv_interval){pv_sum_round(&volume->proved, false), pv_sum_round(&all, true)};
}
