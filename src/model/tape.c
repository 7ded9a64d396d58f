#include "model/tape.h"

#include <math.h>

#include "base/alloc.h"
#include "model/walk.h"

enum { NO_SLOT = -1, MAX_INSTRUCTIONS = 1 << 25 };

typedef struct {
  int slot;
  int readers; /* operations that have yet to read it; one more pins it */
} usage;

typedef struct {
  const pv_model *model;
  const pv_dag *dag;
  pv_program *program;
  pv_tape *tape;
  pv_error *error;
  pv_walk walk;
  usage *usages; /* for each node */
  int *partners; /* for each angle, the last listed sine or cosine of it */
  int *vacant;   /* slots to use again, which keeps the working set small */
  size_t vacant_count;
} compiler;

static void emit(compiler *c, pv_code code, pv_op op, int z, int a, int b) {
  pv_tape *tape = c->tape;
  if (tape->count == MAX_INSTRUCTIONS)
    pv_error_set(c->error, PV_BAD_INPUT, "the model expands to more than %d instructions",
                 MAX_INSTRUCTIONS);
  else if (pv_reserve(&tape->instructions, &tape->capacity, tape->count + 1, sizeof(pv_instruction),
                      c->error))
    tape->instructions[tape->count++] = (pv_instruction){code, op, z, a, b};
}

static int take_slot(compiler *c) {
  return c->vacant_count ? c->vacant[--c->vacant_count] : c->program->slots++;
}

static int slot_of(compiler *c, int index) {
  const pv_node *node = &c->dag->nodes[index];
  pv_program *program = c->program;
  if (node->kind == PV_NODE_VARIABLE) return node->variable;
  if (node->precise && c->usages[index].slot == NO_SLOT) {
    c->usages[index].slot = program->slots++;
    if (pv_reserve(&program->constants, &program->constant_capacity, program->constant_count + 1,
                   sizeof(pv_constant), c->error))
      program->constants[program->constant_count++] =
          (pv_constant){c->usages[index].slot, node->value};
  }
  return c->usages[index].slot;
}

static void vacate(compiler *c, int index) {
  usage *use = &c->usages[index];
  if (!pv_is_computed(&c->dag->nodes[index]) || use->slot == NO_SLOT) return;
  c->vacant[c->vacant_count++] = use->slot;
  use->slot = NO_SLOT;
}

/* 1 or -1 for a bounded constant of that sign, else 0. */
static int scale_sign(const compiler *c, int index) {
  const pv_node *node = &c->dag->nodes[index];
  if (!node->precise || isinf(node->value.lo) || isinf(node->value.hi)) return 0;
  return (node->value.lo > 0) - (node->value.hi < 0);
}

/* A copy of the operation in which a product has any constant factor second. */
static pv_node operation_at(const compiler *c, int index) {
  pv_node node = c->dag->nodes[index];
  if ((node.op == PV_MUL || node.op == PV_ADD) && pv_dag_is_constant(c->dag, node.a)) {
    node.a = node.b;
    node.b = c->dag->nodes[index].a;
  }
  if (node.b == PV_NO_NODE) node.b = node.a;
  return node;
}

static pv_code forward_code(const compiler *c, const pv_node *node) {
  switch (node->op) {
  case PV_ADD: return PV_DO_ADD;
  case PV_SUB: return PV_DO_SUB;
  case PV_MUL: {
    const int sign = scale_sign(c, node->b);
    return sign == 0 ? PV_DO_MUL : sign > 0 ? PV_DO_SCALE : PV_DO_NEG_SCALE;
  }
  case PV_DIV: return PV_DO_DIV;
  case PV_NEG: return PV_DO_NEG;
  case PV_SQR: return PV_DO_SQR;
  case PV_POWI: return PV_DO_POWI;
  case PV_SQRT: return PV_DO_SQRT;
  case PV_ABS: return PV_DO_ABS;
  case PV_SIGN: return PV_DO_SIGN;
  case PV_SIN: return PV_DO_SIN;
  case PV_COS: return PV_DO_COS;
  default: return PV_DO_SCALAR;
  }
}

static bool is_wave(const pv_node *node) { return node->op == PV_SIN || node->op == PV_COS; }

/* Emits one operation. The first of a sine and a cosine of the same angle emits both. */
static void emit_operation(compiler *c, int index) {
  const pv_node node = operation_at(c, index);
  if (c->usages[index].slot != NO_SLOT) return;
  const int a = slot_of(c, node.a), b = slot_of(c, node.b);
  const int z = c->usages[index].slot = take_slot(c);
  const int partner = is_wave(&node) ? c->partners[node.a] : index;
  if (partner == index) {
    emit(c, forward_code(c, &node), node.op, z, a, b);
    return;
  }
  const int other = c->usages[partner].slot = take_slot(c);
  emit(c, PV_DO_SIN_COS, PV_SIN, node.op == PV_SIN ? z : other, a, node.op == PV_SIN ? other : z);
}

/* Evaluates the listed nodes. With `recycle`, a slot is vacated after its last reader. */
static void emit_forward(compiler *c, bool recycle) {
  for (size_t i = 0; i < c->walk.count; i++) {
    const int index = c->walk.order[i];
    if (!pv_is_computed(&c->dag->nodes[index])) continue;
    const pv_node node = operation_at(c, index);
    c->usages[node.a].readers++;
    c->usages[node.b].readers++;
    if (is_wave(&node)) c->partners[node.a] = index;
  }
  for (size_t i = 0; i < c->walk.count; i++) {
    const int index = c->walk.order[i];
    if (!pv_is_computed(&c->dag->nodes[index])) continue;
    const pv_node node = operation_at(c, index);
    emit_operation(c, index);
    if (--c->usages[node.a].readers == 0 && recycle) vacate(c, node.a);
    if (--c->usages[node.b].readers == 0 && recycle) vacate(c, node.b);
  }
}

/* Ends the work on the listed nodes. Pinned ones keep their slots for good. */
static void finish(compiler *c) {
  for (size_t i = 0; i < c->walk.count; i++) {
    const int index = c->walk.order[i];
    usage *use = &c->usages[index];
    if (!use->readers) vacate(c, index);
    if (pv_is_computed(&c->dag->nodes[index])) use->slot = NO_SLOT;
    use->readers = 0;
  }
  pv_walk_restart(&c->walk);
}

/* Emits a reverse instruction on nodes, unless its target is a constant. */
static void narrow(compiler *c, pv_code code, pv_op op, int z, int a, int b) {
  if (!pv_dag_is_constant(c->dag, z))
    emit(c, code, op, slot_of(c, z), slot_of(c, a), slot_of(c, b));
}

static void emit_reverse(compiler *c, int z) {
  const pv_node node = operation_at(c, z);
  const int a = node.a, b = node.b;
  const pv_op op = node.op;
  const bool both = a != b && !pv_dag_is_constant(c->dag, a) && !pv_dag_is_constant(c->dag, b);
  switch (forward_code(c, &node)) {
  case PV_DO_ADD: narrow(c, both ? PV_UNDO_ADD : PV_MEET_SUB, op, a, z, b); break;
  case PV_DO_SUB:
    narrow(c, both ? PV_UNDO_SUB : PV_MEET_ADD, op, a, z, b);
    if (!both) narrow(c, PV_MEET_SUB, op, b, a, z);
    break;
  case PV_DO_MUL:
    narrow(c, PV_UNDO_MUL, op, a, z, b);
    narrow(c, PV_UNDO_MUL, op, b, z, a);
    break;
  case PV_DO_DIV:
    narrow(c, PV_MEET_MUL, op, a, z, b);
    narrow(c, PV_UNDO_MUL, op, b, a, z);
    break;
  case PV_DO_SCALE: narrow(c, PV_UNDO_SCALE, op, a, z, b); break;
  case PV_DO_NEG_SCALE: narrow(c, PV_UNDO_NEG_SCALE, op, a, z, b); break;
  case PV_DO_NEG: narrow(c, PV_MEET_NEG, op, a, z, z); break;
  case PV_DO_SQR: narrow(c, PV_UNDO_SQR, op, a, z, z); break;
  case PV_DO_SQRT: narrow(c, PV_UNDO_SQRT, op, a, z, z); break;
  case PV_DO_ABS: narrow(c, PV_UNDO_ABS, op, a, z, z); break;
  case PV_DO_SIGN: narrow(c, PV_UNDO_SIGN, op, a, z, z); break;
  case PV_DO_SIN: narrow(c, PV_UNDO_SIN, op, a, z, z); break;
  case PV_DO_COS: narrow(c, PV_UNDO_COS, op, a, z, z); break;
  default: narrow(c, PV_UNDO_SCALAR, op, a, z, pv_op_arity(op) == 2 ? b : z);
  }
}

static void emit_relation(compiler *c, pv_constraint constraint) {
  const int left = constraint.left, right = constraint.right;
  const bool equal = constraint.relation == PV_EQUAL;
  narrow(c, equal ? PV_MEET : PV_MEET_BELOW, PV_SUB, left, right, right);
  narrow(c, equal ? PV_MEET : PV_MEET_ABOVE, PV_SUB, right, left, left);
  if (!pv_dag_is_constant(c->dag, left) || !pv_dag_is_constant(c->dag, right)) return;
  /* Two constants: narrowing a copy of one finds out whether they can be related so. */
  const int a = slot_of(c, left), b = slot_of(c, right), copy = take_slot(c);
  emit(c, PV_DO_COPY, PV_SUB, copy, a, a);
  emit(c, equal ? PV_MEET : PV_MEET_BELOW, PV_SUB, copy, b, b);
  c->vacant[c->vacant_count++] = copy;
}

static void evaluate_sides(compiler *c, pv_constraint constraint, pv_tape *tape) {
  c->tape = tape;
  pv_walk_add(&c->walk, c->dag, constraint.left);
  pv_walk_add(&c->walk, c->dag, constraint.right);
  emit_forward(c, false);
}

static void compile_constraint(compiler *c, pv_constraint constraint) {
  evaluate_sides(c, constraint, &c->program->contract);
  emit_relation(c, constraint);
  for (size_t i = c->walk.count; i-- > 0;)
    if (pv_is_computed(&c->dag->nodes[c->walk.order[i]])) emit_reverse(c, c->walk.order[i]);
  finish(c);
  if (constraint.relation == PV_EQUAL) return;
  evaluate_sides(c, constraint, &c->program->certify);
  const int left = slot_of(c, constraint.left);
  emit(c, PV_TEST_AT_MOST, PV_SUB, left, left, slot_of(c, constraint.right));
  finish(c);
}

static bool is_smooth_everywhere(pv_op op) {
  switch (op) {
  case PV_ADD:
  case PV_SUB:
  case PV_MUL:
  case PV_NEG:
  case PV_SQR:
  case PV_POWI:
  case PV_SIN:
  case PV_COS:
  case PV_EXP:
  case PV_ATAN:
  case PV_SINH:
  case PV_COSH:
  case PV_TANH:
  case PV_ASINH: return true;
  default: return false;
  }
}

static void add_output(compiler *c, int index) {
  pv_walk_add(&c->walk, c->dag, index);
  c->usages[index].readers = 1;
}

static void compile_newton(compiler *c) {
  const pv_model *model = c->model;
  pv_program *program = c->program;
  c->tape = &program->residual;
  for (int i = 0; i < model->e; i++) add_output(c, model->residuals[i]);
  emit_forward(c, true);
  for (int i = 0; i < model->e; i++) program->residual_slots[i] = slot_of(c, model->residuals[i]);

  /* A derivative may be finite where its function is not even defined, as for ln at -1. So the
   * operations that can fail are evaluated with the partials, for their regularity alone. */
  int *risky = pv_alloc(c->walk.count, sizeof(int), c->error);
  if (!risky) return;
  size_t risky_count = 0;
  for (size_t i = 0; i < c->walk.count; i++) {
    const pv_node *node = &c->dag->nodes[c->walk.order[i]];
    if (pv_is_computed(node) && !is_smooth_everywhere(node->op))
      risky[risky_count++] = c->walk.order[i];
  }
  finish(c);

  c->tape = &program->jacobian;
  for (size_t i = 0; i < risky_count; i++) pv_walk_add(&c->walk, c->dag, risky[i]);
  for (size_t i = 0; i < model->partial_count; i++) add_output(c, model->partials[i].node);
  emit_forward(c, true);
  for (size_t i = 0; i < model->partial_count; i++)
    program->partial_slots[i] = slot_of(c, model->partials[i].node);
  free(risky);
}

bool pv_program_compile(pv_program *program, const pv_model *model, pv_error *error) {
  const size_t nodes = model->dag.count;
  *program = (pv_program){.slots = model->n,
                          .residual_slots = pv_alloc((size_t)model->e, sizeof(int), error),
                          .partial_slots = pv_alloc(model->partial_count, sizeof(int), error)};
  compiler c = {.model = model,
                .dag = &model->dag,
                .program = program,
                .error = error,
                .usages = pv_alloc(nodes, sizeof(usage), error),
                .partners = pv_alloc(nodes, sizeof(int), error),
                .vacant = pv_alloc(nodes + 1, sizeof(int), error)};
  if (pv_walk_init(&c.walk, c.dag, error) && pv_ok(error)) {
    for (size_t i = 0; i < nodes; i++) c.usages[i].slot = NO_SLOT;
    for (int i = 0; i < model->constraint_count && pv_ok(error); i++)
      compile_constraint(&c, model->constraints[i]);
    if (pv_ok(error)) compile_newton(&c);
  }
  pv_walk_clear(&c.walk);
  free(c.usages);
  free(c.partners);
  free(c.vacant);
  return pv_ok(error);
}

void pv_program_clear(pv_program *program) {
  free(program->contract.instructions);
  free(program->certify.instructions);
  free(program->residual.instructions);
  free(program->jacobian.instructions);
  free(program->constants);
  free(program->residual_slots);
  free(program->partial_slots);
  *program = (pv_program){0};
}
