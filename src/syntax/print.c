/* A model as text in its own language. */
#include <string.h>

#include "base/alloc.h"
#include "lexer/symbols.h"
#include "model/logic.h"
#include "syntax/print.h"

enum { SUM, PRODUCT, POWER, ATOM }; /* how tightly a form binds */

static const char *const spellings[PV_OPS] = {
    [PV_ADD] = " + ", [PV_SUB] = " - ", [PV_MUL] = "*",       [PV_DIV] = "/",
    [PV_POWI] = "^",  [PV_POWR] = "^",  [PV_POW] = "^",       [PV_NEG] = "-",
    [PV_MIN] = "min", [PV_MAX] = "max", [PV_ATAN2] = "atan2", [PV_HYPOT] = "hypot",
#define X(id, name) [PV_##id] = (name),
    PV_FUNCTIONS(X)
#undef X
};

typedef struct {
  const pv_model *model;
  int *names;   /* of the nodes: a number, or 0 */
  char *prefix; /* of the names; no variable starts with it */
  FILE *out;
  pv_error *error;
  pv_symbols variables; /* by their declared names, which hide built-in ones */
  bool in_block;        /* an item of the block has been started, and not yet ended */
} printer;

static bool is_minibex(const printer *p) { return p->model->language == PV_MINIBEX; }

static void put(const printer *p, const char *text) { (void)fputs(text, p->out); }

static void put_built_in(const printer *p, const char *word) {
  if (pv_symbols_find(&p->variables, pv_word(word))) put(p, "@");
  put(p, word);
}

static int binding_of(const pv_node *node) {
  if (node->kind == PV_NODE_INTEGER) return node->value.lo < 0 ? SUM : ATOM;
  if (node->kind != PV_NODE_OPERATION) return ATOM;
  switch (node->op) {
  case PV_ADD:
  case PV_SUB:
  case PV_NEG: return SUM;
  case PV_MUL:
  case PV_DIV: return PRODUCT;
  case PV_SQR:
  case PV_POWI:
  case PV_POWR:
  case PV_POW: return POWER;
  default: return ATOM;
  }
}

static void print_operand(const printer *p, int index, int binding);

static void print_operation(const printer *p, const pv_node *node) {
  const int binding = binding_of(node);
  if (binding == ATOM && node->b != PV_NO_NODE) {
    put_built_in(p, spellings[node->op]);
    put(p, "(");
    print_operand(p, node->a, SUM);
    put(p, ", ");
    print_operand(p, node->b, SUM);
    put(p, ")");
    return;
  }
  if (binding == ATOM || node->op == PV_NEG) {
    put_built_in(p, spellings[node->op]);
    print_operand(p, node->a, node->op == PV_NEG ? POWER : ATOM + 1);
    return;
  }
  print_operand(p, node->a, binding == POWER ? ATOM : binding);
  put(p, node->op == PV_SQR ? "^2" : spellings[node->op]);
  if (node->op != PV_SQR) print_operand(p, node->b, binding + 1);
}

static void print_bound(const printer *p, int index, const char *sign) {
  if (index != PV_NO_NODE) {
    print_operand(p, index, SUM);
    return;
  }
  put(p, sign);
  put_built_in(p, is_minibex(p) ? "oo" : "inf");
}

static void print_node(const printer *p, const pv_node *node) {
  switch (node->kind) {
  case PV_NODE_OPERATION: print_operation(p, node); break;
  case PV_NODE_VARIABLE: put(p, p->model->variables[node->variable].name); break;
  case PV_NODE_INTEGER: (void)fprintf(p->out, "%.0f", node->value.lo); break;
  case PV_NODE_DECIMAL: put(p, node->text); break;
  case PV_NODE_PI: put_built_in(p, "pi"); break;
  case PV_NODE_RANGE:
    put(p, "[");
    print_bound(p, node->a, "-");
    put(p, ", ");
    print_bound(p, node->b, is_minibex(p) ? "" : "+");
    put(p, "]");
  }
}

/* In parentheses if it binds less tightly than `binding`. */
static void print_operand(const printer *p, int index, int binding) {
  const pv_node *node = &p->model->dag.nodes[index];
  const int name = p->names[index];
  const bool enclosed = (name ? ATOM : binding_of(node)) < binding;
  if (enclosed) put(p, "(");
  if (name)
    (void)fprintf(p->out, "%s%d", p->prefix, name);
  else
    print_node(p, node);
  if (enclosed) put(p, ")");
}

/* Starts an item, and with the first one its block, unless `block` is NULL. */
static void start_item(printer *p, const char *block) {
  if (p->in_block)
    put(p, is_minibex(p) ? ";\n" : ",\n");
  else if (block)
    (void)fprintf(p->out, "%s\n", block);
  put(p, "  ");
  p->in_block = true;
}

static void end_block(printer *p) {
  if (p->in_block) put(p, ";\n");
  p->in_block = false;
}

static void print_definitions(printer *p, bool constants, const char *block) {
  for (size_t i = 0; i < p->model->dag.count; i++) {
    const pv_node *node = &p->model->dag.nodes[i];
    if (!p->names[i] || (node->precise != NULL) != constants) continue;
    start_item(p, block);
    (void)fprintf(p->out, "%s%d = ", p->prefix, p->names[i]);
    print_node(p, node);
  }
  end_block(p);
}

static void print_domains(const printer *p, const pv_variable *first, int count) {
  bool alike = true;
  for (int i = 1; i < count; i++) alike &= first[i].domain_node == first->domain_node;
  if (alike) {
    print_operand(p, first->domain_node, SUM);
    return;
  }
  const bool matrix = first->columns > 1;
  for (int i = 0; i < count; i++) {
    put(p, i == 0 ? (matrix ? "((" : "(") : i % first->columns ? ", " : matrix ? "); (" : "; ");
    print_operand(p, first[i].domain_node, SUM);
  }
  put(p, matrix ? "))" : ")");
}

static bool same_domain(const pv_dag *dag, int a, int b) {
  const pv_node *first = &dag->nodes[a], *second = &dag->nodes[b];
  return a == b || (first->kind == PV_NODE_RANGE && second->kind == PV_NODE_RANGE &&
                    first->a == second->a && first->b == second->b);
}

/* How many components of a RealPaver array, from this one on, can be declared together. */
static int run_of(const printer *p, const pv_variable *first) {
  const size_t stem = strcspn(first->name, "[") + 1;
  const pv_variable *v = first + 1;
  while (v != p->model->variables + p->model->n && strncmp(v->name, first->name, stem) == 0 &&
         strtol(v->name + stem, NULL, 10) == strtol(first->name + stem, NULL, 10) + (v - first) &&
         v->integer == first->integer && v->absolute_tolerance == first->absolute_tolerance &&
         v->relative_tolerance == first->relative_tolerance &&
         same_domain(&p->model->dag, v->domain_node, first->domain_node))
    v++;
  return (int)(v - first);
}

/* Returns the number of variables that the declaration covers. */
static int print_declaration(printer *p, const pv_variable *first) {
  const char *index = strchr(first->name, '[');
  const int count = first->rows ? first->rows * first->columns : index ? run_of(p, first) : 1;
  start_item(p, "Variables");
  (void)fprintf(p->out, "%.*s", (int)strcspn(first->name, "(["), first->name);
  if (index)
    (void)fprintf(p->out, "[%ld..%ld]", strtol(index + 1, NULL, 10),
                  strtol(index + 1, NULL, 10) + count - 1);
  if (first->rows) (void)fprintf(p->out, "[%d]", first->rows);
  if (first->columns > 1) (void)fprintf(p->out, "[%d]", first->columns);
  put(p, first->integer ? " integer in " : " in ");
  print_domains(p, first, index ? 1 : count);
  if (first->absolute_tolerance != PV_NO_NODE) {
    put(p, " tol(");
    print_operand(p, first->relative_tolerance, SUM);
    put(p, ", ");
    print_operand(p, first->absolute_tolerance, SUM);
    put(p, ")");
  }
  return count;
}

static void print_relation(const printer *p, pv_constraint c) {
  if (c.relation == PV_INTEGRAL) put_built_in(p, "integer");
  print_operand(p, c.left, c.relation == PV_INTEGRAL ? ATOM + 1 : SUM);
  if (c.relation == PV_INTEGRAL) return;
  put(p, c.relation == PV_AT_MOST ? " <= " : is_minibex(p) ? " = " : " == ");
  print_operand(p, c.right, SUM);
}

/* `enclosed` if an `and` or an `or` needs brackets here. */
static void print_condition(const printer *p, int condition, bool enclosed) {
  const pv_dag *dag = &p->model->dag;
  if (!pv_has_branches(dag, condition)) {
    print_relation(p, pv_condition_relation(dag, condition));
    return;
  }
  size_t count;
  int *branches = pv_condition_branches(dag, condition, &count, p->error);
  const size_t k = pv_quorum(dag, condition);
  const bool infix = k == 1 || k == count;
  if (!infix) {
    put_built_in(p, "atleast");
    (void)fprintf(p->out, "(%zu, ", k);
  }
  if (infix && enclosed) put(p, "(");
  for (size_t i = 0; i < count; i++) {
    if (i) put(p, !infix ? ", " : k == 1 ? " or " : " and ");
    print_condition(p, branches[i], infix);
  }
  if (!infix || enclosed) put(p, ")");
  free(branches);
}

static void print_constraint(printer *p, pv_constraint c) {
  start_item(p, is_minibex(p) ? NULL : "Constraints");
  if (pv_is_logical(&p->model->dag, c)) {
    print_condition(p, c.guard, false);
    return;
  }
  if (c.guard != PV_NO_NODE) {
    print_operand(p, c.guard, SUM);
    put(p, " <= 0 -> ");
  }
  print_relation(p, c);
}

static const char *comment_mark(const printer *p) { return is_minibex(p) ? "//" : "#"; }

static void print_directive(const printer *p, pv_mark mark) {
  int count = 0;
  for (pv_variable *v = p->model->variables; v != p->model->variables + p->model->n; v++) {
    if (!*pv_variable_mark(v, mark)) continue;
    if (!count++) (void)fprintf(p->out, "%s %s", comment_mark(p), pv_directive_names[mark]);
    (void)fprintf(p->out, "%s %s", count > 1 ? "," : "", v->name);
  }
  if (count) put(p, "\n");
}

static void print_precision(const printer *p) {
  char text[32];
  (void)snprintf(text, sizeof text, "%.15g", p->model->eps);
  if (strtod(text, NULL) != p->model->eps)
    (void)snprintf(text, sizeof text, "%.17g", p->model->eps);
  (void)fprintf(p->out, "Branch precision = %s;\n", text);
}

static bool note_variables(printer *p) {
  for (int j = 0; j < p->model->n && pv_ok(p->error); j++) {
    const char *text = p->model->variables[j].name;
    const pv_token name = {PV_TOKEN_NAME, text, strcspn(text, "([")};
    if (!pv_symbols_find(&p->variables, name))
      pv_symbols_push(&p->variables, (pv_symbol){.name = name}, p->error);
  }
  return pv_ok(p->error);
}

static void print_model(printer *p) {
  const pv_model *model = p->model;
  (void)fprintf(p->out, "%s variables: %d, equations: %d, inequalities: %d\n", comment_mark(p),
                model->n, model->e, model->constraint_count - model->e);
  print_directive(p, PV_PROJECTED);
  print_directive(p, PV_PERIODIC);
  if (model->eps > 0) print_precision(p);
  print_definitions(p, true, "Constants");
  for (int i = 0; i < model->n;) i += print_declaration(p, &model->variables[i]);
  end_block(p);
  /* It is part of what the constraints mean, so it stands beside them and not in the heading. */
  print_directive(p, PV_UNIVERSAL);
  if (is_minibex(p)) put(p, "Constraints\n");
  print_definitions(p, false, is_minibex(p) ? NULL : "Aliases");
  for (int i = 0; i < model->constraint_count; i++)
    if (!pv_repeats_condition(model, i)) print_constraint(p, model->constraints[i]);
  end_block(p);
  if (is_minibex(p)) put(p, "end\n");
}

bool pv_model_print(const pv_model *model, FILE *out, pv_error *error) {
  size_t underscores = 1;
  for (int i = 0; i < model->n; i++)
    underscores = pv_max_size(underscores, 1 + strspn(model->variables[i].name, "_"));
  printer p = {.model = model,
               .names = pv_abbreviate(model, error),
               .prefix = pv_alloc(underscores + 1, 1, error),
               .out = out,
               .error = error};
  if (p.names && p.prefix && note_variables(&p)) {
    memset(p.prefix, '_', underscores);
    print_model(&p);
    if (ferror(out)) pv_error_set(error, PV_FAILED, "cannot write the model");
  }
  free(p.names);
  free(p.prefix);
  pv_symbols_clear(&p.variables);
  return pv_ok(error);
}
