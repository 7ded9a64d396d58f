/* Checks that a variable's domain is a period of the constraints, exactly and by their form.
 *
 * It follows what becomes of each node when the variable moves by the width of its domain. Amounts
 * are numbers p pi + r with rational p and r, which are compared without rounding. */
#include <string.h>

#include "base/alloc.h"
#include "model/logic.h"

/* A longer number counts as unknown, which refuses the period and keeps the check quick. */
enum { MOST_BITS = 4096, MOST_DIGITS = 400 };

typedef struct {
  bool known;
  mpq_t p, r;
} exact;

typedef enum { SAME, NEGATED, SHIFTED, OTHER } change;

typedef struct {
  const pv_dag *dag;
  exact *amounts; /* of a constant, its value; of a node that is shifted, by how much */
  change *changes;
} tracker;

static bool is_rational(const exact *a) { return a->known && mpq_sgn(a->p) == 0; }
static size_t bits_of(mpq_srcptr q) {
  return mpz_sizeinbase(mpq_numref(q), 2) + mpz_sizeinbase(mpq_denref(q), 2);
}

static void set_decimal(exact *z, const char *text) {
  const size_t length = strcspn(text, "eE"), whole = strcspn(text, ".eE");
  const long power = text[length] ? strtol(text + length + 1, NULL, 10) : 0;
  z->known = length < MOST_DIGITS && power > -MOST_DIGITS && power < MOST_DIGITS;
  if (!z->known) return;
  const int decimals = whole < length ? (int)(length - whole - 1) : 0;
  char digits[MOST_DIGITS + 1];
  (void)snprintf(digits, sizeof digits, "%.*s%.*s", (int)whole, text, decimals,
                 text + length - decimals);
  mpq_set_str(z->r, digits, 10);
  mpz_ui_pow_ui(mpq_numref(z->p), 10, (unsigned long)labs(power - decimals));
  (power < decimals ? mpq_div : mpq_mul)(z->r, z->r, z->p);
  mpq_set_ui(z->p, 0, 1);
}

static void combine(exact *z, pv_op op, const exact *a, const exact *b) {
  if (op == PV_MUL && !is_rational(b)) {
    const exact *first = a;
    a = b, b = first;
  }
  const bool scales = is_rational(b) && (op == PV_MUL || (op == PV_DIV && mpq_sgn(b->r) != 0));
  z->known = a->known && b->known && (op == PV_ADD || op == PV_SUB || scales);
  if (!z->known) return;
  void (*apply)(mpq_ptr, mpq_srcptr, mpq_srcptr) = op == PV_ADD   ? mpq_add
                                                   : op == PV_SUB ? mpq_sub
                                                   : op == PV_MUL ? mpq_mul
                                                                  : mpq_div;
  apply(z->p, a->p, scales ? b->r : b->p);
  apply(z->r, a->r, b->r);
  z->known = bits_of(z->p) + bits_of(z->r) < MOST_BITS;
}

static void find_value(const tracker *t, int index) {
  const pv_node *node = &t->dag->nodes[index];
  exact *z = &t->amounts[index];
  z->known = node->kind == PV_NODE_INTEGER || node->kind == PV_NODE_PI;
  if (node->kind == PV_NODE_INTEGER) mpq_set_d(z->r, node->value.lo);
  if (node->kind == PV_NODE_PI) mpq_set_ui(z->p, 1, 1);
  if (node->kind == PV_NODE_DECIMAL) set_decimal(z, node->text);
  if (node->kind != PV_NODE_OPERATION) return;
  if (node->op == PV_NEG) combine(z, PV_SUB, &t->amounts[PV_ZERO], &t->amounts[node->a]);
  if (node->b != PV_NO_NODE) combine(z, node->op, &t->amounts[node->a], &t->amounts[node->b]);
}

static change shifted_by(const exact *amount) {
  return !amount->known                                       ? OTHER
         : mpq_sgn(amount->p) == 0 && mpq_sgn(amount->r) == 0 ? SAME
                                                              : SHIFTED;
}

static change after_shift(const tracker *t, int index, change a, change b) {
  const pv_node *node = &t->dag->nodes[index];
  const exact *zero = &t->amounts[PV_ZERO], *first = a == SHIFTED ? &t->amounts[node->a] : zero,
              *second = b == SHIFTED ? &t->amounts[node->b] : zero;
  exact *z = &t->amounts[index];
  if (node->op == PV_SIN || node->op == PV_COS || node->op == PV_TAN) {
    if (mpq_sgn(first->r) != 0 || mpz_cmp_ui(mpq_denref(first->p), 1) != 0) return OTHER;
    return node->op == PV_TAN || mpz_even_p(mpq_numref(first->p)) ? SAME : NEGATED;
  }
  if (node->op == PV_NEG)
    combine(z, PV_SUB, zero, first);
  else if (node->op == PV_ADD || node->op == PV_SUB)
    combine(z, node->op, first, second);
  else if (node->b != PV_NO_NODE && pv_dag_is_constant(t->dag, a == SHIFTED ? node->b : node->a))
    combine(z, a == SHIFTED || node->op == PV_MUL ? node->op : PV_OPS, &t->amounts[node->a],
            &t->amounts[node->b]);
  else
    return OTHER;
  return shifted_by(z);
}

static change after_negation(const pv_dag *dag, const pv_node *node, change a, change b) {
  switch (node->op) {
  case PV_ADD:
  case PV_SUB: return a == b ? NEGATED : OTHER;
  case PV_MUL:
  case PV_DIV: return a == b ? SAME : NEGATED;
  case PV_NEG: return NEGATED;
  case PV_SQR:
  case PV_ABS: return SAME;
  case PV_POWI: return (long)dag->nodes[node->b].value.lo % 2 ? NEGATED : SAME;
  default: return OTHER;
  }
}

static change change_of(const tracker *t, int index) {
  const pv_node *node = &t->dag->nodes[index];
  if (node->kind != PV_NODE_OPERATION) return SAME;
  const change a = t->changes[node->a], b = node->b == PV_NO_NODE ? SAME : t->changes[node->b];
  if (a == SAME && b == SAME) return SAME;
  if (a == OTHER || b == OTHER) return OTHER;
  if (a != SHIFTED && b != SHIFTED) return after_negation(t->dag, node, a, b);
  return a == NEGATED || b == NEGATED ? OTHER : after_shift(t, index, a, b);
}

static bool check_variable(const tracker *t, const pv_model *model, int j, pv_error *error) {
  const pv_variable *v = &model->variables[j];
  const pv_node *domain = &t->dag->nodes[v->domain_node];
  const bool bounded = domain->kind == PV_NODE_RANGE && domain->a != PV_NO_NODE &&
                       domain->b != PV_NO_NODE && !v->integer;
  for (int i = 0; i < (int)t->dag->count; i++) {
    const pv_node *node = &t->dag->nodes[i];
    t->changes[i] = change_of(t, i);
    if (node->kind != PV_NODE_VARIABLE || node->variable != j) continue;
    if (bounded) combine(&t->amounts[i], PV_SUB, &t->amounts[domain->b], &t->amounts[domain->a]);
    t->changes[i] = bounded ? shifted_by(&t->amounts[i]) : OTHER;
    if (t->changes[i] != SHIFTED)
      return PV_FAIL(
          error, PV_BAD_INPUT,
          "'%s' cannot be periodic: its domain must have exact ends, such as [-pi, pi] or [0, 360]",
          v->name);
  }
  for (int i = 0; i < model->constraint_count; i++) {
    pv_constraint c = model->constraints[i];
    if (pv_is_logical(t->dag, c)) c.left = c.guard; /* its sides hold just where that does */
    const bool flips = c.relation == PV_EQUAL && t->changes[c.left] == NEGATED &&
                       (t->changes[c.right] == NEGATED || c.right == PV_ZERO);
    if (!flips && (t->changes[c.left] != SAME || t->changes[c.right] != SAME ||
                   (c.guard != PV_NO_NODE && t->changes[c.guard] != SAME)))
      return PV_FAIL(error, PV_BAD_INPUT,
                     "'%s' cannot be periodic: its domain is not exactly a period of constraint %d "
                     "(write pi, not its decimals)",
                     v->name, i + 1);
  }
  return true;
}

bool pv_model_check_periods(const pv_model *model, pv_error *error) {
  const size_t count = model->dag.count;
  const tracker t = {&model->dag, pv_alloc(count, sizeof(exact), error),
                     pv_alloc(count, sizeof(change), error)};
  for (size_t i = 0; t.amounts && i < count; i++) {
    mpq_inits(t.amounts[i].p, t.amounts[i].r, NULL);
    if (pv_dag_is_constant(t.dag, (int)i)) find_value(&t, (int)i);
  }
  for (int j = 0; t.amounts && t.changes && j < model->n && pv_ok(error); j++)
    if (model->variables[j].periodic) check_variable(&t, model, j, error);
  for (size_t i = 0; t.amounts && i < count; i++) mpq_clears(t.amounts[i].p, t.amounts[i].r, NULL);
  free(t.amounts);
  free(t.changes);
  return pv_ok(error);
}
