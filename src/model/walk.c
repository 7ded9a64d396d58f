#include "model/walk.h"

#include "base/alloc.h"

bool pv_walk_init(pv_walk *walk, const pv_dag *dag, pv_error *error) {
  *walk = (pv_walk){.order = pv_alloc(dag->count, sizeof(int), error),
                    .stack = pv_alloc(dag->count, sizeof(int), error),
                    .seen = pv_alloc(dag->count, sizeof(bool), error)};
  return walk->order && walk->stack && walk->seen;
}

void pv_walk_clear(pv_walk *walk) {
  free(walk->order);
  free(walk->stack);
  free(walk->seen);
}

void pv_walk_restart(pv_walk *walk) {
  while (walk->count) walk->seen[walk->order[--walk->count]] = false;
}

void pv_walk_add(pv_walk *walk, const pv_dag *dag, int root) {
  size_t depth = 0;
  if (!walk->seen[root]) walk->stack[depth++] = root;
  while (depth) {
    const int top = walk->stack[depth - 1];
    const pv_node *node = &dag->nodes[top];
    const bool open = walk->shallow ? pv_is_strict(node) : pv_is_computed(node);
    if (open && !walk->seen[node->a]) {
      walk->stack[depth++] = node->a;
    } else if (open && node->b != PV_NO_NODE && !walk->seen[node->b]) {
      walk->stack[depth++] = node->b;
    } else {
      walk->seen[top] = true;
      walk->order[walk->count++] = top;
      depth--;
    }
  }
}

bool pv_may_be_rough(const pv_node *node) {
  static const bool smooth[PV_OPS] = {
      [PV_ADD] = true,  [PV_SUB] = true,  [PV_MUL] = true,  [PV_NEG] = true,   [PV_SQR] = true,
      [PV_POWI] = true, [PV_SIN] = true,  [PV_COS] = true,  [PV_EXP] = true,   [PV_ATAN] = true,
      [PV_SINH] = true, [PV_COSH] = true, [PV_TANH] = true, [PV_ASINH] = true, [PV_SINC] = true,
      [PV_ERF] = true,  [PV_ERFC] = true};
  return pv_is_computed(node) && !smooth[node->op];
}
