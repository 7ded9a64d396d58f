/* Checks that the universal variables of a model ask a question that Pavior can answer. */
#include "base/alloc.h"
#include "model/model.h"

static bool has_projection(const pv_model *model) {
  bool some = false;
  for (int j = 0; j < model->n; j++) some |= model->variables[j].projected;
  return some;
}

bool pv_model_has_universals(const pv_model *model) {
  bool some = false;
  for (int j = 0; model->variables && j < model->n; j++) some |= model->variables[j].universal;
  return some;
}

static void check_variables(const pv_model *model, pv_error *error) {
  const bool declared = has_projection(model);
  int paved = 0;
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++) {
    paved += !v->universal;
    if (v->universal && v->projected)
      pv_error_set(error, PV_BAD_INPUT, "'%s' cannot be both projected on and universal", v->name);
    if (v->universal && v->confined)
      pv_error_set(error, PV_BAD_INPUT,
                   "'%s' cannot be universal: its domain must be one interval with known ends",
                   v->name);
    if (declared && !v->universal && !v->projected && !v->selector)
      pv_error_set(error, PV_BAD_INPUT,
                   "the projection leaves out '%s', which is not universal: variables that need "
                   "only exist cannot be mixed with @forall",
                   v->name);
  }
  if (!paved)
    pv_error_set(error, PV_BAD_INPUT, "every variable is universal, so none is left to pave");
}

/* The names of one universal variable and of one selector that a node depends on, or NULL. */
typedef struct {
  const char *universal, *selector;
} dependence;

static dependence joined(dependence own, const dependence *of, int node) {
  if (node != PV_NO_NODE && !own.universal) own.universal = of[node].universal;
  if (node != PV_NO_NODE && !own.selector) own.selector = of[node].selector;
  return own;
}

static void check_constraints(const pv_model *model, pv_error *error) {
  dependence *of = pv_alloc(model->dag.count, sizeof *of, error);
  if (!of) return;
  for (size_t i = 0; i < model->dag.count; i++) {
    const pv_node *node = &model->dag.nodes[i];
    of[i] = joined(joined(of[i], of, node->a), of, node->b);
    if (node->kind != PV_NODE_VARIABLE || node->variable < 0) continue;
    const pv_variable *v = &model->variables[node->variable];
    of[i] = (dependence){v->universal ? v->name : NULL, v->selector ? v->name : NULL};
  }
  for (int i = 0; i < model->constraint_count; i++) {
    const pv_constraint c = model->constraints[i];
    const dependence own = joined(joined(of[c.left], of, c.right), of, c.guard);
    if (own.universal && c.relation != PV_AT_MOST)
      pv_error_set(error, PV_BAD_INPUT,
                   "constraint %d is an equation in the universal variable '%s': only inequalities "
                   "can be required for all values",
                   i + 1, own.universal);
    if (own.universal && own.selector)
      pv_error_set(error, PV_BAD_INPUT,
                   "a piecewise constraint has the universal variable '%s': its choice of a piece "
                   "need only exist, and that cannot be mixed with @forall",
                   own.universal);
  }
  free(of);
}

bool pv_model_settle_quantifiers(pv_model *model, pv_error *error) {
  if (!pv_model_has_universals(model)) return true;
  check_variables(model, error);
  check_constraints(model, error);
  for (int j = 0; j < model->n && pv_ok(error); j++)
    model->variables[j].projected = !model->variables[j].universal;
  return pv_ok(error);
}
