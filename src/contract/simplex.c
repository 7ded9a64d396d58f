/* The unknowns are the columns, scaled to about [-1, 1], and then the rows' values, scaled
 * likewise. As many as there are rows are basic: the tableau gives them in terms of the others,
 * which lie at a bound. All are bounded, so any basis can be made dual feasible by choosing those
 * bounds. */
#include "contract/simplex.h"

#include "base/alloc.h"
#include "base/interrupt.h"

/* These steer the method alone, so no value of theirs can lose a point. All are in the scaled
 * units.
 *
 * A violation below FEASIBLE is ignored, and an entry below PIVOT is not pivoted on. Smaller values
 * give sharper bounds, and spend more steps on rounding errors. */
#define FEASIBLE 1e-9
#define PIVOT 1e-9

/* No bound is searched that a feasible point is this close to. Less gains a little more of each
 * variable, for many more searches. */
#define CLOSE 0.04

/* A smaller cost counts as none. It also makes the largest entry win among columns without cost. */
#define NO_COST 1e-12

/* One search takes at most so many steps, and so many for each row. More would finish the rare one
 * that stalls, and wait longer for one that cycles. */
enum { BASE_STEPS = 16, STEPS_PER_ROW = 3 };

enum { WIDEST_VECTOR = 8 };

typedef struct {
  double lo, hi, scale;
  int place;       /* its row if it is basic; else -1 */
  bool reached[2]; /* a feasible point is close to this bound, so little can be gained there */
} unknown;

typedef struct {
  size_t column;
  double ratio, size;
} candidate;

struct pv_simplex {
  size_t rows, columns, height; /* the last is the length of a column of the tableau */
  unknown *unknowns;
  double *tableau;
  double *values, *lower, *upper; /* of the basic unknowns */
  int *basic, *idle;              /* the unknown of each row, and of each column */
  double *at;                     /* where the idle ones lie */
  candidate *candidates;
  ivec *combination;
};

static size_t padded(size_t count) {
  return (count + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
}

pv_simplex *pv_simplex_new(pv_polytope *p, size_t rows, size_t columns, pv_error *error) {
  *p = (pv_polytope){.columns = columns,
                     .stride = padded(columns),
                     .matrix = pv_alloc_untouched(rows * padded(columns), sizeof(double), error),
                     .ranges = pv_alloc(rows, sizeof(pv_pair), error),
                     .bounds = pv_alloc(columns, sizeof(pv_pair), error)};
  pv_simplex *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  *s = (pv_simplex){.unknowns = pv_alloc(rows + columns, sizeof(unknown), error),
                    .tableau = pv_alloc_untouched(columns * padded(rows), sizeof(double), error),
                    .values = pv_alloc(padded(rows), sizeof(double), error),
                    .lower = pv_alloc(padded(rows), sizeof(double), error),
                    .upper = pv_alloc(padded(rows), sizeof(double), error),
                    .basic = pv_alloc(rows, sizeof(int), error),
                    .idle = pv_alloc(columns, sizeof(int), error),
                    .at = pv_alloc(columns, sizeof(double), error),
                    .candidates = pv_alloc(columns, sizeof(candidate), error),
                    .combination = pv_alloc(padded(columns) / PV_LANES, sizeof(ivec), error)};
  return s;
}

void pv_simplex_free(pv_simplex *s, pv_polytope *p) {
  if (s) {
    void *parts[] = {s->unknowns, s->tableau, s->values, s->lower,      s->upper,
                     s->basic,    s->idle,    s->at,     s->candidates, s->combination};
    for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
  }
  free(s);
  free(p->matrix);
  free(p->ranges);
  free(p->bounds);
}

PV_INLINE double *column_of(const pv_simplex *s, size_t c) { return s->tableau + c * s->height; }

PV_INLINE void add_multiple(double *to, double factor, const double *from, size_t length) {
  for (size_t i = 0; i < length; i += PV_LANES)
    vec_store(to + i, vec_load(to + i) + factor * vec_load(from + i));
}

PV_INLINE void move_to(pv_simplex *s, size_t c, double place) {
  if (place != s->at[c]) add_multiple(s->values, place - s->at[c], column_of(s, c), s->height);
  s->at[c] = place;
}

static void set_bounds(pv_simplex *s, size_t k, pv_pair bounds) {
  unknown *u = &s->unknowns[k];
  u->lo = u->scale > 0 ? -bounds.nlo / u->scale : 0;
  u->hi = u->scale > 0 ? bounds.hi / u->scale : 0;
  if (u->place >= 0) s->lower[u->place] = u->lo, s->upper[u->place] = u->hi;
}

static void start(pv_simplex *s, const pv_polytope *p) {
  s->rows = p->rows, s->columns = p->columns, s->height = padded(p->rows);
  memset(s->tableau, 0, s->columns * s->height * sizeof(double));
  for (size_t i = 0; i < s->height; i++) s->values[i] = s->lower[i] = s->upper[i] = 0;
  for (size_t c = 0; c < s->columns; c++) {
    const double radius = pair_magnitude(p->bounds[c]);
    s->unknowns[c] = (unknown){.scale = radius < INFINITY ? radius : 0, .place = -1};
    set_bounds(s, c, p->bounds[c]);
    s->idle[c] = (int)c;
    s->at[c] = 0;
  }
  for (size_t i = 0; i < s->rows; i++) {
    const double *row = p->matrix + i * p->stride;
    double scale = 0x1p-900;
    for (size_t c = 0; c < s->columns; c++)
      scale = pv_larger(scale, fabs(row[c]) * s->unknowns[c].scale);
    const double inverse = 1 / scale;
    for (size_t c = 0; c < s->columns; c++)
      column_of(s, c)[i] = row[c] * s->unknowns[c].scale * inverse;
    s->basic[i] = (int)(s->columns + i);
    s->unknowns[s->columns + i] = (unknown){.scale = scale, .place = (int)i};
    set_bounds(s, s->columns + i, p->ranges[i]);
  }
}

/* The proof */

PV_INLINE void combine(pv_simplex *s, const pv_polytope *p, size_t k, double weight, pv_pair *sum) {
  const double y = weight / s->unknowns[k].scale, *row = p->matrix + (k - s->columns) * p->stride;
  *sum = pair_add(*sum, pair_times(y, p->ranges[k - s->columns]));
  for (size_t v = 0; v < p->stride / PV_LANES; v++) {
    const vec a = vec_load(row + v * PV_LANES);
    s->combination[v] = iv_add(s->combination[v], (ivec){y * a, -y * a});
  }
}

/* The result encloses d[column] for every point d of the polytope, or with no column it encloses 0.
 * For any multipliers y, 0 = y (A d) - (y A) d, where A d lies in the ranges and d in the bounds.
 * Adding d[column] to both sides gives the claim. The multipliers are read from a row of the
 * tableau. If one is not finite, or a product overflows, the result is the whole line. */
static pv_pair implied_by_row(pv_simplex *s, const pv_polytope *p, size_t row, int column) {
  const size_t own = (size_t)s->basic[row];
  const double scale = column < 0 ? 1 : s->unknowns[column].scale;
  for (size_t v = 0; v < p->stride / PV_LANES; v++) s->combination[v] = iv_set(0, 0);
  if (column >= 0) pair_put(s->combination, (size_t)column, pair_point(1));
  pv_pair sum = {0, 0};
  if (own >= s->columns) combine(s, p, own, -1, &sum);
  for (size_t c = 0; c < s->columns; c++)
    if ((size_t)s->idle[c] >= s->columns && column_of(s, c)[row] != 0)
      combine(s, p, (size_t)s->idle[c], scale * column_of(s, c)[row], &sum);
  for (size_t c = 0; c < s->columns; c++) {
    const pv_pair weight = pair_get(s->combination, c);
    if (!pair_is_bounded(weight)) return (pv_pair){INFINITY, INFINITY};
    if (weight.nlo != 0 || weight.hi != 0) sum = pair_add(sum, pair_mul(weight, p->bounds[c]));
  }
  return sum;
}

/* The method */

/* The row that is furthest outside its bounds, or -1. */
static int worst_row(const pv_simplex *s) {
  vec worst = vec_set(FEASIBLE);
  for (size_t i = 0; i < s->height; i += PV_LANES) {
    const vec x = vec_load(s->values + i);
    worst = vec_max(vec_max(vec_load(s->lower + i) - x, x - vec_load(s->upper + i)), worst);
  }
  const vec most = vec_set(vec_largest(worst));
  for (size_t i = 0; i < s->height; i += PV_LANES) {
    const vec x = vec_load(s->values + i);
    const unsigned lanes =
        mask_bits(vec_eq(vec_max(vec_load(s->lower + i) - x, x - vec_load(s->upper + i)), most));
    if (lanes) return (int)i + __builtin_ctz(lanes);
  }
  return -1;
}

/* The idle unknowns that can move the row by `need`, with what each costs the objective. */
static size_t list_candidates(pv_simplex *s, size_t row, double need, size_t objective) {
  const int costs = s->unknowns[objective].place;
  size_t count = 0;
  for (size_t c = 0; c < s->columns; c++) {
    const unknown *u = &s->unknowns[s->idle[c]];
    const double entry = column_of(s, c)[row], size = fabs(entry);
    const double room = pv_larger(copysign(1, entry * need) * (u->hi - s->at[c]),
                                  copysign(1, entry * need) * (u->lo - s->at[c]));
    const double cost = costs >= 0 ? fabs(column_of(s, c)[costs]) : (size_t)s->idle[c] == objective;
    s->candidates[count] = (candidate){c, (cost + NO_COST) / size, size * room};
    count += (size > PIVOT) & (room > FEASIBLE / 8);
  }
  return count;
}

/* Moves the cheapest candidates to their other bounds, until one can do the rest. That one is
 * returned, or -1 if all together are not enough. */
static int entering_column(pv_simplex *s, size_t row, double need, size_t objective) {
  double left = fabs(need);
  for (size_t count = list_candidates(s, row, need, objective); count;) {
    size_t best = 0;
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) {
      best = s->candidates[i].ratio < least ? i : best;
      least = pv_smaller(s->candidates[i].ratio, least);
    }
    const candidate next = s->candidates[best];
    if (next.size >= left - FEASIBLE) return (int)next.column;
    left -= next.size;
    const unknown *u = &s->unknowns[s->idle[next.column]];
    move_to(s, next.column, column_of(s, next.column)[row] * need > 0 ? u->hi : u->lo);
    s->candidates[best] = s->candidates[--count];
  }
  return -1;
}

/* The row's unknown goes to `bound` and turns idle, and the column's takes its place. */
static void exchange(pv_simplex *s, size_t row, size_t column, double bound) {
  double *own = column_of(s, column);
  const size_t height = s->height;
  const double inverse = 1 / own[row], step = (bound - s->values[row]) * inverse;
  add_multiple(s->values, step, own, height);
  s->values[row] = s->at[column] + step;
  s->at[column] = bound;
  for (size_t i = 0; i < height; i += PV_LANES) vec_store(own + i, vec_load(own + i) * inverse);
  own[row] = inverse;
  for (size_t c = 0; c < s->columns; c++) {
    double *other = column_of(s, c);
    const double entry = other[row];
    if (c == column || entry == 0) continue;
    add_multiple(other, -entry, own, height);
    other[row] = -entry * inverse;
  }
  const int leaving = s->basic[row], entering = s->idle[column];
  s->idle[column] = leaving, s->basic[row] = entering;
  s->unknowns[leaving].place = -1, s->unknowns[entering].place = (int)row;
  s->lower[row] = s->unknowns[entering].lo, s->upper[row] = s->unknowns[entering].hi;
}

PV_INLINE void note_reach(pv_simplex *s, int k, double value) {
  unknown *u = &s->unknowns[k];
  u->reached[0] |= value <= u->lo + CLOSE;
  u->reached[1] |= value >= u->hi - CLOSE;
}

/* Pushes an unknown towards one of its bounds. Returns a row that cannot be satisfied, or -1. */
static int optimise(pv_simplex *s, size_t objective, bool upward) {
  const int place = s->unknowns[objective].place;
  for (size_t c = 0; c < s->columns; c++) {
    const unknown *u = &s->unknowns[s->idle[c]];
    const double gain = place >= 0 ? column_of(s, c)[place] : (size_t)s->idle[c] == objective;
    if (fabs(gain) > NO_COST) move_to(s, c, (gain > 0) == upward ? u->hi : u->lo);
  }
  for (size_t steps = 0; steps < BASE_STEPS + STEPS_PER_ROW * s->rows &&
                         !pv_interrupted(s->rows * s->columns / WIDEST_VECTOR);
       steps++) {
    const int row = worst_row(s);
    if (row < 0) {
      for (size_t i = 0; i < s->rows; i++) note_reach(s, s->basic[i], s->values[i]);
      for (size_t c = 0; c < s->columns; c++) note_reach(s, s->idle[c], s->at[c]);
      break;
    }
    const double bound = s->values[row] < s->lower[row] ? s->lower[row] : s->upper[row];
    const int column = entering_column(s, (size_t)row, bound - s->values[row], objective);
    if (column < 0) return row;
    exchange(s, (size_t)row, (size_t)column, bound);
  }
  return -1;
}

bool pv_simplex_narrow(pv_simplex *s, pv_polytope *p, size_t count) {
  start(s, p);
  for (int upward = 0; upward < 2; upward++)
    for (size_t j = 0; j < count; j++) {
      const unknown *u = &s->unknowns[j];
      if (pv_interrupted(0)) return false;
      if (u->reached[upward] || u->scale == 0) continue;
      const int stuck = optimise(s, j, upward);
      if (stuck >= 0) {
        const pv_pair zero = implied_by_row(s, p, (size_t)stuck, -1);
        return !(zero.nlo < 0 || zero.hi < 0);
      }
      if (u->place < 0) continue;
      p->bounds[j] = pair_meet(p->bounds[j], implied_by_row(s, p, (size_t)u->place, (int)j));
      if (pair_is_empty(p->bounds[j])) return false;
      set_bounds(s, j, p->bounds[j]);
    }
  return true;
}
