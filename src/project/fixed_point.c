/* Proves that several equations have a zero near a trial point c, for each point of a cell X.
 *
 * As many hidden variables as there are equations are solved for, in a box Y around c, and the
 * others stay at c. For a real matrix C and a point x of X, let T(y) = y - C f(x, y). If T takes Y
 * into its interior, it has a fixed point there by Brouwer's theorem. With J for the slopes in the
 * solved variables, the Taylor form encloses T(y) - c in z + (I - C J) (Y - c), where z does not
 * depend on y. That can lie in the interior of Y - c only if I - C J contracts (Rump), so C is
 * regular and the fixed point is a zero of f. Uniqueness is not claimed, which is why this reaches
 * so near to a fold. */
#include "base/interrupt.h"
#include "project/existence.h"

/* Y starts as c, and then grows to a multiple of its image. At first that is 2, which is just
 * enough if a quadratic bend can be overcome at all (Kantorovich). */
#define FIRST_GROWTH 2
#define LATER_GROWTH 1.4

/* More tries prove cells a little nearer to a fold. An image that is this many times larger than Y
 * will not come back. */
enum { MOST_TRIES = 4 };
#define DIVERGED 1.6

/* The stored box is the image widened by this share, which leaves room to repeat the proof. */
#define ROOM 0.05

/* One vector of the pool. */
typedef struct {
  const pv_projector *p;
  size_t v;
  vec *pivots;  /* for each equation, the hidden column that it solves for, or -1 */
  vec *inverse; /* C */
  vec *scales;  /* for each hidden column */
} prover;

/* Gauss-Jordan elimination in which each row picks its largest scaled entry. A pivot's column
 * becomes 0 or NaN in the other rows, so no two rows pick the same. */
PV_INLINE void precondition(const prover *s) {
  const size_t e = s->p->block->equations, h = s->p->block->hidden, stride = s->p->block->columns;
  vec *matrix = s->p->slopes + s->p->block->shown;
  for (size_t i = 0; i < e * e; i++) s->inverse[i] = vec_set(i % (e + 1) == 0);
  for (size_t k = 0; k < e && !pv_interrupted(e * h); k++) {
    vec *row = matrix + k * stride, *row_inverse = s->inverse + k * e;
    vec largest = vec_zero(), pivot = vec_zero(), column = vec_set(-1);
    for (size_t a = 0; a < h; a++) {
      const vec size = vec_abs(row[a]) * s->scales[a];
      const mask larger = vec_lt(largest, size);
      largest = vec_select(larger, size, largest);
      pivot = vec_select(larger, row[a], pivot);
      column = vec_select(larger, vec_set((double)a), column);
    }
    s->pivots[k] = column;
    const vec scale = 1.0 / pivot;
    for (size_t a = 0; a < h; a++)
      row[a] = vec_select(vec_eq(column, vec_set((double)a)), vec_set(1), row[a] * scale);
    for (size_t i = 0; i <= k; i++) row_inverse[i] *= scale;
    for (size_t other = 0; other < e; other++) {
      if (other == k) continue;
      vec *to = matrix + other * stride, factor = vec_zero();
      for (size_t a = 0; a < h; a++)
        factor = vec_select(vec_eq(column, vec_set((double)a)), to[a], factor);
      for (size_t a = 0; a < h; a++) to[a] = vec_fma(-factor, row[a], to[a]);
      for (size_t i = 0; i <= k; i++)
        s->inverse[other * e + i] = vec_fma(-factor, row_inverse[i], s->inverse[other * e + i]);
    }
  }
}

/* Encloses T(y) - c in the variable that equation k solves for. Lanes in which row k of C is not
 * finite are taken out of `valid`. */
PV_INLINE ivec image_of_row(const prover *s, size_t k, const ivec *offsets, mask *valid) {
  const pv_block *block = s->p->block;
  const vec *c = s->inverse + k * block->equations;
  ivec *row = s->p->intervals + block->columns;
  for (size_t j = 0; j < block->columns; j++)
    row[j] = iv_point(vec_select(vec_eq(s->pivots[k], vec_set((double)j - (double)block->shown)),
                                 vec_set(-1), vec_zero()));
  *valid &= vec_le(vec_zero(), s->pivots[k]);
  ivec sum = iv_set(0, 0);
  for (size_t i = 0; i < block->equations; i++) {
    *valid &= vec_is_finite(c[i]);
    pv_form_add_row(s->p, i, s->v, c[i], *valid, &sum, row);
  }
  for (size_t j = 0; j < block->columns; j++) {
    *valid &= iv_is_bounded(row[j]);
    sum = iv_add(sum, iv_mul(row[j], offsets[j]));
  }
  *valid &= iv_is_bounded(sum);
  return iv_neg(sum);
}

typedef struct {
  unsigned proved, again;
  vec size; /* of the image, in units of the scales */
} attempt;

/* Replaces Y in the pool: where it is proved by a box around its image, and elsewhere by the next
 * Y. */
PV_INLINE attempt test(const prover *s, pv_columns own, unsigned smooth, int tries) {
  const pv_block *block = s->p->block;
  pv_form_load_slopes(s->p, &block->over_box, block->equations, s->v);
  pv_pivot_scales(s->p, s->v, s->scales);
  precondition(s);
  const ivec *offsets = pv_form_offsets(s->p, s->v);
  ivec *images = s->p->intervals + 2 * block->columns;
  mask valid = mask_from_bits(smooth), inside = valid, grown = mask_from_bits(0);
  for (size_t k = 0; k < block->equations; k++) images[k] = image_of_row(s, k, offsets, &valid);
  vec size = vec_zero(), last_size = vec_zero();
  ivec *moves = s->p->intervals + block->columns;
  mask *solved = (mask *)pv_column_array(s->p, 1);
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    moves[a] = iv_set(0, 0), solved[a] = mask_from_bits(0);
    for (size_t k = 0; k < block->equations; k++) {
      const mask here = vec_eq(s->pivots[k], vec_set((double)a));
      moves[a] = iv_select(here, images[k], moves[a]), solved[a] |= here;
    }
    inside &= iv_is_interior(iv_add(pv_centre_slot(s->p, j)[s->v], moves[a]),
                             pv_box_slot(s->p, j)[s->v]) |
              mask_not(solved[a]);
    const vec unit = vec_select(solved[a], 1.0 / s->scales[a], vec_zero());
    size = vec_max(iv_magnitude(moves[a]) * unit, size);
    last_size = vec_max(iv_magnitude(offsets[j]) * unit, last_size);
  }
  const mask proved = valid & inside;
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const ivec c = pv_centre_slot(s->p, j)[s->v], y = pv_box_slot(s->p, j)[s->v];
    const vec rounding = pv_rounding_at(c.hi);
    const ivec around = iv_meet(
        y, iv_add(c, iv_widen(moves[a], vec_fma(iv_width(moves[a]), vec_set(ROOM), rounding))));
    const ivec wider = iv_widen(
        iv_times(vec_set(tries ? LATER_GROWTH : FIRST_GROWTH), iv_hull(moves[a], iv_set(0, 0))),
        vec_fma(iv_width(moves[a]), vec_set(ROOM), rounding));
    const ivec next =
        iv_meet(iv_add(c, wider), iv_of(pv_variable_limits(pv_column_variable(s->p, j))));
    grown |= solved[a] & mask_not(iv_is_subset(next, y));
    const ivec result = iv_select(solved[a], iv_select(proved, around, next), c);
    pv_row_store(own, PV_BOX_ROW + 2 * j, result.nlo),
        pv_row_store(own, PV_BOX_ROW + 2 * j + 1, result.hi);
  }
  const mask converging = tries ? vec_lt(size, last_size * DIVERGED) : valid;
  return (attempt){mask_bits(proved),
                   tries < MOST_TRIES ? mask_bits(valid & grown & converging & mask_not(proved))
                                      : 0,
                   vec_select(valid, size, vec_set(INFINITY))};
}

void pv_prove_by_fixed_point(pv_projector *p, pv_cells cells) {
  const pv_block *block = p->block;
  pv_pool *pool = &p->pool;
  prover s = {.p = p,
              .pivots = pv_row_array(p, 0),
              .inverse = p->slopes + block->rows * block->columns,
              .scales = pv_column_array(p, 0)};
  for (int tries = 0; pool->count; tries++) {
    const size_t total = pool->count;
    pool->count = 0;
    for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
      const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
      pv_existence_load(p, pool, first, count, true);
      const pv_lanes smooth = pv_form_evaluate(p, &block->over_box, PV_EQUATIONS, count).equations;
      for (s.v = 0; s.v < pv_vectors_for(count); s.v++) {
        const pv_columns own = pv_pool_at(pool, first + s.v * PV_LANES);
        const attempt result = test(&s, own, pv_lanes_of(smooth, s.v), tries);
        PV_EACH_LANE (lane, tries ? 0 : pv_lanes_of(smooth, s.v))
          pv_cell_at(cells, pool, first + s.v * PV_LANES + lane)->flaw = -1 / result.size[lane];
        pv_pool_keep(&p->solved, own, pv_trial_row(block, 0), result.proved);
        pv_pool_keep(pool, own, pv_trial_row(block, block->hidden), result.again);
      }
    }
  }
}
