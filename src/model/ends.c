/* Each end is an expression of the graph whose exact value is that end. Reading it off an enclosure
 * would not do: an enclosure bounds a set from outside, and a proof needs it from inside. */
#include "model/ends.h"

#include <math.h>

/* The nodes of one constant that are looked at. More would give formulas for longer expressions,
 * at the cost of a deeper recursion. */
enum { MOST_VISITS = 4096 };

/* Up to this size, a double tells which multiples of pi are near an angle. */
#define LARGEST_ANGLE 1e12

typedef struct {
  pv_dag *dag;
  int visits;
} search;

static bool is_bounded(pv_ends e) { return e.lower != PV_NO_NODE && e.upper != PV_NO_NODE; }
static bool is_value(pv_ends e) { return e.lower == e.upper && is_bounded(e); }

bool pv_ends_are_certain(const pv_dag *dag, pv_ends ends) {
  return (ends.lower == PV_NO_NODE || !dag->nodes[ends.lower].uncertain) &&
         (ends.upper == PV_NO_NODE || !dag->nodes[ends.upper].uncertain);
}

/* Whether a constant has an interval that is written in place, and not reached through a name. */
static bool has_brackets(search *s, int index) {
  if (index == PV_NO_NODE || --s->visits < 0) return false;
  const pv_node *node = &s->dag->nodes[index];
  if (!node->uncertain || node->named) return false;
  return node->kind == PV_NODE_RANGE || has_brackets(s, node->a) || has_brackets(s, node->b);
}

/* Both ends lie in the constant's enclosure, so an unknown over it stands for either. */
static pv_ends unknown_ends(pv_dag *dag, int constant) {
  const pv_interval hull = dag->nodes[constant].value;
  const int lower = pv_dag_hull(dag, hull);
  return (pv_ends){lower, pv_dag_hull(dag, hull)};
}

/* PV_MIN or PV_MAX of two constants, which is one of them where their order is certain. */
static int extreme(pv_dag *dag, pv_op op, int a, int b) {
  if (a == b || !pv_dag_is_constant(dag, a)) return a;
  if (!pv_dag_is_constant(dag, b)) return b;
  mpfi_srcptr first = dag->nodes[a].precise, second = dag->nodes[b].precise;
  if (mpfr_lessequal_p(&first->right, &second->left)) return op == PV_MIN ? a : b;
  if (mpfr_lessequal_p(&second->right, &first->left)) return op == PV_MIN ? b : a;
  return pv_dag_binary(dag, op, a, b);
}

static pv_ends including(pv_dag *dag, pv_ends e, int value) {
  if (!is_bounded(e)) return (pv_ends){value, value};
  const int lower = extreme(dag, PV_MIN, e.lower, value);
  return (pv_ends){lower, extreme(dag, PV_MAX, e.upper, value)};
}

/* An operation on two ends, which is infinite if either is. */
static int on_ends(pv_dag *dag, pv_op op, int a, int b) {
  return a == PV_NO_NODE || b == PV_NO_NODE ? PV_NO_NODE : pv_dag_binary(dag, op, a, b);
}

static pv_ends end_by_end(pv_dag *dag, pv_op op, pv_ends a, pv_ends b) {
  const int lower = on_ends(dag, op, a.lower, b.lower);
  return (pv_ends){lower, on_ends(dag, op, a.upper, b.upper)};
}

static pv_ends swapped(pv_ends e) { return (pv_ends){e.upper, e.lower}; }

static int nearest_point(pv_dag *dag, pv_ends a, int to) {
  return extreme(dag, PV_MIN, extreme(dag, PV_MAX, to, a.lower), a.upper);
}

/* Adds the value of a function of one argument at the point of `a` that is nearest to `turn`. */
static pv_ends including_turn(pv_dag *dag, pv_ends e, const pv_node *node, pv_ends a, int turn) {
  const int at = nearest_point(dag, a, turn);
  return including(dag, e,
                   node->b == PV_NO_NODE ? pv_dag_unary(dag, node->op, at)
                                         : pv_dag_binary(dag, node->op, at, node->b));
}

/* A sine or a cosine turns once in every half turn. The turns next to the middle of the angles
 * include a crest and a trough if the angles hold any. */
static pv_ends including_crests(pv_dag *dag, pv_ends e, const pv_node *node, pv_ends a) {
  const pv_interval angles = dag->nodes[node->a].value;
  const int quarter = pv_dag_binary(dag, PV_DIV, pv_dag_pi(dag), pv_dag_integer(dag, 2));
  const double near = floor((angles.lo + angles.hi) / (2 * M_PI));
  for (int i = -2; i <= 2; i++) {
    const int quarters = pv_dag_integer(dag, 2 * (near + i) + (node->op == PV_SIN));
    e = including_turn(dag, e, node, a, pv_dag_binary(dag, PV_MUL, quarters, quarter));
  }
  return e;
}

/* Whether the extremes of the operation, which is defined on the bounded sets a and b, are at their
 * ends or at one of the turns that are known here. */
static bool has_known_extremes(const pv_dag *dag, const pv_node *node, pv_ends a) {
  const pv_interval first = dag->nodes[node->a].value;
  switch (node->op) {
  case PV_SIN:
  case PV_COS: return pv_ends_are_certain(dag, a) && fmax(-first.lo, first.hi) < LARGEST_ANGLE;
  case PV_SINC: return fmax(-first.lo, first.hi) <= 4;
  case PV_ATAN2: return pv_dag_sign(dag, node->a) || pv_dag_sign(dag, node->b) > 0;
  default: return true;
  }
}

static pv_ends extremes(pv_dag *dag, const pv_node *node, pv_ends a, pv_ends b) {
  pv_ends e = {PV_NO_NODE, PV_NO_NODE};
  for (int corner = 0; corner < 4; corner++) {
    const int x = corner & 1 ? a.upper : a.lower, y = corner & 2 ? b.upper : b.lower;
    if (node->b == PV_NO_NODE && corner < 2)
      e = including(dag, e, pv_dag_unary(dag, node->op, x));
    else if (node->b != PV_NO_NODE && (corner < 2 || !is_value(b)))
      e = including(dag, e, pv_dag_binary(dag, node->op, x, y));
  }
  switch (node->op) {
  case PV_SIN:
  case PV_COS: return including_crests(dag, e, node, a);
  case PV_SQR:
  case PV_POWI:
  case PV_ABS:
  case PV_COSH:
  case PV_SINC:
  case PV_ATANHC:
  case PV_ATANHCCC: return including_turn(dag, e, node, a, PV_ZERO);
  case PV_HYPOT: {
    const int x = nearest_point(dag, a, PV_ZERO);
    return including(dag, e, pv_dag_binary(dag, PV_HYPOT, x, nearest_point(dag, b, PV_ZERO)));
  }
  default: return e;
  }
}

static pv_ends ends_of_operation(pv_dag *dag, int index, pv_ends a, pv_ends b) {
  const pv_node node = dag->nodes[index];
  const pv_ends zero = {PV_ZERO, PV_ZERO};
  if (is_value(a) && is_value(b) && a.lower == node.a &&
      (node.b == PV_NO_NODE || b.lower == node.b))
    return (pv_ends){index, index};
  if (node.op == PV_NEG) return end_by_end(dag, PV_SUB, zero, swapped(a));
  if (node.op == PV_ADD) return end_by_end(dag, PV_ADD, a, b);
  if (node.op == PV_SUB) return end_by_end(dag, PV_SUB, a, swapped(b));
  if (node.op == PV_MUL && is_value(a)) {
    const pv_ends factor = a;
    a = b, b = factor;
  }
  const int sign = is_value(b) ? pv_dag_sign(dag, b.lower) : 0;
  if ((node.op == PV_MUL || node.op == PV_DIV) && sign)
    return end_by_end(dag, node.op, sign > 0 ? a : swapped(a), b);
  if (!is_bounded(a) || !is_bounded(b) || !has_known_extremes(dag, &node, a))
    return unknown_ends(dag, index);
  const pv_ends e = extremes(dag, &node, a, b);
  return pv_dag_is_constant(dag, e.lower) && pv_dag_is_constant(dag, e.upper)
             ? e
             : unknown_ends(dag, index);
}

static pv_ends ends_of(search *s, int index) {
  const pv_node node = s->dag->nodes[index];
  if (!node.uncertain || s->visits < 0) return (pv_ends){index, index};
  if (node.kind == PV_NODE_RANGE) return (pv_ends){node.a, node.b};
  const bool first = has_brackets(s, node.a), second = has_brackets(s, node.b);
  const pv_ends a = second && !first ? (pv_ends){node.a, node.a} : ends_of(s, node.a);
  const pv_ends b = node.b == PV_NO_NODE ? a
                    : first && !second   ? (pv_ends){node.b, node.b}
                                         : ends_of(s, node.b);
  return ends_of_operation(s->dag, index, a, b);
}

pv_ends pv_ends_of_set(pv_dag *dag, int constant) {
  search s = {dag, MOST_VISITS};
  const pv_ends ends = ends_of(&s, constant);
  return s.visits < 0 ? unknown_ends(dag, constant) : ends;
}

pv_ends pv_ends_of_member(pv_dag *dag, int constant) {
  return has_brackets(&(search){dag, MOST_VISITS}, constant) ? pv_ends_of_set(dag, constant)
                                                             : (pv_ends){constant, constant};
}
