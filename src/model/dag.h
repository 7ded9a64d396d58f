/* Expressions as a graph in which equal subexpressions are one node.
 *
 * A node is named by its index, which is greater than its operands'. Rewriting never changes where
 * an expression is defined: 0 * e stays as it is. After a failure, which is recorded in the
 * graph's error, the builders return PV_ZERO, so callers need check only once. */
#ifndef PV_MODEL_DAG_H
#define PV_MODEL_DAG_H

#include <mpfi.h>

#include "base/table.h"
#include "interval/interval.h"

enum { PV_NO_NODE = -1, PV_ZERO = 0, PV_ONE = 1 };

/* A limit on what a model may expand to. A fuzzer would spend its time reaching the real one. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define PV_LIMIT(limit) ((size_t)(limit) >> 10)
#else
#define PV_LIMIT(limit) ((size_t)(limit))
#endif

typedef enum {
  PV_NODE_OPERATION,
  PV_NODE_VARIABLE,
  PV_NODE_INTEGER, /* any constant that is exactly an integer below 2^53 */
  PV_NODE_DECIMAL,
  PV_NODE_PI,
  PV_NODE_RANGE /* an unknown value from a's lower end to b's upper end; PV_NO_NODE is infinite */
} pv_node_kind;

typedef struct {
  pv_node_kind kind;
  pv_op op;
  int a, b;          /* operands, or PV_NO_NODE */
  int variable;      /* of PV_NODE_VARIABLE */
  bool uncertain;    /* it depends on a range */
  bool named;        /* the model has given it a name */
  bool varying;      /* it depends on a variable */
  bool continuous;   /* it depends on a variable that is not an integer */
  char *text;        /* of PV_NODE_DECIMAL */
  mpfi_ptr precise;  /* encloses a constant; NULL unless the node is one, and certainly defined */
  pv_interval value; /* encloses `precise` */
} pv_node;

typedef struct {
  pv_node *nodes;
  size_t count, capacity;
  pv_table index;
  size_t bytes, max_bytes;
  pv_error *error;
} pv_dag;

/* A graph that outgrows `max_bytes` is bad input. */
bool pv_dag_init(pv_dag *dag, size_t max_bytes, pv_error *error);
void pv_dag_clear(pv_dag *dag);

/* Fills a graph that has just been started with the nodes of another, at the same indices. */
bool pv_dag_copy(pv_dag *dag, const pv_dag *from);

int pv_dag_variable(pv_dag *dag, int variable, bool integer);
int pv_dag_integer(pv_dag *dag, double integer);
int pv_dag_decimal(pv_dag *dag, const char *text, size_t length);
int pv_dag_double(pv_dag *dag, double finite);
int pv_dag_pi(pv_dag *dag);

/* Each call makes a new unknown. a and b are constants or PV_NO_NODE, and in order. */
int pv_dag_range(pv_dag *dag, int a, int b);

/* A new unknown between two doubles, which may be infinite. */
int pv_dag_hull(pv_dag *dag, pv_interval hull);

/* The value of a constant of another graph, as a new unknown unless it is an integer. */
int pv_dag_adopt(pv_dag *dag, const pv_node *constant);

int pv_dag_unary(pv_dag *dag, pv_op op, int a);
int pv_dag_binary(pv_dag *dag, pv_op op, int a, int b);

/* a^n, for |n| <= PV_MAX_EXPONENT. */
int pv_dag_integer_power(pv_dag *dag, int a, long n);

/* exp(b ln a). */
int pv_dag_positive_power(pv_dag *dag, int a, int b);

/* 1 where a > 0, and 0 elsewhere. */
int pv_dag_step(pv_dag *dag, int a);

/* Encloses a leaf that is a constant, or a range, at the precision of z. `a` and `b` enclose its
 * operands, and are NULL where it has none. */
void pv_node_enclose(const pv_node *node, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b);

static inline bool pv_is_opaque(const pv_node *node) {
  return node->kind == PV_NODE_OPERATION && pv_op_is_opaque(node->op);
}

/* Whether it is part of the structure of a condition; see model/logic.h. It is then no constant. */
static inline bool pv_is_logic(const pv_node *node) {
  return pv_is_opaque(node) || (node->kind == PV_NODE_OPERATION && node->op == PV_TALLY);
}

/* 1 or -1 for a constant that certainly has that sign, else 0. */
static inline int pv_dag_sign(const pv_dag *dag, int node) {
  return (dag->nodes[node].value.lo > 0) - (dag->nodes[node].value.hi < 0);
}

static inline bool pv_dag_is_constant(const pv_dag *dag, int node) {
  return dag->nodes[node].precise != NULL;
}

#endif
