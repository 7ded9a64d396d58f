/* Each solution in a box, as deviations from the centres, is a point of the polytope that is built
 * from the lines of its quantities. */
#include "contract/relax.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "contract/echelon.h"
#include "contract/lines.h"
#include "contract/tableau.h"

/* A row with a larger number is dropped, so that none overflows. Rounding upward turns a negative
 * overflow into a finite number, whose error has no bound. */
#define LARGEST 0x1p990

/* A row is widened by this share of its numbers, for the three roundings that scale it. That also
 * keeps it below PV_LARGEST_ROW. */
#define SCALING_ERROR 0x1p-49

/* The tableaus of all lanes fit in the second-level cache up to the first number of entries. Up to
 * the second they are still worth their time, which grows with the cube of the size. */
enum { SMALL_ENTRIES = 1 << 11, MOST_TABLEAU_ENTRIES = 1 << 16 };

/* An arrow has a row with one of so many columns, and yet this few entries in the average row. */
enum { COLUMNS_PER_LONG_ENTRY = 4, SHORT_ROW = 4 };

/* The slices of a curve. Where the polytope costs little, so must they; but a sum of curves is
 * enclosed far too widely on a few. */
enum { FEW_SLICES = 4, MANY_SLICES = 16 };

struct pv_relaxer {
  pv_lines lines;
  vec *weights; /* for each quantity; zeros between uses */
  pv_polytopes polytopes;
  pv_tableau *tableau; /* one of these two narrows them */
  pv_echelon *echelon;
};

bool pv_relaxation_is_small(const pv_relaxation *shape) {
  return shape->rows * shape->columns <= SMALL_ENTRIES;
}

bool pv_relaxation_is_arrow(const pv_relaxation *shape) {
  size_t longest = 0;
  for (const pv_row *row = shape->row_list; row != shape->row_list + shape->rows; row++)
    longest = pv_max_size(longest, row->entries.end - row->entries.first);
  return !pv_relaxation_is_small(shape) && longest * COLUMNS_PER_LONG_ENTRY >= shape->columns &&
         shape->entry_count <= SHORT_ROW * shape->rows;
}

/* Sparse elimination does as much for an arrow as a tableau, which it would fill. */
static bool suits_tableau(const pv_relaxation *shape) {
  return shape->rows <= PV_MOST_TABLEAU_ROWS &&
         shape->rows * shape->columns <= MOST_TABLEAU_ENTRIES && !pv_relaxation_is_arrow(shape);
}

static int slices_for(const pv_relaxation *shape) {
  for (const pv_quantity *q = shape->quantities; q != shape->quantities + shape->count; q++)
    if (q->kind == PV_CURVE && q->slot < 0) return MANY_SLICES;
  return pv_relaxation_is_small(shape) ? FEW_SLICES : MANY_SLICES;
}

pv_relaxer *pv_relaxer_new(const pv_relaxation *shape, size_t n, pv_error *error) {
  pv_relaxer *r = pv_alloc(1, sizeof *r, error);
  if (!r) return NULL;
  *r = (pv_relaxer){.weights = pv_alloc(shape->count, sizeof(vec), error),
                    .polytopes = {.shape = shape,
                                  .entries = pv_alloc(shape->entry_count, sizeof(vec), error),
                                  .constants = pv_alloc(shape->rows, sizeof(vec), error),
                                  .variables = n,
                                  .ranges = pv_alloc(n, sizeof(ivec), error)}};
  pv_lines_init(&r->lines, shape, slices_for(shape), error);
  if (suits_tableau(shape))
    r->tableau = pv_tableau_new(shape, error);
  else
    r->echelon = pv_echelon_new(shape, error);
  return r;
}

void pv_relaxer_free(pv_relaxer *r) {
  if (!r) return;
  pv_tableau_free(r->tableau);
  pv_echelon_free(r->echelon);
  pv_lines_clear(&r->lines);
  free(r->weights);
  free(r->polytopes.entries);
  free(r->polytopes.constants);
  free(r->polytopes.ranges);
  free(r);
}

pv_slot *pv_relaxer_boxes(const pv_relaxer *r) { return r->lines.ranges; }

/* What a row's weights times the deviations must lie in. */
typedef struct {
  ivec range;
  mask valid;
} side;

/* Leaves the weights of row i's columns. Every solution in the box satisfies the row, which comes
 * from substituting lines down to the columns. Each rounding of a weight moves the row by at most
 * its share of that weight times the quantity's radius, and the range is widened by the sum of
 * these. The 2^-900 covers a weight that underflows. */
PV_INLINE side substitute(const pv_relaxer *r, size_t i) {
  const pv_relaxation *shape = r->polytopes.shape;
  const pv_span substituted = shape->row_list[i].substituted;
  const pv_line *lines = r->lines.lines;
  const int root = shape->substituted[substituted.first];
  vec *weights = r->weights, rounded = vec_zero(), largest = vec_zero(), spread = vec_zero();
  ivec rest = iv_set(0, 0);
  weights[root] = vec_set(1);
  for (size_t at = substituted.first; at < substituted.end; at++) {
    const int q = shape->substituted[at];
    const vec weight = weights[q];
    weights[q] = vec_zero();
    rest = (ivec){vec_fma(-weight, lines[q].rest_centre, rest.nlo),
                  vec_fma(weight, lines[q].rest_centre, rest.hi)};
    spread = vec_fma(vec_abs(weight), lines[q].rest_radius, spread);
    const pv_span terms = shape->quantities[q].terms;
    for (size_t t = terms.first; t < terms.end; t++) {
      const int operand = shape->terms[t].quantity;
      const vec sum = weights[operand] = vec_fma(weight, r->lines.slopes[t], weights[operand]);
      rounded = vec_fma(vec_abs(sum) + 0x1p-900, lines[operand].radius, rounded);
      largest = vec_max(vec_abs(sum), largest);
    }
  }
  /* The deviation of the root is an entry if it is a column, and else goes into the range. */
  if (shape->quantities[root].column >= 0)
    weights[root] = vec_set(-1);
  else
    spread += lines[root].radius;
  return (side){iv_widen(iv_neg(rest), vec_fma(rounded, vec_set(PV_ROUNDING), spread)),
                lines[root].bounded & vec_lt(largest, vec_set(LARGEST))};
}

/* Scales row i to the unit cube. It is dropped if it is not finite, or if all points satisfy it. */
PV_INLINE void add_row(const pv_relaxer *r, size_t i) {
  const pv_polytopes *p = &r->polytopes;
  const pv_span entries = p->shape->row_list[i].entries;
  const side own = substitute(r, i);
  vec size = vec_set(0x1p-900);
  for (size_t e = entries.first; e < entries.end; e++) {
    const int q = p->shape->entries[e].quantity;
    size += vec_abs(p->entries[e] = r->weights[q] * r->lines.lines[q].radius);
    r->weights[q] = vec_zero();
  }
  const mask useful =
      own.valid & vec_lt(vec_abs(own.range.nlo) + vec_abs(own.range.hi) + size, vec_set(LARGEST)) &
      vec_lt(vec_min(own.range.nlo, own.range.hi), size);
  const vec centre = iv_midpoint(own.range), radius = iv_radius(own.range, centre);
  const vec scale = 1 / vec_fma(size + vec_abs(centre) + radius, vec_set(SCALING_ERROR), radius);
  for (size_t e = entries.first; e < entries.end; e++)
    p->entries[e] = vec_where(useful, p->entries[e] * scale);
  p->constants[i] = vec_where(useful, -centre * scale);
}

/* Returns those of these lanes of vector v that may hold a solution. */
static unsigned relax_vector(pv_relaxer *relaxer, size_t v, unsigned lanes) {
  pv_lines_draw(&relaxer->lines, v);
  const pv_relaxer copy = *relaxer, *r = &copy; /* which no store can alias */
  const pv_polytopes *p = &r->polytopes;
  for (size_t i = 0; i < p->shape->rows; i++) add_row(r, i);
  lanes = r->tableau ? pv_tableau_narrow(r->tableau, p, lanes)
                     : pv_echelon_narrow(r->echelon, p, lanes);
  /* The ranges hold on the polytope, and so at every solution in the box. */
  for (size_t j = 0; j < p->variables; j++) {
    const pv_line *line = &r->lines.lines[j];
    const ivec found = {vec_fma(p->ranges[j].nlo, line->radius, -line->centre),
                        vec_fma(p->ranges[j].hi, line->radius, line->centre)};
    ivec *x = &r->lines.ranges[j][v];
    *x = iv_widen(iv_select(line->bounded, iv_meet(*x, found), *x), vec_zero());
    lanes &= ~mask_bits(iv_is_empty(*x));
  }
  return lanes;
}

pv_lanes pv_relax(pv_relaxer *r, size_t count) {
  const pv_relaxation *shape = r->polytopes.shape;
  const pv_lanes enclosed = pv_lines_enclose(&r->lines, count) & pv_first_lanes(count);
  pv_lanes alive = 0;
  for (size_t v = 0; v < pv_vectors_for(count); v++)
    if (pv_lanes_of(enclosed, v) && !pv_interrupted(shape->substituted_count + shape->entry_count))
      alive |= (pv_lanes)relax_vector(r, v, pv_lanes_of(enclosed, v)) << v * PV_LANES;
  return alive;
}
