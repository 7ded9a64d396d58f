#include "model/dag.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/hash.h"
#include "interval/precise.h"

/* Constants are folded with bits to spare, so their enclosure in doubles is nearly always the
 * narrowest. */
enum { FOLDING_BITS = 192 };

/* Roughly, with the slack of the arrays and the allocator. */
enum { NODE_BYTES = 100, CONSTANT_BYTES = 300 };

typedef struct {
  const pv_dag *dag;
  const pv_node *node;
} query;

static bool commutes(const pv_node *node) {
  return node->kind == PV_NODE_OPERATION && (node->op == PV_ADD || node->op == PV_MUL);
}

/* Nodes are shared by what they are, never by their enclosures: different numbers can have the
 * same one. */
static bool matches(const void *key, int item) {
  const query *q = key;
  const pv_node *p = q->node, *other = &q->dag->nodes[item];
  if (p->kind != other->kind) return false;
  switch (p->kind) {
  case PV_NODE_VARIABLE: return p->variable == other->variable;
  case PV_NODE_INTEGER: return p->value.lo == other->value.lo;
  case PV_NODE_DECIMAL: return strcmp(p->text, other->text) == 0;
  case PV_NODE_PI: return true;
  case PV_NODE_RANGE: return false;
  default:
    return p->op == other->op && ((p->a == other->a && p->b == other->b) ||
                                  (commutes(p) && p->a == other->b && p->b == other->a));
  }
}

static uint64_t hash_of(const pv_dag *dag, const pv_node *node) {
  if (node->text) return pv_hash_text(node->text, strlen(node->text));
  const bool swap = commutes(node) && node->a > node->b;
  uint64_t hash = pv_hash_add(node->kind, (uint64_t)node->op << 32 | (unsigned)node->variable);
  hash = pv_hash_add(hash, (uint64_t)(swap ? node->b : node->a));
  hash = pv_hash_add(hash, (uint64_t)(swap ? node->a : node->b));
  if (node->kind == PV_NODE_INTEGER) hash = pv_hash_add(hash, (uint64_t)(int64_t)node->value.lo);
  if (node->kind == PV_NODE_RANGE) hash = pv_hash_add(hash, dag->count);
  return pv_hash_end(hash);
}

static int find(const pv_dag *dag, const pv_node *node) {
  return pv_table_find(&dag->index, hash_of(dag, node), matches, &(query){dag, node});
}

static void drop_value(pv_node *node) {
  if (node->precise) mpfi_clear(node->precise);
  free(node->precise);
  node->precise = NULL;
}

static void release(pv_node *node) {
  drop_value(node);
  free(node->text);
}

void pv_node_enclose(const pv_node *node, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b) {
  if (node->kind == PV_NODE_INTEGER) {
    mpfi_set_d(z, node->value.lo);
  } else if (node->kind == PV_NODE_PI) {
    mpfi_const_pi(z);
  } else if (node->kind == PV_NODE_RANGE || mpfi_set_str(z, node->text, 10) != 0) {
    mpfi_interv_d(z, -INFINITY, INFINITY);
    if (a) mpfr_set(&z->left, &a->left, MPFR_RNDD);
    if (b) mpfr_set(&z->right, &b->right, MPFR_RNDU);
  }
}

/* Encloses the node's value, if it is a constant that is certainly defined. */
static void fold(const pv_dag *dag, pv_node *node) {
  const pv_node *a = node->a == PV_NO_NODE ? NULL : &dag->nodes[node->a];
  const pv_node *b = node->b == PV_NO_NODE ? NULL : &dag->nodes[node->b];
  node->uncertain = node->kind == PV_NODE_RANGE || (a && a->uncertain) || (b && b->uncertain);
  node->varying = node->kind == PV_NODE_VARIABLE || (a && a->varying) || (b && b->varying);
  node->continuous |= (a && a->continuous) || (b && b->continuous);
  if (node->kind == PV_NODE_VARIABLE || pv_is_logic(node) || (a && !a->precise) ||
      (b && !b->precise))
    return;
  mpfi_ptr z = node->precise = pv_alloc(1, sizeof *z, dag->error);
  if (!z) return;
  mpfi_init2(z, FOLDING_BITS);
  if (node->kind != PV_NODE_OPERATION)
    pv_node_enclose(node, z, a ? a->precise : NULL, b ? b->precise : NULL);
  else if (pv_precise_forward(node->op, z, a ? a->precise : NULL, b ? b->precise : NULL) <
           PV_DEFINED)
    drop_value(node);
  if (node->precise) node->value = pv_precise_enclose(z);
}

static bool is_exact_integer(const pv_node *node) {
  const pv_interval v = node->value;
  return node->precise && v.lo == v.hi && fabs(v.lo) < 0x1p53 && v.lo == floor(v.lo);
}

/* The index of the node, which is added if it is new. Takes over its text. */
static int intern(pv_dag *dag, pv_node node) {
  int index = pv_ok(dag->error) ? find(dag, &node) : PV_ZERO;
  if (index == PV_NO_NODE) {
    fold(dag, &node);
    if (node.kind != PV_NODE_INTEGER && is_exact_integer(&node))
      index = pv_dag_integer(dag, node.value.lo);
  }
  if (index == PV_NO_NODE) dag->bytes += NODE_BYTES + (node.precise ? CONSTANT_BYTES : 0);
  if (dag->bytes > dag->max_bytes)
    pv_error_set(dag->error, PV_BAD_INPUT, "the model's expressions expand to more than %zu MiB",
                 dag->max_bytes >> 20);
  if (index == PV_NO_NODE && pv_ok(dag->error) &&
      pv_reserve(&dag->nodes, &dag->capacity, dag->count + 1, sizeof node, dag->error) &&
      pv_table_add(&dag->index, hash_of(dag, &node), (int)dag->count, dag->error)) {
    dag->nodes[dag->count] = node;
    return (int)dag->count++;
  }
  release(&node);
  return index == PV_NO_NODE ? PV_ZERO : index;
}

static pv_node leaf(pv_node_kind kind) {
  return (pv_node){.kind = kind, .a = PV_NO_NODE, .b = PV_NO_NODE};
}

bool pv_dag_init(pv_dag *dag, size_t max_bytes, pv_error *error) {
  *dag = (pv_dag){.max_bytes = max_bytes, .error = error};
  pv_dag_integer(dag, 0);
  pv_dag_integer(dag, 1);
  return pv_ok(error);
}

void pv_dag_clear(pv_dag *dag) {
  for (size_t i = 0; i < dag->count; i++) release(&dag->nodes[i]);
  free(dag->nodes);
  pv_table_clear(&dag->index);
  *dag = (pv_dag){0};
}

bool pv_dag_copy(pv_dag *dag, const pv_dag *from) {
  pv_reserve(&dag->nodes, &dag->capacity, from->count, sizeof(pv_node), dag->error);
  for (; pv_ok(dag->error) && dag->count < from->count; dag->count++) {
    const pv_node *own = &from->nodes[dag->count];
    pv_node *node = memcpy(&dag->nodes[dag->count], own, sizeof *own);
    if (own->text) node->text = pv_format(dag->error, "%s", own->text);
    if (own->precise) node->precise = pv_alloc(1, sizeof *node->precise, dag->error);
    if (node->precise) mpfi_init2(node->precise, mpfi_get_prec(own->precise));
    if (node->precise) mpfi_set(node->precise, own->precise);
    pv_table_add(&dag->index, hash_of(dag, own), (int)dag->count, dag->error);
  }
  return pv_ok(dag->error);
}

int pv_dag_variable(pv_dag *dag, int variable, bool integer) {
  pv_node node = leaf(PV_NODE_VARIABLE);
  node.variable = variable;
  node.continuous = !integer;
  return intern(dag, node);
}

int pv_dag_integer(pv_dag *dag, double integer) {
  pv_node node = leaf(PV_NODE_INTEGER);
  node.value = (pv_interval){integer, integer};
  return intern(dag, node);
}

int pv_dag_decimal(pv_dag *dag, const char *text, size_t length) {
  pv_node node = leaf(PV_NODE_DECIMAL);
  node.text = pv_format(dag->error, "%.*s", (int)length, text);
  char *minus = node.text ? strstr(node.text, "\u2212") : NULL; /* in the exponent */
  if (minus) {
    *minus = '-';
    memmove(minus + 1, minus + 3, strlen(minus + 3) + 1);
  }
  return intern(dag, node);
}

/* 767 significant digits write any double exactly. */
int pv_dag_double(pv_dag *dag, double finite) {
  char text[800];
  const int size =
      pv_dag_decimal(dag, text, (size_t)snprintf(text, sizeof text, "%.770g", fabs(finite)));
  return finite < 0 ? pv_dag_unary(dag, PV_NEG, size) : size;
}

int pv_dag_pi(pv_dag *dag) { return intern(dag, leaf(PV_NODE_PI)); }

int pv_dag_range(pv_dag *dag, int a, int b) {
  return intern(dag, (pv_node){.kind = PV_NODE_RANGE, .a = a, .b = b});
}

int pv_dag_hull(pv_dag *dag, pv_interval hull) {
  const int lower = isinf(hull.lo) ? PV_NO_NODE : pv_dag_double(dag, hull.lo);
  return pv_dag_range(dag, lower, isinf(hull.hi) ? PV_NO_NODE : pv_dag_double(dag, hull.hi));
}

int pv_dag_adopt(pv_dag *dag, const pv_node *constant) {
  if (constant->kind == PV_NODE_INTEGER) return pv_dag_integer(dag, constant->value.lo);
  const int index = pv_dag_range(dag, PV_NO_NODE, PV_NO_NODE);
  if (!pv_ok(dag->error)) return PV_ZERO;
  mpfi_set(dag->nodes[index].precise, constant->precise);
  dag->nodes[index].value = constant->value;
  return index;
}

/* e if the node is -e, else PV_NO_NODE. */
static int negated(const pv_dag *dag, int index) {
  const pv_node *node = &dag->nodes[index];
  return node->kind == PV_NODE_OPERATION && node->op == PV_NEG ? node->a : PV_NO_NODE;
}

int pv_dag_unary(pv_dag *dag, pv_op op, int a) {
  if (op == PV_NEG && negated(dag, a) != PV_NO_NODE) return negated(dag, a);
  return intern(dag, (pv_node){.op = op, .a = a, .b = PV_NO_NODE});
}

int pv_dag_binary(pv_dag *dag, pv_op op, int a, int b) {
  if (op == PV_ADD || op == PV_SUB) {
    if (b == PV_ZERO) return a;
    if (a == PV_ZERO) return op == PV_ADD ? b : pv_dag_unary(dag, PV_NEG, b);
    if (negated(dag, b) != PV_NO_NODE)
      return pv_dag_binary(dag, op == PV_ADD ? PV_SUB : PV_ADD, a, negated(dag, b));
  }
  if ((op == PV_MUL || op == PV_DIV) && b == PV_ONE) return a;
  if (op == PV_MUL && a == PV_ONE) return b;
  if (op == PV_MUL && a == b) return pv_dag_unary(dag, PV_SQR, a);
  return intern(dag, (pv_node){.op = op, .a = a, .b = b});
}

int pv_dag_integer_power(pv_dag *dag, int a, long n) {
  if (n < 0) return pv_dag_binary(dag, PV_DIV, PV_ONE, pv_dag_integer_power(dag, a, -n));
  if (n == 1) return a;
  if (n == 2) return pv_dag_unary(dag, PV_SQR, a);
  return pv_dag_binary(dag, PV_POWI, a, pv_dag_integer(dag, (double)n));
}

int pv_dag_positive_power(pv_dag *dag, int a, int b) {
  const int logarithm = pv_dag_unary(dag, PV_LOG, a);
  return pv_dag_unary(dag, PV_EXP, pv_dag_binary(dag, PV_MUL, b, logarithm));
}

int pv_dag_step(pv_dag *dag, int a) {
  return pv_dag_binary(dag, PV_MAX, pv_dag_unary(dag, PV_SIGN, a), PV_ZERO);
}
