#include "model/tape.h"

#include <math.h>

#include "base/alloc.h"
#include "model/walk.h"

enum { NO_SLOT = -1 };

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
  if (tape->count == pv_work_limit(c->dag))
    pv_error_set(c->error, PV_BAD_INPUT, "the model expands to more than %zu instructions",
                 tape->count);
  else if (pv_reserve(&tape->instructions, &tape->capacity, tape->count + 1, sizeof(pv_instruction),
                      c->error))
    tape->instructions[tape->count++] = (pv_instruction){code, {op}, z, a, b};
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
          (pv_constant){c->usages[index].slot, index, node->value};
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

pv_rule pv_rule_of(pv_op op) {
#define BOTH(name) [PV_##name] = { PV_DO_##name, PV_UNDO_##name }
  static const pv_rule rules[PV_OPS] = {BOTH(ADD),
                                        BOTH(SUB),
                                        BOTH(MUL),
                                        BOTH(POWI),
                                        BOTH(MIN),
                                        BOTH(MAX),
                                        BOTH(SQR),
                                        BOTH(SQRT),
                                        BOTH(ABS),
                                        BOTH(SIGN),
                                        BOTH(FLOOR),
                                        BOTH(CEIL),
                                        BOTH(EXP),
                                        BOTH(LOG),
                                        BOTH(SINH),
                                        BOTH(SIN),
                                        BOTH(COS),
                                        BOTH(TAN),
                                        [PV_DIV] = {PV_DO_DIV, PV_MEET_MUL},
                                        [PV_NEG] = {PV_DO_NEG, PV_MEET_NEG}};
#undef BOTH
  return rules[op].forward == PV_DO_COPY ? (pv_rule){PV_DO_SCALAR, PV_UNDO_SCALAR} : rules[op];
}

static pv_rule rule_for(const compiler *c, const pv_node *node) {
  const int sign = node->op == PV_MUL ? scale_sign(c, node->b) : 0;
  return sign > 0   ? (pv_rule){PV_DO_SCALE, PV_UNDO_SCALE}
         : sign < 0 ? (pv_rule){PV_DO_NEG_SCALE, PV_UNDO_NEG_SCALE}
                    : pv_rule_of(node->op);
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
    emit(c, rule_for(c, &node).forward, node.op, z, a, b);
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
  pv_code code = rule_for(c, &node).reverse;
  if (!both && op == PV_ADD) code = PV_MEET_SUB;
  if (!both && op == PV_SUB) code = PV_MEET_ADD;
  narrow(c, code, op, a, z, pv_op_arity(op) == 2 ? b : z);
  if (op == PV_MUL || op == PV_MIN || op == PV_MAX) narrow(c, code, op, b, z, a);
  if (op == PV_SUB && !both) narrow(c, PV_MEET_SUB, op, b, a, z);
  if (op == PV_DIV) narrow(c, PV_UNDO_MUL, op, b, a, z);
  if (op == PV_ATAN2) narrow(c, code, PV_ATAN2_SWAPPED, b, z, a);
}

static void emit_relation(compiler *c, pv_constraint constraint) {
  const int left = constraint.left, right = constraint.right;
  const bool equal = constraint.relation != PV_AT_MOST;
  if (constraint.relation == PV_INTEGRAL) narrow(c, PV_MEET_INTEGERS, PV_SUB, left, left, left);
  narrow(c, equal ? PV_MEET : PV_MEET_BELOW, PV_SUB, left, right, right);
  narrow(c, equal ? PV_MEET : PV_MEET_ABOVE, PV_SUB, right, left, left);
  if (!pv_dag_is_constant(c->dag, left) || !pv_dag_is_constant(c->dag, right)) return;
  /* Two constants: narrowing a copy of one finds out whether they can be related so. */
  const int a = slot_of(c, left), b = slot_of(c, right), copy = take_slot(c);
  emit(c, PV_DO_COPY, PV_SUB, copy, a, a);
  emit(c, equal ? PV_MEET : PV_MEET_BELOW, PV_SUB, copy, b, b);
  c->vacant[c->vacant_count++] = copy;
}

static void note_variables(compiler *c) {
  pv_program *program = c->program;
  for (size_t i = 0; i < c->walk.count && c->tape == &program->contract; i++) {
    const pv_node *node = &c->dag->nodes[c->walk.order[i]];
    if (node->kind == PV_NODE_VARIABLE &&
        pv_reserve(&program->variables, &program->variable_capacity, program->variable_count + 1,
                   sizeof(int), c->error))
      program->variables[program->variable_count++] = node->variable;
  }
}

static void open_guard(compiler *c, pv_constraint constraint, pv_code code) {
  if (constraint.guard == PV_NO_NODE) return;
  pv_walk_add(&c->walk, c->dag, constraint.guard);
  emit_forward(c, false);
  note_variables(c);
  const int guard = slot_of(c, constraint.guard);
  emit(c, code, PV_SUB, guard, guard, guard);
  finish(c);
}

static void close_guard(compiler *c, pv_constraint constraint) {
  if (constraint.guard != PV_NO_NODE) emit(c, PV_END_IF, PV_SUB, 0, 0, 0);
}

static void evaluate_sides(compiler *c, pv_constraint constraint) {
  pv_walk_add(&c->walk, c->dag, constraint.left);
  pv_walk_add(&c->walk, c->dag, constraint.right);
  emit_forward(c, false);
  note_variables(c);
}

/* Copies the listed variables, or puts them back in the lanes that a guard leaves out. */
static void protect_variables(compiler *c, bool restore) {
  for (size_t i = 0; i < c->walk.count; i++) {
    const pv_node *node = &c->dag->nodes[c->walk.order[i]];
    int *copy = &c->usages[c->walk.order[i]].slot;
    if (node->kind != PV_NODE_VARIABLE) continue;
    if (restore) {
      emit(c, PV_RESTORE, PV_SUB, node->variable, *copy, *copy);
      c->vacant[c->vacant_count++] = *copy;
    } else {
      *copy = take_slot(c);
      emit(c, PV_DO_COPY, PV_SUB, *copy, node->variable, node->variable);
    }
  }
}

static void compile_contraction(compiler *c, pv_constraint constraint) {
  c->tape = &c->program->contract;
  open_guard(c, constraint, PV_IF_SURELY);
  evaluate_sides(c, constraint);
  const size_t skip = c->tape->count;
  const int left = slot_of(c, constraint.left);
  if (constraint.relation == PV_AT_MOST)
    emit(c, PV_SKIP_IF_AT_MOST, PV_SUB, 0, left, slot_of(c, constraint.right));
  if (constraint.guard != PV_NO_NODE) protect_variables(c, false);
  emit_relation(c, constraint);
  for (size_t i = c->walk.count; i-- > 0;)
    if (pv_is_computed(&c->dag->nodes[c->walk.order[i]])) emit_reverse(c, c->walk.order[i]);
  if (constraint.guard != PV_NO_NODE) protect_variables(c, true);
  if (constraint.relation == PV_AT_MOST && pv_ok(c->error))
    c->tape->instructions[skip].count = (int)(c->tape->count - skip - 1);
  close_guard(c, constraint);
  finish(c);
}

static void compile_test(compiler *c, pv_constraint constraint) {
  c->tape = &c->program->certify;
  open_guard(c, constraint, PV_IF_POSSIBLY);
  evaluate_sides(c, constraint);
  const int left = slot_of(c, constraint.left);
  emit(c, PV_TEST_AT_MOST, PV_SUB, left, left, slot_of(c, constraint.right));
  close_guard(c, constraint);
  finish(c);
}

static void compile_constraints(compiler *c, bool implied) {
  const pv_model *model = c->model;
  for (int i = 0; i < model->constraint_count && pv_ok(c->error); i++) {
    const pv_program before = *c->program, *after = c->program;
    compile_contraction(c, model->constraints[i]);
    if (model->constraints[i].relation == PV_AT_MOST) compile_test(c, model->constraints[i]);
    after->sections[i] = (pv_section){{before.contract.count, after->contract.count},
                                      {before.certify.count, after->certify.count},
                                      {before.variable_count, after->variable_count}};
  }
  for (int i = 0; implied && i < model->implied_count; i++)
    compile_contraction(c, model->implied[i]);
  c->tape = &c->program->contract;
  for (int j = 0; j < model->n; j++)
    if (model->variables[j].integer) emit(c, PV_MEET_INTEGERS, PV_SUB, j, j, j);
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
  for (size_t i = 0; i < c->walk.count; i++)
    if (pv_may_be_rough(&c->dag->nodes[c->walk.order[i]])) risky[risky_count++] = c->walk.order[i];
  finish(c);

  c->tape = &program->jacobian;
  for (size_t i = 0; i < risky_count; i++) pv_walk_add(&c->walk, c->dag, risky[i]);
  for (size_t i = 0; i < model->partial_count; i++) add_output(c, model->partials[i].node);
  emit_forward(c, true);
  for (size_t i = 0; i < model->partial_count; i++)
    program->partial_slots[i] = slot_of(c, model->partials[i].node);
  free(risky);
}

bool pv_program_compile(pv_program *program, const pv_model *model, bool implied, pv_error *error) {
  const size_t nodes = model->dag.count;
  *program =
      (pv_program){.slots = model->n,
                   .sections = pv_alloc((size_t)model->constraint_count, sizeof(pv_section), error),
                   .residual_slots = pv_alloc((size_t)model->e, sizeof(int), error),
                   .partial_slots = pv_alloc(model->partial_count, sizeof(int), error)};
  compiler c = {.model = model,
                .dag = &model->dag,
                .program = program,
                .error = error,
                .usages = pv_alloc(nodes, sizeof(usage), error),
                .partners = pv_alloc(nodes, sizeof(int), error),
                .vacant = pv_alloc(nodes + (size_t)model->n + 1, sizeof(int), error)};
  if (pv_walk_init(&c.walk, c.dag, error) && pv_ok(error)) {
    for (size_t i = 0; i < nodes; i++) c.usages[i].slot = NO_SLOT;
    compile_constraints(&c, implied);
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
  free(program->sections);
  free(program->variables);
  free(program->residual_slots);
  free(program->partial_slots);
  *program = (pv_program){0};
}
