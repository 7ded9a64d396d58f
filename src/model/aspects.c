#include "model/aspects.h"

#include <float.h>
#include <stdint.h>

#include "base/alloc.h"

/* A determinant is expanded by minors, of which a block of k rows has up to 2^k. */
enum { MOST_BLOCK = 12 };

#define REFUSAL "--aspects needs a robot F(x, q) = 0, but "

/* One of the two Jacobians. Sets of its rows or columns are bits. */
typedef struct {
  pv_model *model;
  int e;
  int variables[PV_MOST_ROBOT_EQUATIONS];
  int entries[PV_MOST_ROBOT_EQUATIONS][PV_MOST_ROBOT_EQUATIONS];
  int row_of[PV_MOST_ROBOT_EQUATIONS]; /* for each column, the row that is matched with it, or -1 */
} jacobian;

static bool check_constraints(const pv_model *model, pv_error *error) {
  if (!model->e) return PV_FAIL(error, PV_BAD_INPUT, REFUSAL "the model has no equation");
  if (model->e > PV_MOST_ROBOT_EQUATIONS)
    return PV_FAIL(error, PV_BAD_INPUT, "--aspects takes up to %d equations, and the model has %d",
                   PV_MOST_ROBOT_EQUATIONS, model->e);
  for (int i = 0; i < model->constraint_count; i++) {
    const pv_constraint c = model->constraints[i];
    if (c.relation == PV_INTEGRAL || (c.relation == PV_EQUAL && c.guard != PV_NO_NODE))
      return PV_FAIL(error, PV_BAD_INPUT, REFUSAL "constraint %d is a choice among equations",
                     i + 1);
  }
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++)
    if (v->integer) return PV_FAIL(error, PV_BAD_INPUT, REFUSAL "'%s' is an integer", v->name);
  return true;
}

/* A variable that its domain fixes counts, unless there are then too many. */
static bool choose_columns(jacobian *j, bool poses, pv_error *error) {
  const pv_model *model = j->model;
  int all = 0, moving = 0;
  for (const pv_variable *v = model->variables; v != model->variables + model->n; v++) {
    all += v->projected == poses;
    moving += v->projected == poses && !pv_variable_is_discrete(v);
  }
  if (poses && !all)
    return PV_FAIL(error, PV_BAD_INPUT,
                   REFUSAL "the model has no projection: name the pose x with --project a,b or in "
                           "a comment '// @project a, b'");
  if (all != j->e && moving != j->e)
    return PV_FAIL(error, PV_BAD_INPUT, REFUSAL "the model has %d equation(s) and %d %s", j->e, all,
                   poses ? "pose variable(s), which are those of its projection"
                         : "command(s), which are the variables outside its projection");
  for (int k = 0, count = 0; k < model->n; k++) {
    const pv_variable *v = &model->variables[k];
    if (v->projected == poses && (all == j->e || !pv_variable_is_discrete(v)))
      j->variables[count++] = k;
  }
  return true;
}

/* Looks for an augmenting path. */
static bool match(jacobian *j, int row, uint32_t *tried) {
  for (int column = 0; column < j->e; column++) {
    if (j->entries[row][column] == PV_ZERO || *tried >> column & 1) continue;
    *tried |= 1U << column;
    if (j->row_of[column] >= 0 && !match(j, j->row_of[column], tried)) continue;
    j->row_of[column] = row;
    return true;
  }
  return false;
}

typedef struct {
  pv_dag *dag;
  int size;
  int entries[MOST_BLOCK][MOST_BLOCK];
  int minors[1 << MOST_BLOCK]; /* PV_NO_NODE until they are known */
} block;

/* The minor of these columns and as many of the last rows. */
static int minor_of(block *b, unsigned columns) {
  if (!columns) return PV_ONE;
  if (b->minors[columns] != PV_NO_NODE) return b->minors[columns];
  const int *row = b->entries[b->size - __builtin_popcount(columns)];
  int sum = PV_ZERO;
  for (int column = 0, place = 0; column < b->size; column++) {
    if (!(columns >> column & 1)) continue;
    const bool subtract = place++ % 2;
    if (row[column] == PV_ZERO) continue;
    const int term = pv_dag_times(b->dag, row[column], minor_of(b, columns & ~(1U << column)));
    if (term == PV_ZERO) continue;
    if (sum == PV_ZERO)
      sum = subtract ? pv_dag_unary(b->dag, PV_NEG, term) : term;
    else
      sum = pv_dag_binary(b->dag, subtract ? PV_SUB : PV_ADD, sum, term);
  }
  return b->minors[columns] = sum;
}

static void add_block(pv_determinants *d, const jacobian *j, uint32_t columns, pv_error *error) {
  block b = {.dag = &j->model->dag, .size = __builtin_popcount(columns)};
  if (b.size > MOST_BLOCK) {
    pv_error_set(error, PV_BAD_INPUT,
                 "--aspects takes up to %d equations that must be solved together, not %d",
                 MOST_BLOCK, b.size);
    return;
  }
  uint32_t rows = 0;
  char *name = NULL;
  for (int c = 0; c < j->e; c++) {
    if (!(columns >> c & 1)) continue;
    rows |= 1U << j->row_of[c];
    char *longer = pv_format(error, "%s%s%s", name ? name : "", name ? "," : "",
                             j->model->variables[j->variables[c]].name);
    free(name);
    name = longer;
  }
  for (int r = 0, i = 0; r < j->e; i += (int)(rows >> r++ & 1))
    for (int c = 0, k = 0; c < j->e && rows >> r & 1; c++)
      if (columns >> c & 1) b.entries[i][k++] = j->entries[r][c];
  for (int i = 0; i < 1 << b.size; i++) b.minors[i] = PV_NO_NODE;
  d->names[d->count] = name;
  d->nodes[d->count] = minor_of(&b, (1U << b.size) - 1);
  d->sizes[d->count] = pv_dag_unary(b.dag, PV_ABS, d->nodes[d->count]);
  d->count++;
}

/* A column needs those in which its row has an entry. Columns that need each other, through any
 * others, are one diagonal block. */
static void add_blocks(pv_determinants *d, const jacobian *j, pv_error *error) {
  uint32_t needs[PV_MOST_ROBOT_EQUATIONS] = {0}, done = 0;
  for (int c = 0; c < j->e; c++)
    for (int k = 0; k < j->e; k++)
      needs[c] |= (uint32_t)(j->entries[j->row_of[c]][k] != PV_ZERO) << k;
  for (int k = 0; k < j->e; k++)
    for (int c = 0; c < j->e; c++)
      if (needs[c] >> k & 1) needs[c] |= needs[k];
  for (int c = 0; c < j->e; c++) {
    if (done >> c & 1) continue;
    uint32_t columns = 0;
    for (int k = 0; k < j->e; k++) columns |= (needs[c] >> k & needs[k] >> c & 1) << k;
    add_block(d, j, columns, error);
    done |= columns;
  }
}

static void add_jacobian(pv_determinants *d, pv_model *model, const pv_partial *partials,
                         size_t count, bool poses, pv_error *error) {
  jacobian j = {.model = model, .e = model->e};
  if (!choose_columns(&j, poses, error)) return;
  for (int c = 0; c < j.e; c++) {
    j.row_of[c] = -1;
    for (const pv_partial *p = partials; p != partials + count; p++)
      if (p->variable == j.variables[c]) j.entries[p->equation][c] = p->node;
  }
  for (int row = 0; row < j.e && pv_ok(error); row++)
    if (!match(&j, row, &(uint32_t){0}))
      pv_error_set(error, PV_BAD_INPUT,
                   REFUSAL "dF/d%s is singular everywhere: equation %d has no %s of its own",
                   poses ? "x" : "q", row + 1, poses ? "pose variable" : "command");
  if (pv_ok(error)) add_blocks(d, &j, error);
}

bool pv_determinants_init(pv_determinants *d, pv_model *model, pv_error *error) {
  *d = (pv_determinants){0};
  if (!check_constraints(model, error)) return false;
  pv_dag *dag = &model->dag;
  dag->error = error;
  int residuals[PV_MOST_ROBOT_EQUATIONS], e = 0;
  for (int i = 0; i < model->constraint_count; i++) {
    const pv_constraint c = model->constraints[i];
    if (c.relation != PV_AT_MOST) residuals[e++] = pv_dag_binary(dag, PV_SUB, c.left, c.right);
  }
  size_t count;
  pv_partial *partials = pv_dag_gradients(dag, residuals, e, &count);
  if (pv_ok(error)) add_jacobian(d, model, partials, count, true, error);
  if (pv_ok(error)) add_jacobian(d, model, partials, count, false, error);
  free(partials);
  d->least_size = pv_dag_double(dag, DBL_MIN);
  return pv_ok(error);
}

void pv_determinants_clear(pv_determinants *d) {
  while (d->count) free(d->names[--d->count]);
}
