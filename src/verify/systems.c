#include "verify/systems.h"

#include "algebra/redundant.h"
#include "base/alloc.h"
#include "syntax/read.h"

typedef struct {
  pv_systems *systems;
  const pv_dag *dag;
  pv_error *error;
  int *residuals;       /* of each constraint */
  pv_partial *partials; /* of all constraints, one after the other */
  size_t *starts;       /* of each constraint's partials, and their end */
  int *found;           /* the nodes of the system that is being built */
  size_t found_count;
  bool *seen;
  int *places; /* for each variable, its place among that system's leaves */
} builder;

/* A known constant is evaluated once, and is no part of a system. An unknown one is opened, so that
 * a proof can cut the intervals in it. */
static void note(builder *b, int index) {
  if (index == PV_NO_NODE || b->seen[index]) return;
  if (b->dag->nodes[index].precise && !b->dag->nodes[index].uncertain) return;
  b->seen[index] = true;
  b->found[b->found_count++] = index;
}

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

/* Adds all that the nodes from `first` on need, and puts them in the order of evaluation. */
static void complete(builder *b, size_t first) {
  for (size_t i = first; i < b->found_count; i++) {
    const pv_node *node = &b->dag->nodes[b->found[i]];
    if (node->kind != PV_NODE_OPERATION) continue;
    note(b, node->a);
    note(b, node->b);
  }
  qsort(b->found + first, b->found_count - first, sizeof(int), ascending);
}

static void sort_nodes(builder *b, pv_system *s, size_t values) {
  for (size_t i = 0; i < b->found_count; i++) {
    const pv_node *node = &b->dag->nodes[b->found[i]];
    if (node->kind == PV_NODE_OPERATION) s->operations[s->operation_count++] = b->found[i];
    if (i < values) s->value_count = s->operation_count;
    if (node->kind != PV_NODE_VARIABLE) continue;
    b->places[node->variable] = s->variable_count;
    s->leaves[s->variable_count++] = b->found[i];
  }
  s->leaf_count = s->variable_count;
  for (size_t i = 0; i < b->found_count; i++)
    if (b->dag->nodes[b->found[i]].kind == PV_NODE_RANGE) s->leaves[s->leaf_count++] = b->found[i];
}

static void build(builder *b, pv_system *s, const int *constraints, int count) {
  const pv_constraint first = b->systems->reading->constraints[*constraints];
  *s =
      (pv_system){.count = count, .guard = first.relation == PV_AT_MOST ? first.guard : PV_NO_NODE};
  while (b->found_count) b->seen[b->found[--b->found_count]] = false;
  note(b, s->guard);
  for (int i = 0; i < count; i++) note(b, b->residuals[constraints[i]]);
  complete(b, 0);
  const size_t values = b->found_count;
  size_t partials = 0;
  for (int i = 0; i < count; i++)
    for (size_t t = b->starts[constraints[i]]; t < b->starts[constraints[i] + 1]; t++, partials++)
      note(b, b->partials[t].node);
  complete(b, values);
  s->residuals = pv_alloc((size_t)count + 2 * b->found_count, sizeof(int), b->error);
  s->partials = pv_alloc(partials, sizeof(pv_partial), b->error);
  if (!s->residuals || !s->partials) return;
  s->leaves = s->residuals + count;
  s->operations = s->leaves + b->found_count;
  sort_nodes(b, s, values);
  for (int i = 0; i < count; i++) {
    s->residuals[i] = b->residuals[constraints[i]];
    for (size_t t = b->starts[constraints[i]]; t < b->starts[constraints[i] + 1]; t++)
      s->partials[s->partial_count++] =
          (pv_partial){i, b->places[b->partials[t].variable], b->partials[t].node};
  }
  if (count > b->systems->most_residuals) b->systems->most_residuals = count;
  if (s->leaf_count > b->systems->most_leaves) b->systems->most_leaves = s->leaf_count;
}

/* Blocks */

static int leader_of(int *leaders, int index) {
  while (leaders[index] != index) index = leaders[index] = leaders[leaders[index]];
  return index;
}

/* Joins each node of the equations to those of its operands that depend on a variable which could
 * be solved for. Any other node has no leader. */
static void link_nodes(const builder *b, const pv_model *model, int *leaders, bool *used) {
  const pv_node *nodes = b->dag->nodes;
  for (int i = 0; i < model->constraint_count; i++)
    used[b->residuals[i]] |= model->constraints[i].relation != PV_AT_MOST;
  for (size_t i = b->dag->count; i-- > 0;) {
    if (used[i] && nodes[i].a != PV_NO_NODE) used[nodes[i].a] = true;
    if (used[i] && nodes[i].b != PV_NO_NODE) used[nodes[i].b] = true;
  }
  for (int i = 0; i < (int)b->dag->count; i++) {
    const pv_variable *v =
        used[i] && nodes[i].kind == PV_NODE_VARIABLE ? &model->variables[nodes[i].variable] : NULL;
    leaders[i] = v && !v->projected && !v->integer ? i : PV_NO_NODE;
    for (int k = 0; k < 2 && used[i]; k++) {
      const int operand = k ? nodes[i].b : nodes[i].a;
      if (operand == PV_NO_NODE || leaders[operand] == PV_NO_NODE) continue;
      leaders[i] = i;
      leaders[leader_of(leaders, operand)] = i;
    }
  }
}

typedef struct {
  int block, coupled, constraint;
} equation;

/* In a block, equations in one variable come first, so that elimination takes them as they are and
 * a root such as x = 0 stays exact. */
static int by_block(const void *first, const void *second) {
  const equation *a = first, *b = second;
  if (a->block != b->block) return a->block - b->block;
  return a->coupled != b->coupled ? a->coupled - b->coupled : a->constraint - b->constraint;
}

static void build_blocks(builder *b, const pv_model *model) {
  const size_t e = (size_t)model->e;
  int *leaders = pv_alloc(b->dag->count, sizeof(int), b->error);
  bool *used = pv_alloc(b->dag->count, sizeof(bool), b->error);
  equation *equations = pv_alloc(e, sizeof(equation), b->error);
  int *members = pv_alloc(e, sizeof(int), b->error);
  if (leaders && used && equations && members) {
    link_nodes(b, model, leaders, used);
    for (int i = 0, k = 0; i < model->constraint_count; i++) {
      const int root = b->residuals[i];
      if (model->constraints[i].relation != PV_AT_MOST)
        equations[k++] = (equation){leaders[root] == PV_NO_NODE ? root : leader_of(leaders, root),
                                    b->starts[i + 1] - b->starts[i] > 1, i};
    }
    qsort(equations, e, sizeof(equation), by_block);
    for (size_t k = 0, count = 0; k < e; k++) {
      members[count++] = equations[k].constraint;
      if (k + 1 < e && equations[k + 1].block == equations[k].block) continue;
      build(b, &b->systems->blocks[b->systems->block_count++], members, (int)count);
      count = 0;
    }
  }
  free(members);
  free(equations);
  free(used);
  free(leaders);
}

static void build_tiers(builder *b, const int *constraints, int *members) {
  pv_systems *s = b->systems;
  s->tiers = pv_alloc((size_t)s->form.block_count, sizeof(pv_system), b->error);
  for (int i = 0; s->tiers && i < s->form.block_count && pv_ok(b->error); i++) {
    const int first = s->form.starts[i], count = s->form.starts[i + 1] - first;
    for (int k = 0; k < count; k++) members[k] = constraints[s->form.equations[first + k]];
    qsort(members, (size_t)count, sizeof(int), ascending);
    build(b, &s->tiers[i], members, count);
    if (count > s->most_in_a_tier) s->most_in_a_tier = count;
  }
}

static void build_chain(builder *b, const pv_model *model) {
  int *unknowns = pv_alloc((size_t)model->n + 2 * (size_t)model->e, sizeof(int), b->error);
  if (unknowns && pv_model_unknowns(model, unknowns)) {
    int *constraints = unknowns + model->n, *residuals = constraints + model->e;
    for (int i = 0, k = 0; i < model->constraint_count; i++)
      if (model->constraints[i].relation != PV_AT_MOST)
        constraints[k] = i, residuals[k++] = b->residuals[i];
    if (pv_triangular_init(&b->systems->form, b->dag, model->n, residuals, unknowns, model->e,
                           b->error))
      build_tiers(b, constraints, residuals);
  }
  free(unknowns);
}

static void differentiate(builder *b, pv_model *reading) {
  const pv_constraint *constraints = reading->constraints;
  reading->dag.max_bytes = SIZE_MAX;
  for (int i = 0; i < reading->constraint_count; i++)
    b->residuals[i] =
        pv_dag_binary(&reading->dag, PV_SUB, constraints[i].left, constraints[i].right);
  size_t count;
  b->partials = pv_dag_gradients(&reading->dag, b->residuals, reading->constraint_count, &count);
  for (size_t t = 0; t < count; t++) b->starts[b->partials[t].equation + 1]++;
  for (int i = 0; i < reading->constraint_count; i++) b->starts[i + 1] += b->starts[i];
}

bool pv_systems_init(pv_systems *systems, const pv_model *model, pv_error *error) {
  const size_t count = (size_t)model->constraint_count, e = (size_t)model->e;
  *systems = (pv_systems){.reading = pv_model_parse_without_quantifiers("", model->source, error),
                          .inequalities = pv_alloc(count - e, sizeof(pv_system), error),
                          .blocks = pv_alloc(e, sizeof(pv_system), error)};
  if (!systems->reading) return false;
  if (model->redundant_count && !pv_model_drop_redundant(systems->reading, error)) return false;
  builder b = {.systems = systems,
               .dag = &systems->reading->dag,
               .error = error,
               .residuals = pv_alloc(count, sizeof(int), error),
               .starts = pv_alloc(count + 1, sizeof(size_t), error),
               .places = pv_alloc((size_t)model->n, sizeof(int), error)};
  if (b.residuals && b.starts) differentiate(&b, systems->reading);
  b.found = pv_alloc(b.dag->count, sizeof(int), error);
  b.seen = pv_alloc(b.dag->count, sizeof(bool), error);
  const bool ready = b.residuals && b.starts && pv_ok(error);
  for (int i = 0; ready && i < model->constraint_count && pv_ok(error); i++)
    if (model->constraints[i].relation == PV_AT_MOST)
      build(&b, &systems->inequalities[systems->inequality_count++], &i, 1);
  if (ready && pv_ok(error)) build_blocks(&b, model);
  if (ready && pv_ok(error)) build_chain(&b, model);
  void *parts[] = {b.residuals, b.partials, b.starts, b.found, b.seen, b.places};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
  return pv_ok(error);
}

static void free_all(pv_system *list, int count) {
  for (int i = 0; i < count; i++) {
    free(list[i].residuals);
    free(list[i].partials);
  }
  free(list);
}

void pv_systems_clear(pv_systems *systems) {
  free_all(systems->inequalities, systems->inequality_count);
  free_all(systems->blocks, systems->block_count);
  free_all(systems->tiers, systems->tiers ? systems->form.block_count : 0);
  pv_triangular_clear(&systems->form);
  pv_model_free(systems->reading);
  *systems = (pv_systems){0};
}
