#include "compile/shaving.h"

#include "base/alloc.h"
#include "base/check.h"
#include "compile/normal.h"
#include "compile/shared_hc4.h"

/* A group takes the constraints that have its variables, then their neighbours up to this many.
 * More refute more slices, and make each pass longer. Past so many instructions, which bound the
 * memory, the remaining groups share the tape of the whole model. */
enum { NEAR_CONSTRAINTS = 16, MOST_INSTRUCTIONS = 1 << 22 };

/* A variable that occurs in a constraint. */
typedef struct {
  int constraint, variable;
  size_t earlier; /* the variable's previous occurrence, from 1 */
} occurrence;

typedef struct {
  pv_compiler compiler;
  occurrence *occurrences;
  size_t count, capacity;
  size_t *starts; /* of each constraint's occurrences, and their end */
  size_t *latest; /* each variable's last occurrence, from 1 */
  int *near;      /* constraints, nearest first */
  size_t near_count;
  bool *is_near;
} builder;

static void find_occurrences(builder *b) {
  pv_compiler *c = &b->compiler;
  for (int i = 0; i < c->model->constraint_count; i++) {
    pv_walk_add(&c->walk, c->dag, c->model->constraints[i].left);
    for (size_t k = 0; k < c->walk.count; k++) {
      const pv_node *node = &c->dag->nodes[c->walk.order[k]];
      if (node->kind != PV_NODE_VARIABLE ||
          !pv_reserve(&b->occurrences, &b->capacity, b->count + 1, sizeof(occurrence), c->error))
        continue;
      b->occurrences[b->count] = (occurrence){i, node->variable, b->latest[node->variable]};
      b->latest[node->variable] = ++b->count;
    }
    b->starts[i + 1] = b->count;
    pv_walk_restart(&c->walk);
  }
}

static void add_constraints_of(builder *b, int variable, size_t most) {
  for (size_t at = b->latest[variable]; at && b->near_count < most;
       at = b->occurrences[at - 1].earlier) {
    const int constraint = b->occurrences[at - 1].constraint;
    if (!b->is_near[constraint]) b->near[b->near_count++] = constraint;
    b->is_near[constraint] = true;
  }
}

static pv_section compile_group(builder *b, int first, pv_section whole) {
  const pv_model *model = b->compiler.model;
  while (b->near_count) b->is_near[b->near[--b->near_count]] = false;
  for (int j = first; j < model->n && j < first + PV_SHAVED_AT_ONCE; j++)
    add_constraints_of(b, j, SIZE_MAX);
  for (size_t i = 0; i < b->near_count; i++)
    for (size_t at = b->starts[b->near[i]]; at < b->starts[b->near[i] + 1]; at++)
      add_constraints_of(b, b->occurrences[at].variable, NEAR_CONSTRAINTS);
  if (3 * b->near_count > 2 * (size_t)model->constraint_count ||
      b->compiler.tape->count > MOST_INSTRUCTIONS)
    return whole;
  return pv_compile_shared_hc4(&b->compiler, b->near, b->near_count, NULL);
}

bool pv_shaving_init(pv_shaving *s, const pv_model *model, pv_error *error) {
  *s = (pv_shaving){0};
  pv_model *normal = pv_model_normalise(model, true, error);
  if (!normal) return pv_ok(error);
  const size_t n = (size_t)model->n, constraints = (size_t)normal->constraint_count;
  builder b = {.starts = pv_alloc(constraints + 1, sizeof(size_t), error),
               .latest = pv_alloc(n, sizeof(size_t), error),
               .near = pv_alloc(constraints, sizeof(int), error),
               .is_near = pv_alloc(constraints, sizeof(bool), error)};
  s->groups = pv_alloc(n / PV_SHAVED_AT_ONCE + 1, sizeof(pv_section), error);
  if (pv_compiler_init(&b.compiler, &s->program, normal, error)) {
    find_occurrences(&b);
    const pv_section whole = pv_compile_shared_hc4(&b.compiler, NULL, constraints, NULL);
    for (int j = 0; j < model->n && pv_ok(error); j += PV_SHAVED_AT_ONCE)
      s->groups[j / PV_SHAVED_AT_ONCE] = compile_group(&b, j, whole);
  }
  pv_compiler_clear(&b.compiler);
  free(b.occurrences);
  free(b.starts);
  free(b.latest);
  free(b.near);
  free(b.is_near);
  pv_model_free(normal);
  PV_CHECK(!pv_ok(error) || pv_program_is_valid(&s->program));
  return pv_ok(error);
}

void pv_shaving_clear(pv_shaving *s) {
  pv_program_clear(&s->program);
  free(s->groups);
}
