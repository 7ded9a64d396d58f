/* Proves that one equation f = 0 has a zero for each point of a cell X, by Bolzano's theorem: f is
 * at most 0 on all of X at one value of a hidden variable, and at least 0 at another. The other
 * hidden variables stay at the trial, and the caller shows that f is continuous in between.
 *
 * Each of the two values is sought by Newton steps on the bound of f over X. Where they pass the
 * top of a fold, the top itself is tried. */
#include "project/existence.h"

/* A step goes this many times as far as the tangent asks. Further needs fewer steps, and leaves a
 * wider box for the inequalities to hold on. */
#define OVERSHOOT 1.3

/* More steps get round more of a bend, and cost more where the cell lies on a fold. */
enum { MOST_STEPS = 4 };

/* Rows of the pool after the trial. The box of the hidden columns is the point that is tried. SIGN
 * is 1 while f <= 0 is sought, and then -1. OTHER is first the point at which to start on f >= 0,
 * and then the one at which f <= 0. */
enum { PIVOT, SIGN, STEPS, OTHER, LAST_POINT, LAST_SLOPE, FIRST_POINT, FIRST_SLOPE, OWN_ROWS };

_Static_assert(PV_BOX_ROW + OWN_ROWS <= PV_FIXED_POOL_ROWS, "the pool has room");

/* One vector of the pool. */
typedef struct {
  const pv_projector *p;
  size_t v;
  pv_columns own, state;
} walker;

/* The variable that is solved for, at the point that has been evaluated. */
typedef struct {
  vec point, slope, scale;
  ivec limits;
} unknown;

PV_INLINE void choose_pivot(const walker *w) {
  const pv_block *block = w->p->block;
  vec *scales = pv_column_array(w->p, 0), largest = vec_zero(), pivot = vec_set(-1);
  pv_pivot_scales(w->p, w->v, scales);
  for (size_t a = 0; a < block->hidden; a++) {
    const vec size = vec_abs(w->p->slopes[block->shown + a]) * scales[a];
    pivot = vec_select(vec_lt(largest, size), vec_set((double)a), pivot);
    largest = vec_max(size, largest);
  }
  pv_row_store(w->state, PIVOT, pivot);
}

PV_INLINE unknown load_unknown(const walker *w) {
  const pv_block *block = w->p->block;
  unknown y = {vec_zero(), vec_zero(), vec_zero(), iv_set(0, 0)};
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const pv_variable *variable = pv_column_variable(w->p, j);
    const mask own = vec_eq(pv_row_load(w->state, PIVOT), vec_set((double)a));
    y.point = vec_select(own, pv_centre_slot(w->p, j)[w->v].hi, y.point);
    y.slope = vec_select(own, w->p->slopes[j], y.slope);
    y.scale = vec_select(own, pv_scale_of(variable, y.point), y.scale);
    y.limits = iv_select(own, iv_of(pv_variable_limits(variable)), y.limits);
  }
  return y;
}

PV_INLINE void store_unknown(const walker *w, ivec y) {
  const pv_block *block = w->p->block;
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const ivec own = iv_select(vec_eq(pv_row_load(w->state, PIVOT), vec_set((double)a)), y,
                               pv_box_slot(w->p, j)[w->v]);
    pv_row_store(w->own, PV_BOX_ROW + 2 * j, own.nlo),
        pv_row_store(w->own, PV_BOX_ROW + 2 * j + 1, own.hi);
  }
}

/* The next point on the way to lowering sign * f by `excess`. */
PV_INLINE vec step_from(unknown y, vec sign, vec excess) {
  const vec length = vec_min(vec_max(excess, vec_zero()) * OVERSHOOT / vec_abs(y.slope), y.scale) +
                     pv_rounding_at(y.point);
  return vec_clamp(y.point - vec_sign(sign * y.slope) * length, y.limits);
}

/* Returns the lanes that go on. */
PV_INLINE unsigned start(const walker *w, ivec values, unsigned smooth, vec *flaw) {
  choose_pivot(w);
  const unknown y = load_unknown(w);
  const vec rows[OWN_ROWS] = {[PIVOT] = pv_row_load(w->state, PIVOT),
                              [SIGN] = vec_set(1),
                              [OTHER] = step_from(y, vec_set(-1), values.nlo),
                              [LAST_POINT] = y.point,
                              [LAST_SLOPE] = y.slope,
                              [FIRST_POINT] = y.point,
                              [FIRST_SLOPE] = y.slope};
  for (size_t i = 0; i < OWN_ROWS; i++) pv_row_store(w->state, i, rows[i]);
  const vec next = step_from(y, vec_set(1), values.hi);
  store_unknown(w, iv_point(next));
  *flaw = -vec_abs(y.slope) * y.scale / iv_magnitude(values);
  return smooth & mask_bits(vec_le(vec_zero(), rows[PIVOT]) & vec_is_finite(next) &
                            vec_is_finite(rows[OTHER]));
}

/* Likewise, and sets the lanes in which the box in the pool is now proved. */
PV_INLINE unsigned go_on(const walker *w, ivec values, unsigned smooth, unsigned *proved) {
  const unknown y = load_unknown(w);
  const vec sign = pv_row_load(w->state, SIGN), other = pv_row_load(w->state, OTHER),
            steps = pv_row_load(w->state, STEPS);
  const vec last = pv_row_load(w->state, LAST_POINT),
            last_slope = pv_row_load(w->state, LAST_SLOPE);
  const mask on_first = vec_lt(vec_zero(), sign);
  const vec excess = vec_select(on_first, values.hi, values.nlo);
  const mask holds = vec_le(excess, vec_zero()), passed = vec_lt(y.slope * last_slope, vec_zero());
  const vec top = last + (y.point - last) * (last_slope / (last_slope - y.slope));
  const vec next = vec_select(
      holds, other, vec_select(passed, vec_clamp(top, y.limits), step_from(y, sign, excess)));
  /* A parabola with these slopes cannot come down further than this. */
  const mask within_reach = vec_lt(excess, vec_abs(y.slope * (y.point - top))) |
                            vec_le(vec_abs(last_slope), vec_abs(y.slope));
  const mask done = holds & mask_not(on_first) & mask_not(vec_eq(y.point, other));
  store_unknown(w, iv_select(done, iv_hull(iv_point(y.point), iv_point(other)), iv_point(next)));
  pv_row_store(w->state, SIGN, vec_select(holds, vec_set(-1), sign));
  pv_row_store(w->state, OTHER, vec_select(holds, y.point, other));
  pv_row_store(w->state, STEPS, vec_select(holds, vec_zero(), steps + 1));
  pv_row_store(w->state, LAST_POINT,
               vec_select(holds, pv_row_load(w->state, FIRST_POINT), y.point));
  pv_row_store(w->state, LAST_SLOPE,
               vec_select(holds, pv_row_load(w->state, FIRST_SLOPE), y.slope));
  *proved = smooth & mask_bits(done);
  const mask again = vec_lt(steps, vec_set(MOST_STEPS - 1)) & within_reach & vec_is_finite(next) &
                     mask_not(holds | vec_eq(next, y.point));
  return smooth & mask_bits((holds & on_first) | again);
}

void pv_prove_by_sign_change(pv_projector *p, pv_cells cells) {
  const pv_block *block = p->block;
  const size_t first_own = pv_trial_row(block, block->hidden);
  pv_pool *pool = &p->pool;
  for (bool started = false; pool->count; started = true) {
    const size_t total = pool->count;
    pool->count = 0;
    for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
      const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
      pv_existence_load(p, pool, first, count, false);
      const pv_lanes smooth = pv_form_evaluate(p, &block->over_box, PV_EQUATIONS, count).equations;
      for (size_t v = 0; v < pv_vectors_for(count); v++) {
        const pv_columns own = pv_pool_at(pool, first + v * PV_LANES);
        const walker w = {p, v, own, {own.cells + first_own * own.stride, own.stride}};
        pv_form_load_slopes(p, &block->over_box, 1, v);
        /* Both the form and the range hold every value of f over X, at this point. */
        const ivec values = iv_meet(p->taylor.slots[block->over_box.rows->range][v],
                                    pv_form_enclose(p, 0, v, pv_form_offsets(p, v)));
        unsigned proved = 0;
        vec flaw = vec_zero();
        const unsigned again = started ? go_on(&w, values, pv_lanes_of(smooth, v), &proved)
                                       : start(&w, values, pv_lanes_of(smooth, v), &flaw);
        PV_EACH_LANE (lane, started ? 0 : again)
          pv_cell_at(cells, pool, first + v * PV_LANES + lane)->flaw = flaw[lane];
        pv_pool_keep(&p->solved, own, pv_trial_row(block, 0), proved);
        pv_pool_keep(pool, own, first_own + OWN_ROWS, again);
      }
    }
  }
}
