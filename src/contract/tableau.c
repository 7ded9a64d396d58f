/* The unknowns are the columns and the values of the rows. Each lies in its range, within [-1, 1].
 * As many as there are rows are basic, and the tableau gives them in terms of the idle ones:
 *
 *   at every point of the polytope, basic unknown i is within error(i) of constant(i) plus the sum,
 *   over the idle unknowns c, of entry(i, c) times that unknown.
 *
 * An exchange keeps this true, whichever pivot it takes, and any tableau narrows the ranges. So the
 * choice of pivots only steers. The lanes work in step, and none depends on another. */
#include "contract/tableau.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "contract/lines.h"

/* The idle unknowns' cube encloses the polytope, and an exchange divides the volume of that
 * enclosure by its pivot. Elimination ends when none gains this factor. */
#define LEAST_GAIN 1.2

/* A row narrows the idle unknowns if its room is below this many times its largest term's radius.
 * At 2 it would go on to gains of nothing. */
#define TIGHT_ROOM 1.9

/* The search for a point of the polytope makes at most so many exchanges. It is content with a
 * point that misses each row by less than this share of the row's radius. More exchanges, or a
 * smaller share, refute a few more boxes. */
enum { SEARCH_STEPS = 6 };
#define NEARLY_FEASIBLE 0.01

/* The search takes no pivot that is smaller than this, or than this share of its row. Nothing
 * overflows then: each of its steps multiplies the largest number by less than 2^31, and each step
 * of the elimination by 2. */
#define LEAST_PIVOT 0x1p-30

typedef struct {
  ivec range;
  vec number; /* the columns come first */
} unknown;

typedef struct {
  vec constant, error;
  vec largest; /* magnitude of an entry */
  unknown basic;
} row;

typedef struct {
  unknown idle;
  vec mid, radius; /* of its range */
  vec point;       /* where the search has it */
  mask stays;      /* the lanes in which it is not the pivot's */
} column;

struct pv_tableau {
  size_t height, width;
  vec *entries, *pivot_row;
  row *rows;
  column *columns;
};

pv_tableau *pv_tableau_new(const pv_relaxation *shape, pv_error *error) {
  pv_tableau *t = pv_alloc(1, sizeof *t, error);
  if (t)
    *t = (pv_tableau){.height = shape->rows,
                      .width = shape->columns,
                      .entries = pv_alloc(shape->rows * shape->columns, sizeof(vec), error),
                      .pivot_row = pv_alloc(shape->columns, sizeof(vec), error),
                      .rows = pv_alloc(shape->rows, sizeof(row), error),
                      .columns = pv_alloc(shape->columns, sizeof(column), error)};
  return t;
}

void pv_tableau_free(pv_tableau *t) {
  if (!t) return;
  free(t->entries);
  free(t->pivot_row);
  free(t->rows);
  free(t->columns);
  free(t);
}

PV_INLINE void load(const pv_tableau *t, const pv_polytopes *p) {
  memset(t->entries, 0, t->height * t->width * sizeof(vec));
  for (size_t c = 0; c < t->width; c++)
    t->columns[c].idle = (unknown){iv_set(-1, 1), vec_set((double)c)};
  for (size_t i = 0; i < t->height; i++) {
    const pv_span entries = p->shape->row_list[i].entries;
    vec largest = vec_zero();
    for (size_t e = entries.first; e < entries.end; e++) {
      t->entries[i * t->width + (size_t)p->shape->entries[e].column] = p->entries[e];
      largest = vec_max(vec_abs(p->entries[e]), largest);
    }
    t->rows[i] = (row){
        p->constants[i], vec_zero(), largest, {iv_set(-1, 1), vec_set((double)(t->width + i))}};
  }
}

/* Exchanges */

/* Lane k of from[k][i], for each k. */
PV_INLINE vec gather(const vec *const *from, size_t i) {
  vec result = from[0][i];
#pragma GCC unroll 8
  for (unsigned lane = 1; lane < PV_LANES; lane++)
    result = vec_select(mask_from_bits(1U << lane), from[lane][i], result);
  return result;
}

PV_INLINE unknown unknown_select(mask m, unknown a, unknown b) {
  return (unknown){iv_select(m, a.range, b.range), vec_select(m, a.number, b.number)};
}

/* Each lane's row p. Its entries go to `pivot_row`. */
PV_INLINE row take_row(const pv_tableau *t, vec p) {
  const vec *entries[PV_LANES];
  row taken = t->rows[0];
#pragma GCC unroll 8
  for (unsigned lane = 0; lane < PV_LANES; lane++) {
    const row *r = &t->rows[(int)p[lane]];
    const mask own = mask_from_bits(1U << lane);
    entries[lane] = t->entries + (size_t)(int)p[lane] * t->width;
    taken = (row){
        vec_select(own, r->constant, taken.constant), vec_select(own, r->error, taken.error),
        vec_select(own, r->largest, taken.largest), unknown_select(own, r->basic, taken.basic)};
  }
  for (size_t c = 0; c < t->width; c++) t->pivot_row[c] = gather(entries, c);
  return taken;
}

/* Bounds what one rounding of each of its numbers moves a row by. The 1 covers underflows. */
PV_INLINE vec rounding_of(const pv_tableau *t, const row *r) {
  return vec_fma(r->largest, vec_set((double)t->width), vec_abs(r->constant) + 1) * PV_ROUNDING;
}

/* Solves the taken row for idle unknown q, whose place its basic one takes. The row is multiplied
 * by the rounded inverse of the pivot, which leaves that unknown with a factor within one rounding
 * of 1. In the other lanes the result is all zeros. */
PV_INLINE row solve_for(const pv_tableau *t, row taken, vec q, mask lanes) {
  const vec *pivot[PV_LANES];
  for (unsigned lane = 0; lane < PV_LANES; lane++) pivot[lane] = t->pivot_row + (int)q[lane];
  const vec inverse = vec_where(lanes, 1 / gather(pivot, 0));
  row solved = {.constant = -taken.constant * inverse,
                .error =
                    vec_abs(inverse) * (taken.error + rounding_of(t, &taken)) + 2 * PV_ROUNDING};
  vec number = vec_zero();
  for (size_t c = 0; c < t->width; c++, number += 1) {
    column *own = &t->columns[c];
    const mask is_q = lanes & vec_eq(number, q);
    own->stays = mask_not(is_q);
    t->pivot_row[c] = vec_select(is_q, inverse, -t->pivot_row[c] * inverse);
    solved.basic = unknown_select(is_q, own->idle, solved.basic);
    own->idle = unknown_select(is_q, taken.basic, own->idle);
  }
  return solved;
}

PV_INLINE vec add_to_entry(const pv_tableau *t, vec *entries, size_t c, vec factor, mask kept) {
  return vec_abs(entries[c] = vec_fma(factor, t->pivot_row[c],
                                      vec_where(kept & t->columns[c].stays, entries[c])));
}

/* The solved row replaces row p, and replaces unknown q in the others. Each of those takes its
 * multiple of the solved row's error, and its own rounding. */
PV_INLINE void exchange(const pv_tableau *t, row taken, vec p, vec q, mask lanes) {
  const row solved = solve_for(t, taken, q, lanes);
  const vec *pivot_column[PV_LANES];
  for (unsigned lane = 0; lane < PV_LANES; lane++) pivot_column[lane] = t->entries + (int)q[lane];
  vec number = vec_zero();
  for (size_t i = 0; i < t->height; i++, number += 1) {
    const mask is_p = lanes & vec_eq(number, p), kept = mask_not(is_p);
    const vec factor =
        vec_select(is_p, vec_set(1), vec_where(lanes, gather(pivot_column, i * t->width)));
    const mask changes = vec_lt(vec_zero(), vec_abs(factor));
    if (!mask_bits(changes)) continue;
    vec *entries = t->entries + i * t->width, even = vec_zero(), odd = vec_zero();
    size_t c = 0;
    for (; c + 1 < t->width; c += 2) {
      even = vec_max(add_to_entry(t, entries, c, factor, kept), even);
      odd = vec_max(add_to_entry(t, entries, c + 1, factor, kept), odd);
    }
    if (c < t->width) even = vec_max(add_to_entry(t, entries, c, factor, kept), even);
    row *r = &t->rows[i];
    r->largest = vec_max(even, odd);
    r->constant = vec_fma(factor, solved.constant, vec_where(kept, r->constant));
    r->error = vec_fma(vec_abs(factor), solved.error, vec_where(kept, r->error)) +
               vec_where(changes, rounding_of(t, r));
    r->basic = unknown_select(is_p, solved.basic, r->basic);
  }
}

/* Full pivoting, so the thinnest rows become idle first. A row that is too thick or nearly
 * dependent stays basic, which is why this works where Newton's method does not. */
PV_INLINE void eliminate(const pv_tableau *t, mask lanes) {
  for (size_t step = 0; step < 2 * t->height && !pv_interrupted(t->height * t->width); step++) {
    vec best = vec_zero(), p = vec_zero(), q = vec_zero(), number = vec_zero();
    for (size_t i = 0; i < t->height; i++, number += 1) {
      p = vec_select(vec_lt(best, t->rows[i].largest), number, p);
      best = vec_max(t->rows[i].largest, best);
    }
    lanes &= vec_lt(vec_set(LEAST_GAIN), best);
    if (!mask_bits(lanes)) return;
    const row taken = take_row(t, p);
    number = vec_zero();
    for (size_t c = 0; c < t->width; c++, number += 1)
      q = vec_select(vec_eq(vec_abs(t->pivot_row[c]), best), number, q);
    exchange(t, taken, p, q, lanes);
  }
}

/* Narrowing */

PV_INLINE void measure(column *c) {
  c->mid = iv_midpoint(c->idle.range);
  c->radius = iv_radius(c->idle.range, c->mid);
}

/* No term can lie further above its least value than the whole sum can, which is `above`; and
 * likewise below its greatest. An entry of 0 gives infinity or NaN, which narrows nothing. */
PV_INLINE void narrow_idle(const pv_tableau *t, const vec *entries, vec above, vec below,
                           mask lanes) {
  for (size_t c = 0; c < t->width; c++) {
    column *own = &t->columns[c];
    const mask rising = vec_lt(vec_zero(), entries[c]);
    const vec inverse = 1 / vec_abs(entries[c]);
    const ivec old = own->idle.range;
    const ivec found = {vec_fma(vec_select(rising, below, above), inverse, -own->mid - own->radius),
                        vec_fma(vec_select(rising, above, below), inverse, own->mid - own->radius)};
    own->idle.range =
        iv_select(lanes, (ivec){vec_min(found.nlo, old.nlo), vec_min(found.hi, old.hi)}, old);
    measure(own);
  }
}

/* Narrows the unknowns by each row. Returns the lanes whose polytope is empty, because some row's
 * sum misses the range of its basic unknown. The middle of the sum is rounded once for each term.
 */
PV_INLINE mask propagate(const pv_tableau *t, mask lanes) {
  mask empty = mask_from_bits(0);
  for (size_t c = 0; c < t->width; c++) measure(&t->columns[c]);
  for (size_t i = 0; i < t->height; i++) {
    row *r = &t->rows[i];
    const vec *entries = t->entries + i * t->width;
    vec middle = r->constant, most = vec_zero();
    vec spread = vec_fma(rounding_of(t, r), vec_set(2 * (double)t->width), r->error);
    for (size_t c = 0; c < t->width; c++) {
      const vec reach = vec_abs(entries[c]) * t->columns[c].radius;
      middle = vec_fma(entries[c], t->columns[c].mid, middle);
      spread += reach;
      most = vec_max(reach, most);
    }
    const ivec sum = {spread - middle, spread + middle}, old = r->basic.range;
    const vec above = old.hi + sum.nlo, below = sum.hi + old.nlo, room = vec_min(above, below);
    r->basic.range = iv_select(lanes, iv_meet(old, sum), old);
    empty |= lanes & vec_lt(room, vec_zero());
    lanes &= mask_not(empty);
    const mask tight = lanes & vec_lt(room, most * TIGHT_ROOM);
    if (mask_bits(tight)) narrow_idle(t, entries, above, below, tight);
  }
  return empty;
}

/* The search for a point. Like the dual simplex method, it ends at a point or at a row that shows
 * that there is none. */

typedef struct {
  vec p, need; /* a row, and what must be added to its value */
  mask found;
} violation;

PV_INLINE violation worst_violation(const pv_tableau *t) {
  violation worst = {.found = mask_from_bits(0)};
  vec most = vec_set(NEARLY_FEASIBLE), number = vec_zero();
  for (size_t i = 0; i < t->height; i++, number += 1) {
    const vec *entries = t->entries + i * t->width;
    vec value = t->rows[i].constant, radius = vec_set(LEAST_PIVOT);
    for (size_t c = 0; c < t->width; c++) {
      value = vec_fma(entries[c], t->columns[c].point, value);
      radius = vec_fma(vec_abs(entries[c]), t->columns[c].radius, radius);
    }
    const ivec range = t->rows[i].basic.range;
    const vec over = value - range.hi, under = -value - range.nlo;
    const vec share = vec_max(over, under) / radius;
    const mask worse = vec_lt(most, share);
    worst =
        (violation){vec_select(worse, number, worst.p),
                    vec_select(worse, vec_select(vec_lt(under, over), -over, under), worst.need),
                    worst.found | worse};
    most = vec_max(share, most);
  }
  return worst;
}

/* How far the point can move in column c, in the direction that mends the taken row. */
PV_INLINE vec way_of(const pv_tableau *t, size_t c, vec need) {
  const column *own = &t->columns[c];
  return vec_select(vec_lt(vec_zero(), t->pivot_row[c] * need), own->idle.range.hi,
                    -own->idle.range.nlo) -
         own->point;
}

/* Mends the row that the point misses most. All idle unknowns go the same share of their ways, and
 * the one that does most becomes basic. Returns the lanes that made this exchange. */
PV_INLINE mask search_step(const pv_tableau *t, mask lanes) {
  const violation worst = worst_violation(t);
  if (!mask_bits(lanes &= worst.found)) return lanes;
  const row taken = take_row(t, worst.p);
  vec total = vec_set(LEAST_PIVOT), most = vec_zero(), q = vec_zero(), pivot = vec_zero();
  vec number = vec_zero();
  for (size_t c = 0; c < t->width; c++, number += 1) {
    const vec help = vec_abs(t->pivot_row[c] * way_of(t, c, worst.need));
    q = vec_select(vec_lt(most, help), number, q);
    pivot = vec_select(vec_lt(most, help), vec_abs(t->pivot_row[c]), pivot);
    most = vec_max(help, most);
    total += help;
  }
  lanes &= vec_lt(LEAST_PIVOT * vec_max(taken.largest, vec_set(1)), pivot);
  const vec share = vec_min(vec_abs(worst.need) / total, vec_set(1));
  const vec bound =
      vec_select(vec_lt(worst.need, vec_zero()), taken.basic.range.hi, -taken.basic.range.nlo);
  number = vec_zero();
  for (size_t c = 0; c < t->width; c++, number += 1)
    t->columns[c].point = vec_select(vec_eq(number, q), bound,
                                     vec_fma(share, way_of(t, c, worst.need), t->columns[c].point));
  exchange(t, taken, worst.p, q, lanes);
  return lanes;
}

PV_INLINE void report(const pv_polytopes *p, const unknown *u, mask lanes) {
  PV_EACH_LANE (lane, mask_bits(lanes & vec_lt(u->number, vec_set((double)p->variables)))) {
    ivec *range = &p->ranges[(int)u->number[lane]];
    range->nlo[lane] = u->range.nlo[lane];
    range->hi[lane] = u->range.hi[lane];
  }
}

unsigned pv_tableau_narrow(pv_tableau *tableau, const pv_polytopes *polytopes, unsigned lanes) {
  const pv_tableau copy = *tableau, *t = &copy; /* which no store can alias */
  mask alive = mask_from_bits(lanes);
  load(t, polytopes);
  eliminate(t, alive);
  mask searching = alive &= mask_not(propagate(t, alive));
  for (size_t c = 0; c < t->width; c++) t->columns[c].point = t->columns[c].mid;
  for (int step = 0; step < SEARCH_STEPS && mask_bits(searching &= alive); step++)
    if (mask_bits(searching = search_step(t, searching)))
      alive &= mask_not(propagate(t, searching));
  for (size_t i = 0; i < t->height; i++) report(polytopes, &t->rows[i].basic, alive);
  for (size_t c = 0; c < t->width; c++) report(polytopes, &t->columns[c].idle, alive);
  return mask_bits(alive);
}
