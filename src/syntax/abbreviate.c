/* A printed subexpression gets a name if it is large and shared, or if writing it in place would
 * nest too deeply. */
#include "base/alloc.h"
#include "model/logic.h"
#include "syntax/print.h"

/* Larger limits give fewer names and longer lines. The depth stays within what a reader accepts. */
enum { MAX_REPEATED_SIZE = 12, MAX_DEPTH = 500 };

typedef struct {
  int uses, size, depth;
  int name; /* its number, or 0 */
} layout;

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
    if (pv_repeats_condition(model, (int)(c - model->constraints))) continue;
    use(layouts, c->guard);
    if (pv_is_logical(&model->dag, *c)) continue;
    use(layouts, c->left);
    if (c->relation != PV_INTEGRAL) use(layouts, c->right);
  }
  for (size_t i = model->dag.count; i-- > 0;) {
    const pv_node *node = &model->dag.nodes[i];
    /* A condition has no name, so its operands are written again wherever it is. */
    const int times = layouts[i].uses > 1 && pv_is_logic(node) ? 2 : layouts[i].uses > 0;
    for (int k = 0; k < times; k++) {
      use(layouts, node->a);
      use(layouts, node->b);
    }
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
    if (!own->uses || pv_is_logic(node)) continue;
    own->size = node->kind == PV_NODE_RANGE ? MAX_REPEATED_SIZE + 1 : 1;
    absorb(own, layouts, node->a);
    absorb(own, layouts, node->b);
    if (own->depth < MAX_DEPTH && (own->uses == 1 || own->size <= MAX_REPEATED_SIZE)) continue;
    own->name = ++names;
  }
}

int *pv_abbreviate(const pv_model *model, pv_error *error) {
  layout *layouts = pv_alloc(model->dag.count, sizeof *layouts, error);
  int *names = layouts ? pv_alloc(model->dag.count, sizeof *names, error) : NULL;
  if (names) {
    count_uses(model, layouts);
    choose_names(model, layouts);
    for (size_t i = 0; i < model->dag.count; i++) names[i] = layouts[i].name;
  }
  free(layouts);
  return names;
}
