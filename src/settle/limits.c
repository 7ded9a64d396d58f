/* The box is evaluated in MPFI, which shows the gauges: the nodes that vanish at the pole, or that
 * grow without bound. The largest gauge at a point sets the scale t of that point, so that gauge is
 * t or 1/t up to its sign, and the others are at most that in size. There is a case for each gauge
 * and sign, and one for the points at which all vanish. Together the cases cover the box, whatever
 * the gauges are. It has no solution if in each case some constraint's leading term says so.
 *
 * Exponentials of a growing gauge s outrun all powers of 1/s, and are told apart in a second scale,
 * t = exp(-s). */
#include "settle/limits.h"

#include <fenv.h>

#include "base/alloc.h"
#include "base/interrupt.h"
#include "interval/precise.h"
#include "settle/expansion.h"
#include "settle/values.h"

/* More gauges, nodes looked at to find them, or pieces of a case refute more boxes, and take longer
 * over those that they do not. */
enum { MOST_GAUGES = 6, MOST_LOOKS = 4096, MOST_PIECES = 64 };

typedef struct {
  int node;
  double centre; /* the gauge is the node less this */
  double least;  /* it is at least this in size, whatever its enclosure says */
} gauge;

typedef struct {
  gauge of[MOST_GAUGES];
  int count;
  bool growing;
} gauges;

struct pv_limits {
  const pv_model *model;
  pv_values values;
  pv_walk walk; /* the nodes of the constraints that have no guard */
  pv_expander expander;
  pv_expansion *expansions, *by_rates; /* for each node in each scale, once they are needed */
  pv_expansion difference;
  bool prepared, has_exponentials;
  mpfi_t size, offset;
  int looks, pieces;
};

pv_limits *pv_limits_new(const pv_model *model, pv_error *error) {
  pv_limits *l = pv_alloc(1, sizeof *l, error);
  if (!l) return NULL;
  l->model = model;
  l->expansions = pv_alloc_untouched(model->dag.count, sizeof(pv_expansion), error);
  l->by_rates = pv_alloc_untouched(model->dag.count, sizeof(pv_expansion), error);
  pv_expander_init(&l->expander);
  pv_expansion_init(&l->difference);
  mpfi_init2(l->size, PV_EXPANSION_BITS);
  mpfi_init2(l->offset, PV_EXPANSION_BITS);
  if (!pv_values_init(&l->values, model, error) || !pv_walk_init(&l->walk, &model->dag, error))
    return l;
  for (int i = 0; i < model->constraint_count; i++) {
    if (model->constraints[i].guard != PV_NO_NODE) continue;
    pv_walk_add(&l->walk, &model->dag, model->constraints[i].left);
    pv_walk_add(&l->walk, &model->dag, model->constraints[i].right);
  }
  for (size_t i = 0; i < l->walk.count; i++) {
    const pv_node *node = &model->dag.nodes[l->walk.order[i]];
    l->has_exponentials |=
        pv_is_computed(node) && (node->op == PV_EXP || node->op == PV_SINH || node->op == PV_COSH);
  }
  return l;
}

void pv_limits_free(pv_limits *l) {
  if (!l) return;
  for (size_t i = 0; l->prepared && i < l->walk.count; i++) {
    pv_expansion_clear(&l->expansions[l->walk.order[i]]);
    if (l->has_exponentials) pv_expansion_clear(&l->by_rates[l->walk.order[i]]);
  }
  pv_expander_clear(&l->expander);
  pv_expansion_clear(&l->difference);
  mpfi_clear(l->size);
  mpfi_clear(l->offset);
  pv_values_clear(&l->values);
  pv_walk_clear(&l->walk);
  free(l->expansions);
  free(l->by_rates);
  free(l);
}

/* One case */

static bool violates_a_constraint(pv_limits *l, const pv_expansion *of) {
  for (int i = 0; i < l->model->constraint_count; i++) {
    const pv_constraint c = l->model->constraints[i];
    if (c.guard != PV_NO_NODE) continue;
    pv_expand(&l->expander, PV_SUB, &l->difference, &of[c.left], &of[c.right]);
    const int sign = pv_expansion_sign(&l->expander, &l->difference);
    if (sign > 0 || (sign < 0 && c.relation != PV_AT_MOST)) return true;
  }
  return false;
}

/* Expands a node that is no gauge. False if it is defined nowhere. */
static bool expand_node(pv_limits *l, pv_expansion *of, int index) {
  const pv_node *node = &l->model->dag.nodes[index];
  if (pv_is_computed(node))
    return pv_expand(&l->expander, node->op, &of[index], &of[node->a],
                     &of[node->b == PV_NO_NODE ? node->a : node->b]);
  pv_expansion_set(&of[index], pv_value(&l->values, index));
  return true;
}

/* The node's place among the gauges, or their number. */
static int place_of(const gauges *g, int node) {
  int k = 0;
  while (k < g->count && g->of[k].node != node) k++;
  return k;
}

static bool is_abandoned(const pv_limits *l) {
  return pv_interrupted(l->walk.count * pv_operation_work(PV_EXPANSION_BITS));
}

/* Whether no solution has each gauge at its share of t, or of 1/t. */
static bool expansions_refute(pv_limits *l, const gauges *g, const pv_interval *shares) {
  if (is_abandoned(l)) return true;
  for (const int *index = l->walk.order; index != l->walk.order + l->walk.count; index++) {
    const int k = place_of(g, *index);
    pv_expansion *z = &l->expansions[*index];
    if (k < g->count) {
      mpfi_set_d(z->constant, g->of[k].centre);
      mpfi_interv_d(z->factor, shares[k].lo, shares[k].hi);
      mpfi_set_si(z->order, g->growing ? -1 : 1);
    } else if (!expand_node(l, l->expansions, *index)) {
      return true;
    }
  }
  return violates_a_constraint(l, l->expansions);
}

/* After that has failed for growing gauges, the same in the scale that is now set: exp(-size). */
static bool rates_refute(pv_limits *l, const gauges *g) {
  pv_expander *x = &l->expander;
  if (is_abandoned(l)) return true;
  for (const int *index = l->walk.order; index != l->walk.order + l->walk.count; index++) {
    const pv_node *node = &l->model->dag.nodes[*index];
    pv_expansion *z = &l->by_rates[*index];
    if (place_of(g, *index) < g->count) {
      pv_expand_size(x, z, 1, l->size);
      mpfi_set(z->factor, l->expansions[*index].factor);
    } else if (!(pv_is_computed(node) &&
                 pv_expand_rate(x, node->op, z, &l->expansions[node->a], l->size)) &&
               !expand_node(l, l->by_rates, *index)) {
      return true;
    }
  }
  return violates_a_constraint(l, l->by_rates);
}

static bool refutes_in_second_scale(pv_limits *l, const gauges *g) {
  if (!g->growing || !l->has_exponentials || mpfr_cmp_ui(&l->size->left, PV_LEAST_SIZE) < 0)
    return false;
  mpfi_neg(l->difference.factor, l->size);
  pv_precise_forward(PV_EXP, l->offset, l->difference.factor, l->difference.factor);
  mpfi_swap(l->expander.scale, l->offset);
  const bool refuted = rates_refute(l, g);
  mpfi_swap(l->expander.scale, l->offset);
  return refuted;
}

static bool refutes_shares(pv_limits *l, const gauges *g, pv_interval *shares) {
  pv_expander *x = &l->expander;
  x->weak_logs = x->met_log = false;
  if (expansions_refute(l, g, shares)) return true;
  x->weak_logs = x->met_log;
  if ((x->weak_logs && expansions_refute(l, g, shares)) || refutes_in_second_scale(l, g))
    return true;
  pv_interval *widest = shares;
  for (int k = 1; k < g->count; k++)
    if (shares[k].hi - shares[k].lo > widest->hi - widest->lo) widest = &shares[k];
  const pv_interval whole = *widest;
  if (whole.lo == whole.hi || --l->pieces < 0) return false;
  widest->hi = whole.lo / 2 + whole.hi / 2;
  bool refuted = refutes_shares(l, g, shares);
  *widest = (pv_interval){widest->hi, whole.hi};
  refuted = refuted && refutes_shares(l, g, shares);
  *widest = whole;
  return refuted;
}

static mpfi_ptr range_of(pv_limits *l, gauge g) {
  mpfi_sub_d(l->offset, pv_value(&l->values, g.node), g.centre);
  return l->offset;
}

/* The case in which one gauge is the largest, with this sign. No point has a size below `least`. */
static bool refutes_case(pv_limits *l, const gauges *g, int largest, int sign, mpfr_srcptr least) {
  mpfi_ptr scale = l->expander.scale;
  mpfi_mul_si(l->size, range_of(l, g->of[largest]), sign);
  if (mpfr_sgn(&l->size->right) <= 0 || mpfr_less_p(&l->size->right, least)) return true;
  mpfr_set(&l->size->left, least, MPFR_RNDD);
  pv_interval shares[MOST_GAUGES];
  for (int k = 0; k < g->count; k++) {
    pv_precise_forward(PV_DIV, scale, range_of(l, g->of[k]), l->size);
    const pv_interval share = pv_precise_enclose(scale);
    shares[k] = k == largest ? (pv_interval){sign, sign}
                             : (pv_interval){fmax(share.lo, -1), fmin(share.hi, 1)};
    if (shares[k].lo > shares[k].hi) return true;
  }
  mpfi_set_ui(l->offset, 1);
  if (g->growing)
    pv_precise_forward(PV_DIV, scale, l->offset, l->size);
  else
    mpfi_set(scale, l->size);
  return mpfi_bounded_p(scale) && refutes_shares(l, g, shares);
}

static bool refutes_with(pv_limits *l, const gauges *g, bool thorough) {
  MPFR_DECL_INIT(least, PV_EXPANSION_BITS);
  MPFR_DECL_INIT(own, PV_EXPANSION_BITS);
  mpfr_set_zero(least, 1);
  for (int k = 0; k < g->count; k++) {
    mpfi_mig(own, range_of(l, g->of[k]));
    if (mpfr_cmp_d(own, g->of[k].least) < 0) mpfr_set_d(own, g->of[k].least, MPFR_RNDD);
    if (mpfr_greater_p(own, least)) mpfr_set(least, own, MPFR_RNDD);
  }
  if (!g->count || (g->growing && mpfr_zero_p(least))) return false;
  l->pieces = thorough ? MOST_PIECES : 0;
  for (int k = 0; k < 2 * g->count; k++)
    if (!refutes_case(l, g, k / 2, k % 2 ? -1 : 1, least)) return false;
  mpfi_set_ui(l->expander.scale, 1);
  return !mpfr_zero_p(least) || expansions_refute(l, g, (pv_interval[MOST_GAUGES]){{0, 0}});
}

/* The choice of gauges, on which only success depends */

static void note(gauges *g, gauge new_one) {
  for (int k = 0; k < g->count; k++)
    if (g->of[k].node == new_one.node) return;
  if (g->count < MOST_GAUGES) g->of[g->count++] = new_one;
}

static pv_interval bounds_of(const pv_limits *l, int node) {
  return pv_precise_enclose(pv_value(&l->values, node));
}

static bool vanishes(const pv_limits *l, int node) {
  const pv_interval value = bounds_of(l, node);
  return l->model->dag.nodes[node].varying && value.lo < 1 / PV_HUGE && value.hi > -1 / PV_HUGE;
}

static bool is_power(pv_op op) { return op == PV_SQR || op == PV_POWI || op == PV_POWR; }

/* Goes down from a small node to those that make it so. */
static void note_causes(pv_limits *l, gauges *g, int index) {
  const pv_node *node = &l->model->dag.nodes[index];
  if (--l->looks < 0) return;
  const pv_op op = pv_is_computed(node) ? node->op : PV_OPS;
  if (is_power(op) || op == PV_SQRT || op == PV_ABS || op == PV_NEG) {
    note_causes(l, g, node->a);
    return;
  }
  const bool sum = op == PV_ADD || op == PV_SUB;
  const bool first = (sum || op == PV_MUL || op == PV_DIV) && vanishes(l, node->a);
  const bool second = (sum || op == PV_MUL) && vanishes(l, node->b);
  if (sum ? !first || !second : !first && !second) {
    note(g, (gauge){.node = index});
    return;
  }
  if (first) note_causes(l, g, node->a);
  if (second) note_causes(l, g, node->b);
}

/* The number of an interval with the fewest digits: if a pole is at a double, most likely there. */
static double roundest(pv_interval x) {
  if (x.lo <= 0 && x.hi >= 0) return 0;
  if (x.hi < 0) return -roundest((pv_interval){-x.hi, -x.lo});
  for (int exponent = ilogb(x.lo) + 1;; exponent--) {
    const double multiple = ldexp(ceil(ldexp(x.lo, -exponent)), exponent);
    if (multiple <= x.hi && isfinite(multiple)) return multiple;
  }
}

static void note_variables(pv_limits *l, gauges *g, int index) {
  const pv_node *node = &l->model->dag.nodes[index];
  if (!node->varying || --l->looks < 0) return;
  if (node->kind == PV_NODE_VARIABLE) note(g, (gauge){index, roundest(bounds_of(l, index)), 0});
  if (node->a != PV_NO_NODE) note_variables(l, g, node->a);
  if (node->b != PV_NO_NODE) note_variables(l, g, node->b);
}

/* In less than half a turn the tangent has one pole at most, and it rises on both sides. So if it
 * starts above 0 and ends below, it is never smaller in size than at the ends. */
static void note_tangent(pv_limits *l, gauges *g, int index) {
  const pv_interval angle = bounds_of(l, l->model->dag.nodes[index].a);
  const pv_interval from = {angle.lo, angle.lo}, to = {angle.hi, angle.hi};
  pv_interval start, end;
  if (angle.hi - angle.lo < 3 && pv_scalar_forward(PV_TAN, &start, from, from) == PV_SMOOTH &&
      pv_scalar_forward(PV_TAN, &end, to, to) == PV_SMOOTH && start.lo > 0 && end.hi < 0)
    note(g, (gauge){.node = index, .least = fmin(start.lo, -end.hi)});
}

typedef struct {
  gauges small, near; /* what vanishes at a pole; and its variables, less their values there */
  gauges far, large;  /* the variables that grow; and other nodes that do */
} choices;

static choices choose_gauges(pv_limits *l) {
  choices c = {.far.growing = true, .large.growing = true};
  l->looks = MOST_LOOKS;
  for (size_t i = 0; i < l->walk.count; i++) {
    const int index = l->walk.order[i];
    const pv_node *node = &l->model->dag.nodes[index];
    const pv_interval value = bounds_of(l, index);
    const double size = fmax(-value.lo, value.hi);
    if (node->kind == PV_NODE_VARIABLE && size >= PV_LARGE) note(&c.far, (gauge){.node = index});
    if (!pv_is_computed(node) || !node->varying) continue;
    if (node->op == PV_DIV && vanishes(l, node->b)) note_causes(l, &c.small, node->b);
    if (node->op == PV_LOG && vanishes(l, node->a)) note_causes(l, &c.small, node->a);
    if (node->op == PV_TAN && size == INFINITY) note_tangent(l, &c.large, index);
    if (is_power(node->op) && size > PV_HUGE) note(&c.large, (gauge){.node = node->a});
  }
  l->looks = MOST_LOOKS;
  for (int k = 0; k < c.small.count; k++) note_variables(l, &c.near, c.small.of[k].node);
  return c;
}

static bool refutes_with_one(pv_limits *l, const gauges *g) {
  for (int k = 0; k < g->count; k++)
    if (refutes_with(l, &(gauges){{g->of[k]}, 1, g->growing}, false)) return true;
  return false;
}

static bool refute(pv_limits *l, const pv_interval *box, bool thorough) {
  if (!pv_values_start(&l->values, PV_EXPANSION_BITS, box)) return false;
  if (pv_values_compute(&l->values, l->walk.order, l->walk.count) == PV_NOWHERE) return true;
  for (size_t i = 0; i < l->walk.count; i++) {
    pv_expansion *z = &l->expansions[l->walk.order[i]];
    if (!l->prepared) pv_expansion_init(z);
    if (!l->prepared && l->has_exponentials) pv_expansion_init(&l->by_rates[l->walk.order[i]]);
    pv_expansion_set(z, pv_value(&l->values, l->walk.order[i]));
  }
  l->prepared = true;
  if (violates_a_constraint(l, l->expansions)) return true;
  const choices c = choose_gauges(l);
  return refutes_with(l, &c.small, thorough) || refutes_with(l, &c.far, thorough) ||
         refutes_with_one(l, &c.large) ||
         (thorough && (refutes_with(l, &c.near, true) || refutes_with_one(l, &c.small) ||
                       refutes_with_one(l, &c.far)));
}

bool pv_limits_refute(pv_limits *l, const pv_interval *box, bool thorough) {
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  const bool refuted = refute(l, box, thorough);
  fesetround(mode);
  return refuted;
}
