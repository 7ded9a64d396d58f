#include "compile/relaxation.h"

#include "base/alloc.h"
#include "base/check.h"
#include "compile/normal.h"
#include "compile/shared_hc4.h"

/* Each box goes through all terms, so a model with more gets no relaxation. */
enum { MOST_TERMS = 1 << 20 };

/* Of the nonlinear quantities that several others use, the most used become columns: at most so
 * many for each variable. More cancel more between rows, and the work grows with the cube. */
#define SHARED_PER_VARIABLE 1.25
enum { MOST_USES = 64 };

/* What is known of a node of the normal form. */
typedef struct {
  int base;     /* the one node that it is a function of, or itself */
  int uses;     /* by quantities and constraints, counted up to MOST_USES */
  int quantity; /* once it has one */
  int copy;     /* among the curves, if it is in one */
  bool in_curve, rough, is_side;
} facts;

/* A term of a chain of additions. */
typedef struct {
  int node, coefficient; /* nodes; the first is PV_ONE in the constant term */
  bool minus;
  int base; /* if it is a curve that nothing else uses; else PV_NO_NODE */
} link;

typedef struct {
  pv_relaxation *r;
  const pv_dag *dag;
  pv_model *curves;
  pv_error *error;
  facts *of;
  link *links;
  size_t link_count, link_capacity;
} builder;

static bool is_sum(const pv_dag *dag, int index) {
  const pv_node *node = &dag->nodes[index];
  return pv_is_computed(node) &&
         (node->op == PV_ADD || node->op == PV_SUB || pv_scaled_operand(dag, index) != PV_NO_NODE);
}

static bool is_curve(const builder *b, int index) {
  return b->of[index].base != index && !is_sum(b->dag, index);
}

static bool is_product(const builder *b, int index) {
  const pv_node *node = &b->dag->nodes[index];
  return pv_is_computed(node) && node->op == PV_MUL && !is_sum(b->dag, index) &&
         !is_curve(b, index);
}

static void add_link(builder *b, int index, bool minus) {
  const int x = pv_scaled_operand(b->dag, index);
  link l = {index, PV_ONE, minus, PV_NO_NODE};
  if (x != PV_NO_NODE) l.node = x, l.coefficient = b->dag->nodes[index].a;
  if (pv_dag_is_constant(b->dag, index)) l.node = PV_ONE, l.coefficient = index;
  if (is_curve(b, l.node) && b->of[l.node].uses == 1) l.base = b->of[l.node].base;
  if (pv_reserve(&b->links, &b->link_capacity, b->link_count + 1, sizeof l, b->error))
    b->links[b->link_count++] = l;
}

static void list_links(builder *b, int index) {
  b->link_count = 0;
  for (const pv_node *node;
       pv_is_computed(node = &b->dag->nodes[index]) && (node->op == PV_ADD || node->op == PV_SUB);
       index = node->a)
    add_link(b, node->b, node->op == PV_SUB);
  add_link(b, index, false);
}

static void find_bases(builder *b, const pv_walk *walk) {
  b->of[PV_ONE].base = PV_ONE;
  for (size_t i = 0; i < walk->count; i++) {
    const int index = walk->order[i];
    const pv_node *node = &b->dag->nodes[index];
    facts *own = &b->of[index];
    own->base = index;
    if (!pv_is_computed(node)) continue;
    const int first =
        pv_dag_is_constant(b->dag, node->a) && node->b != PV_NO_NODE ? node->b : node->a;
    const int second =
        node->b == PV_NO_NODE || pv_dag_is_constant(b->dag, node->b) ? first : node->b;
    if (b->of[first].base != b->of[second].base || pv_dag_is_constant(b->dag, first)) continue;
    own->base = b->of[first].base;
    own->rough = pv_may_be_rough(node) || b->of[first].rough || b->of[second].rough;
  }
}

static void use(builder *b, int index, int times) {
  if (!pv_dag_is_constant(b->dag, index))
    b->of[index].uses =
        b->of[index].uses + times < MOST_USES ? b->of[index].uses + times : MOST_USES;
}

/* A sum is substituted at each of its uses, so its terms have as many. */
static void count_uses(builder *b, const pv_walk *walk) {
  for (size_t i = walk->count; i-- > 0;) {
    const int index = walk->order[i];
    const pv_node *node = &b->dag->nodes[index];
    facts *own = &b->of[index];
    if (own->uses && is_sum(b->dag, index)) {
      list_links(b, index);
      for (size_t k = 0; k < b->link_count; k++) use(b, b->links[k].node, own->uses);
    } else if (own->uses && is_product(b, index)) {
      use(b, node->a, 1);
      use(b, node->b, 1);
    } else if (own->uses && is_curve(b, index)) {
      use(b, own->base, 1);
      own->in_curve = true;
    }
    if (!own->in_curve || own->base == index) continue;
    b->of[node->a].in_curve = true;
    if (node->b != PV_NO_NODE) b->of[node->b].in_curve = true;
  }
}

static void add_term(builder *b, int quantity, pv_interval coefficient) {
  pv_relaxation *r = b->r;
  if (pv_reserve(&r->terms, &r->term_capacity, r->term_count + 1, sizeof(pv_term), b->error))
    r->terms[r->term_count++] = (pv_term){quantity, coefficient};
}

/* It has the terms from `first` on. Until the tapes are made, `slot` is its node. */
static int add_quantity(builder *b, pv_quantity q, size_t first) {
  pv_relaxation *r = b->r;
  q.terms = (pv_span){first, r->term_count};
  q.column = -1;
  if (!pv_reserve(&r->quantities, &r->capacity, r->count + 1, sizeof q, b->error)) return 0;
  r->quantities[r->count] = q;
  return (int)r->count++;
}

static int add_curve(builder *b, int index, int base, int copy, bool rough) {
  const pv_quantity q = {.kind = PV_CURVE, .slot = index, .curve = (int)b->r->curve_count};
  b->r->curve_list[b->r->curve_count++] = (pv_curve){
      .base = b->curves->dag.nodes[b->of[base].copy].variable, .slope_slot = -1, .rough = rough};
  pv_model_add(b->curves, (pv_constraint){copy, PV_ZERO, PV_EQUAL, PV_NO_NODE});
  add_term(b, b->of[base].quantity, (pv_interval){1, 1});
  return add_quantity(b, q, b->r->term_count - 1);
}

static int by_base(const void *first, const void *second) {
  const link *a = first, *b = second;
  return a->base != b->base ? a->base - b->base : a->node - b->node;
}

/* The curves of one base become one, in which their bends can cancel. Returns its last link. */
static size_t merge_curves(builder *b, size_t k) {
  pv_dag *dag = &b->curves->dag;
  const int base = b->links[k].base;
  int sum = PV_ZERO;
  bool rough = false;
  for (; k < b->link_count && b->links[k].base == base; k++) {
    link *l = &b->links[k];
    const int coefficient = pv_dag_adopt(dag, &b->dag->nodes[l->coefficient]);
    sum = pv_dag_binary(dag, l->minus ? PV_SUB : PV_ADD, sum,
                        pv_dag_binary(dag, PV_MUL, coefficient, b->of[l->node].copy));
    rough |= b->of[l->node].rough;
    l->coefficient = PV_ZERO;
  }
  link *last = &b->links[k - 1];
  *last = (link){last->node, PV_ONE, false, base};
  b->of[last->node].quantity = add_curve(b, PV_NO_NODE, base, sum, rough);
  return k - 1;
}

static int quantity_of(builder *b, int index);

static int add_sum(builder *b, int index) {
  list_links(b, index);
  qsort(b->links, b->link_count, sizeof(link), by_base);
  for (size_t k = 0; k < b->link_count; k++) {
    const link l = b->links[k];
    if (l.base != PV_NO_NODE && k + 1 < b->link_count && b->links[k + 1].base == l.base)
      k = merge_curves(b, k);
    else if (l.node != PV_ONE)
      quantity_of(b, l.node);
  }
  pv_quantity q = {.kind = PV_SUM, .slot = index};
  const size_t first = b->r->term_count;
  for (const link *l = b->links; l != b->links + b->link_count; l++) {
    const pv_interval k = b->dag->nodes[l->coefficient].value,
                      signed_k = l->minus ? (pv_interval){-k.hi, -k.lo} : k;
    if (l->node == PV_ONE && (q.constant.lo != 0 || q.constant.hi != 0)) q.kind = PV_UNKNOWN;
    if (l->node == PV_ONE)
      q.constant = signed_k;
    else if (l->coefficient != PV_ZERO)
      add_term(b, b->of[l->node].quantity, signed_k);
  }
  return add_quantity(b, q, first);
}

/* Whether a curve is the square of its base plus a constant. */
static bool is_square(const builder *b, int index, pv_interval *constant) {
  const pv_node *node = &b->dag->nodes[index], *operand = &b->dag->nodes[node->a];
  const int base = b->of[index].base;
  if (node->op != PV_SQR || node->a == base) return node->op == PV_SQR;
  if ((operand->op != PV_ADD && operand->op != PV_SUB) || operand->a != base ||
      !pv_dag_is_constant(b->dag, operand->b))
    return false;
  const pv_interval k = b->dag->nodes[operand->b].value;
  *constant = operand->op == PV_ADD ? k : (pv_interval){-k.hi, -k.lo};
  return true;
}

/* A curve gets its quantity when it is first used, since a sum may merge it instead. */
static int quantity_of(builder *b, int index) {
  facts *own = &b->of[index];
  if (own->quantity >= 0) return own->quantity;
  pv_quantity square = {.kind = PV_SQUARE, .slot = index};
  if (!is_square(b, index, &square.constant))
    return own->quantity = add_curve(b, index, own->base, own->copy, own->rough);
  add_term(b, b->of[own->base].quantity, (pv_interval){1, 1});
  return own->quantity = add_quantity(b, square, b->r->term_count - 1);
}

static int copy_of(builder *b, int index) {
  const pv_node *node = &b->dag->nodes[index];
  pv_dag *dag = &b->curves->dag;
  if (node->precise) return pv_dag_adopt(dag, node);
  if (b->of[index].base == index) {
    b->r->bases[b->curves->n] = b->of[index].quantity;
    return pv_dag_variable(dag, b->curves->n++, false);
  }
  return node->b == PV_NO_NODE
             ? pv_dag_unary(dag, node->op, b->of[node->a].copy)
             : pv_dag_binary(dag, node->op, b->of[node->a].copy, b->of[node->b].copy);
}

static void visit(builder *b, int index) {
  const pv_node *node = &b->dag->nodes[index];
  facts *own = &b->of[index];
  if (node->kind == PV_NODE_VARIABLE) {
    own->quantity = node->variable;
  } else if (!own->uses || is_curve(b, index)) {
    own->quantity = -1;
  } else if (is_sum(b->dag, index)) {
    own->quantity = add_sum(b, index);
  } else {
    const bool product = is_product(b, index);
    const int operands[2] = {product ? quantity_of(b, node->a) : 0,
                             product ? quantity_of(b, node->b) : 0};
    const size_t first = b->r->term_count;
    for (int i = 0; i < 2 && product; i++) add_term(b, operands[i], (pv_interval){1, 1});
    own->quantity = add_quantity(
        b, (pv_quantity){.kind = product ? PV_PRODUCT : PV_UNKNOWN, .slot = index}, first);
  }
  if (own->in_curve) own->copy = copy_of(b, index);
  if (own->is_side) quantity_of(b, index);
}

static const facts *facts_of(const builder *b, size_t i, int n) {
  static const facts none;
  const int node = b->r->quantities[i].slot;
  return node == PV_NO_NODE || i < (size_t)n ? &none : &b->of[node];
}

/* The uses that make a nonlinear quantity a column. */
static int least_uses(const builder *b, int n) {
  size_t with_uses[MOST_USES + 1] = {0}, shared = 0;
  for (size_t i = 0; i < b->r->count; i++)
    with_uses[facts_of(b, i, n)->uses] += b->r->quantities[i].kind != PV_SUM;
  int uses = MOST_USES;
  while (uses > 1 && (double)(shared += with_uses[uses]) <= SHARED_PER_VARIABLE * n) uses--;
  return uses + 1;
}

static void choose_rows_and_columns(builder *b, int n) {
  pv_relaxation *r = b->r;
  const int least = least_uses(b, n);
  for (size_t i = 0; i < r->count; i++) {
    pv_quantity *q = &r->quantities[i];
    const facts *own = facts_of(b, i, n);
    if (i < (size_t)n || (q->kind != PV_SUM && own->uses >= least)) q->column = (int)r->columns++;
    q->is_row = q->kind != PV_UNKNOWN && (q->column >= 0 || own->is_side);
    r->rows += q->is_row;
  }
}

static void compile(builder *b, const pv_model *normal) {
  pv_relaxation *r = b->r;
  int *slots = pv_alloc(b->dag->count, sizeof *slots, b->error);
  pv_compiler c;
  if (pv_compiler_init(&c, &r->ranges, normal, b->error) && slots &&
      pv_model_differentiate(b->curves, b->error) &&
      pv_program_compile(&r->curves, b->curves, false, b->error)) {
    for (size_t i = 0; i < b->dag->count; i++) slots[i] = PV_NO_SLOT;
    for (size_t i = (size_t)normal->n; i < r->count; i++)
      if (r->quantities[i].slot != PV_NO_NODE) slots[r->quantities[i].slot] = 0;
    pv_compile_shared_hc4(&c, NULL, (size_t)normal->constraint_count, slots);
    for (size_t t = 0; t < b->curves->partial_count; t++)
      r->curve_list[b->curves->partials[t].equation].slope_slot = r->curves.partial_slots[t];
    for (size_t k = 0; k < r->curve_count; k++)
      r->curve_list[k].value_slot = r->curves.residual_slots[k];
    for (pv_quantity *q = r->quantities + normal->n; q != r->quantities + r->count; q++)
      q->slot = q->slot == PV_NO_NODE ? -1 : slots[q->slot];
  }
  pv_compiler_clear(&c);
  free(slots);
}

static void build(builder *b, const pv_model *normal, pv_walk *walk) {
  pv_relaxation *r = b->r;
  for (int i = 0; i < normal->constraint_count; i++) {
    const int side = normal->constraints[i].left;
    pv_walk_add(walk, b->dag, side);
    use(b, side, 1);
    b->of[side].is_side = !pv_dag_is_constant(b->dag, side);
  }
  find_bases(b, walk);
  count_uses(b, walk);
  for (int j = 0; j < normal->n; j++)
    add_quantity(b, (pv_quantity){.kind = PV_UNKNOWN, .slot = j}, 0);
  for (size_t i = 0; i < walk->count && r->term_count < MOST_TERMS && pv_ok(b->error); i++)
    visit(b, walk->order[i]);
  if (!pv_ok(b->error)) return;
  choose_rows_and_columns(b, normal->n);
  r->base_count = (size_t)b->curves->n;
  if (r->term_count >= MOST_TERMS || !pv_relaxation_list_rows(r, b->error))
    r->rows = 0;
  else
    compile(b, normal);
}

bool pv_relaxation_init(pv_relaxation *r, const pv_model *model, pv_error *error) {
  *r = (pv_relaxation){0};
  pv_model *normal = pv_model_normalise(model, false, error);
  if (!normal) return pv_ok(error);
  builder b = {.r = r,
               .dag = &normal->dag,
               .curves = pv_model_blank(error),
               .error = error,
               .of = pv_alloc(normal->dag.count, sizeof(facts), error)};
  r->bases = pv_alloc(normal->dag.count, sizeof(int), error);
  r->curve_list = pv_alloc(normal->dag.count, sizeof(pv_curve), error);
  pv_walk walk;
  if (pv_walk_init(&walk, b.dag, error) && pv_ok(error)) build(&b, normal, &walk);
  pv_walk_clear(&walk);
  free(b.of);
  free(b.links);
  pv_model_free(b.curves);
  pv_model_free(normal);
  PV_CHECK(!pv_ok(error) || pv_program_is_valid(&r->ranges));
  return pv_ok(error);
}

bool pv_relaxation_is_complete(const pv_relaxation *r, const pv_model *model) {
  for (size_t i = (size_t)model->n; i < r->count; i++)
    if (r->quantities[i].kind == PV_UNKNOWN) return false;
  for (int i = 0; i < model->constraint_count; i++)
    if (model->constraints[i].guard != PV_NO_NODE) return false;
  return r->rows > 0;
}

void pv_relaxation_clear(pv_relaxation *r) {
  free(r->quantities);
  free(r->terms);
  free(r->bases);
  free(r->curve_list);
  free(r->row_list);
  free(r->substituted);
  free(r->entries);
  pv_program_clear(&r->ranges);
  pv_program_clear(&r->curves);
  *r = (pv_relaxation){0};
}
