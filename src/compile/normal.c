#include "compile/normal.h"

#include "base/alloc.h"
#include "base/check.h"
#include "model/walk.h"

/* A product with more factors is not reordered, and a sum with more terms is not bracketed. Larger
 * limits narrow a few more models, and the work of bracketing grows with their square. */
enum { MOST_FACTORS = 16, MOST_FACTORED_TERMS = 512 };

/* A form of more terms is given up. More would serve models that expand further, at the cost of
 * memory and of longer tapes. */
enum { MOST_TERMS = 1 << 21 };

/* A constant times a node of the new graph. The constant term's node is PV_ONE. */
typedef struct {
  int node, coefficient;
} term;

typedef struct {
  term *at;
  size_t count, capacity;
} terms;

typedef struct {
  const pv_dag *from;
  pv_dag *dag;
  bool factored;
  term *images; /* of the old leaves and nonlinear nodes */
  int *wholes;  /* of the old operands, once built; else PV_ZERO */
  terms pending, sum;
  long budget;
} rewriter;

static bool going(const rewriter *r) { return r->budget > 0 && pv_ok(r->dag->error); }
static int times(rewriter *r, int a, int b) { return pv_dag_binary(r->dag, PV_MUL, a, b); }
static int opposite(rewriter *r, int a) { return pv_dag_unary(r->dag, PV_NEG, a); }

static void push(rewriter *r, terms *list, term t) {
  r->budget--;
  if (pv_reserve(&list->at, &list->capacity, list->count + 1, sizeof t, r->dag->error))
    list->at[list->count++] = t;
}

static int by_node(const void *first, const void *second) {
  const term *a = first, *b = second;
  return a->node != b->node ? a->node - b->node : a->coefficient - b->coefficient;
}

/* Products */

/* A product's factors, last first. One with too many is a single factor. */
static size_t factors_of(const pv_dag *dag, int product, int *factors) {
  size_t count = 0;
  for (int index = product; index != PV_ONE; index = dag->nodes[index].a) {
    const pv_node *node = &dag->nodes[index];
    const bool last = !pv_is_computed(node) || node->op != PV_MUL;
    if (count == MOST_FACTORS) return *factors = product, 1;
    factors[count++] = last ? index : node->b;
    if (last) break;
  }
  return count;
}

/* A factor as a base, and a power in place of the coefficient. */
static term as_power(const pv_dag *dag, int factor) {
  const pv_node *node = &dag->nodes[factor];
  if (pv_is_computed(node) && node->op == PV_SQR) return (term){node->a, 2};
  const double power =
      pv_is_computed(node) && node->op == PV_POWI ? dag->nodes[node->b].value.lo : 0;
  return power > 0 && power < 1000 ? (term){node->a, (int)power} : (term){factor, 1};
}

static int multiply(rewriter *r, int a, int b) {
  int factors[2 * MOST_FACTORS], product = PV_ONE;
  term powers[2 * MOST_FACTORS];
  size_t count = factors_of(r->dag, a, factors);
  count += factors_of(r->dag, b, factors + count);
  for (size_t i = 0; i < count; i++) powers[i] = as_power(r->dag, factors[i]);
  qsort(powers, count, sizeof *powers, by_node);
  for (size_t i = 0; i < count; i++) {
    if (i + 1 < count && powers[i + 1].node == powers[i].node)
      powers[i + 1].coefficient += powers[i].coefficient;
    else
      product =
          times(r, product, pv_dag_integer_power(r->dag, powers[i].node, powers[i].coefficient));
  }
  return product;
}

/* Sums */

static bool is_linear(const pv_dag *dag, const pv_node *node) {
  if (!pv_is_computed(node)) return false;
  if (node->op == PV_MUL)
    return pv_dag_is_constant(dag, node->a) || pv_dag_is_constant(dag, node->b);
  if (node->op == PV_DIV) return pv_dag_is_constant(dag, node->b) && pv_dag_sign(dag, node->b);
  return node->op == PV_ADD || node->op == PV_SUB || node->op == PV_NEG;
}

/* Adds the terms of `weight` times an old node to the sum. */
static void expand(rewriter *r, int root, int weight) {
  for (push(r, &r->pending, (term){root, weight}); r->pending.count && going(r);) {
    const term t = r->pending.at[--r->pending.count];
    const pv_node *node = &r->from->nodes[t.node];
    if (!is_linear(r->from, node)) {
      push(r, &r->sum,
           (term){r->images[t.node].node, times(r, t.coefficient, r->images[t.node].coefficient)});
    } else if (node->op == PV_MUL || node->op == PV_DIV) {
      const bool first = node->op == PV_MUL && pv_dag_is_constant(r->from, node->a);
      const int constant = r->images[first ? node->a : node->b].coefficient;
      push(r, &r->pending,
           (term){first ? node->b : node->a,
                  pv_dag_binary(r->dag, node->op, t.coefficient, constant)});
    } else {
      push(r, &r->pending,
           (term){node->a, node->op == PV_NEG ? opposite(r, t.coefficient) : t.coefficient});
      if (node->op != PV_NEG)
        push(r, &r->pending,
             (term){node->b, node->op == PV_SUB ? opposite(r, t.coefficient) : t.coefficient});
    }
  }
}

/* Adds up like terms, which end in the order of their nodes. Returns how many are left. */
static size_t gather(rewriter *r, term *at, size_t count) {
  if (count) qsort(at, count, sizeof *at, by_node);
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    if (i + 1 < count && at[i + 1].node == at[i].node)
      at[i + 1].coefficient =
          pv_dag_binary(r->dag, PV_ADD, at[i].coefficient, at[i + 1].coefficient);
    else if (at[i].coefficient != PV_ZERO)
      at[kept++] = at[i];
  }
  return kept;
}

/* The factor that most terms have, if at least two do; else PV_NO_NODE. */
static int commonest_factor(rewriter *r, const term *at, size_t count) {
  terms all = {0};
  for (size_t i = 0; i < count; i++) {
    int factors[MOST_FACTORS];
    for (size_t k = factors_of(r->dag, at[i].node, factors); k-- > 0; r->budget++)
      push(r, &all, (term){factors[k], 0});
  }
  if (!all.at) return PV_NO_NODE;
  qsort(all.at, all.count, sizeof(term), by_node);
  int best = PV_NO_NODE;
  for (size_t i = 0, run = 0, longest = 1; i < all.count; i++) {
    run = i && all.at[i].node == all.at[i - 1].node ? run + 1 : 1;
    if (run > longest) longest = run, best = all.at[i].node;
  }
  free(all.at);
  return best;
}

/* Divides the factor out of the terms that have it, and moves them to the end. Returns where. */
static size_t divide_out(rewriter *r, term *at, size_t count, int factor) {
  for (size_t i = count; i-- > 0;) {
    int factors[MOST_FACTORS], rest = PV_ONE;
    bool found = false;
    for (size_t k = factors_of(r->dag, at[i].node, factors); k-- > 0;) {
      if (factors[k] == factor && !found)
        found = true;
      else
        rest = times(r, rest, factors[k]);
    }
    if (!found) continue;
    const term quotient = {rest, at[i].coefficient};
    at[i] = at[--count];
    at[count] = quotient;
  }
  return count;
}

static int add_term(rewriter *r, int sum, term t) {
  if (sum != PV_ZERO && pv_dag_sign(r->dag, t.coefficient) < 0)
    return pv_dag_binary(r->dag, PV_SUB, sum, times(r, opposite(r, t.coefficient), t.node));
  return pv_dag_binary(r->dag, PV_ADD, sum, times(r, t.coefficient, t.node));
}

/* A chain of additions, with any constant last. It calls itself once for each factor of a term. */
static int add_up(rewriter *r, term *at, size_t count) {
  int sum = PV_ZERO;
  for (int factor; r->factored && count <= MOST_FACTORED_TERMS &&
                   (factor = commonest_factor(r, at, count)) != PV_NO_NODE;) {
    const size_t first = divide_out(r, at, count, factor);
    sum = add_term(r, sum, (term){times(r, factor, add_up(r, at + first, count - first)), PV_ONE});
    count = first;
  }
  count = gather(r, at, count);
  const size_t constants = count && at->node == PV_ONE;
  for (size_t i = 0; i < count; i++) sum = add_term(r, sum, at[(i + constants) % count]);
  return sum;
}

/* Nonlinear operations */

static term operand_of(rewriter *r, int old) {
  if (!is_linear(r->from, &r->from->nodes[old])) return r->images[old];
  if (r->wholes[old] != PV_ZERO) return (term){r->wholes[old], PV_ONE};
  r->sum.count = 0;
  expand(r, old, PV_ONE);
  const size_t count = gather(r, r->sum.at, r->sum.count);
  if (count <= 1) return count ? *r->sum.at : (term){PV_ONE, PV_ZERO};
  return (term){r->wholes[old] = add_up(r, r->sum.at, count), PV_ONE};
}

static int whole(rewriter *r, term t) { return times(r, t.coefficient, t.node); }

static term image_of(rewriter *r, const pv_node *node) {
  pv_dag *dag = r->dag;
  if (node->precise) return (term){PV_ONE, pv_dag_adopt(dag, node)};
  if (node->kind == PV_NODE_VARIABLE)
    return (term){pv_dag_variable(dag, node->variable, false), PV_ONE};
  const term a = operand_of(r, node->a), b = node->b == PV_NO_NODE ? a : operand_of(r, node->b);
  if (node->op == PV_MUL)
    return (term){multiply(r, a.node, b.node), times(r, a.coefficient, b.coefficient)};
  const int second = whole(r, b);
  term t = {PV_ONE, node->op == PV_DIV ? a.coefficient : PV_ONE};
  if (node->op != PV_DIV)
    t.node = node->b == PV_NO_NODE ? pv_dag_unary(dag, node->op, second)
                                   : pv_dag_binary(dag, node->op, whole(r, a), second);
  else if (r->factored || pv_dag_is_constant(dag, second))
    t.node = pv_dag_binary(dag, PV_DIV, a.node, second);
  else
    t.node = multiply(r, a.node, pv_dag_binary(dag, PV_DIV, PV_ONE, second));
  return pv_dag_is_constant(dag, t.node) ? (term){PV_ONE, whole(r, t)} : t;
}

static void rewrite(rewriter *r, pv_walk *walk, pv_constraint c, pv_model *normal) {
  if (c.guard != PV_NO_NODE) return;
  const size_t first = walk->count;
  pv_walk_add(walk, r->from, c.left);
  pv_walk_add(walk, r->from, c.right);
  for (size_t i = first; i < walk->count && going(r); i++) {
    const pv_node *node = &r->from->nodes[walk->order[i]];
    if (!is_linear(r->from, node)) r->images[walk->order[i]] = image_of(r, node);
  }
  r->sum.count = 0;
  expand(r, c.left, PV_ONE);
  expand(r, c.right, opposite(r, PV_ONE));
  const size_t count = gather(r, r->sum.at, r->sum.count);
  const size_t constants = count && r->sum.at->node == PV_ONE;
  const int right = constants ? opposite(r, r->sum.at->coefficient) : PV_ZERO;
  const int left = count ? add_up(r, r->sum.at + constants, count - constants) : PV_ZERO;
  pv_model_add(
      normal,
      (pv_constraint){left, right, c.relation == PV_AT_MOST ? PV_AT_MOST : PV_EQUAL, PV_NO_NODE});
}

pv_model *pv_model_normalise(const pv_model *model, bool factored, pv_error *error) {
  pv_model *normal = pv_model_blank(error);
  if (!normal) return NULL;
  normal->n = model->n;
  for (int j = 0; j < model->n; j++) pv_dag_variable(&normal->dag, j, false);
  rewriter r = {.from = &model->dag,
                .dag = &normal->dag,
                .factored = factored,
                .images = pv_alloc(model->dag.count, sizeof(term), error),
                .wholes = pv_alloc(model->dag.count, sizeof(int), error),
                .budget = MOST_TERMS};
  pv_walk walk;
  pv_walk_init(&walk, r.from, error);
  for (int i = 0; i < model->constraint_count && going(&r); i++)
    rewrite(&r, &walk, model->constraints[i], normal);
  for (int i = 0; i < model->implied_count && going(&r); i++)
    rewrite(&r, &walk, model->implied[i], normal);
  pv_walk_clear(&walk);
  free(r.images);
  free(r.wholes);
  free(r.pending.at);
  free(r.sum.at);
  PV_CHECK(!going(&r) || pv_model_is_valid(normal));
  if (going(&r)) return normal;
  pv_model_free(normal);
  return NULL;
}
