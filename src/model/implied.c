/* Consequences of the constraints' linear parts.
 *
 * Every solution satisfies every implied row. The rows are sums of constraints whose multipliers
 * are exact expressions of the graph, and positive on inequalities. Dropping a row loses nothing.
 *
 * They matter because on a - b = 3 and b - a = 3, HC4 takes a constant off each bound in a pass,
 * and on a wide domain never ends, while the sum is false at once. So the variables are eliminated
 * in turn, by Gauss where an equation has them and else by Fourier and Motzkin, with each nonlinear
 * term as one more unknown. Short rows that turn up are kept. */
#include "base/alloc.h"
#include "model/model.h"
#include "model/walk.h"

/* The elimination stops after this much work, in which a new term counts as so many visits of a
 * node, and makes at most so many rows from the inequalities in one variable. More finds more
 * consequences, and makes reading a large model slower. */
enum { BUDGET = 1 << 18, COST_OF_A_TERM = 16, MAX_PAIRS = 64 };

/* A longer row seldom narrows anything, and would cost time in every pass of HC4. */
enum { MAX_KEPT_TERMS = 3 };

typedef struct {
  int atom, coefficient; /* the constant term's atom is PV_ONE */
} term;

/* The sum of the terms, which are in the order of their atoms, is zero or at most zero. */
typedef struct {
  term *terms;
  size_t count;
  bool equal;
} row;

typedef struct {
  pv_model *model;
  pv_dag *dag;
  row *rows;
  size_t count, capacity;
  long budget;
} system_of_rows;

static bool going(const system_of_rows *s) { return s->budget > 0 && pv_ok(s->dag->error); }

static void add_row(system_of_rows *s, row r) {
  if (r.terms && pv_reserve(&s->rows, &s->capacity, s->count + 1, sizeof r, s->dag->error))
    s->rows[s->count++] = r;
  else
    free(r.terms);
}

static int by_atom(const void *a, const void *b) {
  return ((const term *)a)->atom - ((const term *)b)->atom;
}

/* Hands a node's weight to its operands, if it is linear in them. */
static bool pass_weight(pv_dag *dag, pv_node node, int weight, int *weights) {
  if (!pv_is_computed(&node)) return false;
  if (node.op == PV_ADD || node.op == PV_SUB || node.op == PV_NEG) {
    weights[node.a] =
        pv_dag_binary(dag, node.op == PV_NEG ? PV_SUB : PV_ADD, weights[node.a], weight);
    if (node.op != PV_NEG) weights[node.b] = pv_dag_binary(dag, node.op, weights[node.b], weight);
    return true;
  }
  const bool first = node.op == PV_MUL && pv_dag_is_constant(dag, node.a);
  if (!first && !((node.op == PV_MUL || node.op == PV_DIV) && pv_dag_is_constant(dag, node.b) &&
                  pv_dag_sign(dag, node.b)))
    return false;
  int *own = &weights[first ? node.b : node.a];
  *own = pv_dag_binary(dag, PV_ADD, *own,
                       pv_dag_binary(dag, node.op, weight, first ? node.a : node.b));
  return true;
}

static row linear_form(system_of_rows *s, pv_constraint c, pv_walk *walk, int *weights) {
  pv_dag *dag = s->dag;
  pv_walk_restart(walk);
  pv_walk_add(walk, dag, c.left);
  pv_walk_add(walk, dag, c.right);
  s->budget -= (long)walk->count;
  row r = {going(s) ? pv_alloc(walk->count + 1, sizeof(term), dag->error) : NULL, 0,
           c.relation != PV_AT_MOST};
  if (!r.terms) return r;
  weights[c.left] = PV_ONE;
  weights[c.right] = pv_dag_binary(dag, PV_SUB, weights[c.right], PV_ONE);
  int constant = PV_ZERO;
  for (size_t i = walk->count; i-- > 0;) {
    const int index = walk->order[i], weight = weights[index];
    weights[index] = PV_ZERO;
    if (weight == PV_ZERO || pass_weight(dag, dag->nodes[index], weight, weights)) continue;
    if (pv_dag_is_constant(dag, index))
      constant = pv_dag_binary(dag, PV_ADD, constant, pv_dag_binary(dag, PV_MUL, weight, index));
    else
      r.terms[r.count++] = (term){index, weight};
  }
  r.terms[r.count++] = (term){PV_ONE, constant};
  qsort(r.terms, r.count, sizeof(term), by_atom);
  return r;
}

static int coefficient_of(row r, int atom) {
  const term *found =
      r.terms ? bsearch(&(term){atom, 0}, r.terms, r.count, sizeof(term), by_atom) : NULL;
  return found ? found->coefficient : PV_ZERO;
}

static void keep_if_short(system_of_rows *s, row r) {
  pv_dag *dag = s->dag;
  pv_model *model = s->model;
  int certain = 0, variables = 0;
  for (const term *t = r.terms; t != r.terms + r.count; t++) {
    certain += t->atom != PV_ONE && pv_dag_sign(dag, t->coefficient);
    variables += dag->nodes[t->atom].kind == PV_NODE_VARIABLE && pv_dag_sign(dag, t->coefficient);
  }
  const int constant = pv_dag_sign(dag, coefficient_of(r, PV_ONE));
  const bool harmless = certain == 0 && (r.equal ? constant == 0 : constant <= 0);
  if (harmless || certain > MAX_KEPT_TERMS || variables > 1 ||
      model->implied_count == PV_MAX_IMPLIED)
    return;
  int sum = PV_ZERO;
  for (const term *t = r.terms; t != r.terms + r.count; t++)
    sum = pv_dag_binary(dag, PV_ADD, sum, pv_dag_binary(dag, PV_MUL, t->coefficient, t->atom));
  model->implied[model->implied_count++] =
      (pv_constraint){sum, PV_ZERO, r.equal ? PV_EQUAL : PV_AT_MOST, PV_NO_NODE};
}

/* `target`, less the multiple of `pivot` that cancels `atom` exactly. */
static row combine(system_of_rows *s, row target, row pivot, int atom) {
  pv_dag *dag = s->dag;
  const int factor =
      pv_dag_binary(dag, PV_DIV, coefficient_of(target, atom), coefficient_of(pivot, atom));
  row r = {pv_alloc(target.count + pivot.count, sizeof(term), dag->error), 0,
           target.equal && pivot.equal};
  if (!r.terms) return r;
  for (size_t i = 0, k = 0; i < target.count || k < pivot.count;) {
    const bool from_target =
        k == pivot.count || (i < target.count && target.terms[i].atom <= pivot.terms[k].atom);
    term t = from_target ? target.terms[i++] : (term){pivot.terms[k].atom, PV_ZERO};
    if (k < pivot.count && pivot.terms[k].atom == t.atom)
      t.coefficient =
          pv_dag_binary(dag, PV_SUB, t.coefficient,
                        pv_dag_binary(dag, PV_MUL, factor, pivot.terms[k++].coefficient));
    if (t.atom != atom && t.coefficient != PV_ZERO) r.terms[r.count++] = t;
  }
  s->budget -= COST_OF_A_TERM * (long)pivot.count + (long)target.count;
  keep_if_short(s, r);
  return r;
}

/* Moves the rows that have the atom to the end, and returns where they start. */
static size_t set_apart(system_of_rows *s, int atom) {
  size_t first = s->count;
  for (size_t i = s->count; i-- > 0;) {
    if (coefficient_of(s->rows[i], atom) == PV_ZERO) continue;
    const row r = s->rows[i];
    s->rows[i] = s->rows[--first];
    s->rows[first] = r;
  }
  s->budget -= (long)s->count / 16 + 1;
  return first;
}

static void eliminate(system_of_rows *s, int atom) {
  const size_t first = set_apart(s, atom), end = s->count;
  size_t pivot = end;
  for (size_t i = first; i < end; i++)
    if (s->rows[i].equal && pv_dag_sign(s->dag, coefficient_of(s->rows[i], atom)) &&
        (pivot == end || s->rows[i].count < s->rows[pivot].count))
      pivot = i;
  for (size_t i = first; i < end && going(s); i++) {
    if (pivot != end && i != pivot) add_row(s, combine(s, s->rows[i], s->rows[pivot], atom));
    if (pivot != end || pv_dag_sign(s->dag, coefficient_of(s->rows[i], atom)) <= 0) continue;
    for (size_t k = first; k < end && s->count < end + MAX_PAIRS && going(s); k++)
      if (pv_dag_sign(s->dag, coefficient_of(s->rows[k], atom)) < 0)
        add_row(s, combine(s, s->rows[i], s->rows[k], atom));
  }
  for (size_t i = first; i < end; i++) free(s->rows[i].terms);
  for (size_t i = end; i < s->count; i++) s->rows[first + i - end] = s->rows[i];
  s->count -= end - first;
}

bool pv_model_imply(pv_model *model, pv_error *error) {
  system_of_rows s = {.model = model, .dag = &model->dag, .budget = BUDGET};
  s.dag->error = error;
  int *weights = pv_alloc(s.dag->count, sizeof(int), error);
  pv_walk walk;
  if (pv_walk_init(&walk, s.dag, error) && weights)
    for (int i = 0; i < model->constraint_count && going(&s); i++)
      if (model->constraints[i].guard == PV_NO_NODE)
        add_row(&s, linear_form(&s, model->constraints[i], &walk, weights));
  for (int j = 0; j < model->n && going(&s); j++)
    eliminate(&s, pv_dag_variable(s.dag, j, model->variables[j].integer));
  while (s.count) free(s.rows[--s.count].terms);
  free(s.rows);
  free(weights);
  pv_walk_clear(&walk);
  return pv_ok(error);
}
