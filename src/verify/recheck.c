#include "verify/recheck.h"

#include <math.h>

#include "base/alloc.h"
#include "base/boxes.h"
#include "interval/precise.h"
#include "verify/newton_step.h"

enum { LEVELS = 4, MAX_STEPS = 40, MAX_DEPTH = 120, MAX_PIECES = 30000 };

/* What some constraints are made of. Their leaves are variables and intervals used as constants. */
typedef struct {
  int *operations, *leaves;
  size_t operation_count, leaf_count;
} recipe;

/* The work at one precision. */
typedef struct {
  pv_enclosures values;
  pv_newton_step step;
  mpfi_t *box, *centre; /* for each variable */
} level;

struct pv_recheck {
  const pv_model *model;
  int bits;
  int *nodes; /* of the variables */
  recipe inequalities, residuals, partials;
  level levels[LEVELS], *now;
  const double *box;
  long pieces;
};

typedef enum { PROVED, UNSURE, REFUTED } verdict;

/* Lists what the marked nodes need, and clears the marks. */
static bool write_recipe(recipe *r, const pv_dag *dag, bool *marks, pv_error *error) {
  *r = (recipe){pv_alloc(dag->count, sizeof(int), error), pv_alloc(dag->count, sizeof(int), error),
                0, 0};
  if (!r->operations || !r->leaves) return false;
  for (size_t i = dag->count; i-- > 0;) {
    const pv_node *node = &dag->nodes[i];
    marks[i] &= !node->precise || node->uncertain;
    if (!marks[i] || node->kind != PV_NODE_OPERATION) continue;
    marks[node->a] = true;
    if (node->b != PV_NO_NODE) marks[node->b] = true;
  }
  for (size_t i = 0; i < dag->count; marks[i++] = false) {
    if (marks[i] && dag->nodes[i].kind == PV_NODE_OPERATION)
      r->operations[r->operation_count++] = (int)i;
    if (marks[i] && dag->nodes[i].kind != PV_NODE_OPERATION) r->leaves[r->leaf_count++] = (int)i;
  }
  return true;
}

static void write_recipes(pv_recheck *r, bool *marks, pv_error *error) {
  const pv_model *model = r->model;
  for (const pv_constraint *c = model->constraints;
       c != model->constraints + model->constraint_count; c++) {
    if (c->relation == PV_AT_MOST) marks[c->left] = marks[c->right] = true;
    if (c->guard != PV_NO_NODE) marks[c->guard] = true;
  }
  write_recipe(&r->inequalities, &model->dag, marks, error);
  for (int i = 0; i < model->residual_count; i++) marks[model->residuals[i]] = true;
  write_recipe(&r->residuals, &model->dag, marks, error);
  for (int i = 0; i < model->residual_count; i++) marks[model->residuals[i]] = true;
  for (size_t t = 0; t < model->partial_count; t++) marks[model->partials[t].node] = true;
  write_recipe(&r->partials, &model->dag, marks, error);
}

pv_recheck *pv_recheck_new(const pv_model *model, int bits, pv_error *error) {
  pv_recheck *r = pv_alloc(1, sizeof *r, error);
  if (!r) return NULL;
  *r = (pv_recheck){
      .model = model, .bits = bits, .nodes = pv_alloc((size_t)model->n, sizeof(int), error)};
  bool *marks = pv_alloc(model->dag.count, sizeof *marks, error);
  for (size_t i = 0; r->nodes && i < model->dag.count; i++) {
    const pv_node *node = &model->dag.nodes[i];
    if (node->kind == PV_NODE_VARIABLE && node->variable >= 0) r->nodes[node->variable] = (int)i;
  }
  if (marks) write_recipes(r, marks, error);
  free(marks);
  if (pv_ok(error)) return r;
  pv_recheck_free(r);
  return NULL;
}

static bool enter_level(pv_recheck *r, int index, pv_error *error) {
  level *l = r->now = &r->levels[index];
  const int bits = r->bits << 2 * index, n = r->model->n;
  if (l->box) return true;
  l->box = pv_alloc(2 * (size_t)n, sizeof(mpfi_t), error);
  if (!l->box) return false;
  l->centre = l->box + n;
  for (int j = 0; j < 2 * n; j++) mpfi_init2(l->box[j], bits);
  return pv_enclosures_init(&l->values, &r->model->dag, bits, error) &&
         pv_newton_step_init(&l->step, r->model, bits, error);
}

void pv_recheck_free(pv_recheck *r) {
  if (!r) return;
  for (level *l = r->levels; l != r->levels + LEVELS; l++) {
    for (int j = 0; l->box && j < 2 * r->model->n; j++) mpfi_clear(l->box[j]);
    free(l->box);
    pv_enclosures_clear(&l->values);
    pv_newton_step_clear(&l->step);
  }
  const recipe recipes[] = {r->inequalities, r->residuals, r->partials};
  for (size_t i = 0; i < PV_COUNT(recipes); i++) {
    free(recipes[i].operations);
    free(recipes[i].leaves);
  }
  free(r->nodes);
  free(r);
}

static void evaluate(const pv_recheck *r, const recipe *what, mpfi_t *at) {
  pv_enclosures *values = &r->now->values;
  for (int j = 0; j < r->model->n; j++) mpfi_set(values->of[r->nodes[j]], at[j]);
  for (size_t i = 0; i < what->operation_count; i++)
    pv_enclosures_compute(values, what->operations[i]);
}

/* A point of the interval. A root on a face of the box shows only if the centre hits it exactly, so
 * with `round` the centre is 0 or a double where it can be. */
static void choose_centre(mpfi_ptr centre, mpfi_srcptr a, bool round) {
  mpfi_mid(&centre->left, a);
  const double rounded = mpfi_has_zero(a) ? 0 : mpfr_get_d(&centre->left, MPFR_RNDN);
  if (round && mpfi_is_inside_d(rounded, a)) mpfr_set_d(&centre->left, rounded, MPFR_RNDN);
  mpfi_set_fr(centre, &centre->left);
}

static verdict check_inequality(const pv_enclosures *v, pv_constraint c) {
  if (c.guard != PV_NO_NODE && v->regularity[c.guard] < PV_DEFINED) return UNSURE;
  if (c.guard != PV_NO_NODE && mpfr_sgn(&v->of[c.guard]->left) > 0) return PROVED;
  if (v->regularity[c.left] < PV_DEFINED || v->regularity[c.right] < PV_DEFINED) return UNSURE;
  if (mpfr_lessequal_p(&v->of[c.left]->right, &v->of[c.right]->left)) return PROVED;
  return c.guard == PV_NO_NODE && mpfr_greater_p(&v->of[c.left]->left, &v->of[c.right]->right)
             ? REFUTED
             : UNSURE;
}

/* Leaves the residuals at the centre in the step, and their values and partials over the box in
 * the level. False unless they are smooth there. */
static bool linearise(pv_recheck *r, bool round) {
  level *l = r->now;
  const pv_model *model = r->model;
  for (int j = 0; j < model->n; j++) {
    if (!mpfi_bounded_p(l->box[j])) return false;
    choose_centre(l->centre[j], l->box[j], round && l->step.places[j] >= 0);
    mpfi_sub(l->step.offsets[j], l->box[j], l->centre[j]);
  }
  evaluate(r, &r->residuals, l->centre);
  for (int i = 0; i < model->residual_count; i++)
    mpfi_set(l->step.residuals[i], l->values.of[model->residuals[i]]);
  evaluate(r, &r->partials, l->box);
  for (int i = 0; i < model->residual_count; i++)
    if (l->values.regularity[model->residuals[i]] < PV_SMOOTH) return false;
  for (size_t t = 0; t < model->partial_count; t++)
    if (l->values.regularity[model->partials[t].node] < PV_DEFINED) return false;
  return true;
}

/* For a model whose residuals are its inequalities: each holds plainly, or by the mean value
 * theorem. */
static bool hold_when_centred(pv_recheck *r) {
  const pv_model *model = r->model;
  pv_newton_step *s = &r->now->step;
  mpfi_t *values = r->now->values.of;
  bool hold = model->e == 0 && model->residual_count > 0 && linearise(r, false);
  for (size_t t = 0; hold && t < model->partial_count; t++) {
    const pv_partial p = model->partials[t];
    pv_precise_forward(PV_MUL, s->term, values[p.node], s->offsets[p.variable]);
    mpfi_add(s->residuals[p.equation], s->residuals[p.equation], s->term);
  }
  for (int i = 0; hold && i < model->residual_count; i++)
    hold = mpfi_is_nonpos(s->residuals[i]) || mpfi_is_nonpos(values[model->residuals[i]]);
  return hold;
}

static verdict check_inequalities(pv_recheck *r) {
  evaluate(r, &r->inequalities, r->now->box);
  verdict worst = PROVED;
  for (const pv_constraint *c = r->model->constraints;
       c != r->model->constraints + r->model->constraint_count; c++) {
    const verdict own = c->relation == PV_AT_MOST ? check_inequality(&r->now->values, *c) : PROVED;
    if (own > worst) worst = own;
  }
  return worst == UNSURE && hold_when_centred(r) ? PROVED : worst;
}

/* False unless the equations are smooth and regular on the level's box. */
static bool step(pv_recheck *r, bool round, bool *within) {
  return linearise(r, round) && pv_newton_step_run(&r->now->step, &r->now->values, within);
}

static void load_variable(const pv_recheck *r, mpfi_ptr to, int j) {
  mpfi_interv_d(to, r->box[j], r->box[r->model->n + j]);
}

/* Newton steps on a part of the box that follows the images, a little inflated. */
static verdict check_existence(pv_recheck *r) {
  level *l = r->now;
  const int n = r->model->n;
  for (int j = 0; j < n; j++)
    if (l->step.places[j] >= 0) load_variable(r, l->box[j], j);
  for (int steps = 0, stalls = 0; steps < MAX_STEPS && stalls < 3; steps++) {
    bool within, shrank = false;
    if (!step(r, steps % 2, &within)) return UNSURE;
    for (int j = 0; j < n; j++) {
      mpfi_ptr image = l->step.offsets[j], margin = l->step.term;
      if (l->step.places[j] < 0) continue;
      mpfi_add(image, image, l->centre[j]);
      within &= mpfi_is_inside(image, l->box[j]) > 0;
      mpfi_diam_abs(&margin->left, l->box[j]);
      mpfi_diam_abs(&margin->right, image);
      mpfr_div_2ui(&margin->left, &margin->left, 1, MPFR_RNDN);
      shrank |= mpfr_less_p(&margin->right, &margin->left);
      mpfr_div_2ui(&margin->right, &margin->right, 3, MPFR_RNDU);
      mpfi_increase(image, &margin->right);
      mpfr_nextbelow(&image->left);
      mpfr_nextabove(&image->right);
      load_variable(r, l->box[j], j);
      /* Every zero in the box is in the image. */
      if (!pv_precise_meet(l->box[j], image)) return REFUTED;
    }
    if (within) return PROVED;
    stalls += !shrank;
  }
  return UNSURE;
}

/* The next leaf from `*turn` on that may be cut: not a point, and if `free_only` not solved for. */
static mpfi_ptr leaf_to_cut(const pv_recheck *r, const recipe *what, bool free_only, size_t *turn) {
  for (size_t tried = 0; tried < what->leaf_count; tried++) {
    const int index = what->leaves[(*turn)++ % what->leaf_count];
    const pv_node *node = &r->model->dag.nodes[index];
    const bool variable = node->kind == PV_NODE_VARIABLE;
    mpfi_ptr range = variable ? r->now->box[node->variable] : r->now->values.of[index];
    if (!(variable && free_only && r->now->step.places[node->variable] >= 0) &&
        mpfi_bounded_p(range) && mpfr_less_p(&range->left, &range->right))
      return range;
  }
  return NULL;
}

/* What holds on both halves holds on the whole. */
static verdict subdivide(pv_recheck *r, bool existence, size_t turn, int depth) {
  verdict result = existence ? check_existence(r) : check_inequalities(r);
  mpfi_ptr range = leaf_to_cut(r, existence ? &r->residuals : &r->inequalities, existence, &turn);
  if (result != UNSURE || !range || depth == MAX_DEPTH || --r->pieces < 0) return result;
  mpfr_t other_end;
  mpfr_init2(other_end, mpfi_get_prec(range));
  result = PROVED;
  for (int upper = 0; upper < 2 && result == PROVED; upper++) {
    mpfr_ptr end = upper ? &range->left : &range->right;
    mpfi_mid(other_end, range);
    mpfr_swap(other_end, end);
    result = subdivide(r, existence, turn, depth + 1);
    mpfr_swap(other_end, end);
  }
  mpfr_clear(other_end);
  return result;
}

static const char *prove(pv_recheck *r, verdict *result) {
  const pv_model *model = r->model;
  level *l = r->now;
  for (int j = 0, place = 0; j < model->n; j++) {
    load_variable(r, l->box[j], j);
    l->step.places[j] = pv_box_bit(r->box, model->n, j) ? place++ : -1;
  }
  r->pieces = MAX_PIECES;
  *result = subdivide(r, false, 0, 0);
  if (*result != PROVED)
    return *result == REFUTED ? "an inequality fails in it"
                              : "its inequalities could not be proved";
  bool within;
  if (model->e == 0) return NULL;
  if (!step(r, false, &within)) return "its solutions could not be proved unique";
  *result = subdivide(r, true, 0, 0);
  return *result == PROVED    ? NULL
         : *result == REFUTED ? "the solutions lie outside it"
                              : "its solutions could not be proved to exist";
}

static const char *check_form(const pv_model *model, const double *box) {
  const int n = model->n;
  int solved = 0;
  for (int j = 0; j < n; j++) {
    const pv_variable *v = &model->variables[j];
    const bool own = pv_box_bit(box, n, j);
    solved += own;
    if (!(box[j] <= box[n + j]) || (model->e && isinf(box[n + j] - box[j])))
      return "its bounds are not those of a box";
    const pv_interval limits = own ? pv_variable_limits(v) : v->domain;
    if (box[j] < limits.lo || box[n + j] > limits.hi) return "it leaves the initial box";
    if (own && (v->projected || v->integer))
      return "it solves for a projection variable or an integer";
  }
  return solved == model->e ? NULL
                            : "it does not solve for as many variables as there are equations";
}

const char *pv_recheck_box(pv_recheck *r, const double *box, pv_error *error) {
  const char *fault = check_form(r->model, box);
  if (fault) return fault;
  r->box = box;
  verdict result = UNSURE;
  for (int index = 0; index < LEVELS && (!index || fault) && result != REFUTED; index++) {
    if (!enter_level(r, index, error)) return NULL;
    fault = prove(r, &result);
  }
  return fault;
}
