/* A model as text in its own language. A subexpression gets a name if it is large and shared, or if
 * writing it in place would nest too deeply. */
#include <string.h>

#include "base/alloc.h"
#include "syntax/lexer.h"
#include "syntax/print.h"

/* Larger limits give fewer names and longer lines. The depth stays within what a reader accepts. */
enum { MAX_REPEATED_SIZE = 12, MAX_DEPTH = 500 };
enum { SUM, PRODUCT, POWER, ATOM }; /* how tightly a form binds */

typedef struct {
  int uses, size, depth;
  int name; /* its number, or 0 */
} layout;

typedef struct {
  const pv_model *model;
  layout *layouts;
  char *prefix; /* of the names; no variable starts with it */
  FILE *out;
  bool in_block; /* an item of the block has been started, and not yet ended */
} printer;

static bool is_minibex(const printer *p) { return p->model->language == PV_MINIBEX; }

static void put(const printer *p, const char *text) { (void)fputs(text, p->out); }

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
  static const char *const spellings[PV_OPS] = {
      [PV_ADD] = " + ", [PV_SUB] = " - ", [PV_MUL] = "*",       [PV_DIV] = "/",
      [PV_POWI] = "^",  [PV_POWR] = "^",  [PV_POW] = "^",       [PV_NEG] = "-",
      [PV_MIN] = "min", [PV_MAX] = "max", [PV_ATAN2] = "atan2",
#define X(id, name) [PV_##id] = (name),
      PV_FUNCTIONS(X)
#undef X
  };
  const int binding = binding_of(node);
  if (binding == ATOM && node->b != PV_NO_NODE) {
    (void)fprintf(p->out, "%s(", spellings[node->op]);
    print_operand(p, node->a, SUM);
    put(p, ", ");
    print_operand(p, node->b, SUM);
    put(p, ")");
    return;
  }
  if (binding == ATOM || node->op == PV_NEG) {
    put(p, spellings[node->op]);
    print_operand(p, node->a, node->op == PV_NEG ? POWER : ATOM + 1);
    return;
  }
  print_operand(p, node->a, binding == POWER ? ATOM : binding);
  put(p, node->op == PV_SQR ? "^2" : spellings[node->op]);
  if (node->op != PV_SQR) print_operand(p, node->b, binding + 1);
}

static void print_bound(const printer *p, int index, const char *infinity) {
  if (index == PV_NO_NODE)
    put(p, infinity);
  else
    print_operand(p, index, SUM);
}

static void print_node(const printer *p, const pv_node *node) {
  switch (node->kind) {
  case PV_NODE_OPERATION: print_operation(p, node); break;
  case PV_NODE_VARIABLE: put(p, p->model->variables[node->variable].name); break;
  case PV_NODE_INTEGER: (void)fprintf(p->out, "%.0f", node->value.lo); break;
  case PV_NODE_DECIMAL: put(p, node->text); break;
  case PV_NODE_PI: put(p, "pi"); break;
  case PV_NODE_RANGE:
    put(p, "[");
    print_bound(p, node->a, is_minibex(p) ? "-oo" : "-inf");
    put(p, ", ");
    print_bound(p, node->b, is_minibex(p) ? "oo" : "+inf");
    put(p, "]");
  }
}

/* In parentheses if it binds less tightly than `binding`. */
static void print_operand(const printer *p, int index, int binding) {
  const pv_node *node = &p->model->dag.nodes[index];
  const int name = p->layouts[index].name;
  const bool enclosed = (name ? ATOM : binding_of(node)) < binding;
  if (enclosed) put(p, "(");
  if (name)
    (void)fprintf(p->out, "%s%d", p->prefix, name);
  else
    print_node(p, node);
  if (enclosed) put(p, ")");
}

static void use(layout *layouts, int node) {
  if (node != PV_NO_NODE) layouts[node].uses++;
}

static void count_uses(const pv_model *model, layout *layouts) {
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++) {
    layouts[v->domain_node].uses = 1;
    use(layouts, v->relative_tolerance);
    use(layouts, v->absolute_tolerance);
  }
  for (const pv_constraint *c = model->constraints;
       c != model->constraints + model->constraint_count; c++) {
    use(layouts, c->left);
    use(layouts, c->guard);
    if (c->relation != PV_INTEGRAL) use(layouts, c->right);
  }
  for (size_t i = model->dag.count; i-- > 0;) {
    const pv_node *node = &model->dag.nodes[i];
    if (!layouts[i].uses) continue;
    use(layouts, node->a);
    use(layouts, node->b);
  }
}

static void absorb(layout *whole, const layout *layouts, int operand) {
  if (operand == PV_NO_NODE || layouts[operand].name) return;
  whole->size += layouts[operand].size;
  if (whole->depth <= layouts[operand].depth) whole->depth = layouts[operand].depth + 1;
}

/* A shared range needs one to stay one unknown. */
static void choose_names(const pv_model *model, layout *layouts) {
  for (int i = 0, names = 0; i < (int)model->dag.count; i++) {
    const pv_node *node = &model->dag.nodes[i];
    layout *own = &layouts[i];
    if (!own->uses) continue;
    own->size = node->kind == PV_NODE_RANGE ? MAX_REPEATED_SIZE + 1 : 1;
    absorb(own, layouts, node->a);
    absorb(own, layouts, node->b);
    if (own->depth < MAX_DEPTH && (own->uses == 1 || own->size <= MAX_REPEATED_SIZE)) continue;
    own->name = ++names;
  }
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
    if (!p->layouts[i].name || (node->precise != NULL) != constants) continue;
    start_item(p, block);
    (void)fprintf(p->out, "%s%d = ", p->prefix, p->layouts[i].name);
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

/* Returns the number of variables that the declaration covers. */
static int print_declaration(printer *p, const pv_variable *first) {
  const int count = first->rows ? first->rows * first->columns : 1;
  start_item(p, "Variables");
  (void)fprintf(p->out, "%.*s", (int)strcspn(first->name, "("), first->name);
  if (first->rows) (void)fprintf(p->out, "[%d]", first->rows);
  if (first->columns > 1) (void)fprintf(p->out, "[%d]", first->columns);
  put(p, first->integer ? " integer in " : " in ");
  print_domains(p, first, count);
  if (first->absolute_tolerance != PV_NO_NODE) {
    put(p, " tol(");
    print_operand(p, first->relative_tolerance, SUM);
    put(p, ", ");
    print_operand(p, first->absolute_tolerance, SUM);
    put(p, ")");
  }
  return count;
}

static void print_constraint(printer *p, pv_constraint c) {
  start_item(p, is_minibex(p) ? NULL : "Constraints");
  if (c.guard != PV_NO_NODE) {
    print_operand(p, c.guard, SUM);
    put(p, " <= 0 -> ");
  }
  if (c.relation == PV_INTEGRAL) put(p, "integer");
  print_operand(p, c.left, c.relation == PV_INTEGRAL ? ATOM + 1 : SUM);
  if (c.relation == PV_INTEGRAL) return;
  put(p, c.relation == PV_AT_MOST ? " <= " : is_minibex(p) ? " = " : " == ");
  print_operand(p, c.right, SUM);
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

static void print_model(printer *p) {
  const pv_model *model = p->model;
  (void)fprintf(p->out, "%s variables: %d, equations: %d, inequalities: %d\n", comment_mark(p),
                model->n, model->e, model->constraint_count - model->e);
  print_directive(p, PV_PROJECTED);
  print_directive(p, PV_PERIODIC);
  count_uses(model, p->layouts);
  choose_names(model, p->layouts);
  print_definitions(p, true, "Constants");
  for (int i = 0; i < model->n;) i += print_declaration(p, &model->variables[i]);
  end_block(p);
  /* It is part of what the constraints mean, so it stands beside them and not in the heading. */
  print_directive(p, PV_UNIVERSAL);
  if (is_minibex(p)) put(p, "Constraints\n");
  print_definitions(p, false, is_minibex(p) ? NULL : "Aliases");
  for (int i = 0; i < model->constraint_count; i++) print_constraint(p, model->constraints[i]);
  end_block(p);
  if (is_minibex(p)) put(p, "end\n");
}

bool pv_model_print(const pv_model *model, FILE *out, pv_error *error) {
  size_t underscores = 1;
  for (int i = 0; i < model->n; i++)
    underscores = pv_max_size(underscores, 1 + strspn(model->variables[i].name, "_"));
  printer p = {model, pv_alloc(model->dag.count, sizeof(layout), error),
               pv_alloc(underscores + 1, 1, error), out, false};
  if (p.layouts && p.prefix) {
    memset(p.prefix, '_', underscores);
    print_model(&p);
    if (ferror(out)) pv_error_set(error, PV_FAILED, "cannot write the model");
  }
  free(p.layouts);
  free(p.prefix);
  return pv_ok(error);
}
