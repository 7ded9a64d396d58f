#include "settle/reasons.h"

#include "base/alloc.h"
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

/* A step that finds no zero has seen what doubles could not. */
static pv_reason examine_jacobian(pv_examiner *x) {
  pv_reason reason = PV_LOST_PRECISION;
  if (!x->has_blocks || !pv_block_newton_start(&x->newton, BITS, x->box)) return PV_UNEXPLAINED;
  for (int b = 0; b < x->cascade.form.block_count; b++) {
    const pv_block_step step = pv_block_newton_step(&x->newton, pv_cascade_block(&x->cascade, b));
    if (step == PV_NO_ZERO) return PV_LOST_PRECISION;
    if (step == PV_NO_STEP) reason = PV_SINGULAR;
  }
  return reason;
}

pv_reason pv_examine(pv_examiner *x, const double *hull) {
  const pv_model *model = x->model;
  bool on_face = false;
  for (int j = 0; j < model->n; j++) {
    const pv_variable *v = &model->variables[j];
    const pv_interval side = x->box[j] = (pv_interval){hull[j], hull[model->n + j]};
    if (isinf(side.lo) || isinf(side.hi)) return PV_AT_INFINITY;
    on_face |= !v->integer && !v->periodic && !pv_variable_is_fixed(v) &&
               (side.lo <= v->domain.lo || side.hi >= v->domain.hi);
  }
  if (pv_model_is_uncertain(model)) return PV_UNCERTAIN_CONSTANT;
  if (!pv_values_start(&x->values, BITS, x->box)) return PV_UNEXPLAINED;
  const survey s = survey_constraints(x);
  if (s.regularity < PV_DEFINED) return PV_UNDEFINED;
  if (x->overdetermined) return PV_OVERDETERMINED;
  if (s.regularity < PV_SMOOTH) return PV_NOT_SMOOTH;
  const pv_reason reason = examine_jacobian(x);
  return reason == PV_SINGULAR ? reason
         : on_face             ? PV_ON_FACE
         : s.on_border         ? PV_ON_BORDER
                               : reason;
}
