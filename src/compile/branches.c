#include "compile/branches.h"

#include "base/alloc.h"
#include "model/logic.h"

/* The compiler for what lies in a trial, or NULL after a failure. It lists nodes and hands out
 * slots by itself, so a node that is needed both inside and outside is evaluated in both places. */
static pv_compiler *inner_compiler(pv_compiler *c) {
  if (!c->inner && (c->inner = pv_alloc(1, sizeof *c->inner, c->error)))
    pv_compiler_join(c->inner, c->program, c->model, c->error);
  if (!c->inner || !pv_ok(c->error)) return NULL;
  c->inner->tape = c->tape;
  return c->inner;
}

static size_t open_trial(pv_compiler *c, int outcome) {
  pv_emit(c, PV_TRY, PV_SUB, outcome, outcome, outcome);
  return c->tape->count - 1;
}

static void copy(pv_compiler *c, int to, int from) {
  pv_emit(c, PV_DO_COPY, PV_SUB, to, from, from);
}

/* Evaluating */

/* The test notes where a <= b may fail, and the meet retires the lanes in which it must. */
static void compare(pv_compiler *c, int a, int b) {
  const int spare = pv_take_slot(c);
  pv_emit(c, PV_TEST_AT_MOST, PV_SUB, a, a, b);
  copy(c, spare, a);
  pv_emit(c, PV_MEET_BELOW, PV_SUB, spare, b, b);
  pv_give_back_slot(c, spare);
}

void pv_emit_opaque(pv_compiler *c, const pv_node *node, int z) {
  pv_compiler *inner = inner_compiler(c);
  if (!inner) return;
  const int outcome = node->op == PV_OR_ELSE ? pv_take_slot(c) : z;
  const size_t trial = open_trial(c, outcome);
  pv_walk_add(&inner->walk, c->dag, node->a);
  pv_walk_add(&inner->walk, c->dag, node->b);
  pv_emit_forward(inner, false);
  const int a = pv_slot_of(inner, node->a), b = pv_slot_of(inner, node->b);
  if (node->op == PV_OR_ELSE)
    copy(inner, z, a);
  else
    compare(inner, a, b);
  if (node->op == PV_IS_EQUAL) compare(inner, b, a);
  pv_emit_finish(inner);
  pv_emit_end_of_stretch(c, trial);
  if (node->op == PV_OR_ELSE) {
    pv_emit(c, PV_FALL_BACK, PV_SUB, z, b, outcome);
    pv_give_back_slot(c, outcome);
  }
  pv_emit(c, PV_TEST_LEVEL, PV_SUB, z, z, z);
}

/* Narrowing */

/* The variables under a node, which the caller frees. */
static int *variables_under(pv_compiler *c, int root, size_t *count) {
  pv_list_all_under(c, root);
  int *variables = pv_alloc(c->walk.count, sizeof *variables, c->error);
  *count = 0;
  for (const int *z = c->walk.order; variables && z != c->walk.order + c->walk.count; z++)
    if (c->dag->nodes[*z].kind == PV_NODE_VARIABLE)
      variables[(*count)++] = c->dag->nodes[*z].variable;
  pv_walk_restart(&c->walk);
  return variables;
}

/* The first of so many consecutive slots, which serve until this compiler is asked again. */
static int take_row(pv_compiler *c, size_t count) {
  if (count > pv_work_limit(c->dag)) {
    pv_error_set(c->error, PV_BAD_INPUT,
                 "a logical constraint has too many branches and variables");
  } else if (count > c->row_length) {
    c->row = c->program->slots;
    c->row_length = pv_max_size(count, c->row_length + c->row_length / 2);
    c->program->slots += (int)c->row_length;
  }
  return c->row;
}

/* Each branch narrows the box by itself, keeping its own solutions. A point at which k branches
 * hold is then in k of the results. So in each variable it is no lower than the k-th lowest of
 * their lower bounds, and likewise from above. For k = 1 that is their hull. */
static void emit_quorum(pv_compiler *c, size_t k, const int *branches, size_t count,
                        const int *variables, size_t width) {
  const int results = take_row(c, width * (count + 1)), saved = results + (int)(width * count);
  pv_compiler *inner = inner_compiler(c);
  if (!inner) return;
  const int outcome = pv_take_slot(c);
  for (size_t j = 0; j < width; j++) copy(c, saved + (int)j, variables[j]);
  for (size_t i = 0; i < count && pv_ok(c->error); i++) {
    const size_t trial = open_trial(c, outcome);
    pv_emit_condition(inner, branches[i]);
    pv_emit_end_of_stretch(c, trial);
    for (size_t j = 0; j < width; j++) {
      pv_emit(c, PV_KEEP, PV_SUB, results + (int)(j * count + i), variables[j], outcome);
      copy(c, variables[j], saved + (int)j);
    }
  }
  for (size_t j = 0; j < width; j++) {
    const int first = results + (int)(j * count);
    pv_emit(c, PV_MEET_QUORUM, (pv_op)k, variables[j], first, first + (int)count - 1);
  }
  pv_give_back_slot(c, outcome);
}

void pv_emit_condition(pv_compiler *c, int condition) {
  size_t count, width = 0;
  int *branches = pv_condition_branches(c->dag, condition, &count, c->error);
  int *variables = branches ? variables_under(c, condition, &width) : NULL;
  const size_t k = branches ? pv_quorum(c->dag, condition) : 0;
  /* With no variable to narrow, "k <= tally" is a relation like any other. */
  if (!width)
    pv_emit_hc4(c, pv_condition_relation(c->dag, condition), false);
  else if (k < count)
    emit_quorum(c, k, branches, count, variables, width);
  else
    for (size_t i = 0; i < count; i++) pv_emit_condition(c, branches[i]);
  free(variables);
  free(branches);
}
