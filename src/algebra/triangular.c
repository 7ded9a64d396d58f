/* A matching gives each equation an unknown. An equation then needs those that were given its other
 * unknowns, and the blocks are the strongly connected components of that graph. */
#include "algebra/triangular.h"

#include "base/alloc.h"
#include "model/walk.h"

enum { NONE = -1 };

/* The matching gives up after so many looks at each occurrence. More serves more tangled systems.
 */
enum { LOOKS_PER_OCCURRENCE = 200 };

typedef struct {
  size_t first, next, end; /* in the list of occurrences; `next` is a search's place */
  int unknown;
  int visit, low; /* when a search came by, and the earliest visit that it leads back to */
  int depth;      /* that of its block, once that is complete; else 0 */
} equation;

typedef struct {
  int count;
  equation *equations;
  int *occurrences; /* variables, equation by equation */
  size_t total, capacity;
  int *owners;       /* for each variable, its equation, or NONE */
  int *path, *stack; /* of equations */
  int visits, stacked;
  size_t looks;
} graph;

/* A variable may matter where its derivative is zero, as in floor(x), so the nodes are walked. */
static void list_occurrences(graph *g, const pv_dag *dag, const int *residuals,
                             const bool *is_unknown, pv_error *error) {
  pv_walk walk;
  const bool ready = pv_walk_init(&walk, dag, error);
  for (int i = 0; ready && i < g->count; i++) {
    pv_walk_restart(&walk);
    pv_walk_add(&walk, dag, residuals[i]);
    g->equations[i].first = g->total;
    for (size_t k = 0; k < walk.count; k++) {
      const pv_node *node = &dag->nodes[walk.order[k]];
      if (node->kind == PV_NODE_VARIABLE && is_unknown[node->variable] &&
          pv_reserve(&g->occurrences, &g->capacity, g->total + 1, sizeof(int), error))
        g->occurrences[g->total++] = node->variable;
    }
    g->equations[i].end = g->total;
  }
  pv_walk_clear(&walk);
}

static int spare_unknown(graph *g, const equation *q) {
  g->looks += q->end - q->first;
  for (size_t t = q->first; t < q->end; t++)
    if (g->owners[g->occurrences[t]] == NONE) return g->occurrences[t];
  return NONE;
}

/* Seeks a path of equations, each of which can take the unknown of the next, to one that has an
 * unknown to spare. */
static bool match(graph *g, int start) {
  int length = 0, spare = NONE;
  for (int entered = start; spare == NONE;) {
    if (entered != NONE) {
      equation *q = &g->equations[g->path[length++] = entered];
      q->visit = start + 1;
      q->next = q->first;
      spare = spare_unknown(g, q);
      entered = NONE;
      continue;
    }
    equation *q = &g->equations[g->path[length - 1]];
    if (q->next == q->end && --length == 0) return false;
    if (q->next == q->end) continue;
    const int owner = g->owners[g->occurrences[q->next++]];
    if (g->equations[owner].visit != start + 1) entered = owner;
  }
  while (length--) {
    equation *q = &g->equations[g->owners[spare] = g->path[length]];
    const int released = q->unknown;
    q->unknown = spare;
    spare = released;
  }
  return g->looks <= LOOKS_PER_OCCURRENCE * g->total;
}

/* Makes a block of the stack down to an equation. All that it needs is in it, or in earlier ones.
 */
static void close_block(graph *g, pv_triangular *form, int last) {
  const int first = form->starts[form->block_count];
  int end = first, depth = 0;
  do {
    const equation *q = &g->equations[form->equations[end] = g->stack[--g->stacked]];
    form->variables[end] = q->unknown;
    for (size_t t = q->first; t < q->end; t++) {
      const int needed = g->equations[g->owners[g->occurrences[t]]].depth;
      if (needed > depth) depth = needed;
    }
  } while (form->equations[end++] != last);
  for (int k = first; k < end; k++) g->equations[form->equations[k]].depth = depth + 1;
  if (depth >= form->depth) form->depth = depth + 1;
  form->starts[++form->block_count] = end;
}

static void enter(graph *g, int index, int *length) {
  equation *q = &g->equations[index];
  g->path[(*length)++] = g->stack[g->stacked++] = index;
  q->visit = q->low = ++g->visits;
}

/* Tarjan's search, without recursion. An edge is looked at again when the search returns by it. */
static void find_blocks(graph *g, pv_triangular *form, int start) {
  int length = 0;
  enter(g, start, &length);
  while (length) {
    equation *q = &g->equations[g->path[length - 1]];
    if (q->next == q->end) {
      if (q->low == q->visit) close_block(g, form, g->path[length - 1]);
      length--;
      continue;
    }
    const int index = g->owners[g->occurrences[q->next]];
    const equation *needed = &g->equations[index];
    if (!needed->visit) {
      enter(g, index, &length);
      continue;
    }
    if (!needed->depth && needed->low < q->low) q->low = needed->low;
    q->next++;
  }
}

static void decompose(graph *g, pv_triangular *form) {
  for (int i = 0; i < g->count; i++)
    if (!match(g, i)) return;
  for (equation *q = g->equations; q != g->equations + g->count; q++)
    q->visit = 0, q->next = q->first;
  for (int i = 0; i < g->count; i++)
    if (!g->equations[i].visit) find_blocks(g, form, i);
}

bool pv_triangular_init(pv_triangular *form, const pv_dag *dag, int n, const int *residuals,
                        const int *unknowns, int count, pv_error *error) {
  const size_t e = (size_t)count;
  *form = (pv_triangular){.starts = pv_alloc(e + 1, sizeof(int), error),
                          .equations = pv_alloc(e, sizeof(int), error),
                          .variables = pv_alloc(e, sizeof(int), error)};
  graph g = {.count = count,
             .equations = pv_alloc(e, sizeof(equation), error),
             .owners = pv_alloc((size_t)n, sizeof(int), error),
             .path = pv_alloc(e, sizeof(int), error),
             .stack = pv_alloc(e, sizeof(int), error)};
  bool *is_unknown = pv_alloc((size_t)n, sizeof(bool), error);
  if (pv_ok(error)) {
    for (int k = 0; k < count; k++) is_unknown[unknowns[k]] = true, g.owners[unknowns[k]] = NONE;
    list_occurrences(&g, dag, residuals, is_unknown, error);
  }
  if (pv_ok(error) && g.occurrences) decompose(&g, form);
  void *parts[] = {g.equations, g.occurrences, g.owners, g.path, g.stack, is_unknown};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
  return pv_ok(error);
}

void pv_triangular_clear(pv_triangular *form) {
  free(form->starts);
  free(form->equations);
  free(form->variables);
  *form = (pv_triangular){0};
}
