#include "model/model.h"

#include <ctype.h>
#include <string.h>

#include "base/alloc.h"
#include "interval/precise.h"

/* The operations that pv_model_range evaluates. More would bound larger expressions, but each
 * power of a model may ask. */
enum { MOST_RANGE_OPERATIONS = 256 };

pv_model *pv_model_blank(pv_error *error) {
  pv_model *model = pv_alloc(1, sizeof *model, error);
  if (!model || pv_dag_init(&model->dag, SIZE_MAX, error)) return model;
  pv_model_free(model);
  return NULL;
}

void pv_model_add(pv_model *model, pv_constraint constraint) {
  if (!pv_reserve(&model->constraints, &model->constraint_capacity,
                  (size_t)model->constraint_count + 1, sizeof constraint, model->dag.error))
    return;
  model->e += constraint.relation != PV_AT_MOST;
  model->constraints[model->constraint_count++] = constraint;
}

void pv_model_free(pv_model *model) {
  if (!model) return;
  for (int i = 0; model->variables && i < model->n; i++) free(model->variables[i].name);
  for (size_t i = 0; i < model->warning_count; i++) free(model->warnings[i]);
  pv_dag_clear(&model->dag);
  free(model->redundant);
  free(model->partials);
  free(model->residuals);
  free(model->constraints);
  free(model->variables);
  free(model->source);
  free(model);
}

bool pv_variable_is_named(const pv_variable *v, const char *name, size_t length) {
  return strncmp(v->name, name, length) == 0 && (!v->name[length] || strchr("([", v->name[length]));
}

bool *pv_variable_mark(pv_variable *v, pv_mark mark) {
  return mark == PV_PROJECTED ? &v->projected : mark == PV_PERIODIC ? &v->periodic : &v->universal;
}

static const struct {
  const char *verb, *list;
} mark_words[] = {[PV_PROJECTED] = {"project on", "the projection"},
                  [PV_PERIODIC] = {"give a period to", "@periodic"},
                  [PV_UNIVERSAL] = {"quantify", "@forall"}};

static bool mark_one(pv_model *model, pv_mark mark, const char *name, size_t length,
                     pv_error *error) {
  bool found = false;
  for (int i = 0; i < model->n; i++) {
    if (pv_variable_is_named(&model->variables[i], name, length))
      found = *pv_variable_mark(&model->variables[i], mark) = true;
  }
  return found || PV_FAIL(error, PV_BAD_INPUT, "cannot %s '%.*s': the model has no such variable",
                          mark_words[mark].verb, (int)pv_min_size(length, 80), name);
}

size_t pv_name_length(const char *list, size_t length) {
  size_t end = 0;
  for (bool inside = false;
       end < length && (inside || (list[end] != ',' && !isspace((unsigned char)list[end]))); end++)
    inside = list[end] == '(' || (inside && list[end] != ')');
  return end;
}

bool pv_model_mark(pv_model *model, pv_mark mark, const char *names, size_t length,
                   pv_error *error) {
  size_t count = 0;
  for (size_t start = 0, end = 0; start < length; start = end + 1) {
    end = start + pv_name_length(names + start, length - start);
    if (end == start) continue;
    if (!mark_one(model, mark, names + start, end - start, error)) return false;
    count++;
  }
  return count > 0 || PV_FAIL(error, PV_BAD_INPUT, "%s names no variable", mark_words[mark].list);
}

static pv_interval range_within(const pv_model *model, int index, int *budget) {
  const pv_interval entire = {-INFINITY, INFINITY};
  const pv_node *node = &model->dag.nodes[index];
  if (node->precise) return node->value;
  if (node->kind == PV_NODE_VARIABLE)
    return node->variable < 0 ? entire : model->variables[node->variable].domain;
  if (--*budget < 0) return entire;
  const pv_interval a = range_within(model, node->a, budget);
  const pv_interval b = node->b == PV_NO_NODE ? a : range_within(model, node->b, budget);
  pv_interval z;
  return pv_scalar_forward(node->op, &z, a, b) == PV_NOWHERE ? entire : z;
}

pv_interval pv_model_range(const pv_model *model, int node) {
  return range_within(model, node, &(int){MOST_RANGE_OPERATIONS});
}

bool pv_model_has_roots(const pv_model *model) {
  int continuous = 0;
  for (int j = 0; j < model->n; j++)
    continuous += !model->variables[j].integer && !pv_variable_is_fixed(&model->variables[j]);
  return model->e > 0 && continuous <= model->e;
}

int pv_model_candidates(const pv_model *model, bool exactly, int *candidates) {
  int count = 0;
  for (int fixed_too = 0; fixed_too < 2 && (!fixed_too || count < model->e); fixed_too++) {
    count = 0;
    for (int j = 0; j < model->n; j++) {
      const pv_variable *v = &model->variables[j];
      const bool fixed = exactly ? pv_variable_is_discrete(v) : pv_variable_is_fixed(v);
      if (!v->projected && !v->integer && (fixed_too || !fixed)) candidates[count++] = j;
    }
  }
  return count;
}

bool pv_model_unknowns(const pv_model *model, int *unknowns) {
  return pv_model_has_roots(model) && pv_model_candidates(model, false, unknowns) == model->e;
}

bool pv_model_is_uncertain(const pv_model *model) {
  for (int i = 0; i < model->e; i++)
    if (model->dag.nodes[model->residuals[i]].uncertain) return true;
  return false;
}

bool pv_model_is_unbounded(const pv_model *model) {
  bool unbounded = false;
  for (int j = 0; j < model->n; j++)
    unbounded |= isinf(model->variables[j].domain.lo) || isinf(model->variables[j].domain.hi);
  return unbounded;
}
