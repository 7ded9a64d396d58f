#include "project/pieces.h"

#include "project/forms.h"
#include "project/least_squares.h"

/* A piece is stuck when its hidden variables move the deciding constraint by less than this share
 * of what the cell does. Lower decides cells nearer to the border, in longer searches. */
#define STUCK_SHARE 0.3

/* In choosing where to split, a variable that moves no constraint at the centre still counts this
 * much, beside one that moves one by itself: it may be at the top of a fold. */
#define LEAST_INFLUENCE 0.05

#define TINY 0x1p-400

/* One vector of pieces. */
typedef struct {
  const pv_projector *p;
  size_t v;
  mask usable[2]; /* the form of the equations holds, and that of the inequalities */
  ivec *offsets, *slopes;
  vec *residuals, *weights, *spreads, *multipliers; /* for each constraint */
  vec *radii, *step;                                /* for each column; for each hidden one */
} judge;

PV_INLINE mask is_usable(const judge *s, size_t row) {
  return s->usable[row >= s->p->block->equations];
}

/* Returns the lanes in which the range or the form of some constraint shows that it fails on the
 * whole piece. Weighs each constraint by how sharply the piece determines it. */
PV_INLINE mask weigh_rows(const judge *s) {
  const pv_block *block = s->p->block;
  pv_slot *slots = s->p->taylor.slots;
  mask fails = mask_from_bits(0);
  for (size_t j = 0; j < block->columns; j++)
    s->radii[j] = vec_min(iv_magnitude(s->offsets[j]), vec_set(1 / TINY));
  for (size_t i = 0; i < block->rows; i++) {
    const pv_form_row row = block->over_box.rows[i];
    const ivec range = slots[row.range][s->v],
               constant = iv_add(slots[row.value][s->v], slots[row.rest][s->v]);
    const mask usable = is_usable(s, i), finite = usable & iv_is_bounded(constant);
    fails |= usable &
             vec_lt(i < block->equations ? vec_min(range.nlo, range.hi) : range.nlo, vec_zero());
    vec *slopes = s->p->slopes + i * block->columns,
        blur = vec_fma(iv_width(constant), vec_set(0.5), vec_set(TINY)), spread = vec_zero();
    for (size_t j = 0; j < block->columns; j++) {
      slopes[j] = vec_select(finite, slopes[j], vec_zero());
      *(j < block->shown ? &blur : &spread) += vec_abs(slopes[j]) * s->radii[j];
    }
    blur = vec_fma(spread, vec_set(0x1p-16), blur);
    s->spreads[i] = vec_select(finite, 1.0 / (spread + blur), vec_zero());
    s->weights[i] = vec_select(finite, 1.0 / (blur * blur), vec_zero());
    s->residuals[i] = vec_select(finite, iv_estimate(constant), vec_zero());
  }
  return fails;
}

typedef struct {
  mask fails, stuck;
} finding;

/* Every solution has u f <= 0, for any multipliers u that are not negative on the inequalities. So
 * the piece has none if the form of u f is positive on all of it. Otherwise each term of that form
 * is at most minus the least sum of the others, which narrows its variable. */
PV_INLINE finding apply_combination(const judge *s) {
  const pv_block *block = s->p->block;
  ivec constant = iv_set(0, 0), *slopes = s->slopes;
  for (size_t j = 0; j < block->columns; j++) slopes[j] = iv_set(0, 0);
  mask valid = mask_from_bits(PV_ALL_LANES);
  for (size_t i = 0; i < block->rows; i++) {
    const vec u = i < block->equations ? s->multipliers[i] : vec_max(s->multipliers[i], vec_zero());
    const mask counts = vec_lt(vec_zero(), vec_abs(u));
    valid &= (vec_is_finite(u) & is_usable(s, i)) | mask_not(counts);
    if (mask_bits(counts)) pv_form_add_row(s->p, i, s->v, u, counts, &constant, slopes);
  }
  ivec by_cell = iv_set(0, 0), by_piece = constant, *terms = slopes + block->columns;
  for (size_t j = 0; j < block->columns; j++) {
    valid &= iv_is_bounded(slopes[j]);
    terms[j] = iv_mul(slopes[j], s->offsets[j]);
    ivec *sum = j < block->shown ? &by_cell : &by_piece;
    *sum = iv_add(*sum, terms[j]);
  }
  const vec slack = by_cell.nlo + by_piece.nlo;
  valid &= vec_is_finite(slack);
  for (size_t j = block->shown; j < block->columns; j++) {
    if (pv_column_variable(s->p, j)->integer) continue;
    const mask one_sign = valid & vec_lt(vec_min(slopes[j].nlo, slopes[j].hi), vec_zero());
    const ivec allowed =
        iv_div_one_sign((ivec){vec_set(INFINITY), slack - terms[j].nlo}, slopes[j]);
    ivec *y = &pv_box_slot(s->p, j)[s->v];
    *y = iv_select(one_sign, iv_meet(*y, iv_add(pv_centre_slot(s->p, j)[s->v], allowed)), *y);
  }
  return (finding){valid & vec_lt(slack, vec_zero()),
                   valid & vec_lt(iv_width(by_piece), iv_width(by_cell) * STUCK_SHARE)};
}

/* The variable that is likely to be to blame for most of the forms' rests. */
PV_INLINE vec choose_column(const judge *s) {
  const pv_block *block = s->p->block;
  vec best = vec_zero(), choice = vec_set(-1);
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const ivec y = pv_box_slot(s->p, j)[s->v];
    const vec scale = pv_scale_of(pv_column_variable(s->p, j), pv_centre_slot(s->p, j)[s->v].hi);
    vec influence = vec_zero();
    for (size_t i = 0; i < block->rows; i++)
      influence = vec_fma(vec_abs(s->p->slopes[i * block->columns + j]), s->spreads[i], influence);
    const vec relative = iv_width(y) / scale;
    const vec score = relative * (vec_min(influence * s->radii[j], vec_set(1)) + LEAST_INFLUENCE);
    choice = vec_select(vec_lt(best, score), vec_set((double)a), choice);
    best = vec_max(score, best);
  }
  return choice;
}

/* The multipliers are the weighted residuals of least squares: the combination of the constraints
 * that the hidden variables can do least about. */
PV_INLINE finding seek_contradiction(const judge *s) {
  const pv_block *block = s->p->block;
  const mask fails = weigh_rows(s);
  pv_least_squares_solve(s->p,
                         &(pv_least_squares){s->residuals, s->weights, s->radii + block->shown,
                                             s->step, s->multipliers});
  finding result = apply_combination(s);
  result.fails |= fails;
  for (size_t j = block->shown; j < block->columns; j++)
    result.fails |= iv_is_empty(pv_box_slot(s->p, j)[s->v]);
  return result;
}

/* The form holds at the corner of the piece at which it is largest. If it is positive there for the
 * whole cell, that corner is a counterexample. */
PV_INLINE finding seek_counterexample(const judge *s, mask *none) {
  const pv_block *block = s->p->block;
  finding result = {weigh_rows(s), mask_from_bits(0)};
  if (!block->rows) return result;
  const vec *slopes = s->p->slopes;
  vec by_cell = vec_zero(),
      by_piece = iv_width(s->p->taylor.slots[block->over_box.rows->rest][s->v]);
  const ivec whole = pv_form_enclose(s->p, 0, s->v, s->offsets);
  for (size_t j = 0; j < block->shown; j++)
    by_cell = vec_fma(vec_abs(slopes[j]), 2 * s->radii[j], by_cell);
  for (size_t j = block->shown; j < block->columns; j++) {
    const ivec y = pv_box_slot(s->p, j)[s->v];
    const mask rising = vec_lt(vec_zero(), slopes[j]);
    const ivec corner = pv_value_near(vec_select(rising, y.hi, -y.nlo), y);
    s->offsets[j] =
        iv_select(iv_is_bounded(y), iv_sub(corner, pv_centre_slot(s->p, j)[s->v]), s->offsets[j]);
    by_piece = vec_select(iv_is_bounded(y), by_piece, vec_set(INFINITY));
    s->step[j - block->shown] = vec_select(rising, s->radii[j], -s->radii[j]);
  }
  result.fails |=
      is_usable(s, 0) & vec_lt(pv_form_enclose(s->p, 0, s->v, s->offsets).nlo, vec_zero());
  result.stuck = is_usable(s, 0) & vec_lt(by_piece, by_cell * STUCK_SHARE);
  *none = is_usable(s, 0) & vec_le(whole.hi, by_cell);
  return result;
}

void pv_judge_pieces(const pv_projector *p, size_t count, pv_pieces *result) {
  const pv_block *block = p->block;
  const bool universal = p->blocks->universal;
  const size_t vectors = pv_vectors_for(count);
  /* With universal variables, the values that HC4 would cut away are the ones of interest. There a
   * probe sees what the forms cannot: guards, kinks, and where an operation is undefined. */
  const pv_probe probe =
      universal && !block->smooth ? pv_block_probe(p, count) : (pv_probe){.holds = ~(pv_lanes)0};
  pv_lanes fails = universal ? probe.fails : pv_block_contract(p, count);
  for (size_t j = 0; j < block->columns; j++)
    for (size_t v = 0; v < vectors; v++)
      pv_centre_slot(p, j)[v] = iv_point(iv_centre(pv_box_slot(p, j)[v]));
  const pv_form_lanes form = pv_form_evaluate(p, &block->over_box, PV_ALL_ROWS, count);
  *result = (pv_pieces){.settled = universal ? pv_inequalities_hold(p, form, count) : 0,
                        .stuck = ~probe.holds & (block->rows ? ~form.inequalities : ~(pv_lanes)0)};
  judge s = {.p = p,
             .slopes = p->intervals + block->columns,
             .residuals = pv_row_array(p, 0),
             .weights = pv_row_array(p, 1),
             .spreads = pv_row_array(p, 2),
             .multipliers = pv_row_array(p, 3),
             .radii = pv_column_array(p, 0),
             .step = pv_column_array(p, 1)};
  for (s.v = 0; s.v < vectors; s.v++) {
    s.usable[0] = mask_from_bits(pv_lanes_of(form.equations, s.v));
    s.usable[1] = mask_from_bits(pv_lanes_of(form.inequalities, s.v));
    s.offsets = pv_form_offsets(p, s.v);
    pv_form_load_slopes(p, &block->over_box, block->rows, s.v);
    for (size_t a = 0; a < block->hidden; a++) s.step[a] = vec_zero();
    mask none = mask_from_bits(0);
    const finding found = universal ? seek_counterexample(&s, &none) : seek_contradiction(&s);
    fails |= (pv_lanes)mask_bits(found.fails) << s.v * PV_LANES;
    result->stuck |= (pv_lanes)mask_bits(found.stuck) << s.v * PV_LANES;
    result->no_counterexample |= (pv_lanes)mask_bits(none) << s.v * PV_LANES;
    result->choice[s.v] = choose_column(&s);
    for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
      ivec *centre = &pv_centre_slot(p, j)[s.v];
      const vec moved = centre->hi + s.step[a];
      *centre = iv_point(
          vec_clamp(vec_select(vec_is_finite(moved), moved, centre->hi), pv_box_slot(p, j)[s.v]));
    }
  }
  *(universal ? &result->counterexample : &result->settled) = fails;
}
