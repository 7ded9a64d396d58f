#include "algebra/redundant.h"

#include "base/alloc.h"
#include "base/hash.h"
#include "model/walk.h"

/* The work of the algebra, in about 50 ns each: for one equation at most, and for all of them, to
 * which each adds a little. More finds redundancy in larger systems, and delays every start. */
enum { WORK_FOR_ONE = 1 << 15, WORK_FOR_ALL = 1 << 17, WORK_PER_EQUATION = 400 };

/* Rows in echelon form: no two have the same atoms in their first terms. */
typedef struct {
  pv_polynomial *rows; /* one for each residual; those in the index are the rows */
  pv_table index;
} echelon;

typedef struct {
  const pv_polynomial *rows;
  const pv_term *sought;
} query;

static uint64_t hash_of(const pv_term *term) {
  uint64_t hash = 0;
  for (int i = 0; i < PV_MAX_DEGREE; i++) hash = pv_hash_add(hash, (uint64_t)term->atoms[i]);
  return pv_hash_end(hash);
}

static bool starts_alike(const void *key, int row) {
  const query *q = key;
  return memcmp(q->rows[row].terms->atoms, q->sought->atoms, sizeof q->sought->atoms) == 0;
}

static int row_starting_with(const echelon *e, const pv_term *term) {
  return pv_table_find(&e->index, hash_of(term), starts_alike, &(query){e->rows, term});
}

/* A row that starts with the term, or with the term less one or all of its constants; or -1. */
static int pivot_for(const echelon *e, const pv_dag *dag, const pv_term *term) {
  int pivot = row_starting_with(e, term);
  pv_term bare = *term;
  for (int place = PV_MAX_DEGREE; pivot < 0 && place-- > 0;) {
    pv_term less = *term;
    if (pv_term_drop_constant(dag, &less, place)) pivot = row_starting_with(e, &less);
    pv_term_drop_constant(dag, &bare, place);
  }
  return pivot < 0 ? row_starting_with(e, &bare) : pivot;
}

/* Cancels first terms with constant multiples of the rows, and makes a row of what is left. True if
 * nothing is. */
static bool reduces_to_zero(echelon *e, pv_algebra *algebra, int row) {
  pv_polynomial *p = &e->rows[row];
  while (p->count && pv_ok(algebra->error)) {
    pv_polynomial_drop_content(algebra->dag, p);
    const int pivot = pivot_for(e, algebra->dag, p->terms);
    if (pivot < 0) pv_table_add(&e->index, hash_of(p->terms), row, algebra->error);
    if (pivot < 0 || algebra->budget <= -WORK_FOR_ONE ||
        !pv_polynomial_cancel(algebra, p, &e->rows[pivot]))
      return false;
  }
  return pv_ok(algebra->error);
}

int pv_mark_redundant(const pv_dag *dag, const int *residuals, int count, pv_knowledge known,
                      bool *redundant, pv_error *error) {
  echelon e = {.rows = pv_alloc((size_t)count, sizeof(pv_polynomial), error)};
  long spare = WORK_FOR_ALL;
  int found = 0;
  for (int i = 0; i < count; i++) {
    redundant[i] = false;
    spare += WORK_PER_EQUATION;
    if (!e.rows || spare <= 0) continue;
    const long granted = spare < WORK_FOR_ONE ? spare : WORK_FOR_ONE;
    pv_algebra algebra = {dag, known, granted, error};
    e.rows[i] = pv_polynomial_of(&algebra, residuals[i]);
    found += redundant[i] = reduces_to_zero(&e, &algebra, i);
    spare -= granted - algebra.budget;
  }
  for (int i = 0; e.rows && i < count; i++) pv_polynomial_clear(&e.rows[i]);
  free(e.rows);
  pv_table_clear(&e.index);
  return found;
}

static bool is_plain_equation(pv_constraint c) {
  return c.relation == PV_EQUAL && c.guard == PV_NO_NODE;
}

static bool may_be_undefined(const pv_dag *dag, pv_walk *walk, int root) {
  pv_walk_restart(walk);
  pv_walk_add(walk, dag, root);
  for (size_t i = 0; i < walk->count; i++) {
    const pv_node *node = &dag->nodes[walk->order[i]];
    const bool scales = node->op == PV_DIV && node->b != PV_NO_NODE &&
                        pv_dag_is_constant(dag, node->b) && pv_dag_sign(dag, node->b);
    if (pv_may_be_rough(node) && !scales) return true;
  }
  return false;
}

/* A redundant equation holds at each point where it is defined and the others hold. So all that it
 * asks is to be defined, and that is just what 0 times its residual <= 0 asks. */
static void take_out(pv_model *model, const int *residuals, const bool *redundant, pv_walk *walk) {
  const int total = model->constraint_count;
  model->e = model->constraint_count = 0;
  for (int i = 0, plain = 0, equations = 0; i < total; i++) {
    const pv_constraint c = model->constraints[i];
    equations += c.relation != PV_AT_MOST;
    if (!is_plain_equation(c) || !redundant[plain++]) {
      pv_model_add(model, c);
      continue;
    }
    model->redundant[model->redundant_count++] = equations;
    if (may_be_undefined(&model->dag, walk, residuals[plain - 1]))
      pv_model_add(
          model, (pv_constraint){pv_dag_binary(&model->dag, PV_MUL, PV_ZERO, residuals[plain - 1]),
                                 PV_ZERO, PV_AT_MOST, PV_NO_NODE});
  }
}

static void warn(pv_model *model, pv_error *error) {
  if (model->warning_count == PV_MAX_WARNINGS) return;
  char *warning =
      model->redundant_count == 1
          ? pv_format(error, "pavior: warning: equation %d is redundant, and is dropped",
                      model->redundant[0])
          : pv_format(error, "pavior: warning: %d equations are redundant, and are dropped",
                      model->redundant_count);
  if (warning) model->warnings[model->warning_count++] = warning;
}

bool pv_model_drop_redundant(pv_model *model, pv_error *error) {
  model->dag.error = error;
  int *residuals = pv_alloc((size_t)model->e, sizeof(int), error), count = 0;
  bool *redundant = pv_alloc((size_t)model->e, sizeof(bool), error);
  for (int i = 0; residuals && i < model->constraint_count; i++) {
    const pv_constraint c = model->constraints[i];
    if (is_plain_equation(c))
      residuals[count++] = pv_dag_binary(&model->dag, PV_SUB, c.left, c.right);
  }
  const int found = residuals && redundant ? pv_mark_redundant(&model->dag, residuals, count,
                                                               (pv_knowledge){0}, redundant, error)
                                           : 0;
  pv_walk walk = {0};
  if (found && pv_walk_init(&walk, &model->dag, error) &&
      (model->redundant = pv_alloc((size_t)found, sizeof(int), error))) {
    take_out(model, residuals, redundant, &walk);
    warn(model, error);
    free(model->residuals);
    free(model->partials);
    model->partials = NULL;
    pv_model_differentiate(model, error);
  }
  pv_walk_clear(&walk);
  free(redundant);
  free(residuals);
  return pv_ok(error);
}
