/* The rest of a node z is z(p) - z(c) - grad z(c) (p - c). By the chain rule it is the sum of its
 * operands' rests, each times the operation's slope at c, and of the operation's own bend: what its
 * tangent at c misses. Each rule below is that identity, or holds by Taylor's theorem with the
 * unknown point somewhere in the operand's range. */
#include "compile/taylor.h"

#include "base/alloc.h"

/* Nodes that describe one node z of the model. */
typedef struct {
  int centre; /* z(c) */
  int change; /* z(p) - z(c) */
  int rest;
} expansion;

static int plus(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_ADD, a, b); }
static int minus(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_SUB, a, b); }
static int square(pv_dag *dag, int a) { return pv_dag_unary(dag, PV_SQR, a); }

static int over(pv_dag *dag, int a, int b) {
  return a == PV_ZERO ? a : pv_dag_binary(dag, PV_DIV, a, b);
}

static int half(pv_dag *dag, int sign, int a) {
  const int two = pv_dag_integer(dag, 2 * sign);
  return pv_dag_times(dag, over(dag, PV_ONE, two), a);
}

/* Half of an operation's second derivative over its operand's range, or PV_NO_NODE. */
static int curvature(pv_dag *dag, int z) {
  const pv_node node = dag->nodes[z];
  switch (node.op) {
  case PV_SQR: return PV_ONE;
  case PV_SIN:
  case PV_COS: return half(dag, -1, z);
  case PV_EXP:
  case PV_SINH:
  case PV_COSH: return half(dag, 1, z);
  case PV_LOG: return half(dag, -1, pv_dag_integer_power(dag, node.a, -2));
  case PV_POWI: {
    const long n = (long)dag->nodes[node.b].value.lo;
    if (n < 2) return PV_ZERO;
    const int pairs = half(dag, 1, pv_dag_times(dag, pv_dag_integer(dag, (double)n - 1), node.b));
    return pv_dag_times(dag, pairs, pv_dag_integer_power(dag, node.a, n - 2));
  }
  default: return PV_NO_NODE;
  }
}

/* The mean value theorem's share of the bend for one operand. */
static int bend_by_slopes(pv_dag *dag, int z, int centre, bool second, int change) {
  if (change == PV_ZERO) return PV_ZERO;
  const int over_box = pv_dag_slope(dag, z, second);
  return pv_dag_times(dag, minus(dag, over_box, pv_dag_slope(dag, centre, second)), change);
}

static int bend(pv_dag *dag, int z, expansion own, expansion a, expansion b) {
  const pv_op op = dag->nodes[z].op;
  if (op == PV_MUL) return pv_dag_times(dag, a.change, b.change);
  if (op == PV_DIV)
    return minus(dag, PV_ZERO, over(dag, pv_dag_times(dag, own.change, b.change), b.centre));
  if (op == PV_SQRT) return half(dag, -1, over(dag, square(dag, own.change), own.centre));
  const int factor = curvature(dag, z);
  if (factor != PV_NO_NODE) return pv_dag_times(dag, factor, square(dag, a.change));
  const int first = bend_by_slopes(dag, z, own.centre, false, a.change);
  return plus(dag, first, bend_by_slopes(dag, z, own.centre, true, b.change));
}

/* What the operation's tangent at c makes of a move of each operand. */
static int tangent(pv_dag *dag, int centre, int a, int b) {
  const pv_op op = dag->nodes[centre].op;
  if (op == PV_ADD || op == PV_SUB) return pv_dag_binary(dag, op, a, b);
  const int first = a == PV_ZERO ? a : pv_dag_times(dag, pv_dag_slope(dag, centre, false), a);
  return plus(dag, first, b == PV_ZERO ? b : pv_dag_times(dag, pv_dag_slope(dag, centre, true), b));
}

static bool is_linear(pv_op op, expansion a, expansion b) {
  return op == PV_ADD || op == PV_SUB || op == PV_NEG || (op == PV_MUL && a.change == PV_ZERO) ||
         ((op == PV_MUL || op == PV_DIV) && b.change == PV_ZERO);
}

static expansion expand_operation(pv_dag *dag, int z, const expansion *known) {
  const pv_node node = dag->nodes[z];
  const bool unary = node.b == PV_NO_NODE;
  expansion a = known[node.a], b = unary ? (expansion){0, PV_ZERO, PV_ZERO} : known[node.b];
  expansion own = {unary ? pv_dag_unary(dag, node.op, a.centre)
                         : pv_dag_binary(dag, node.op, a.centre, b.centre),
                   PV_ZERO, PV_ZERO};
  if (own.centre == z || !pv_ok(dag->error)) return own;
  /* The graph may have had this sum or product already, with its operands the other way round. */
  if (dag->nodes[own.centre].a != a.centre) a = known[node.b], b = known[node.a];
  const bool linear = is_linear(node.op, a, b);
  own.change = linear ? tangent(dag, own.centre, a.change, b.change) : minus(dag, z, own.centre);
  own.rest = tangent(dag, own.centre, a.rest, b.rest);
  if (!linear) own.rest = plus(dag, own.rest, bend(dag, z, own, a, b));
  return own;
}

/* Fills the rows' values and rests, from their ranges. */
static void expand(pv_taylor *t, const pv_model *model) {
  pv_dag *dag = &t->derived->dag;
  expansion *known = pv_alloc(dag->count, sizeof *known, dag->error);
  pv_walk walk;
  if (pv_walk_init(&walk, dag, dag->error) && known) {
    for (int i = 0; i < model->constraint_count; i++) pv_walk_add(&walk, dag, t->nodes[i].range);
    for (const int *z = walk.order; z != walk.order + walk.count && pv_ok(dag->error); z++) {
      const pv_node node = dag->nodes[*z];
      known[*z] = pv_is_computed(&node) ? expand_operation(dag, *z, known)
                                        : (expansion){*z, PV_ZERO, PV_ZERO};
      if (node.kind != PV_NODE_VARIABLE) continue;
      known[*z].centre = pv_dag_variable(dag, model->n + node.variable, false);
      known[*z].change = minus(dag, *z, known[*z].centre);
    }
    for (pv_form_row *row = t->nodes; row != t->nodes + model->constraint_count; row++)
      row->value = known[row->range].centre, row->rest = known[row->range].rest;
  }
  pv_walk_clear(&walk);
  free(known);
}

/* f if the node is k - f for a constant k, and otherwise PV_NO_NODE. */
static int subtracted(const pv_dag *dag, int index) {
  const pv_node *node = &dag->nodes[index];
  if (!pv_is_computed(node)) return PV_NO_NODE;
  if (node->op == PV_NEG) return node->a;
  return node->op == PV_SUB && pv_dag_is_constant(dag, node->a) ? node->b : PV_NO_NODE;
}

/* The two inequalities of `f in [a, b]` share the slopes of f. */
static void differentiate(pv_taylor *t, const pv_model *model) {
  pv_dag *dag = &t->derived->dag;
  int *values = pv_alloc((size_t)model->constraint_count, sizeof *values, dag->error);
  if (!values) return;
  for (int i = 0; i < model->constraint_count; i++) {
    const int f = subtracted(dag, t->nodes[i].value);
    values[i] = f == PV_NO_NODE ? t->nodes[i].value : f;
  }
  size_t count, at = 0;
  t->partials = pv_dag_gradients(dag, values, model->constraint_count, &count);
  for (int i = 0; i < model->constraint_count; i++) {
    t->nodes[i].slopes.first = at;
    for (; at < count && t->partials[at].equation == i; at++) {
      t->partials[at].variable -= model->n;
      if (values[i] != t->nodes[i].value)
        t->partials[at].node = minus(dag, PV_ZERO, t->partials[at].node);
    }
    t->nodes[i].slopes.end = at;
  }
  free(values);
}

bool pv_taylor_init(pv_taylor *t, const pv_model *model, pv_error *error) {
  *t = (pv_taylor){.derived = pv_model_blank(error),
                   .nodes = pv_alloc((size_t)model->constraint_count, sizeof(pv_form_row), error)};
  if (!t->derived || !t->nodes || !pv_dag_copy(&t->derived->dag, &model->dag)) return false;
  t->derived->n = 2 * model->n;
  for (int i = 0; i < model->constraint_count; i++) pv_model_add(t->derived, model->constraints[i]);
  for (int i = 0; i < model->constraint_count; i++)
    t->nodes[i].range =
        minus(&t->derived->dag, model->constraints[i].left, model->constraints[i].right);
  expand(t, model);
  if (pv_ok(error)) differentiate(t, model);
  return pv_ok(error) && pv_compiler_init(&t->compiler, &t->program, t->derived, error);
}

void pv_taylor_clear(pv_taylor *t) {
  pv_compiler_clear(&t->compiler);
  pv_program_clear(&t->program);
  pv_model_free(t->derived);
  free(t->nodes);
  free(t->partials);
}

/* Calls `visit` on each of the rows' outputs. */
static void visit_outputs(pv_compiler *c, pv_form *form, size_t first, size_t end,
                          void (*visit)(pv_compiler *, int *)) {
  for (pv_form_row *row = form->rows + first; row != form->rows + end; row++) {
    for (size_t k = row->slopes.first; k < row->slopes.end; k++) visit(c, &form->slopes[k].slot);
    visit(c, &row->value);
    visit(c, &row->range);
    visit(c, &row->rest);
  }
}

static void want(pv_compiler *c, int *node) { pv_emit_output(c, *node); }
static void to_slot(pv_compiler *c, int *node) { *node = pv_slot_of(c, *node); }

static pv_span compile_rows(pv_compiler *c, pv_form *form, size_t first, size_t end) {
  const size_t start = c->tape->count;
  visit_outputs(c, form, first, end, want);
  pv_emit_forward(c, true);
  visit_outputs(c, form, first, end, to_slot);
  pv_emit_finish(c);
  return (pv_span){start, c->tape->count};
}

bool pv_taylor_compile(pv_taylor *t, pv_form *form, const int *constraints, size_t e, size_t count,
                       const int *columns, bool over_box) {
  pv_error *error = t->compiler.error;
  size_t slopes = 0;
  for (size_t i = 0; i < count; i++)
    slopes += t->nodes[constraints[i]].slopes.end - t->nodes[constraints[i]].slopes.first;
  *form = (pv_form){.rows = pv_alloc(count, sizeof(pv_form_row), error),
                    .slopes = pv_alloc(slopes, sizeof(pv_slope), error)};
  if (!form->rows || !form->slopes) return false;
  for (size_t i = 0, at = 0; i < count; i++) {
    const pv_form_row nodes = t->nodes[constraints[i]];
    form->rows[i] =
        over_box ? nodes : (pv_form_row){.value = nodes.value, .range = PV_ZERO, .rest = PV_ZERO};
    form->rows[i].slopes.first = at;
    for (size_t k = nodes.slopes.first; k < nodes.slopes.end; k++)
      form->slopes[at++] = (pv_slope){columns[t->partials[k].variable], t->partials[k].node};
    form->rows[i].slopes.end = at;
  }
  form->equations = compile_rows(&t->compiler, form, 0, e);
  form->inequalities = compile_rows(&t->compiler, form, e, count);
  return pv_ok(error);
}

void pv_form_clear(pv_form *form) {
  free(form->rows);
  free(form->slopes);
}
