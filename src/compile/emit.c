#include "compile/emit.h"

#include <math.h>

#include "base/alloc.h"
#include "compile/branches.h"

bool pv_compiler_init(pv_compiler *c, pv_program *program, const pv_model *model, pv_error *error) {
  *program = (pv_program){.slots = model->n};
  return pv_compiler_join(c, program, model, error);
}

bool pv_compiler_join(pv_compiler *c, pv_program *program, const pv_model *model, pv_error *error) {
  const size_t nodes = model->dag.count;
  *c = (pv_compiler){.model = model,
                     .dag = &model->dag,
                     .program = program,
                     .tape = &program->contract,
                     .error = error,
                     .usages = pv_alloc(nodes, sizeof(pv_usage), error),
                     .partners = pv_alloc(nodes, sizeof(int), error),
                     .vacant = pv_alloc(nodes + (size_t)model->n + 2, sizeof(int), error)};
  for (size_t i = 0; c->usages && i < nodes; i++) c->usages[i].slot = PV_NO_SLOT;
  pv_walk_init(&c->walk, c->dag, error);
  c->walk.shallow = true;
  return pv_ok(error);
}

void pv_compiler_clear(pv_compiler *c) {
  if (c->inner) pv_compiler_clear(c->inner);
  free(c->inner);
  pv_walk_clear(&c->walk);
  free(c->usages);
  free(c->partners);
  free(c->vacant);
}

void pv_emit(pv_compiler *c, pv_code code, pv_op op, int z, int a, int b) {
  pv_tape *tape = c->tape;
  if (tape->count == pv_work_limit(c->dag))
    pv_error_set(c->error, PV_BAD_INPUT, "the model expands to more than %zu instructions",
                 tape->count);
  else if (pv_reserve(&tape->instructions, &tape->capacity, tape->count + 1, sizeof(pv_instruction),
                      c->error))
    tape->instructions[tape->count++] = (pv_instruction){code, {op}, z, a, b};
}

void pv_emit_end_of_stretch(pv_compiler *c, size_t position) {
  if (pv_ok(c->error)) c->tape->instructions[position].count = (int)(c->tape->count - position - 1);
}

int pv_take_slot(pv_compiler *c) {
  return c->vacant_count ? c->vacant[--c->vacant_count] : c->program->slots++;
}

void pv_give_back_slot(pv_compiler *c, int slot) { c->vacant[c->vacant_count++] = slot; }

int pv_slot_of(pv_compiler *c, int index) {
  const pv_node *node = &c->dag->nodes[index];
  pv_program *program = c->program;
  if (node->kind == PV_NODE_VARIABLE) return node->variable;
  if (node->precise && c->usages[index].slot == PV_NO_SLOT) {
    c->usages[index].slot = program->slots++;
    if (pv_reserve(&program->constants, &program->constant_capacity, program->constant_count + 1,
                   sizeof(pv_constant), c->error))
      program->constants[program->constant_count++] =
          (pv_constant){c->usages[index].slot, index, node->value};
  }
  return c->usages[index].slot;
}

void pv_vacate(pv_compiler *c, int index) {
  pv_usage *use = &c->usages[index];
  if (!pv_is_computed(&c->dag->nodes[index]) || use->slot == PV_NO_SLOT) return;
  pv_give_back_slot(c, use->slot);
  use->slot = PV_NO_SLOT;
}

/* 1 or -1 for a bounded constant of that sign, else 0. */
static int scale_sign(const pv_compiler *c, int index) {
  const pv_node *node = &c->dag->nodes[index];
  if (!node->precise || isinf(node->value.lo) || isinf(node->value.hi)) return 0;
  return pv_dag_sign(c->dag, index);
}

/* A copy of the operation in which a product has any constant factor second. */
static pv_node operation_at(const pv_compiler *c, int index) {
  pv_node node = c->dag->nodes[index];
  if ((node.op == PV_MUL || node.op == PV_ADD) && pv_dag_is_constant(c->dag, node.a)) {
    node.a = node.b;
    node.b = c->dag->nodes[index].a;
  }
  if (node.b == PV_NO_NODE) node.b = node.a;
  return node;
}

typedef struct {
  pv_code forward, reverse;
} rule;

static rule rule_of(pv_op op) {
#define BOTH(name) [PV_##name] = { PV_DO_##name, PV_UNDO_##name }
#define CALL(name) [PV_##name] = {PV_DO_FUNCTION, PV_UNDO_FUNCTION}
  /* clang-format off */
  static const rule rules[PV_OPS] = {
      BOTH(ADD), BOTH(SUB), BOTH(MUL), [PV_DIV] = {PV_DO_DIV, PV_MEET_MUL},
      BOTH(MIN), BOTH(MAX), BOTH(ABS), [PV_NEG] = {PV_DO_NEG, PV_MEET_NEG},
      BOTH(SIGN), BOTH(FLOOR), BOTH(CEIL), BOTH(SQR), BOTH(SQRT), BOTH(POWI), BOTH(POWR),
      BOTH(EXP), BOTH(LOG), BOTH(SIN), BOTH(COS), BOTH(TAN),
      CALL(ASIN), CALL(ACOS), CALL(ATAN), CALL(ATAN2), CALL(SINH), CALL(COSH), CALL(TANH),
      CALL(ASINH), CALL(ACOSH), CALL(ATANH), CALL(LOG2), CALL(LOG10), CALL(CBRT), CALL(HYPOT),
      CALL(ERF), CALL(ERFC), [PV_TALLY] = {PV_DO_ADD, PV_UNDO_ADD}};
  /* clang-format on */
#undef CALL
#undef BOTH
  return rules[op].forward == PV_DO_COPY ? (rule){PV_DO_SCALAR, PV_UNDO_SCALAR} : rules[op];
}

static rule rule_for(const pv_compiler *c, const pv_node *node) {
  const int sign = node->op == PV_MUL ? scale_sign(c, node->b) : 0;
  return sign > 0   ? (rule){PV_DO_SCALE, PV_UNDO_SCALE}
         : sign < 0 ? (rule){PV_DO_NEG_SCALE, PV_UNDO_NEG_SCALE}
                    : rule_of(node->op);
}

void pv_emit_operation(pv_compiler *c, int index) {
  const pv_node node = operation_at(c, index);
  if (c->usages[index].slot != PV_NO_SLOT) return;
  if (pv_is_opaque(&node)) {
    pv_emit_opaque(c, &node, c->usages[index].slot = pv_take_slot(c));
    return;
  }
  const int a = pv_slot_of(c, node.a), b = pv_slot_of(c, node.b);
  const int z = c->usages[index].slot = pv_take_slot(c);
  const int partner = pv_is_wave(&node) ? c->partners[node.a] : index;
  if (partner == index) {
    pv_emit(c, rule_for(c, &node).forward, node.op, z, a, b);
    return;
  }
  const int other = c->usages[partner].slot = pv_take_slot(c);
  pv_emit(c, PV_DO_SIN_COS, PV_SIN, node.op == PV_SIN ? z : other, a,
          node.op == PV_SIN ? other : z);
}

void pv_emit_output(pv_compiler *c, int index) {
  pv_walk_add(&c->walk, c->dag, index);
  c->usages[index].readers = 1;
}

void pv_emit_forward(pv_compiler *c, bool recycle) {
  for (size_t i = 0; i < c->walk.count; i++) {
    const int index = c->walk.order[i];
    if (!pv_is_strict(&c->dag->nodes[index])) continue;
    const pv_node node = operation_at(c, index);
    c->usages[node.a].readers++;
    c->usages[node.b].readers++;
    if (pv_is_wave(&node)) c->partners[node.a] = index;
  }
  for (size_t i = 0; i < c->walk.count; i++) {
    const int index = c->walk.order[i];
    if (!pv_is_computed(&c->dag->nodes[index])) continue;
    const pv_node node = operation_at(c, index);
    pv_emit_operation(c, index);
    if (pv_is_opaque(&node)) continue;
    if (--c->usages[node.a].readers == 0 && recycle) pv_vacate(c, node.a);
    if (--c->usages[node.b].readers == 0 && recycle) pv_vacate(c, node.b);
  }
}

void pv_emit_sides(pv_compiler *c, pv_constraint constraint) {
  pv_walk_add(&c->walk, c->dag, constraint.left);
  pv_walk_add(&c->walk, c->dag, constraint.right);
  pv_emit_forward(c, false);
}

void pv_emit_finish(pv_compiler *c) {
  for (size_t i = 0; i < c->walk.count; i++) {
    const int index = c->walk.order[i];
    pv_usage *use = &c->usages[index];
    if (!use->readers) pv_vacate(c, index);
    if (pv_is_computed(&c->dag->nodes[index])) use->slot = PV_NO_SLOT;
    use->readers = 0;
  }
  pv_walk_restart(&c->walk);
}

/* Emits a reverse instruction on nodes, unless its target is a constant. */
static void narrow(pv_compiler *c, pv_code code, pv_op op, int z, int a, int b) {
  if (!pv_dag_is_constant(c->dag, z))
    pv_emit(c, code, op, pv_slot_of(c, z), pv_slot_of(c, a), pv_slot_of(c, b));
}

void pv_emit_reverse(pv_compiler *c, int z) {
  const pv_node node = operation_at(c, z);
  if (pv_is_opaque(&node)) return;
  const int a = node.a, b = node.b;
  const pv_op op = node.op;
  const bool both = a != b && !pv_dag_is_constant(c->dag, a) && !pv_dag_is_constant(c->dag, b);
  pv_code code = rule_for(c, &node).reverse;
  if (!both && op == PV_ADD) code = PV_MEET_SUB;
  if (!both && op == PV_SUB) code = PV_MEET_ADD;
  narrow(c, code, op, a, z, pv_op_arity(op) == 2 ? b : z);
  if (op == PV_MUL || op == PV_MIN || op == PV_MAX || op == PV_HYPOT) narrow(c, code, op, b, z, a);
  if (op == PV_SUB && !both) narrow(c, PV_MEET_SUB, op, b, a, z);
  if (op == PV_DIV) narrow(c, PV_UNDO_MUL, op, b, a, z);
  if (op == PV_ATAN2) narrow(c, code, PV_ATAN2_SWAPPED, b, z, a);
}

void pv_emit_relation(pv_compiler *c, pv_constraint constraint) {
  const int left = constraint.left, right = constraint.right;
  const bool equal = constraint.relation != PV_AT_MOST;
  if (constraint.relation == PV_INTEGRAL) narrow(c, PV_MEET_INTEGERS, PV_SUB, left, left, left);
  narrow(c, equal ? PV_MEET : PV_MEET_BELOW, PV_SUB, left, right, right);
  narrow(c, equal ? PV_MEET : PV_MEET_ABOVE, PV_SUB, right, left, left);
  if (!pv_dag_is_constant(c->dag, left) || !pv_dag_is_constant(c->dag, right)) return;
  /* Two constants: narrowing a copy of one finds out whether they can be related so. */
  const int a = pv_slot_of(c, left), b = pv_slot_of(c, right), copy = pv_take_slot(c);
  pv_emit(c, PV_DO_COPY, PV_SUB, copy, a, a);
  pv_emit(c, equal ? PV_MEET : PV_MEET_BELOW, PV_SUB, copy, b, b);
  pv_give_back_slot(c, copy);
}

/* Copies the listed variables, or puts them back in the lanes that a guard leaves out. */
static void protect_variables(pv_compiler *c, bool restore) {
  for (size_t i = 0; i < c->walk.count; i++) {
    const pv_node *node = &c->dag->nodes[c->walk.order[i]];
    int *copy = &c->usages[c->walk.order[i]].slot;
    if (node->kind != PV_NODE_VARIABLE) continue;
    if (restore) {
      pv_emit(c, PV_RESTORE, PV_SUB, node->variable, *copy, *copy);
      pv_give_back_slot(c, *copy);
    } else {
      *copy = pv_take_slot(c);
      pv_emit(c, PV_DO_COPY, PV_SUB, *copy, node->variable, node->variable);
    }
  }
}

void pv_emit_hc4(pv_compiler *c, pv_constraint constraint, bool guarded) {
  pv_emit_sides(c, constraint);
  const size_t skip = c->tape->count;
  const int left = pv_slot_of(c, constraint.left);
  if (constraint.relation == PV_AT_MOST)
    pv_emit(c, PV_SKIP_IF_AT_MOST, PV_SUB, 0, left, pv_slot_of(c, constraint.right));
  if (guarded) protect_variables(c, false);
  pv_emit_relation(c, constraint);
  for (size_t i = c->walk.count; i-- > 0;)
    if (pv_is_computed(&c->dag->nodes[c->walk.order[i]])) pv_emit_reverse(c, c->walk.order[i]);
  if (guarded) protect_variables(c, true);
  if (constraint.relation == PV_AT_MOST) pv_emit_end_of_stretch(c, skip);
  pv_emit_finish(c);
}

void pv_list_all_under(pv_compiler *c, int index) {
  c->walk.shallow = false;
  pv_walk_add(&c->walk, c->dag, index);
  c->walk.shallow = true;
}

void pv_note_variables(pv_compiler *c) {
  pv_program *program = c->program;
  for (size_t i = 0; i < c->walk.count; i++) {
    const pv_node *node = &c->dag->nodes[c->walk.order[i]];
    if (node->kind == PV_NODE_VARIABLE &&
        pv_reserve(&program->variables, &program->variable_capacity, program->variable_count + 1,
                   sizeof(int), c->error))
      program->variables[program->variable_count++] = node->variable;
  }
}
