/* Each quantity q is written as its centre plus a deviation d(q). At every solution in the box
 *
 *   d(q) is in `rest` plus the sum, over q's terms t, of slope(t) d(t),
 *
 * and so each solution is a point of the polytope that is built from these. */
#include "contract/relax.h"

#include "base/alloc.h"
#include "contract/shave.h"
#include "contract/simplex.h"

enum { VECTORS = PV_SLICES / PV_LANES };

/* A row with a larger weight, or with more of them, is dropped, so that no sum of weights
 * overflows. Rounding upward turns a negative overflow into a finite number, whose error has no
 * bound. */
#define LARGEST_WEIGHT 0x1p990
enum { MOST_ROUNDINGS = 1 << 22 };

typedef struct {
  double centre, radius; /* an unbounded quantity has the centre 0 */
  pv_pair deviation, rest;
} line;

typedef struct {
  int quantity;
  double weight;
} visit;

struct pv_relaxer {
  const pv_relaxation *shape;
  pv_slot *ranges, *curves;
  line *lines;
  double *slopes;
  visit *pending;
  pv_polytope polytope;
  pv_simplex *simplex;
};

pv_relaxer *pv_relaxer_new(const pv_relaxation *shape, pv_error *error) {
  pv_relaxer *r = pv_alloc(1, sizeof *r, error);
  if (!r) return NULL;
  *r = (pv_relaxer){.shape = shape,
                    .ranges = pv_slots_new(&shape->ranges, error),
                    .curves = pv_slots_new(&shape->curves, error),
                    .lines = pv_alloc(shape->count, sizeof(line), error),
                    .slopes = pv_alloc(shape->term_count, sizeof(double), error),
                    .pending = pv_alloc(shape->term_count + 1, sizeof(visit), error)};
  r->simplex = pv_simplex_new(&r->polytope, shape->rows, shape->columns, error);
  return r;
}

void pv_relaxer_free(pv_relaxer *r) {
  if (!r) return;
  pv_simplex_free(r->simplex, &r->polytope);
  free(r->ranges);
  free(r->curves);
  free(r->lines);
  free(r->slopes);
  free(r->pending);
  free(r);
}

PV_INLINE line line_over(pv_pair range) {
  const double centre = pair_is_bounded(range) ? pair_midpoint(range) : 0;
  const pv_pair deviation = pair_shift(range, -centre);
  return (line){centre, pair_magnitude(deviation), deviation, deviation};
}

/* Curves */

/* Evaluates each curve and its derivative on the slices of its base, then at their midpoints. */
static pv_flags evaluate_curves(pv_relaxer *r) {
  const pv_relaxation *shape = r->shape;
  for (size_t b = 0; b < shape->base_count; b++) {
    const pv_pair range = pair_get(r->ranges[shape->quantities[shape->bases[b]].slot], 0);
    for (size_t v = 0; v < VECTORS; v++) {
      const ivec slice = r->curves[b][v] =
          pair_is_bounded(range) ? pv_slices(range, v) : pair_in_all_lanes(range);
      r->curves[b][VECTORS + v] = pair_is_bounded(range) ? iv_point(iv_midpoint(slice)) : slice;
    }
  }
  pv_flags flags = pv_interpret(r->curves, &shape->curves.residual, 2 * (size_t)PV_SLICES);
  const pv_flags slopes = pv_interpret(r->curves, &shape->curves.jacobian, 2 * (size_t)PV_SLICES);
  flags.empty = (flags.empty | slopes.empty) & pv_first_lanes(2 * (size_t)PV_SLICES);
  flags.rough |= slopes.rough;
  return flags;
}

PV_INLINE pv_pair hull_of(ivec a) {
  return (pv_pair){vec_largest(a.nlo) + 0.0, vec_largest(a.hi) + 0.0};
}

/* The rest encloses f(x) - slope (x - c), less the curve's centre, for every x of the base. Each x
 * lies in a slice, on which that difference is enclosed directly, and where f is smooth by the mean
 * value theorem as well. Any slope is sound. The mean of the derivative is close to the chord's. */
static line straighten(const pv_relaxer *r, const pv_quantity *q, pv_lanes rough, double *slope) {
  const ivec *values = r->curves[q->value_slot];
  const int base = r->shape->terms[q->terms.first].quantity;
  ivec all = values[0];
  for (size_t v = 1; v < VECTORS; v++) all = iv_hull(all, values[v]);
  line own = line_over(q->slot < 0 ? hull_of(all)
                                   : pair_meet(pair_get(r->ranges[q->slot], 0), hull_of(all)));
  *slope = 0;
  if (q->slope_slot < 0 || !(r->lines[base].radius < INFINITY)) return own;
  const ivec *derivatives = r->curves[q->slope_slot];
  double mean = 0;
  for (size_t i = 0; i < PV_SLICES; i++) mean += pair_get(derivatives + VECTORS, i).hi / PV_SLICES;
  if (!(fabs(mean) < INFINITY)) return own;
  const pv_pair range = pair_get(r->ranges[r->shape->quantities[base].slot], 0);
  const ivec k = iv_set(mean, mean), centre = iv_point(vec_set(r->lines[base].centre));
  ivec rest = iv_empty();
  for (size_t v = 0; v < VECTORS; v++) {
    const ivec slice = pv_slices(range, v), middle = iv_point(iv_midpoint(slice));
    const ivec direct = iv_sub(values[v], iv_mul(k, iv_sub(slice, centre)));
    const ivec at_middle = iv_sub(values[VECTORS + v], iv_mul(k, iv_sub(middle, centre)));
    const ivec near = iv_add(at_middle, iv_mul(iv_sub(derivatives[v], k), iv_sub(slice, middle)));
    rest = iv_hull(rest, iv_select(mask_from_bits(q->rough ? pv_lanes_of(rough, v) : 0), direct,
                                   iv_meet(direct, near)));
  }
  const pv_pair bend = pair_shift(hull_of(rest), -own.centre);
  if (pair_width(bend) < pair_width(own.rest)) *slope = mean, own.rest = bend;
  return own;
}

/* Sums and products */

/* The sum is in its rest plus the slopes times the deviations. Each slope is the upper end of a
 * coefficient, and so is off by at most its width, which times the radius goes into the rest. */
static pv_pair rest_of_sum(const pv_relaxer *r, const pv_quantity *q) {
  pv_pair rest = pair_of(q->constant);
  for (size_t t = q->terms.first; t < q->terms.end; t++) {
    const line *operand = &r->lines[r->shape->terms[t].quantity];
    const pv_pair k = pair_of(r->shape->terms[t].coefficient);
    r->slopes[t] = k.hi;
    rest =
        pair_widen(pair_add(rest, pair_times(operand->centre, k)), pair_width(k) * operand->radius);
  }
  return rest;
}

/* With centres p and q, a b = p q + q d(a) + p d(b) + d(a) d(b), and the last term is at most the
 * product of the radii. */
static pv_pair rest_of_product(const pv_relaxer *r, const pv_quantity *q) {
  const size_t t = q->terms.first;
  const line *a = &r->lines[r->shape->terms[t].quantity],
             *b = &r->lines[r->shape->terms[t + 1].quantity];
  r->slopes[t] = b->centre;
  r->slopes[t + 1] = a->centre;
  return pair_widen(pair_times(a->centre, pair_point(b->centre)), a->radius * b->radius);
}

/* An infinite bound or coefficient leaves an infinity or a NaN in the rest, and its rows are
 * dropped. */
static void draw_lines(pv_relaxer *r, pv_lanes rough) {
  const pv_relaxation *shape = r->shape;
  for (size_t i = 0; i < shape->count; i++) {
    const pv_quantity *q = &shape->quantities[i];
    line *own = &r->lines[i];
    *own = q->kind == PV_CURVE ? straighten(r, q, rough, &r->slopes[q->terms.first])
                               : line_over(pair_get(r->ranges[q->slot], 0));
    if (q->kind == PV_SUM || q->kind == PV_PRODUCT)
      own->rest =
          pair_shift(q->kind == PV_SUM ? rest_of_sum(r, q) : rest_of_product(r, q), -own->centre);
    if (q->column >= 0) r->polytope.bounds[q->column] = own->deviation;
  }
}

/* Rows */

/* Every solution in the box satisfies the row, which comes from substituting down to the columns.
 * Each weight is rounded once, and once more for each addition to its column. Each rounding moves
 * the row by at most 2^-52 of weight times radius, and the range is widened by the sum of these.
 * The 2^-900 covers a weight that underflows. A row that is not finite is dropped. */
static void add_row(pv_relaxer *r, int root) {
  const pv_relaxation *shape = r->shape;
  pv_polytope *p = &r->polytope;
  double *row = memset(p->matrix + p->rows * p->stride, 0, p->stride * sizeof *row);
  double size = 0;
  int roundings = 2;
  pv_pair rest = {0, 0};
  r->pending[0] = (visit){root, 1};
  for (size_t count = 1; count; roundings++) {
    const visit at = r->pending[--count];
    const pv_quantity *q = &shape->quantities[at.quantity];
    if (!(fabs(at.weight) < LARGEST_WEIGHT)) return;
    size += (fabs(at.weight) + 0x1p-900) * r->lines[at.quantity].radius;
    if (q->column >= 0 && at.quantity != root) {
      row[q->column] += at.weight;
      continue;
    }
    if (!pair_is_bounded(r->lines[at.quantity].rest) || roundings > MOST_ROUNDINGS) return;
    rest = pair_add(rest, pair_times(at.weight, r->lines[at.quantity].rest));
    for (size_t t = q->terms.first; t < q->terms.end && q->kind != PV_UNKNOWN; t++)
      if (r->slopes[t] != 0)
        r->pending[count++] = (visit){shape->terms[t].quantity, at.weight * r->slopes[t]};
  }
  const int column = shape->quantities[root].column;
  if (column >= 0) row[column] = -1;
  const pv_pair range =
      pair_widen(pair_add(column >= 0 ? pair_point(0) : r->lines[root].deviation, pair_neg(rest)),
                 size * roundings * 0x1p-52);
  if (pair_is_bounded(range) && pv_smaller(range.nlo, range.hi) < size)
    p->ranges[p->rows++] = range;
}

bool pv_relax(pv_relaxer *r, pv_pair *box, size_t n) {
  const pv_relaxation *shape = r->shape;
  for (size_t j = 0; j < n; j++) r->ranges[j][0] = pair_in_all_lanes(box[j]);
  /* A box in which some quantity has no value left holds no solution, because the contraction
   * keeps every value that a solution gives to a quantity. */
  if (pv_interpret(r->ranges, &shape->ranges.contract, 1).empty & 1) return false;
  for (size_t j = 0; j < n; j++) box[j] = pair_get(r->ranges[j], 0);
  const pv_flags flags = evaluate_curves(r);
  if (flags.empty) return true;
  draw_lines(r, flags.rough);
  r->polytope.rows = 0;
  for (size_t i = 0; i < shape->count; i++)
    if (shape->quantities[i].is_row) add_row(r, (int)i);
  if (!r->polytope.rows) return true;
  if (!pv_simplex_narrow(r->simplex, &r->polytope, n)) return false;
  for (size_t j = 0; j < n; j++) {
    box[j] = pair_meet(box[j], pair_shift(r->polytope.bounds[j], r->lines[j].centre));
    if (pair_is_empty(box[j])) return false;
  }
  return true;
}
