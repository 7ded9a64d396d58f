#include "syntax/parser.h"

#include "base/alloc.h"

void pv_parser_declare(pv_parser *p, pv_symbol symbol) {
  const pv_symbol *earlier = pv_symbols_find(&p->symbols, symbol.name);
  pv_parser_check_name(p, &symbol);
  if (earlier && earlier >= p->symbols.stack + p->symbols.frame)
    pv_lexer_fail(&p->lexer, symbol.name, "'%.*s' is already declared", PV_QUOTE(symbol.name));
  else if (pv_parser_ok(p))
    pv_symbols_push(&p->symbols, symbol, p->lexer.error);
  /* The cells of a matrix that is passed to a function are not gone through at every call. */
  const int cells = pv_value_size(symbol.value);
  if (cells > 1 && p->symbols.frame) return;
  pv_lexer_charge(&p->lexer, (size_t)cells / 4);
  for (int i = 0; i < cells; i++) p->dag->nodes[pv_cell(p, symbol.value, i)].named = true;
}

size_t pv_parser_iterate(pv_parser *p, pv_token name, int value) {
  const size_t scope = p->symbols.depth;
  pv_parser_declare(p,
                    (pv_symbol){.name = name, .value = pv_scalar(pv_dag_integer(p->dag, value))});
  pv_lexer_charge(&p->lexer,
                  32 + name.length); /* so that a loop with no body meets the limit too */
  return scope;
}

void pv_parser_leave(pv_parser *p, size_t scope) {
  while (p->symbols.depth > scope) {
    const pv_symbol *symbol = pv_symbols_pop(&p->symbols);
    if (symbol->kind == PV_NAMED_ABBREVIATION && !symbol->used)
      pv_lexer_warn(
          &p->lexer, symbol->name,
          "'%.*s' is not a variable, so this defines an abbreviation, which is never used",
          PV_QUOTE(symbol->name));
  }
}

bool pv_parser_nest(pv_parser *p) {
  if (p->nesting == PV_MAX_NESTING)
    pv_lexer_fail(&p->lexer, p->lexer.token, "more than %d levels of nesting", PV_MAX_NESTING);
  p->nesting += pv_parser_ok(p);
  return pv_parser_ok(p);
}

/* Gives the variable a domain with known ends, and returns the ends that this does not enforce. */
static pv_ends settle_domain(pv_dag *dag, pv_variable *v) {
  pv_ends ends = pv_ends_of_set(dag, v->domain_node);
  const pv_node domain = dag->nodes[v->domain_node];
  if (pv_ends_are_certain(dag, ends)) {
    if (domain.uncertain && domain.kind != PV_NODE_RANGE)
      v->domain_node = pv_dag_range(dag, ends.lower, ends.upper);
    ends = (pv_ends){PV_NO_NODE, PV_NO_NODE};
  } else {
    v->domain_node = pv_dag_hull(dag, domain.value);
    if (v->confined) ends = (pv_ends){PV_NO_NODE, PV_NO_NODE};
    v->confined = true;
  }
  v->domain = dag->nodes[v->domain_node].value;
  if (v->integer) v->domain = (pv_interval){ceil(v->domain.lo) + 0.0, floor(v->domain.hi) + 0.0};
  return ends;
}

int pv_parser_add_variable(pv_parser *p, pv_token at, pv_variable variable) {
  pv_model *model = p->model;
  const pv_ends unknown = settle_domain(p->dag, &variable);
  if (variable.domain.lo > variable.domain.hi)
    pv_lexer_fail(&p->lexer, at, "the domain of '%.*s' holds no integer", PV_QUOTE(at));
  if (model->n == PV_MAX_VARIABLES)
    pv_lexer_fail(&p->lexer, at, "the model has more than %d variables", PV_MAX_VARIABLES);
  pv_lexer_charge(&p->lexer, at.length);
  if (!pv_parser_ok(p) || !pv_reserve(&model->variables, &model->variable_capacity,
                                      (size_t)model->n + 1, sizeof variable, p->lexer.error)) {
    free(variable.name);
    return PV_ZERO;
  }
  model->variables[model->n] = variable;
  const int node = pv_dag_variable(p->dag, model->n++, variable.integer);
  pv_parser_add_bounds(p, at, node, unknown);
  return node;
}

void pv_parser_add_constraint(pv_parser *p, pv_token at, pv_constraint constraint) {
  pv_model *model = p->model;
  if (pv_dag_is_constant(p->dag, constraint.left) && pv_dag_is_constant(p->dag, constraint.right) &&
      constraint.guard == PV_NO_NODE)
    pv_lexer_warn(&p->lexer, at, "this constraint has no variable");
  if (model->constraint_count == PV_MAX_CONSTRAINTS)
    pv_lexer_fail(&p->lexer, at, "the model has more than %d constraints", PV_MAX_CONSTRAINTS);
  if (pv_parser_ok(p)) pv_model_add(model, constraint);
}
