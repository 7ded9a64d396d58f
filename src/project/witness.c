/* Looks for a witness: hidden values that satisfy a block at the centre of a cell, with enough
 * slack in the inequalities for the rest of it. This is the method of Levenberg and Marquardt in
 * floating point, so it proves nothing. Its steps have the least norm, which keeps a good guess
 * good. */
#include "project/forms.h"
#include "project/least_squares.h"

/* More steps find more witnesses from poor starts, and waste more where there is none. */
enum { MOST_STEPS = 10 };

/* A step must leave less than this share of the squared residual, or the search has stalled. */
#define STALL 0.85

/* The damping, as a share of the residual and at the least. More is safer and slower. */
#define DAMPING 0.5
#define LEAST_DAMPING 0x1p-33

/* A step that made things worse is cut to this share, and so are the steps after it. */
#define BACKTRACK 0.3

/* An equation is solved when its residual is this share of what the cell makes it vary by. */
#define SOLVED_SHARE 0.03

/* The slack sought in an inequality, and that accepted, in units of its variation on the cell. */
#define SLACK_SOUGHT 1.5
#define SLACK_ACCEPTED 1.15

/* What an inequality also varies by through its hidden variables, in units of the cell's relative
 * size: where they follow equations, and where they stay put. */
#define SWAY_IF_SOLVED 1.5
#define SWAY_IF_FIXED 0.02

/* Keeps quotients finite, and gives an inequality some slack over a cell that is a point. */
#define TINY 0x1p-400
#define LEAST_RELATIVE_SIZE 0x1p-40

/* Rows of the pool. After these come the box, the point, the best point so far, and the unit of
 * each constraint, which keeps the merits of two points comparable. */
enum { CELL, TRUST, BEST_MERIT, BOX = 4 };

typedef struct {
  size_t point, best, units, end;
} layout;

static layout layout_of(size_t columns, size_t hidden, size_t rows) {
  const size_t point = BOX + 2 * columns;
  return (layout){point, point + hidden, point + 2 * hidden, point + 2 * hidden + rows};
}

_Static_assert((int)BOX <= PV_FIXED_POOL_ROWS, "the pool has room");

/* One vector of the pool. */
typedef struct {
  const pv_projector *p;
  layout rows;
  pv_columns own;
  size_t v;
  bool first;
  vec *residuals, *weights, *variations, *norms, *left; /* for each constraint */
  vec *radii, *scales, *step; /* for each projection column; for each hidden one */
} seeker;

PV_INLINE ivec box_of(pv_columns own, size_t column) {
  return pv_columns_load(own, BOX / 2 + column);
}

/* Sets the scales, and how much the cell and the hidden variables move each constraint. Returns the
 * size of the cell, relative to what the hidden variables could make up for in their whole domains:
 * in the equation that asks most of them, or else in the inequality that asks least. */
PV_INLINE vec measure(const seeker *s) {
  const pv_block *block = s->p->block;
  vec *whole = s->step;
  for (size_t j = 0; j < block->shown; j++)
    s->radii[j] = vec_min(iv_width(box_of(s->own, j)) * 0.5, vec_set(1 / TINY));
  for (size_t a = 0; a < block->hidden; a++) {
    const pv_variable *variable = pv_column_variable(s->p, block->shown + a);
    whole[a] = variable->integer ? vec_zero()
                                 : pv_scale_of(variable, pv_row_load(s->own, s->rows.point + a));
    s->scales[a] = vec_min(whole[a], iv_width(box_of(s->own, block->shown + a)));
  }
  vec size = vec_set(block->equations ? 0 : 1);
  for (size_t i = 0; i < block->rows; i++) {
    const vec *row = s->p->slopes + i * block->columns;
    vec variation = vec_zero(), norm = vec_set(TINY), whole_norm = norm;
    for (size_t j = 0; j < block->shown; j++)
      variation = vec_fma(vec_abs(row[j]), s->radii[j], variation);
    for (size_t a = 0; a < block->hidden; a++) {
      norm = vec_fma(vec_abs(row[block->shown + a]), s->scales[a], norm);
      whole_norm = vec_fma(vec_abs(row[block->shown + a]), whole[a], whole_norm);
    }
    s->variations[i] = variation, s->norms[i] = norm;
    const vec own = variation / (variation + whole_norm);
    if (i < block->equations) size = vec_max(own, size);
    if (!block->equations) size = vec_select(vec_lt(vec_zero(), own), vec_min(own, size), size);
  }
  return vec_max(size, vec_set(LEAST_RELATIVE_SIZE));
}

typedef struct {
  vec merit; /* the squared residual, with the slack that is sought */
  mask done, hopeful, touched;
} standing;

/* Sets the residuals and their weights. The cell seems to be touched if its own width could make up
 * for the violations, taken along their own direction. */
PV_INLINE standing assess(const seeker *s) {
  const pv_block *block = s->p->block;
  const vec size = measure(s);
  vec *pull = s->step, violation = vec_zero();
  const mask all = mask_from_bits(PV_ALL_LANES);
  standing now = {vec_zero(), all, all, all};
  for (size_t j = 0; j < block->shown; j++) pull[j] = vec_zero();
  for (size_t i = 0; i < block->rows; i++) {
    const vec value = iv_estimate(s->p->taylor.slots[block->at_point.rows[i].value][s->v]);
    if (s->first) pv_row_store(s->own, s->rows.units + i, 1.0 / (s->norms[i] + s->variations[i]));
    const vec unit = pv_row_load(s->own, s->rows.units + i), reach = size * s->norms[i];
    vec wrong = value, wanted = s->residuals[i] = value;
    if (i < block->equations) {
      const mask solved = vec_le(vec_abs(value), vec_max(s->variations[i], reach) * SOLVED_SHARE);
      now.done &= solved, now.hopeful &= solved;
    } else {
      const vec variation = vec_fma(
          reach, vec_set(block->equations ? SWAY_IF_SOLVED : SWAY_IF_FIXED), s->variations[i]);
      s->residuals[i] = vec_fma(variation, vec_set(SLACK_SOUGHT), value);
      wrong = vec_max(value, vec_zero()), wanted = vec_max(s->residuals[i], vec_zero());
      now.done &= vec_le(vec_fma(variation, vec_set(SLACK_ACCEPTED), value), vec_zero());
      now.hopeful &= vec_le(value, vec_zero());
    }
    s->weights[i] = unit * unit;
    now.merit = vec_fma(wanted * unit, wanted * unit, now.merit);
    violation = vec_fma(wrong * unit, wrong * unit, violation);
    for (size_t j = 0; j < block->shown; j++)
      pull[j] = vec_fma(wrong * s->weights[i], s->p->slopes[i * block->columns + j], pull[j]);
  }
  for (size_t j = 0; j < block->shown; j++) violation -= vec_abs(pull[j]) * s->radii[j];
  now.touched = now.hopeful | vec_le(violation, vec_zero());
  return now;
}

PV_INLINE mask is_whole_period(const pv_variable *variable, ivec hull) {
  return iv_is_subset(iv_of(variable->domain), hull) &
         mask_from_bits(variable->periodic ? PV_ALL_LANES : 0);
}

/* A variable stays put if it is at an end of its hull, and the residuals pull it further. */
PV_INLINE void find_step(const seeker *s, vec merit, vec trust) {
  const pv_block *block = s->p->block;
  const vec firmness = 1.0 / vec_fma(vec_sqrt(merit), vec_set(DAMPING), vec_set(LEAST_DAMPING));
  for (size_t i = 0; i < block->rows; i++) {
    s->left[i] = s->weights[i] *
                 (i < block->equations ? s->residuals[i] : vec_max(s->residuals[i], vec_zero()));
    s->weights[i] *= firmness;
  }
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const ivec hull = box_of(s->own, j);
    const vec y = pv_row_load(s->own, s->rows.point + a);
    vec gradient = vec_zero();
    for (size_t i = 0; i < block->rows; i++)
      gradient = vec_fma(s->left[i], s->p->slopes[i * block->columns + j], gradient);
    const mask blocked =
        vec_eq(y, vec_select(vec_lt(gradient, vec_zero()), hull.hi, -hull.nlo)) &
        mask_not(is_whole_period(pv_column_variable(s->p, j), hull) | vec_eq(gradient, vec_zero()));
    s->scales[a] = vec_select(blocked, vec_zero(), s->scales[a] * trust);
  }
  pv_least_squares_solve(
      s->p, &(pv_least_squares){s->residuals, s->weights, s->scales, s->step, s->left});
}

/* Goes on from the point where it is `better`, and else back towards the best one. */
PV_INLINE void move(const seeker *s, mask better) {
  const pv_block *block = s->p->block;
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const ivec hull = box_of(s->own, j);
    const vec y = pv_row_load(s->own, s->rows.point + a),
              best = pv_row_load(s->own, s->rows.best + a);
    const vec next =
        vec_select(better, y + s->step[a], vec_fma(y - best, vec_set(BACKTRACK), best));
    const vec kept =
        vec_select(is_whole_period(pv_column_variable(s->p, j), hull), next, vec_clamp(next, hull));
    pv_row_store(s->own, s->rows.point + a, vec_select(vec_is_finite(next), kept, y));
    pv_row_store(s->own, s->rows.best + a, vec_select(better, y, best));
  }
}

/* The trial ends up in the hull, by whole periods if it can. */
static void hand_back(const seeker *s, pv_cell *cell, unsigned lane) {
  const pv_block *block = s->p->block;
  for (size_t a = 0, j = block->shown; a < block->hidden; a++, j++) {
    const pv_pair hull = cell->box[block->variables[j]];
    double y = pv_row_load(s->own, s->rows.best + a)[lane];
    if (y < -hull.nlo || y > hull.hi)
      y -= floor((y + hull.nlo) / pair_width(hull)) * pair_width(hull);
    cell->trial[block->variables[j]] = pv_smaller(pv_larger(y, -hull.nlo), hull.hi);
  }
}

/* Returns the lanes that go on. */
PV_INLINE unsigned take_step(const seeker *s, pv_cells cells, unsigned live, unsigned defined,
                             bool last) {
  pv_form_load_slopes(s->p, &s->p->block->at_point, s->p->block->rows, s->v);
  const standing now = assess(s);
  const vec best = pv_row_load(s->own, BEST_MERIT), trust = pv_row_load(s->own, TRUST);
  const mask valid = mask_from_bits(defined), better = valid & (vec_lt(now.merit, best) | now.done);
  const mask stalled = better & vec_lt(best * STALL, now.merit),
             lost = mask_not(better) & mask_not(vec_is_finite(best));
  const unsigned ended = last ? live : live & mask_bits((valid & now.done) | stalled | lost);
  if (live & ~ended & mask_bits(better)) find_step(s, now.merit, trust);
  move(s, better);
  pv_row_store(s->own, BEST_MERIT, vec_select(better, now.merit, best));
  pv_row_store(s->own, TRUST, vec_select(better, trust, trust * BACKTRACK));
  PV_EACH_LANE (lane, live & (ended | mask_bits(better))) {
    pv_cell *cell = cells.cells[(size_t)pv_row_load(s->own, CELL)[lane]];
    if (mask_bits(better) >> lane & 1) {
      cell->flaw = now.merit[lane];
      cell->hopeful = mask_bits(now.hopeful) >> lane & 1;
      cell->touched |=
          s->p->block->rows == s->p->block->count && mask_bits(now.touched) >> lane & 1;
    }
    if (ended >> lane & 1) hand_back(s, cell, lane);
  }
  return live & ~ended;
}

static void admit(pv_projector *p, layout rows, pv_cells cells) {
  const pv_block *block = p->block;
  const size_t stride = p->pool.stride;
  for (size_t i = 0; i < cells.count; i++) {
    pv_cell *cell = cells.cells[i];
    double *to = p->pool.cells + i;
    to[CELL * stride] = (double)i, to[TRUST * stride] = 1, to[BEST_MERIT * stride] = INFINITY;
    for (size_t j = 0; j < block->columns; j++) {
      to[(BOX + 2 * j) * stride] = cell->box[block->variables[j]].nlo;
      to[(BOX + 2 * j + 1) * stride] = cell->box[block->variables[j]].hi;
    }
    for (size_t a = 0; a < block->hidden; a++)
      to[(rows.point + a) * stride] = to[(rows.best + a) * stride] =
          cell->trial[block->variables[block->shown + a]];
    /* Where the forms cannot be evaluated, as at the edge of a square root, the start may still do.
     */
    cell->flaw = INFINITY, cell->hopeful = !block->equations;
  }
  p->pool.count = cells.count;
}

void pv_seek_witnesses(pv_projector *p, pv_cells cells) {
  const pv_block *block = p->block;
  pv_pool *pool = &p->pool;
  seeker s = {.p = p,
              .rows = layout_of(block->columns, block->hidden, block->rows),
              .residuals = pv_row_array(p, 0),
              .weights = pv_row_array(p, 1),
              .variations = pv_row_array(p, 2),
              .norms = pv_row_array(p, 3),
              .left = pv_row_array(p, 4),
              .radii = pv_column_array(p, 0),
              .scales = pv_column_array(p, 1),
              .step = pv_column_array(p, 2)};
  admit(p, s.rows, cells);
  for (int steps = 0; pool->count; steps++) {
    const size_t total = pool->count;
    pool->count = 0;
    s.first = !steps;
    for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
      const size_t count = pv_min_size(total - first, PV_GROUP_LANES),
                   vectors = pv_vectors_for(count);
      for (size_t v = 0; v < vectors; v++) {
        const pv_columns own = pv_pool_at(pool, first + v * PV_LANES);
        for (size_t j = 0; j < block->columns; j++)
          pv_centre_slot(p, j)[v] =
              iv_point(j < block->shown ? iv_centre(box_of(own, j))
                                        : pv_row_load(own, s.rows.point + j - block->shown));
      }
      const pv_lanes defined = pv_form_evaluate(p, &block->at_point, PV_ALL_ROWS, count).defined;
      for (s.v = 0; s.v < vectors; s.v++) {
        s.own = pv_pool_at(pool, first + s.v * PV_LANES);
        const unsigned again =
            take_step(&s, cells, pv_lanes_of(pv_first_lanes(count), s.v), pv_lanes_of(defined, s.v),
                      steps == MOST_STEPS || !block->hidden);
        pv_pool_keep(pool, s.own, s.rows.end, again);
      }
    }
  }
}
