#include "compile/tape.h"

#include "base/alloc.h"
#include "base/check.h"
#include "compile/branches.h"
#include "model/logic.h"

static void open_guard(pv_compiler *c, pv_constraint constraint, pv_code code) {
  if (constraint.guard == PV_NO_NODE) return;
  pv_walk_add(&c->walk, c->dag, constraint.guard);
  pv_emit_forward(c, false);
  const int guard = pv_slot_of(c, constraint.guard);
  pv_emit(c, code, PV_SUB, guard, guard, guard);
  pv_emit_finish(c);
}

static void close_guard(pv_compiler *c, pv_constraint constraint) {
  if (constraint.guard != PV_NO_NODE) pv_emit(c, PV_END_IF, PV_SUB, 0, 0, 0);
}

/* A logical constraint narrows by its condition, which does better than its own sides would. */
static void compile_contraction(pv_compiler *c, pv_constraint constraint) {
  c->tape = &c->program->contract;
  pv_list_all_under(c, constraint.left);
  pv_list_all_under(c, constraint.right);
  if (constraint.guard != PV_NO_NODE) pv_list_all_under(c, constraint.guard);
  pv_note_variables(c);
  pv_walk_restart(&c->walk);
  if (pv_is_logical(c->dag, constraint)) {
    pv_emit_condition(c, constraint.guard);
    return;
  }
  open_guard(c, constraint, PV_IF_SURELY);
  pv_emit_hc4(c, constraint, constraint.guard != PV_NO_NODE);
  close_guard(c, constraint);
}

/* It is tested by its condition too, of which one branch may hold where another is in doubt. */
static void compile_test(pv_compiler *c, pv_constraint constraint) {
  c->tape = &c->program->certify;
  if (pv_is_logical(c->dag, constraint))
    constraint = (pv_constraint){PV_ONE, constraint.guard, PV_AT_MOST, PV_NO_NODE};
  open_guard(c, constraint, PV_IF_POSSIBLY);
  pv_emit_sides(c, constraint);
  const int left = pv_slot_of(c, constraint.left);
  pv_emit(c, PV_TEST_AT_MOST, PV_SUB, left, left, pv_slot_of(c, constraint.right));
  close_guard(c, constraint);
  pv_emit_finish(c);
}

static void compile_constraints(pv_compiler *c, bool implied) {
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
    if (model->variables && model->variables[j].integer)
      pv_emit(c, PV_MEET_INTEGERS, PV_SUB, j, j, j);
}

static void compile_newton(pv_compiler *c) {
  const pv_model *model = c->model;
  pv_program *program = c->program;
  c->tape = &program->residual;
  for (int i = 0; i < model->residual_count; i++) pv_emit_output(c, model->residuals[i]);
  pv_emit_forward(c, true);
  for (int i = 0; i < model->residual_count; i++) {
    const int slot = pv_slot_of(c, model->residuals[i]);
    /* That of x = 0 must outlast the value of x. */
    program->residual_slots[i] = slot < model->n ? program->slots++ : slot;
    if (slot < model->n) pv_emit(c, PV_DO_COPY, PV_SUB, program->residual_slots[i], slot, slot);
  }

  /* A derivative may be finite where its function is not even defined, as for ln at -1. So the
   * operations that can fail are evaluated with the partials, for their regularity alone. */
  int *risky = pv_alloc(c->walk.count, sizeof(int), c->error);
  if (!risky) return;
  size_t risky_count = 0;
  for (size_t i = 0; i < c->walk.count; i++)
    if (pv_may_be_rough(&c->dag->nodes[c->walk.order[i]])) risky[risky_count++] = c->walk.order[i];
  pv_emit_finish(c);

  c->tape = &program->jacobian;
  for (size_t i = 0; i < risky_count; i++) pv_walk_add(&c->walk, c->dag, risky[i]);
  for (size_t i = 0; i < model->partial_count; i++) pv_emit_output(c, model->partials[i].node);
  pv_emit_forward(c, true);
  for (size_t i = 0; i < model->partial_count; i++)
    program->partial_slots[i] = pv_slot_of(c, model->partials[i].node);
  free(risky);
}

bool pv_program_compile(pv_program *program, const pv_model *model, bool implied, pv_error *error) {
  PV_CHECK(!pv_ok(error) || pv_model_is_valid(model));
  pv_compiler c;
  pv_compiler_init(&c, program, model, error);
  program->sections = pv_alloc((size_t)model->constraint_count, sizeof(pv_section), error);
  program->residual_slots = pv_alloc((size_t)model->residual_count, sizeof(int), error);
  program->partial_slots = pv_alloc(model->partial_count, sizeof(int), error);
  if (pv_ok(error)) compile_constraints(&c, implied);
  if (pv_ok(error)) compile_newton(&c);
  pv_compiler_clear(&c);
  PV_CHECK(!pv_ok(error) || pv_program_is_valid(program));
  return pv_ok(error);
}

void pv_program_clear(pv_program *program) {
  free(program->contract.instructions);
  free(program->certify.instructions);
  free(program->residual.instructions);
  free(program->jacobian.instructions);
  free(program->contract.factors);
  free(program->constants);
  free(program->sections);
  free(program->variables);
  free(program->residual_slots);
  free(program->partial_slots);
  *program = (pv_program){0};
}
