/* The stage that narrows boxes by stronger means than HC4: the linear relaxation, with a box in
 * each lane, and shaving, with a slice in each. They take turns while they gain. */
#include "contract/relax.h"
#include "contract/shave.h"
#include "prune/stage.h"

/* No loop here runs more often than this for one box; then a split does more. */
enum { MOST_ROUNDS = 64 };

/* Narrowing counts as a gain down to eps or this width, and to this share of the magnitude. */
#define LEAST_WIDTH 1e-8
#define LEAST_RELATIVE_WIDTH 0x1p-40

/* A round is repeated if it has halved the box this often, and once more for so many variables. */
#define BITS_WORTH_A_ROUND 2
#define VARIABLES_PER_BIT 500

/* Shaving pays in a chain, where a slice of one variable narrows a few others much. An arrow is
 * none, nor is a system whose average equation has over this share of the variables. Of those only
 * the first boxes of a small one are shaved. */
#define DENSE_SHARE 0.3

/* A continuum is sharpened if it has this many equations, and each has on average this many of the
 * variables that can be solved for. On the others HC4 is nearly as strong, and far cheaper. */
enum { LEAST_EQUATIONS = 4, LEAST_COUPLING = 2 };

typedef struct {
  pv_shaving shaving;
  pv_relaxation relaxation; /* it may have no rows */
} programs;

typedef struct {
  const pv_plan *plan;
  size_t n;
  bool shaves, shaves_if_deep;
  bool keeps_shaving; /* until that stalls, before the relaxation has its turn */
  pv_shaver *shaver;
  pv_relaxer *relaxer; /* or NULL */
  pv_pair *box, *before;
  pv_pool to_relax, to_shave;
} sharpener;

static bool is_coupled(const pv_plan *plan) {
  size_t partials = 0;
  for (const int *j = plan->candidates; j != plan->candidates + plan->candidate_count; j++)
    partials += plan->column_ends[*j] - (*j ? plan->column_ends[*j - 1] : 0);
  return plan->model->e >= LEAST_EQUATIONS && partials >= LEAST_COUPLING * (size_t)plan->model->e;
}

static bool is_chain(const pv_model *model, const pv_relaxation *relaxation) {
  return (double)model->partial_count <= DENSE_SHARE * model->n * model->e &&
         !pv_relaxation_is_arrow(relaxation);
}

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  if (!pv_model_has_roots(plan->model) && !is_coupled(plan)) return false;
  programs *p = *shared = pv_alloc(1, sizeof *p, error);
  plan->sharpened = p && pv_shaving_init(&p->shaving, plan->model, error) && p->shaving.groups &&
                    pv_relaxation_init(&p->relaxation, plan->model, error);
  plan->relaxed = plan->sharpened && pv_relaxation_is_complete(&p->relaxation, plan->model);
  /* A root that constants widen never gets narrow, so Newton's method must not wait for that. */
  plan->relaxed &= !plan->square || !pv_model_is_uncertain(plan->model);
  return plan->sharpened;
}

static void release(void *shared) {
  programs *p = shared;
  pv_shaving_clear(&p->shaving);
  pv_relaxation_clear(&p->relaxation);
  free(p);
}

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  const programs *p = shared;
  const size_t n = (size_t)plan->model->n;
  const bool roots = pv_model_has_roots(plan->model),
             small = p->relaxation.rows && pv_relaxation_is_small(&p->relaxation),
             always = !plan->relaxed || (roots && is_chain(plan->model, &p->relaxation));
  sharpener *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  *s = (sharpener){.plan = plan,
                   .n = n,
                   .shaves = always || (roots && small),
                   .shaves_if_deep = always,
                   .keeps_shaving = !small,
                   .shaver = pv_shaver_new(&p->shaving, n, error),
                   .relaxer = p->relaxation.rows ? pv_relaxer_new(&p->relaxation, n, error) : NULL,
                   .box = pv_alloc(n, sizeof(pv_pair), error),
                   .before = pv_alloc(n, sizeof(pv_pair), error)};
  pv_pool_init(&s->to_relax, n + 1, pv_plan_batch(plan), error);
  pv_pool_init(&s->to_shave, n + 1, pv_plan_batch(plan), error);
  return s;
}

static void destroy(void *own) {
  sharpener *s = own;
  pv_relaxer_free(s->relaxer);
  pv_shaver_free(s->shaver);
  free(s->box);
  free(s->before);
  free(s->to_relax.cells);
  free(s->to_shave.cells);
  free(s);
}

/* Roughly how many times a side has halved. Widths that are narrow enough, or all rounding, do not
 * count. */
PV_INLINE vec bits_gained(ivec before, ivec after, vec eps) {
  const vec least = vec_min(eps, vec_set(LEAST_WIDTH)) + LEAST_RELATIVE_WIDTH * iv_magnitude(after);
  const vec ratio = vec_max((iv_width(before) + least) / (iv_width(after) + least), vec_set(1));
  return vec_exponent(ratio) + vec_significand(ratio) - 1;
}

/* The bits that make work on so many variables worth repeating. */
static double enough_for(size_t variables) {
  return BITS_WORTH_A_ROUND + (double)variables / VARIABLES_PER_BIT;
}

/* The relaxation */

/* Sends on the boxes of vector v, which came from `before`. */
PV_INLINE void route(sharpener *s, pv_columns before, size_t v, unsigned alive, bool last) {
  pv_slot *box = pv_relaxer_boxes(s->relaxer);
  const vec states = pv_columns_load(before, s->n).nlo, eps = pv_eps_of(s->plan, states);
  vec bits = vec_zero();
  for (size_t j = 0; j < s->n; j++) bits += bits_gained(pv_columns_load(before, j), box[j][v], eps);
  const unsigned again = last ? 0 : mask_bits(vec_le(vec_set(enough_for(s->n)), bits));
  if (alive & again) pv_batch_append(&s->to_relax, box, s->n, v, alive & again, states);
  if (alive & ~again) pv_batch_append(&s->to_shave, box, s->n, v, alive & ~again, states);
}

/* Relaxes the boxes of a pool until they stall, and leaves them to be shaved. */
static void relax_all(sharpener *s, pv_pool *pool) {
  for (int round = 1; pool->count; pool = &s->to_relax, round++) {
    const size_t total = pool->count;
    pool->count = 0;
    for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
      const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
      pv_pool_load(pool, 0, first, count, pv_relaxer_boxes(s->relaxer), s->n);
      const pv_lanes alive = pv_relax(s->relaxer, count);
      for (size_t v = 0; v < pv_vectors_for(count); v++)
        route(s, pv_pool_at(pool, first + v * PV_LANES), v, pv_lanes_of(alive, v),
              round == MOST_ROUNDS);
    }
  }
}

/* Shaving */

/* Returns the bits gained, or -1 if no solution is left. */
static double shave(const sharpener *s, double eps) {
  double total = 0;
  pv_shaver_start(s->shaver, s->box);
  for (size_t work = 0, shaved; work < MOST_ROUNDS * s->n; work += shaved) {
    memcpy(s->before, s->box, s->n * sizeof(pv_pair));
    if (!pv_shave(s->shaver, s->box, &shaved)) return -1;
    double bits = 0;
    for (size_t j = 0; j < s->n; j++)
      if (pair_width(s->box[j]) < pair_width(s->before[j]))
        bits += bits_gained(pair_in_all_lanes(s->before[j]), pair_in_all_lanes(s->box[j]),
                            vec_set(eps))[0];
    total += bits;
    if (!s->keeps_shaving || bits < enough_for(shaved)) break;
  }
  return total;
}

/* False if some integer has no value left. */
static bool round_integers(const pv_model *model, pv_pair *box) {
  for (int j = 0; j < model->n; j++) {
    if (model->variables[j].integer) box[j] = (pv_pair){floor(box[j].nlo), floor(box[j].hi)};
    if (pair_is_empty(box[j])) return false;
  }
  return true;
}

/* Moves the boxes of a pool to `gained` or to `stalled`. All three have one stride. */
static void shave_all(const sharpener *s, pv_pool *pool, pv_pool *gained, pv_pool *stalled) {
  const size_t n = s->n, total = pool->count, stride = pool->stride;
  pv_pair *box = s->box;
  pool->count = 0;
  for (const double *from = pool->cells; from != pool->cells + total; from++) {
    for (size_t j = 0; j < n; j++)
      box[j] = (pv_pair){from[2 * j * stride], from[(2 * j + 1) * stride]};
    const uint64_t state = pv_box_word(from, 2 * n * stride);
    const bool shaves = pv_state_of(state).history & PV_DEEP_BIT ? s->shaves_if_deep : s->shaves;
    const double bits = shaves ? shave(s, s->plan->settings.eps[pv_state_of(state).level]) : 0;
    if (bits < 0 || !round_integers(s->plan->model, box)) continue;
    pv_pool *target = bits >= enough_for(n) ? gained : stalled;
    double *to = target->cells + target->count++;
    for (size_t j = 0; j < n; j++)
      to[2 * j * stride] = box[j].nlo, to[(2 * j + 1) * stride] = box[j].hi;
    memcpy(to + 2 * n * stride, &state, sizeof state);
  }
}

static void run(pv_batch *b, void *own) {
  sharpener *s = own;
  pv_pool *pool = &b->boxes;
  if (!s->relaxer) shave_all(s, pool, pool, pool);
  for (int round = 1; s->relaxer && pool->count; pool = &s->to_relax, round++) {
    relax_all(s, pool);
    shave_all(s, &s->to_shave, round < MOST_ROUNDS ? &s->to_relax : &b->boxes, &b->boxes);
  }
}

PV_DECLARE_STAGE(pv_sharpen);
const pv_stage pv_sharpen = {prepare, release, create, destroy, run};
