/* A model as Minibex text. A subexpression gets a name if it is large and shared, or if writing it
 * in place would nest too deeply. */
#include <string.h>

#include "base/alloc.h"
#include "model/model.h"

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
} printer;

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
  case PV_POWR: return POWER;
  default: return ATOM;
  }
}

static void print_operand(const printer *p, int index, int binding);

static void print_operation(const printer *p, const pv_node *node) {
  static const char *const spellings[PV_OPS] = {
      [PV_ADD] = " + ", [PV_SUB] = " - ", [PV_MUL] = "*", [PV_DIV] = "/",
      [PV_POWI] = "^",  [PV_POWR] = "^",  [PV_NEG] = "-",
#define X(id, name) [PV_##id] = (name),
      PV_FUNCTIONS(X)
#undef X
  };
  const int binding = binding_of(node);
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
    print_bound(p, node->a, "-oo");
    put(p, ", ");
    print_bound(p, node->b, "oo");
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

static void count_uses(const pv_model *model, layout *layouts) {
  for (int i = 0; i < model->n; i++) layouts[model->variables[i].domain_node].uses = 1;
  for (int i = 0; i < model->constraint_count; i++) {
    layouts[model->constraints[i].left].uses++;
    layouts[model->constraints[i].right].uses++;
  }
  for (size_t i = model->dag.count; i-- > 0;) {
    const pv_node *node = &model->dag.nodes[i];
    if (layouts[i].uses && node->a != PV_NO_NODE) layouts[node->a].uses++;
    if (layouts[i].uses && node->b != PV_NO_NODE) layouts[node->b].uses++;
  }
}

static void absorb(layout *whole, const layout *layouts, int operand) {
  if (operand == PV_NO_NODE || layouts[operand].name) return;
  whole->size += layouts[operand].size;
  if (whole->depth <= layouts[operand].depth) whole->depth = layouts[operand].depth + 1;
}

/* Returns whether a constant got a name. A shared range needs one to stay one unknown. */
static bool choose_names(const pv_model *model, layout *layouts) {
  bool constants = false;
  for (int i = 0, names = 0; i < (int)model->dag.count; i++) {
    const pv_node *node = &model->dag.nodes[i];
    layout *own = &layouts[i];
    if (!own->uses) continue;
    own->size = node->kind == PV_NODE_RANGE ? MAX_REPEATED_SIZE + 1 : 1;
    absorb(own, layouts, node->a);
    absorb(own, layouts, node->b);
    if (own->depth < MAX_DEPTH && (own->uses == 1 || own->size <= MAX_REPEATED_SIZE)) continue;
    own->name = ++names;
    constants |= node->precise != NULL;
  }
  return constants;
}

static void print_definitions(const printer *p, bool constants) {
  for (size_t i = 0; i < p->model->dag.count; i++) {
    const pv_node *node = &p->model->dag.nodes[i];
    if (!p->layouts[i].name || (node->precise != NULL) != constants) continue;
    (void)fprintf(p->out, "  %s%d = ", p->prefix, p->layouts[i].name);
    print_node(p, node);
    put(p, ";\n");
  }
}

/* Returns the number of variables that the declaration covers. */
static int print_declaration(const printer *p, const pv_variable *first) {
  const int count = first->components ? first->components : 1;
  bool alike = true;
  for (int i = 1; i < count; i++) alike &= first[i].domain_node == first->domain_node;
  (void)fprintf(p->out, "  %.*s", (int)strcspn(first->name, "("), first->name);
  if (first->components) (void)fprintf(p->out, "[%d]", count);
  put(p, alike ? " in " : " in (");
  for (int i = 0; i < (alike ? 1 : count); i++) {
    if (i) put(p, "; ");
    print_operand(p, first[i].domain_node, SUM);
  }
  put(p, alike ? ";\n" : ");\n");
  return count;
}

static void print_header(const printer *p) {
  const pv_model *model = p->model;
  (void)fprintf(p->out, "// variables: %d, equations: %d, inequalities: %d", model->n, model->e,
                model->constraint_count - model->e);
  for (int i = 0, count = 0; i < model->n; i++) {
    if (!model->variables[i].projected) continue;
    put(p, count++ ? ", " : "\n// @project ");
    put(p, model->variables[i].name);
  }
  put(p, "\n");
}

static void print_model(const printer *p) {
  const pv_model *model = p->model;
  print_header(p);
  count_uses(model, p->layouts);
  if (choose_names(model, p->layouts)) put(p, "Constants\n");
  print_definitions(p, true);
  put(p, "Variables\n");
  for (int i = 0; i < model->n;) i += print_declaration(p, &model->variables[i]);
  put(p, "Constraints\n");
  print_definitions(p, false);
  for (int i = 0; i < model->constraint_count; i++) {
    put(p, "  ");
    print_operand(p, model->constraints[i].left, SUM);
    put(p, model->constraints[i].relation == PV_EQUAL ? " = " : " <= ");
    print_operand(p, model->constraints[i].right, SUM);
    put(p, ";\n");
  }
  put(p, "end\n");
}

bool pv_model_print(const pv_model *model, FILE *out, pv_error *error) {
  size_t underscores = 1;
  for (int i = 0; i < model->n; i++)
    underscores = pv_max_size(underscores, 1 + strspn(model->variables[i].name, "_"));
  printer p = {model, pv_alloc(model->dag.count, sizeof(layout), error),
               pv_alloc(underscores + 1, 1, error), out};
  if (p.layouts && p.prefix) {
    memset(p.prefix, '_', underscores);
    print_model(&p);
    if (ferror(out)) pv_error_set(error, PV_FAILED, "cannot write the model");
  }
  free(p.layouts);
  free(p.prefix);
  return pv_ok(error);
}
