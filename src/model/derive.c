/* Symbolic derivatives, by one backward pass over each equation. */
#include <string.h>

#include "base/alloc.h"
#include "model/logic.h"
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

static int atanh_slope(pv_dag *dag, int a) {
  return over(dag, PV_ONE, minus(dag, PV_ONE, square(dag, a)));
}

static int squared_radius(pv_dag *dag, int a, int b) {
  const int first = square(dag, a);
  return plus(dag, first, square(dag, b));
}

static int logarithm_slope(pv_dag *dag, int base, int a) {
  const int scale = over(dag, PV_ONE, pv_dag_unary(dag, PV_LOG, pv_dag_integer(dag, base)));
  return over(dag, scale, a);
}

static int erf_slope(pv_dag *dag, int a) {
  const int root_pi = root(dag, pv_dag_pi(dag)), scale = over(dag, pv_dag_integer(dag, 2), root_pi);
  return times(dag, scale, pv_dag_unary(dag, PV_EXP, pv_dag_unary(dag, PV_NEG, square(dag, a))));
}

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
  case PV_POWR:
  case PV_POW: {
    const int exponent = times(dag, minus(dag, b, PV_ONE), pv_dag_unary(dag, PV_LOG, a));
    return times(dag, b, pv_dag_unary(dag, PV_EXP, exponent));
  }
  case PV_SQRT: return over(dag, pv_dag_decimal(dag, "0.5", 3), z);
  case PV_ABS: return pv_dag_unary(dag, PV_SIGN, a);
  case PV_SIGN:
  case PV_FLOOR:
  case PV_CEIL: return PV_ZERO;
  case PV_MAX: return pv_dag_step(dag, minus(dag, a, b));
  case PV_MIN: return pv_dag_step(dag, minus(dag, b, a));
  case PV_ATAN2: return over(dag, b, squared_radius(dag, a, b));
  case PV_SINC: return over(dag, minus(dag, pv_dag_unary(dag, PV_COS, a), z), a);
  case PV_ATANHC: return over(dag, minus(dag, atanh_slope(dag, a), z), a);
  case PV_ATANHCCC: {
    const int slope = atanh_slope(dag, a);
    return over(dag, minus(dag, slope, times(dag, pv_dag_integer(dag, 3), z)), a);
  }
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
  case PV_ATANH: return atanh_slope(dag, a);
  case PV_LOG10: return logarithm_slope(dag, 10, a);
  case PV_LOG2: return logarithm_slope(dag, 2, a);
  case PV_CBRT: return over(dag, over(dag, PV_ONE, pv_dag_integer(dag, 3)), square(dag, z));
  case PV_HYPOT: return over(dag, a, z);
  case PV_ERF: return erf_slope(dag, a);
  case PV_ERFC: return negative(dag, erf_slope(dag, a));
  default: return PV_ONE;
  }
}

/* The same by its second operand. The exponents of PV_POWI and PV_POWR are constants, and never
 * come here. */
static int by_second(pv_dag *dag, int z) {
  const pv_node node = dag->nodes[z];
  switch (node.op) {
  case PV_SUB: return negative(dag, PV_ONE);
  case PV_MUL: return node.a;
  case PV_HYPOT: return over(dag, node.b, z);
  case PV_POW: return times(dag, z, pv_dag_unary(dag, PV_LOG, node.a));
  case PV_MAX:
  case PV_MIN: return minus(dag, PV_ONE, by_first(dag, z));
  case PV_ATAN2: return negative(dag, over(dag, node.a, squared_radius(dag, node.a, node.b)));
  case PV_DIV: return negative(dag, over(dag, node.a, square(dag, node.b)));
  default: return PV_ONE;
  }
}

/* b a^(b - 1). Where b is 0 the exponent is taken as 0 too, so that the base may be. */
static int power_slope_at_any_base(pv_dag *dag, pv_node node) {
  const int a = node.a, b = node.b;
  const int one = pv_dag_unary(dag, PV_ABS, pv_dag_unary(dag, PV_SIGN, b));
  const int exponent = minus(dag, b, one);
  if (dag->nodes[b].uncertain || !pv_dag_is_constant(dag, b))
    return times(dag, b, pv_dag_binary(dag, PV_POW, a, exponent));
  return times(dag, b,
               pv_dag_sign(dag, exponent) > 0 ? pv_dag_binary(dag, PV_POWR, a, exponent)
                                              : pv_dag_positive_power(dag, a, exponent));
}

/* The slope of sinc, atanhc or atanhccc is a quotient by a, and at a = 0 both its numerator and the
 * true slope are 0. So there the divisor becomes 1. The last term is 0 everywhere, but makes the
 * derivatives of even order, which the quotient would get wrong, unknown at 0. */
static int quotient_slope_through_zero(pv_dag *dag, int z) {
  const int quotient = by_first(dag, z), numerator = dag->nodes[quotient].a, a = dag->nodes[z].a;
  const int at_zero = minus(dag, PV_ONE, pv_dag_unary(dag, PV_ABS, pv_dag_unary(dag, PV_SIGN, a)));
  const int slope = over(dag, numerator, plus(dag, a, at_zero));
  const int odd = pv_dag_binary(dag, PV_MUL, at_zero, pv_dag_unary(dag, PV_SIN, a));
  return plus(dag, slope,
              pv_dag_binary(dag, PV_MUL, pv_dag_range(dag, PV_NO_NODE, PV_NO_NODE), odd));
}

/* Some formulas of by_first are undefined at points where the operation has a derivative. A proof
 * can do without those points, but a constraint with `diff` would lose its solutions there. */
static int by_first_everywhere(pv_model *model, int z) {
  pv_dag *dag = &model->dag;
  const pv_node node = dag->nodes[z];
  const bool power = node.op == PV_POWR || node.op == PV_POW;
  if (!power && node.op != PV_SINC && node.op != PV_ATANHC && node.op != PV_ATANHCCC)
    return by_first(dag, z);
  const pv_interval operand = pv_model_range(model, node.a);
  if (operand.lo > 0 || (!power && operand.hi < 0)) return by_first(dag, z);
  return power ? power_slope_at_any_base(dag, node) : quotient_slope_through_zero(dag, z);
}

int pv_dag_times(pv_dag *dag, int a, int b) { return times(dag, a, b); }

int pv_dag_slope(pv_dag *dag, int operation, bool second) {
  if (pv_is_opaque(&dag->nodes[operation])) return PV_ZERO;
  return (second ? by_second : by_first)(dag, operation);
}

typedef struct {
  pv_dag *dag;
  pv_model *written; /* if the derivative will be part of this model's constraints; else NULL */
  pv_walk walk;
  int *adjoints; /* for each node, the root's derivative by it; PV_ZERO between passes */
  size_t work;
  bool repeats; /* some node is used twice in one root */
  pv_partial *partials;
  size_t count, capacity;
} backward_pass;

static bool start_backward(backward_pass *s, pv_dag *dag) {
  *s = (backward_pass){.dag = dag, .adjoints = pv_alloc(dag->count, sizeof(int), dag->error)};
  const bool ready = pv_walk_init(&s->walk, dag, dag->error) && s->adjoints;
  s->walk.shallow = true;
  return ready;
}

static void end_backward(backward_pass *s) {
  pv_walk_clear(&s->walk);
  free(s->adjoints);
}

static void pass_down(backward_pass *s, int z, int operand, bool second) {
  if (operand == PV_NO_NODE || pv_dag_is_constant(s->dag, operand)) return;
  const int slope =
      s->written && !second ? by_first_everywhere(s->written, z) : pv_dag_slope(s->dag, z, second);
  const int term = times(s->dag, s->adjoints[z], slope);
  s->repeats |= s->adjoints[operand] != PV_ZERO;
  s->adjoints[operand] = plus(s->dag, s->adjoints[operand], term);
}

/* Appends the root's partials, as those of `equation`. */
static void differentiate(backward_pass *s, int root, int equation) {
  pv_dag *dag = s->dag;
  pv_walk_restart(&s->walk);
  pv_walk_add(&s->walk, dag, root);
  s->work += s->walk.count;
  if (s->work > pv_work_limit(dag))
    pv_error_set(dag->error, PV_BAD_INPUT, "the equations expand to more than %zu operations",
                 pv_work_limit(dag));
  s->adjoints[root] = PV_ONE;
  for (size_t i = s->walk.count; i-- > 0;) {
    const int z = s->walk.order[i];
    const pv_node node = dag->nodes[z];
    if (pv_is_strict(&node)) {
      pass_down(s, z, node.a, false);
      pass_down(s, z, node.b, true);
    } else if (node.kind == PV_NODE_VARIABLE && s->adjoints[z] != PV_ZERO &&
               pv_reserve(&s->partials, &s->capacity, s->count + 1, sizeof(pv_partial),
                          dag->error)) {
      s->partials[s->count++] = (pv_partial){equation, node.variable, s->adjoints[z]};
    }
    s->adjoints[z] = PV_ZERO;
  }
}

int pv_model_derivative(pv_model *model, int node, int variable) {
  pv_dag *dag = &model->dag;
  backward_pass s;
  int derivative = PV_ZERO;
  bool total = true;
  if (start_backward(&s, dag)) {
    s.written = model;
    differentiate(&s, node, 0);
  }
  for (size_t i = 0; i < s.count; i++)
    if (s.partials[i].variable == dag->nodes[variable].variable) derivative = s.partials[i].node;
  for (size_t i = 0; i < s.walk.count; i++) total &= !pv_may_be_rough(&dag->nodes[s.walk.order[i]]);
  free(s.partials);
  end_backward(&s);
  return total ? derivative : plus(dag, derivative, pv_dag_binary(dag, PV_MUL, PV_ZERO, node));
}

static int by_variable(const void *first, const void *second) {
  const pv_partial *a = first, *b = second;
  return a->variable != b->variable ? a->variable - b->variable : a->equation - b->equation;
}

pv_partial *pv_dag_gradients(pv_dag *dag, const int *roots, int root_count, size_t *count) {
  backward_pass s;
  if (start_backward(&s, dag) &&
      pv_reserve(&s.partials, &s.capacity, 1, sizeof(pv_partial), dag->error))
    for (int i = 0; i < root_count && pv_ok(dag->error); i++) differentiate(&s, roots[i], i);
  end_backward(&s);
  *count = s.count;
  return s.partials;
}

/* Puts the equations in one variable first, so that elimination takes them as they are and a root
 * such as x = 0 stays exact. */
static void put_simple_first(pv_model *model, backward_pass *s) {
  const size_t e = (size_t)model->residual_count;
  int *places = pv_alloc(2 * e, sizeof(int), s->dag->error);
  if (!places) return;
  int *counts = places + e, next = 0;
  for (size_t t = 0; t < s->count; t++) counts[s->partials[t].equation]++;
  for (int simple = 1; simple >= 0; simple--)
    for (size_t i = 0; i < e; i++)
      if ((counts[i] <= 1) == simple) places[i] = next++;
  int *residuals = memcpy(counts, model->residuals, e * sizeof(int));
  for (size_t i = 0; i < e; i++) model->residuals[places[i]] = residuals[i];
  for (size_t t = 0; t < s->count; t++) s->partials[t].equation = places[s->partials[t].equation];
  free(places);
}

static bool may_be_centred(const pv_model *model) {
  bool may = model->e == 0 && model->constraint_count <= PV_MAX_CENTRED &&
             model->dag.count < PV_LIMIT(1 << 15);
  for (int i = 0; may && i < model->constraint_count; i++)
    may = model->constraints[i].guard == PV_NO_NODE ||
          pv_is_logical(&model->dag, model->constraints[i]);
  return may;
}

/* Whether some inequality, or some branch of one, uses a node twice. The branches are evaluated one
 * by one, so what they have in common costs no sharpness. */
static bool some_relation_repeats(pv_model *model) {
  pv_dag *dag = &model->dag;
  const int nodes = (int)dag->count;
  int *roots = pv_alloc((size_t)model->constraint_count + dag->count, sizeof(int), dag->error);
  if (!roots) return false;
  int count = 0;
  for (int i = 0; i < model->constraint_count; i++)
    if (!pv_is_logical(dag, model->constraints[i])) roots[count++] = model->residuals[i];
  for (int z = 0; z < nodes; z++)
    if (dag->nodes[z].op == PV_IS_AT_MOST && !pv_has_branches(dag, z))
      roots[count++] = minus(dag, dag->nodes[z].a, dag->nodes[z].b);
  backward_pass s;
  if (start_backward(&s, dag))
    for (int i = 0; i < count && !s.repeats && pv_ok(dag->error); i++)
      differentiate(&s, roots[i], i);
  free(s.partials);
  end_backward(&s);
  free(roots);
  return s.repeats;
}

bool pv_model_differentiate(pv_model *model, pv_error *error) {
  pv_dag *dag = &model->dag;
  dag->error = error;
  const bool centred = may_be_centred(model);
  model->residual_count = centred ? model->constraint_count : model->e;
  model->residuals = pv_alloc((size_t)model->residual_count, sizeof(int), error);
  if (!model->residuals) return false;
  for (int i = 0, equation = 0; i < model->constraint_count; i++) {
    const pv_constraint c = model->constraints[i];
    if (c.relation != PV_AT_MOST || centred)
      model->residuals[equation++] = minus(dag, c.left, c.right);
  }
  if (centred && !some_relation_repeats(model)) model->residual_count = 0;
  backward_pass s;
  if (start_backward(&s, dag) && pv_reserve(&s.partials, &s.capacity, 1, sizeof(pv_partial), error))
    for (int i = 0; i < model->residual_count && pv_ok(error); i++)
      differentiate(&s, model->residuals[i], i);
  put_simple_first(model, &s);
  if (s.partials) qsort(s.partials, s.count, sizeof(pv_partial), by_variable);
  model->partials = s.partials;
  model->partial_count = s.count;
  end_backward(&s);
  return pv_ok(error);
}
