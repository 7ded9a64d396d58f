/* The stages that evaluate the inequalities as they are written. */
#include "prune/stage.h"

/* With no equations, a box on which all inequalities are defined and hold consists of solutions. */
static pv_verdicts certify(pv_batch *b, size_t column, size_t count) {
  (void)column;
  return (pv_verdicts){.proved = pv_batch_certify(b, count)};
}

/* The same, constraint by constraint. A variable is idle if it is only in inequalities that hold on
 * the whole box: to split it could decide nothing. */
static pv_verdicts certify_and_mark_idle(pv_batch *b, size_t column, size_t count) {
  const pv_program *program = &b->plan->program;
  const pv_model *model = b->plan->model;
  unsigned char *roles = b->roles + column * b->n;
  const pv_lanes live = pv_first_lanes(count);
  pv_lanes all = live;
  for (size_t i = 0; i < count * b->n; i++) roles[i] |= PV_IDLE;
  for (int i = 0; i < model->constraint_count; i++) {
    const pv_section *section = &program->sections[i];
    const pv_tape test = pv_tape_part(&program->certify, section->certify);
    const pv_lanes holds = model->constraints[i].relation == PV_AT_MOST
                               ? pv_holding(pv_evaluate(&b->evaluator, &test, count))
                               : 0;
    all &= holds;
    for (size_t t = section->variables.first; t < section->variables.end; t++)
      PV_EACH_LANE (lane, (unsigned)(live & ~holds))
        roles[lane * b->n + (size_t)program->variables[t]] &= ~PV_IDLE;
  }
  return (pv_verdicts){.proved = all};
}

static bool has_no_equation(pv_plan *plan, void **shared, pv_error *error) {
  (void)shared, (void)error;
  return plan->model->e == 0;
}

static bool has_variable_in_no_equation(pv_plan *plan, void **shared, pv_error *error) {
  bool found = has_no_equation(plan, shared, error);
  for (int j = 0; j < plan->model->n; j++)
    found |= plan->column_ends[j] == (j ? plan->column_ends[j - 1] : 0);
  return found && !plan->square;
}

static void run(pv_batch *b, void *own) {
  (void)own;
  pv_batch_sift(b, certify);
}

static void run_and_mark_idle(pv_batch *b, void *own) {
  (void)own;
  pv_batch_sift(b, certify_and_mark_idle);
}

PV_DECLARE_STAGE(pv_certify);
const pv_stage pv_certify = {.prepare = has_no_equation, .run = run};

PV_DECLARE_STAGE(pv_certify_and_mark_idle);
const pv_stage pv_certify_and_mark_idle = {.prepare = has_variable_in_no_equation,
                                           .run = run_and_mark_idle};
