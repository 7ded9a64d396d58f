/* Symbolic derivatives, by one reverse sweep over each equation. */
#include "base/alloc.h"
#include "model/model.h"
#include "model/walk.h"

static int plus(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_ADD, a, b); }
static int minus(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_SUB, a, b); }
static int over(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_DIV, a, b); }
static int square(pv_dag *dag, int a) { return pv_dag_unary(dag, PV_SQR, a); }
static int root(pv_dag *dag, int a) { return pv_dag_unary(dag, PV_SQRT, a); }

/* Splits *node into a constant factor, which is returned, and the rest. */
static int take_factor(pv_dag *dag, int *node) {
  const pv_node own = dag->nodes[*node];
  const int whole = *node;
  if (own.precise) {
    *node = PV_ONE;
    return whole;
  }
  if (own.kind != PV_NODE_OPERATION || own.op != PV_MUL || !pv_dag_is_constant(dag, own.a))
    return PV_ONE;
  *node = own.b;
  return own.a;
}

/* a * b, with the constant factors gathered in front, where they fold. */
static int times(pv_dag *dag, int a, int b) {
  if (a == PV_ZERO || b == PV_ZERO) return PV_ZERO;
  const int first = take_factor(dag, &a), second = take_factor(dag, &b);
  const int factor = pv_dag_binary(dag, PV_MUL, first, second);
  return pv_dag_binary(dag, PV_MUL, factor, pv_dag_binary(dag, PV_MUL, a, b));
}

static int negative(pv_dag *dag, int a) { return times(dag, pv_dag_integer(dag, -1), a); }

/* The derivative of the operation at index z by its first operand. */
static int by_first(pv_dag *dag, int z) {
  const pv_node node = dag->nodes[z];
  const int a = node.a, b = node.b;
  switch (node.op) {
  case PV_MUL: return b;
  case PV_DIV: return over(dag, PV_ONE, b);
  case PV_NEG: return negative(dag, PV_ONE);
  case PV_SQR: return times(dag, pv_dag_integer(dag, 2), a);
  case PV_POWI:
    return times(dag, b, pv_dag_integer_power(dag, a, (long)dag->nodes[b].value.lo - 1));
  case PV_POWR: {
    const int exponent = times(dag, minus(dag, b, PV_ONE), pv_dag_unary(dag, PV_LOG, a));
    return times(dag, b, pv_dag_unary(dag, PV_EXP, exponent));
  }
  case PV_SQRT: return over(dag, pv_dag_decimal(dag, "0.5", 3), z);
  case PV_ABS: return pv_dag_unary(dag, PV_SIGN, a);
  case PV_SIGN: return PV_ZERO;
  case PV_EXP: return z;
  case PV_LOG: return over(dag, PV_ONE, a);
  case PV_SIN: return pv_dag_unary(dag, PV_COS, a);
  case PV_COS: return negative(dag, pv_dag_unary(dag, PV_SIN, a));
  case PV_TAN: return plus(dag, PV_ONE, square(dag, z));
  case PV_ASIN: return over(dag, PV_ONE, root(dag, minus(dag, PV_ONE, square(dag, a))));
  case PV_ACOS:
    return negative(dag, over(dag, PV_ONE, root(dag, minus(dag, PV_ONE, square(dag, a)))));
  case PV_ATAN: return over(dag, PV_ONE, plus(dag, PV_ONE, square(dag, a)));
  case PV_SINH: return pv_dag_unary(dag, PV_COSH, a);
  case PV_COSH: return pv_dag_unary(dag, PV_SINH, a);
  case PV_TANH: return minus(dag, PV_ONE, square(dag, z));
  case PV_ASINH: return over(dag, PV_ONE, root(dag, plus(dag, square(dag, a), PV_ONE)));
  case PV_ACOSH: return over(dag, PV_ONE, root(dag, minus(dag, square(dag, a), PV_ONE)));
  case PV_ATANH: return over(dag, PV_ONE, minus(dag, PV_ONE, square(dag, a)));
  default: return PV_ONE;
  }
}

/* The same by its second operand. An exponent is a constant, so it never comes here. */
static int by_second(pv_dag *dag, int z) {
  const pv_node node = dag->nodes[z];
  switch (node.op) {
  case PV_SUB: return negative(dag, PV_ONE);
  case PV_MUL: return node.a;
  case PV_DIV: return negative(dag, over(dag, node.a, square(dag, node.b)));
  default: return PV_ONE;
  }
}

typedef struct {
  pv_model *model;
  pv_walk walk;
  int *adjoints; /* for each node, the residual's derivative by it; PV_ZERO between sweeps */
  size_t capacity;
} sweep;

static void pass_down(sweep *s, int z, int operand, int (*derivative)(pv_dag *, int)) {
  pv_dag *dag = &s->model->dag;
  if (operand == PV_NO_NODE || pv_dag_is_constant(dag, operand)) return;
  const int term = times(dag, s->adjoints[z], derivative(dag, z));
  s->adjoints[operand] = plus(dag, s->adjoints[operand], term);
}

static void differentiate(sweep *s, int equation) {
  pv_model *model = s->model;
  pv_dag *dag = &model->dag;
  pv_walk_restart(&s->walk);
  pv_walk_add(&s->walk, dag, model->residuals[equation]);
  s->adjoints[model->residuals[equation]] = PV_ONE;
  for (size_t i = s->walk.count; i-- > 0;) {
    const int z = s->walk.order[i];
    const pv_node node = dag->nodes[z];
    if (pv_is_computed(&node)) {
      pass_down(s, z, node.a, by_first);
      pass_down(s, z, node.b, by_second);
    } else if (node.kind == PV_NODE_VARIABLE && s->adjoints[z] != PV_ZERO &&
               pv_reserve(&model->partials, &s->capacity, model->partial_count + 1,
                          sizeof(pv_partial), dag->error)) {
      model->partials[model->partial_count++] =
          (pv_partial){equation, node.variable, s->adjoints[z]};
    }
    s->adjoints[z] = PV_ZERO;
  }
}

static int by_variable(const void *first, const void *second) {
  const pv_partial *a = first, *b = second;
  return a->variable != b->variable ? a->variable - b->variable : a->equation - b->equation;
}

bool pv_model_differentiate(pv_model *model, pv_error *error) {
  pv_dag *dag = &model->dag;
  dag->error = error;
  model->residuals = pv_alloc((size_t)model->e, sizeof(int), error);
  if (!model->residuals) return false;
  for (int i = 0, equation = 0; i < model->constraint_count; i++) {
    const pv_constraint c = model->constraints[i];
    if (c.relation == PV_EQUAL) model->residuals[equation++] = minus(dag, c.left, c.right);
  }
  sweep s = {.model = model, .adjoints = pv_alloc(dag->count, sizeof(int), error)};
  if (pv_walk_init(&s.walk, dag, error) && s.adjoints)
    for (int i = 0; i < model->e && pv_ok(error); i++) differentiate(&s, i);
  if (model->partials)
    qsort(model->partials, model->partial_count, sizeof(pv_partial), by_variable);
  pv_walk_clear(&s.walk);
  free(s.adjoints);
  return pv_ok(error);
}
