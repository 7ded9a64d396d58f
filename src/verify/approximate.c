#include "verify/approximate.h"

#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "interval/precise.h"

/* More steps, and more halvings of one, reach a solution from further away, and take longer to give
 * up where there is none. */
enum { MOST_STEPS = 24, MOST_HALVINGS = 6 };

/* A step below this share of the box has converged. Rounding in the residuals must stay below it,
 * and the pieces that a proof needs above its square. */
#define CONVERGED 1e-6

/* A step of a few doubles has converged too, however narrow the box is. */
#define ROUNDING 0x1p-46

bool pv_approximation_init(pv_approximation *a, const pv_systems *systems, pv_error *error) {
  const pv_dag *dag = &systems->reading->dag;
  const size_t e = (size_t)systems->most_residuals;
  double *all = pv_alloc(dag->count + 3 * e + (size_t)systems->most_leaves, sizeof *all, error);
  *a = (pv_approximation){0};
  if (!all) return false;
  double *rest = all + dag->count;
  *a = (pv_approximation){all, rest, rest + e, rest + 2 * e, rest + 3 * e};
  for (size_t i = 0; i < dag->count; i++)
    all[i] = dag->nodes[i].value.lo / 2 + dag->nodes[i].value.hi / 2;
  return true;
}

void pv_approximation_clear(pv_approximation *a) { free(a->values); }

static double apply(pv_op op, double a, double b) {
  switch (op) {
  case PV_ADD: return a + b;
  case PV_SUB: return a - b;
  case PV_MUL: return a * b;
  case PV_DIV: return a / b;
  case PV_NEG: return -a;
  case PV_SQR: return a * a;
  case PV_POWI: return pow(a, b);
  case PV_SQRT: return sqrt(a);
  case PV_SIN: return sin(a);
  case PV_COS: return cos(a);
  case PV_EXP: return exp(a);
  case PV_IS_AT_MOST: return a <= b;
  case PV_IS_EQUAL: return a == b;
  case PV_OR_ELSE: return isfinite(a) ? a : b;
  default: {
    pv_interval z;
    pv_scalar_forward(op, &z, (pv_interval){a, a}, (pv_interval){b, b});
    return z.lo / 2 + z.hi / 2;
  }
  }
}

static void run(double *values, const pv_dag *dag, const int *first, const int *end) {
  for (const int *at = first; at != end; at++) {
    const pv_node *node = &dag->nodes[*at];
    values[*at] = apply(node->op, values[node->a], node->b == PV_NO_NODE ? 0 : values[node->b]);
  }
}

void pv_approximate_centre(pv_approximation *a, const pv_square *b, const pv_workspace *w) {
  for (int j = 0; j < b->system->leaf_count; j++) {
    const pv_interval range = pv_precise_enclose(pv_leaf(w, b->system, j));
    const double middle = range.lo / 2 + range.hi / 2;
    a->values[b->system->leaves[j]] = isfinite(middle) ? middle : fmin(fmax(range.lo, 0), range.hi);
  }
}

void pv_approximate_residuals(pv_approximation *a, const pv_square *b, const pv_workspace *w,
                              const double *y) {
  const pv_system *s = b->system;
  for (int k = 0; k < s->count; k++) a->values[s->leaves[b->solved[k]]] = y[k];
  run(a->values, w->dag, s->operations, s->operations + s->value_count);
}

void pv_approximate_jacobian(pv_approximation *a, pv_square *b, const pv_workspace *w,
                             const double *y) {
  const pv_system *s = b->system;
  const size_t e = (size_t)s->count;
  pv_approximate_residuals(a, b, w, y);
  run(a->values, w->dag, s->operations + s->value_count, s->operations + s->operation_count);
  memset(b->matrix, 0, e * e * sizeof *b->matrix);
  for (const pv_partial *p = s->partials; p != s->partials + s->partial_count; p++)
    if (b->places[p->variable] >= 0)
      b->matrix[(size_t)p->equation * e + (size_t)b->places[p->variable]] = a->values[p->node];
}

/* Sets the Newton step for the last residuals, and returns its size relative to the box. */
static double find_step(const pv_approximation *a, const pv_square *b, const pv_workspace *w,
                        double *step) {
  const size_t e = (size_t)b->system->count;
  double size = 0;
  for (size_t i = 0; i < e; i++) {
    double sum = 0;
    for (size_t r = 0; r < e; r++)
      sum -= b->inverse[i * e + r] * a->values[b->system->residuals[r]];
    step[b->pivots[i]] = sum;
    const pv_interval y = pv_square_bounds(b, w, (int)b->pivots[i]);
    if (sum != 0) size += fabs(sum) / (y.hi - y.lo + fmax(-y.lo, y.hi) * (ROUNDING / CONVERGED));
  }
  return size;
}

static void find_reach(pv_approximation *a, const pv_square *b, const pv_workspace *w,
                       double *reach) {
  const pv_system *s = b->system;
  const size_t e = (size_t)s->count;
  for (size_t i = 0; i < e; i++) {
    memset(a->slopes, 0, (size_t)s->variable_count * sizeof *a->slopes);
    for (const pv_partial *p = s->partials; p != s->partials + s->partial_count; p++)
      a->slopes[p->variable] += b->inverse[i * e + (size_t)p->equation] * a->values[p->node];
    double sum = 0;
    for (int j = 0; j < s->variable_count; j++) {
      if (b->places[j] >= 0) continue;
      const pv_interval x = pv_precise_enclose(pv_leaf(w, s, j));
      sum += fabs(a->slopes[j]) * (x.hi - x.lo) / 2;
    }
    reach[b->pivots[i]] = sum;
  }
}

static void move(const pv_approximation *a, const pv_square *b, const pv_workspace *w,
                 const double *from, double share, double *to) {
  for (int k = 0; k < b->system->count; k++) {
    const pv_interval y = pv_square_bounds(b, w, k);
    to[k] = fmin(fmax(from[k] + share * a->step[k], y.lo), y.hi);
  }
}

/* A step is halved until the next one, with the same inverse, would be shorter. That test does not
 * depend on how the equations are scaled. */
bool pv_approximate_solution(pv_approximation *a, pv_square *b, const pv_workspace *w, double *y,
                             double *reach) {
  for (int steps = 0; steps < MOST_STEPS; steps++) {
    pv_approximate_jacobian(a, b, w, y);
    if (!pv_square_invert(b)) return false;
    const double size = find_step(a, b, w, a->step);
    if (size <= CONVERGED) {
      move(a, b, w, y, 1, y);
      find_reach(a, b, w, reach);
      return true;
    }
    for (int halvings = 0;; halvings++) {
      if (halvings > MOST_HALVINGS) return false;
      move(a, b, w, y, ldexp(1, -halvings), a->trial);
      pv_approximate_residuals(a, b, w, a->trial);
      if (find_step(a, b, w, a->next_step) < size) break;
    }
    memcpy(y, a->trial, (size_t)b->system->count * sizeof *y);
  }
  return false;
}
