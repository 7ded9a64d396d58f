#include "settle/nested.h"

#include "base/alloc.h"
#include "compile/emit.h"

/* The form is made if so many shared nodes each build on the one before. With fewer, a few more
 * splits do as well. */
enum { LEAST_NESTING = 4 };

/* Each node gets a slope for each variable. More of both serve larger models, at a higher price for
 * each box. */
enum { MOST_VARIABLES = 8, MOST_NODES = 1 << 12 };

typedef struct {
  int uses, nesting;
  int centre;                   /* its value at the point */
  int gradient[MOST_VARIABLES]; /* these enclose its partials on the box */
  int slopes[2];                /* its operation's derivatives by each operand, as written */
  int plain;                    /* its operation, on its operands' ranges */
} description;

typedef struct {
  pv_dag *dag;
  int n;
  pv_walk walk;    /* of the residuals */
  description *of; /* for each node of the model */
  int *ranges; /* for each of those and each slope: what encloses it on the box, or PV_NO_NODE */
} builder;

static int operand(const pv_node *node, int side) { return side ? node->b : node->a; }

static int count_nesting(const builder *b, const pv_dag *dag) {
  int most = 0;
  for (const int *z = b->walk.order; z != b->walk.order + b->walk.count; z++)
    for (int side = 0; pv_is_computed(&dag->nodes[*z]) && side < pv_op_arity(dag->nodes[*z].op);
         side++)
      b->of[operand(&dag->nodes[*z], side)].uses++;
  for (const int *z = b->walk.order; z != b->walk.order + b->walk.count; z++) {
    const pv_node *node = &dag->nodes[*z];
    if (!pv_is_computed(node)) continue;
    const int first = b->of[node->a].nesting,
              second = node->b == PV_NO_NODE ? 0 : b->of[node->b].nesting;
    b->of[*z].nesting = (first > second ? first : second) + (b->of[*z].uses > 1);
    if (b->of[*z].nesting > most) most = b->of[*z].nesting;
  }
  return most;
}

static int apply(pv_dag *dag, pv_op op, int a, int b) {
  return pv_op_arity(op) > 1 ? pv_dag_binary(dag, op, a, b) : pv_dag_unary(dag, op, a);
}

/* A slope is a few operations on nodes that have their ranges, so this does not go deep. */
static int range_of(const builder *b, int index) {
  const pv_node node = b->dag->nodes[index];
  if (!node.varying || node.kind == PV_NODE_VARIABLE) return index;
  if (b->ranges[index] != PV_NO_NODE) return b->ranges[index];
  const int first = range_of(b, node.a),
            second = node.b == PV_NO_NODE ? first : range_of(b, node.b);
  return b->ranges[index] = apply(b->dag, node.op, first, second);
}

static int centre_variable(const builder *b, int variable) {
  return pv_dag_variable(b->dag, b->n + variable, false);
}

/* By the chain rule, and then by the mean value theorem. `leaves` has each variable's node. */
static void describe(const builder *b, int z, const int *leaves) {
  pv_dag *dag = b->dag;
  const pv_node node = dag->nodes[z];
  description *own = &b->of[z];
  own->centre = own->plain = z;
  if (node.kind == PV_NODE_VARIABLE) {
    own->centre = centre_variable(b, node.variable);
    own->gradient[node.variable] = PV_ONE;
  }
  if (!node.varying || node.kind == PV_NODE_VARIABLE) return;
  own->plain = range_of(b, z);
  own->centre = apply(dag, node.op, b->of[node.a].centre,
                      node.b == PV_NO_NODE ? PV_NO_NODE : b->of[node.b].centre);
  int form = own->centre;
  for (int j = 0; j < b->n; j++) {
    for (int side = 0; side < pv_op_arity(node.op); side++) {
      const int inner = b->of[operand(&node, side)].gradient[j];
      if (inner == PV_ZERO) continue;
      const int term = pv_dag_times(dag, range_of(b, own->slopes[side]), inner);
      own->gradient[j] = pv_dag_binary(dag, PV_ADD, own->gradient[j], term);
    }
    if (own->uses < 2 || own->gradient[j] == PV_ZERO) continue;
    const int offset = pv_dag_binary(dag, PV_SUB, leaves[j], centre_variable(b, j));
    form = pv_dag_binary(dag, PV_ADD, form, pv_dag_times(dag, own->gradient[j], offset));
  }
  if (own->uses > 1) b->ranges[z] = form;
}

static bool describe_all(builder *b, pv_error *error) {
  int leaves[MOST_VARIABLES] = {0};
  const int *end = b->walk.order + b->walk.count;
  for (const int *z = b->walk.order; z != end; z++) {
    const pv_node node = b->dag->nodes[*z];
    if (node.kind == PV_NODE_VARIABLE) leaves[node.variable] = *z;
    for (int side = 0; pv_is_computed(&node) && side < pv_op_arity(node.op); side++)
      if (b->dag->nodes[operand(&node, side)].varying)
        b->of[*z].slopes[side] = pv_dag_slope(b->dag, *z, side);
  }
  b->ranges = pv_alloc(b->dag->count, sizeof(int), error);
  if (!b->ranges) return false;
  for (size_t i = 0; i < b->dag->count; i++) b->ranges[i] = PV_NO_NODE;
  for (const int *z = b->walk.order; z != end && pv_ok(error); z++) describe(b, *z, leaves);
  return pv_ok(error);
}

/* The plain operations are evaluated too, since it is they that say whether all is smooth. */
static void compile(pv_nested_form *form, const builder *b, const pv_model *model,
                    pv_error *error) {
  pv_compiler c;
  if (pv_compiler_init(&c, &form->program, form->derived, error)) {
    for (const int *z = b->walk.order; z != b->walk.order + b->walk.count; z++)
      if (pv_may_be_rough(&model->dag.nodes[*z])) pv_emit_output(&c, b->of[*z].plain);
    for (int i = 0; i < model->e; i++) pv_emit_output(&c, form->range_slots[i]);
    pv_emit_forward(&c, true);
    for (int i = 0; i < model->e; i++) form->range_slots[i] = pv_slot_of(&c, form->range_slots[i]);
    pv_emit_finish(&c);
  }
  pv_compiler_clear(&c);
}

static bool build(pv_nested_form *form, builder *b, const pv_model *model, pv_error *error) {
  form->derived = pv_model_blank(error);
  form->range_slots = pv_alloc((size_t)model->e, sizeof(int), error);
  if (!pv_ok(error) || !pv_dag_copy(&form->derived->dag, &model->dag)) return false;
  form->derived->n = 2 * model->n;
  b->dag = &form->derived->dag;
  for (int i = 0; i < model->e; i++) b->of[model->residuals[i]].uses += 2;
  if (!describe_all(b, error)) return false;
  for (int i = 0; i < model->e; i++) form->range_slots[i] = range_of(b, model->residuals[i]);
  compile(form, b, model, error);
  return pv_ok(error);
}

static bool has_guarded_equation(const pv_model *model) {
  for (int i = 0; i < model->constraint_count; i++)
    if (model->constraints[i].relation != PV_AT_MOST && model->constraints[i].guard != PV_NO_NODE)
      return true;
  return false;
}

bool pv_nested_form_init(pv_nested_form *form, const pv_model *model, pv_error *error) {
  *form = (pv_nested_form){0};
  if (model->n > MOST_VARIABLES || has_guarded_equation(model)) return false;
  builder b = {.n = model->n};
  bool useful = pv_walk_init(&b.walk, &model->dag, error);
  for (int i = 0; useful && i < model->e; i++)
    pv_walk_add(&b.walk, &model->dag, model->residuals[i]);
  useful = useful && b.walk.count <= MOST_NODES &&
           (b.of = pv_alloc(model->dag.count, sizeof(description), error)) &&
           count_nesting(&b, &model->dag) >= LEAST_NESTING && build(form, &b, model, error);
  pv_walk_clear(&b.walk);
  free(b.of);
  free(b.ranges);
  return useful;
}

void pv_nested_form_clear(pv_nested_form *form) {
  pv_program_clear(&form->program);
  pv_model_free(form->derived);
  free(form->range_slots);
}
