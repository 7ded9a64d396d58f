#include "prune/gauss_seidel.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "prune/sparse.h"
#include "prune/split_hint.h"

/* A box is narrow if each radius is below eps, or this share of 1 or of its centre. Only then is a
 * dense step made after a relaxation, which would have narrowed a box that a step can. And only
 * then is a sparse step repeated densely, unless its image is below this other share. A larger
 * first share or a smaller second proves more roots without a split, at a cost that grows with the
 * cube of the system. */
#define NARROW_BOX 1e-3
#define GOOD_IMAGE 1e-9

/* In the choice of a variable to split, its largest linear effect counts this much beside its
 * curvature. More splits variables that the relaxation would have narrowed by itself. */
#define LINEAR_BLAME 0.03

typedef struct {
  vec mid, rad;
} ball;

struct pv_gauss_seidel {
  const pv_plan *plan;
  size_t n, e, m; /* variables, equations, candidates */
  ball *partials, *residuals;
  ball *box;    /* the radius bounds |p - w|, and follows the images as they are found */
  vec *reduced; /* e x m: the Jacobian's midpoint in the candidates, as elimination changes it */
  vec *inverse; /* e x e: C */
  vec *pivots;  /* for each row, the variable that it solves for, or -1 */
  mask *is_pivot;
  vec *notes;        /* 3 x n, for the hinter */
  pv_sparse *sparse; /* NULL if it is not to be used */
  bool dense;
};

pv_gauss_seidel *pv_gauss_seidel_new(const pv_plan *plan, pv_elimination kinds, pv_error *error) {
  const size_t n = (size_t)plan->model->n, e = (size_t)plan->model->e,
               m = (size_t)plan->candidate_count;
  pv_gauss_seidel *l = pv_alloc(1, sizeof *l, error);
  if (!l) return NULL;
  *l = (pv_gauss_seidel){.plan = plan,
                         .n = n,
                         .e = e,
                         .m = m,
                         .dense = kinds.dense,
                         .partials = pv_alloc(plan->model->partial_count, sizeof(ball), error),
                         .residuals = pv_alloc(e, sizeof(ball), error),
                         .box = pv_alloc(n, sizeof(ball), error),
                         .reduced = pv_alloc_untouched(kinds.dense ? e * m : 0, sizeof(vec), error),
                         .inverse = pv_alloc_untouched(kinds.dense ? e * e : 0, sizeof(vec), error),
                         .sparse = kinds.sparse ? pv_sparse_new(plan, error) : NULL,
                         .pivots = pv_alloc(e, sizeof(vec), error),
                         .notes = pv_alloc(3 * n, sizeof(vec), error),
                         .is_pivot = pv_alloc(m, sizeof(mask), error)};
  if (pv_ok(error)) return l;
  pv_gauss_seidel_free(l);
  return NULL;
}

void pv_gauss_seidel_free(pv_gauss_seidel *l) {
  if (!l) return;
  free(l->partials);
  free(l->residuals);
  free(l->box);
  free(l->reduced);
  free(l->inverse);
  free(l->pivots);
  free(l->is_pivot);
  free(l->notes);
  pv_sparse_free(l->sparse);
  free(l);
}

/* Marks a loop that disappears in the small systems of unrolled_dense_step. */
#define UNROLLED _Pragma("GCC unroll 4")

/* Adds the width to `spread`, which so ends up finite only if every interval is bounded. */
PV_INLINE ball ball_around(ivec a, vec *spread) {
  const vec mid = iv_midpoint(a);
  *spread += iv_width(a);
  return (ball){mid, iv_radius(a, mid)};
}

/* Returns the lanes in which everything is bounded. */
PV_INLINE mask load(const pv_gauss_seidel *l, pv_slot *slots, size_t v) {
  const pv_program *program = &l->plan->program;
  vec spread = vec_zero();
  for (size_t j = 0; j < l->n; j++) l->box[j] = ball_around(slots[j][v], &spread);
  for (size_t i = 0; i < l->e; i++)
    l->residuals[i] = ball_around(slots[program->residual_slots[i]][v], &spread);
  for (size_t t = 0, count = l->plan->model->partial_count; t < count; t++)
    l->partials[t] = ball_around(slots[program->partial_slots[t]][v], &spread);
  return vec_lt(spread, vec_set(INFINITY));
}

PV_INLINE void start_elimination(const pv_gauss_seidel *l) {
  const pv_plan *plan = l->plan;
  UNROLLED for (size_t i = 0; i < l->e; i++) {
    UNROLLED for (size_t c = 0; c < l->m; c++) l->reduced[i * l->m + c] = vec_zero();
    UNROLLED for (size_t k = 0; k < l->e; k++) l->inverse[i * l->e + k] = vec_set(i == k);
  }
  for (size_t c = 0; c < l->m; c++) {
    const int j = plan->candidates[c];
    for (size_t t = j ? plan->column_ends[j - 1] : 0, end = plan->column_ends[j]; t < end; t++)
      l->reduced[(size_t)plan->model->partials[t].equation * l->m + c] = l->partials[t].mid;
  }
}

/* One step of Gauss-Jordan elimination, in which row k picks its largest entry. Any C is sound, but
 * the rows must solve for different variables. They do, because a pivot's column becomes 0 or NaN
 * in the other rows, and neither is ever picked. */
PV_INLINE void eliminate(const pv_gauss_seidel *l, size_t k) {
  const size_t e = l->e, m = l->m;
  const int *candidates = l->plan->candidates;
  vec *row = l->reduced + k * m, *row_inverse = l->inverse + k * e;
  vec largest = vec_zero(), pivot = vec_zero(), variable = vec_set(-1);
  UNROLLED for (size_t c = 0; c < m; c++) {
    const mask larger = vec_lt(largest, vec_abs(row[c]));
    largest = vec_max(vec_abs(row[c]), largest);
    pivot = vec_select(larger, row[c], pivot);
    variable = vec_select(larger, vec_set(candidates[c]), variable);
  }
  l->pivots[k] = variable;
  const vec scale = 1.0 / pivot;
  UNROLLED for (size_t c = 0; c < m; c++) {
    l->is_pivot[c] = vec_eq(variable, vec_set(candidates[c]));
    row[c] = vec_select(l->is_pivot[c], vec_set(1), row[c] * scale);
  }
  UNROLLED for (size_t j = 0; j <= k; j++) row_inverse[j] *= scale;
  UNROLLED for (size_t i = 0; i < e; i++) {
    if (i == k) continue;
    vec *other = l->reduced + i * m, *other_inverse = l->inverse + i * e;
    vec factor = vec_zero();
    UNROLLED for (size_t c = 0; c < m; c++) factor = vec_select(l->is_pivot[c], other[c], factor);
    UNROLLED for (size_t c = 0; c < m; c++) other[c] = vec_fma(-factor, row[c], other[c]);
    UNROLLED for (size_t j = 0; j <= k; j++) other_inverse[j] =
        vec_fma(-factor, row_inverse[j], other_inverse[j]);
  }
}

/* A sum of products of reals and balls. A NaN or an infinity in a factor spreads to the radius. */
typedef struct {
  ivec mid;
  vec rad;
} dot;

PV_INLINE dot dot_zero(void) { return (dot){{vec_zero(), vec_zero()}, vec_zero()}; }

PV_INLINE dot dot_add(dot sum, vec c, ball a) {
  return (dot){{vec_fma(-c, a.mid, sum.mid.nlo), vec_fma(c, a.mid, sum.mid.hi)},
               vec_fma(vec_abs(c), a.rad, sum.rad)};
}

typedef struct {
  ivec offset; /* encloses p - w in the pivot */
  mask valid, regular;
  vec noise;
} solution;

/* The offset encloses p - w in the pivot, for every zero p in W. Row k reads r + d (p - w)[pivot]
 * + the sum over other j of a[j] (p - w)[j] = 0, and each other term is at most |a[j]| times the
 * radius of variable j. An entry of C that is not finite makes r, and so the offset, unbounded or
 * NaN, and the row is then not valid. The first notes are set to each |a[j]|. */
PV_INLINE solution solve_row(const pv_gauss_seidel *l, size_t k, const unsigned *solved) {
  const pv_partial *partials = l->plan->model->partials;
  const size_t *column_ends = l->plan->column_ends;
  const vec *c = l->inverse + k * l->e, pivot = l->pivots[k];
  dot r = dot_zero();
  UNROLLED for (size_t i = 0; i < l->e; i++) r = dot_add(r, c[i], l->residuals[i]);
  ivec diagonal = iv_set(0, 0);
  vec others = vec_zero(), coupling = vec_zero();
  for (size_t j = 0, t = 0; j < l->n; j++) {
    dot sum = dot_zero();
    for (const size_t end = column_ends[j]; t < end; t++)
      sum = dot_add(sum, c[partials[t].equation], l->partials[t]);
    const ivec a = iv_widen(sum.mid, sum.rad);
    const mask own = vec_eq(pivot, vec_set((double)j));
    const vec size = vec_select(own, vec_zero(), l->notes[j] = iv_magnitude(sum.mid) + sum.rad);
    diagonal = iv_select(own, a, diagonal);
    others = vec_fma(size, l->box[j].rad, others);
    coupling = vec_select(mask_from_bits(solved[j]), coupling + size, coupling);
  }
  const ivec residual = iv_widen(r.mid, r.rad);
  const ivec offset = iv_unscale(iv_widen(iv_neg(residual), others), diagonal);
  return (solution){.offset = offset,
                    .valid = vec_lt(diagonal.nlo, vec_zero()) & iv_is_bounded(diagonal) &
                             iv_is_bounded(offset),
                    .regular = vec_lt(coupling, -diagonal.nlo),
                    .noise = iv_width(residual)};
}

/* Returns the lanes in which the image is in its domain. */
PV_INLINE mask store_image(const pv_gauss_seidel *l, pv_slot *slots, size_t v, vec pivot,
                           mask lanes, ivec offset) {
  mask inside = lanes;
  UNROLLED for (size_t c = 0; c < l->m; c++) {
    const int j = l->plan->candidates[c];
    const mask own = vec_eq(pivot, vec_set(j)) & lanes;
    slots[j][v] = iv_select(own, iv_add(iv_point(l->box[j].mid), offset), slots[j][v]);
    l->box[j].rad = vec_select(own, iv_magnitude(offset), l->box[j].rad);
    inside &= iv_is_subset(slots[j][v], iv_of(pv_variable_limits(&l->plan->model->variables[j]))) |
              mask_not(own);
  }
  return inside;
}

/* A step on fewer equations is over in microseconds, and to report its work would slow it down. */
enum { LEAST_WATCHED_EQUATIONS = 16 };

PV_INLINE bool is_abandoned(const pv_gauss_seidel *l, size_t work) {
  return l->e >= LEAST_WATCHED_EQUATIONS && pv_interrupted(work);
}

/* Other lanes keep their slots. */
PV_INLINE pv_step dense_step(const pv_gauss_seidel *l, pv_slot *slots, size_t v, unsigned lanes,
                             unsigned *solved, const vec *eps) {
  pv_step step = {.valid = lanes, .regular = lanes};
  if (!lanes) return step;
  start_elimination(l);
  UNROLLED for (size_t k = 0; k < l->e; k++) {
    if (is_abandoned(l, l->e * l->m)) return (pv_step){0};
    eliminate(l, k);
    for (size_t c = 0; c < l->m; c++)
      solved[l->plan->candidates[c]] |= lanes & mask_bits(l->is_pivot[c]);
  }
  pv_hinter hinter = {l->plan->model, solved, l->notes + l->n, l->notes, l->notes + 2 * l->n, {0}};
  for (size_t j = 0; eps && j < l->n; j++)
    hinter.radii[j] = l->box[j].rad, hinter.influences[j] = vec_zero();
  for (size_t k = 0; k < l->e && (step.valid || eps); k++) {
    if (is_abandoned(l, l->plan->model->partial_count)) return (pv_step){0};
    const solution row = solve_row(l, k, solved);
    const mask regular = row.valid & row.regular;
    const mask inside = store_image(l, slots, v, l->pivots[k], mask_from_bits(lanes), row.offset);
    step.valid &= mask_bits(row.valid);
    step.regular &= mask_bits(regular);
    step.noise = vec_max(row.noise, step.noise);
    if (eps) pv_hint_add_row(&hinter, l->pivots[k], regular, regular & inside);
  }
  if (eps)
    step.hint = vec_select(mask_from_bits(lanes),
                           pv_hint_word(&hinter, mask_from_bits(step.regular), *eps), vec_zero());
  return step;
}

PV_INLINE pv_step dense_step_of_size(pv_gauss_seidel l, size_t e, pv_slot *slots, size_t v,
                                     unsigned lanes, unsigned *solved, const vec *eps) {
  l.e = l.m = e;
  return dense_step(&l, slots, v, lanes, solved, eps);
}

/* The same arithmetic. Most robots have a few equations and no choice of variables to solve for,
 * and there the loops cost as much as their work unless the compiler knows their lengths. */
PV_INLINE pv_step unrolled_dense_step(const pv_gauss_seidel *l, pv_slot *slots, size_t v,
                                      unsigned lanes, unsigned *solved, const vec *eps) {
  switch (l->e == l->m && PV_LANES > 2 ? l->e : 0) {
  case 2: return dense_step_of_size(*l, 2, slots, v, lanes, solved, eps);
  case 3: return dense_step_of_size(*l, 3, slots, v, lanes, solved, eps);
  case 4: return dense_step_of_size(*l, 4, slots, v, lanes, solved, eps);
  default: return dense_step(l, slots, v, lanes, solved, eps);
  }
}

PV_INLINE mask is_narrow(const pv_gauss_seidel *l) {
  const vec least = vec_set(pv_larger(NARROW_BOX, l->plan->settings.eps[0]));
  mask narrow = mask_from_bits(PV_ALL_LANES);
  for (size_t c = 0; c < l->m; c++) {
    const ball *own = &l->box[l->plan->candidates[c]];
    narrow &= vec_le(own->rad, vec_max(NARROW_BOX * vec_abs(own->mid), least));
  }
  return narrow;
}

/* Without preconditioning an image can be far too wide. Whether to pay for that instead: only a
 * narrow box is worth it, and not if the image is good. */
static bool wants_dense_step(const pv_gauss_seidel *l, unsigned lane, pv_sparse_result sparse) {
  double radius = 0, image = 0, size = 1;
  for (size_t c = 0; c < l->m; c++) {
    const ball *own = &l->box[l->plan->candidates[c]];
    radius = pv_larger(own->rad[lane], radius);
    size = pv_larger(fabs(own->mid[lane]), size);
    if (sparse.valid) image = pv_larger(pair_width(sparse.image[c]), image);
  }
  const bool good = sparse.valid && image < pv_larger(radius, GOOD_IMAGE * size);
  return l->dense && (sparse.too_full || (!good && mask_bits(is_narrow(l)) >> lane & 1));
}

static pv_step sparse_steps(const pv_gauss_seidel *l, pv_slot *slots, size_t v, unsigned lanes,
                            unsigned *dense) {
  pv_step step = {0};
  *dense = 0;
  PV_EACH_LANE (lane, lanes) {
    const pv_sparse_result result = pv_sparse_step(l->sparse, slots, v * PV_LANES + lane);
    if (wants_dense_step(l, lane, result)) {
      *dense |= 1U << lane;
    } else if (result.valid) {
      for (size_t c = 0; c < l->m; c++)
        pair_put(slots[l->plan->candidates[c]], v * PV_LANES + lane, result.image[c]);
      step.valid = step.regular |= 1U << lane;
      step.noise[lane] = result.noise;
    }
  }
  return step;
}

pv_step pv_gauss_seidel_step(pv_gauss_seidel *gauss_seidel, pv_slot *slots, size_t v,
                             unsigned lanes, unsigned *solved, const vec *eps) {
  const pv_gauss_seidel copy = *gauss_seidel, *l = &copy; /* which no store can alias */
  lanes &= mask_bits(load(l, slots, v));
  for (size_t j = 0; j < l->n; j++) solved[j] = 0;
  for (size_t c = 0; c < l->m && l->m == l->e; c++) solved[l->plan->candidates[c]] = PV_ALL_LANES;
  const pv_step sparse =
      l->sparse ? sparse_steps(gauss_seidel, slots, v, lanes, &lanes) : (pv_step){0};
  if (l->plan->relaxed && l->plan->square) lanes &= mask_bits(is_narrow(l));
  const pv_step dense = unrolled_dense_step(l, slots, v, lanes, solved, eps);
  return (pv_step){dense.valid | sparse.valid, dense.regular | sparse.regular,
                   vec_select(mask_from_bits(lanes), dense.noise, sparse.noise), dense.hint};
}

vec pv_gauss_seidel_smear(pv_gauss_seidel *gauss_seidel, pv_slot *slots, size_t v, vec states) {
  const pv_plan *plan = gauss_seidel->plan;
  const pv_partial *partials = plan->model->partials;
  vec *sums = gauss_seidel->pivots, best = vec_zero(), choice = vec_zero();
  for (size_t i = 0; i < gauss_seidel->e; i++) sums[i] = vec_set(0x1p-900);
  for (size_t t = 0; t < plan->model->partial_count; t++) {
    const ivec partial = slots[plan->program.partial_slots[t]][v];
    const vec width = iv_width(slots[partials[t].variable][v]),
              range = iv_magnitude(partial) * width;
    gauss_seidel->partials[t] = (ball){range, iv_width(partial) * width};
    sums[partials[t].equation] += range;
  }
  vec total = vec_zero();
  for (size_t i = 0; i < gauss_seidel->e; i++) total += sums[i], sums[i] = 1.0 / sums[i];
  for (size_t j = 0, t = 0; j < gauss_seidel->n; j++) {
    vec share = vec_zero(), linear = vec_zero();
    for (; t < plan->column_ends[j]; t++) {
      share += gauss_seidel->partials[t].rad * sums[partials[t].equation];
      linear = vec_max(gauss_seidel->partials[t].mid * sums[partials[t].equation], linear);
    }
    share += LINEAR_BLAME * linear;
    choice = vec_select(vec_lt(best, share), (vec)((vec_bits){0} + j), choice);
    best = vec_max(share, best);
  }
  return vec_select(vec_lt(total, vec_set(INFINITY)),
                    (vec)(((vec_bits)states >> 32 << 32) | (vec_bits)choice), states);
}
