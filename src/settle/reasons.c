#include "settle/reasons.h"

#include "base/alloc.h"
#include "interval/precise.h"
#include "model/logic.h"
#include "settle/block_newton.h"

enum { BITS = 128 };

struct pv_examiner {
  const pv_model *model;
  pv_values values;
  pv_walk walk;
  pv_interval *box;
  bool overdetermined, has_blocks;
  pv_cascade cascade;
  pv_block_newton newton;
};

pv_examiner *pv_examiner_new(const pv_model *model, pv_error *error) {
  pv_examiner *x = pv_alloc(1, sizeof *x, error);
  if (!x) return NULL;
  x->model = model;
  x->box = pv_alloc((size_t)model->n, sizeof(pv_interval), error);
  int *candidates = pv_alloc((size_t)model->n, sizeof(int), error);
  x->overdetermined = candidates && pv_model_candidates(model, false, candidates) < model->e;
  free(candidates);
  pv_values_init(&x->values, model, error);
  pv_walk_init(&x->walk, &model->dag, error);
  x->has_blocks = pv_cascade_init(&x->cascade, model, error) &&
                  pv_block_newton_init(&x->newton, &x->cascade, error);
  return x;
}

void pv_examiner_free(pv_examiner *x) {
  if (!x) return;
  pv_block_newton_clear(&x->newton);
  pv_cascade_clear(&x->cascade);
  pv_walk_clear(&x->walk);
  pv_values_clear(&x->values);
  free(x->box);
  free(x);
}

typedef struct {
  pv_regularity regularity; /* of the equations; an inequality need only be defined */
  bool on_border;           /* some inequality may fail */
} survey;

static survey survey_constraints(pv_examiner *x) {
  survey s = {PV_SMOOTH, false};
  for (int i = 0; i < x->model->constraint_count; i++) {
    const pv_constraint c = x->model->constraints[i];
    if (c.guard != PV_NO_NODE && !pv_is_logical(&x->model->dag, c)) continue;
    pv_walk_restart(&x->walk);
    pv_walk_add(&x->walk, &x->model->dag, c.left);
    pv_walk_add(&x->walk, &x->model->dag, c.right);
    pv_values_compute(&x->values, x->walk.order, x->walk.count);
    const pv_regularity left = x->values.regularity[c.left], right = x->values.regularity[c.right],
                        own = left < right ? left : right;
    if (own < s.regularity && (own < PV_DEFINED || c.relation != PV_AT_MOST)) s.regularity = own;
    s.on_border |=
        c.relation == PV_AT_MOST && own >= PV_DEFINED &&
        mpfr_greater_p(&pv_value(&x->values, c.left)->right, &pv_value(&x->values, c.right)->left);
  }
  return s;
}

static bool is_on_face(const pv_examiner *x) {
  bool on_face = false;
  for (int j = 0; j < x->model->n; j++) {
    const pv_variable *v = &x->model->variables[j];
    on_face |= !v->integer && !v->periodic && !pv_variable_is_fixed(v) &&
               (x->box[j].lo <= v->domain.lo || x->box[j].hi >= v->domain.hi);
  }
  return on_face;
}

/* Narrows the box by a Newton step on each block. A step that finds no zero has seen what doubles
 * could not. */
static pv_block_step narrow(pv_examiner *x) {
  pv_block_step worst = PV_ENCLOSED;
  for (int b = 0; b < x->cascade.form.block_count; b++) {
    const pv_subsystem block = pv_cascade_block(&x->cascade, b);
    const pv_block_step step = pv_block_newton_step(&x->newton, block);
    if (step == PV_NO_ZERO) return step;
    if (step == PV_NO_STEP) worst = step;
    for (int k = 0; k < block.count && step != PV_NO_STEP; k++) {
      mpfi_ptr side = pv_value_of_variable(&x->newton.values, block.variables[k]);
      if (!pv_precise_meet(side, x->newton.images[k])) return PV_NO_ZERO;
      x->box[block.variables[k]] = pv_precise_enclose(side);
    }
  }
  return worst;
}

pv_reason pv_examine(pv_examiner *x, const double *hull) {
  const pv_model *model = x->model;
  for (int j = 0; j < model->n; j++) {
    x->box[j] = (pv_interval){hull[j], hull[model->n + j]};
    if (isinf(x->box[j].lo) || isinf(x->box[j].hi)) return PV_AT_INFINITY;
  }
  if (pv_model_is_uncertain(model)) return PV_UNCERTAIN_CONSTANT;
  if (!pv_values_start(&x->values, BITS, x->box)) return PV_UNEXPLAINED;
  const pv_regularity regularity = survey_constraints(x).regularity;
  if (regularity < PV_DEFINED) return PV_UNDEFINED;
  if (x->overdetermined) return PV_OVERDETERMINED;
  if (regularity < PV_SMOOTH) return PV_NOT_SMOOTH;
  const bool steps = x->has_blocks && pv_block_newton_start(&x->newton, BITS, x->box);
  const pv_block_step step = steps ? narrow(x) : PV_ENCLOSED;
  if (step != PV_ENCLOSED) return step == PV_NO_STEP ? PV_SINGULAR : PV_LOST_PRECISION;
  if (is_on_face(x)) return PV_ON_FACE;
  if (pv_values_start(&x->values, BITS, x->box) && survey_constraints(x).on_border)
    return PV_ON_BORDER;
  return steps ? PV_LOST_PRECISION : PV_UNEXPLAINED;
}
