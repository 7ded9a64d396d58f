/* The stage that narrows a box with isolated solutions by stronger means than HC4: shaving and the
 * linear relaxation, one box at a time. */
#include "contract/relax.h"
#include "contract/shave.h"
#include "prune/stage.h"

/* Each variable is shaved about this often in one box, at most; then a split does more. */
enum { MOST_ROUNDS = 64 };

/* A relaxation with more entries than this costs more than shaving until that stalls. */
enum { LARGE_RELAXATION = 1 << 13 };

/* Narrowing counts as a gain down to eps or this width, and to this share of the magnitude. */
#define LEAST_WIDTH 1e-8
#define LEAST_RELATIVE_WIDTH 0x1p-40

/* A round is repeated if it has halved the box this often, and once more for so many variables. */
#define BITS_WORTH_A_ROUND 2
#define VARIABLES_PER_BIT 50

typedef struct {
  pv_shaving shaving;
  pv_relaxation relaxation; /* it may have no rows */
} programs;

typedef struct {
  size_t n;
  bool large;
  pv_shaver *shaver;
  pv_relaxer *relaxer;
  pv_pair *box, *before;
} sharpener;

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  programs *p = *shared = pv_alloc(1, sizeof *p, error);
  plan->sharpened = p && pv_shaving_init(&p->shaving, plan->model, error) && p->shaving.groups &&
                    pv_relaxation_init(&p->relaxation, plan->model, error);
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
  sharpener *s = pv_alloc(1, sizeof *s, error);
  if (s)
    *s = (sharpener){.n = n,
                     .large = p->relaxation.rows * p->relaxation.columns > LARGE_RELAXATION,
                     .shaver = pv_shaver_new(&p->shaving, n, error),
                     .relaxer = p->relaxation.rows ? pv_relaxer_new(&p->relaxation, error) : NULL,
                     .box = pv_alloc(n, sizeof(pv_pair), error),
                     .before = pv_alloc(n, sizeof(pv_pair), error)};
  return s;
}

static void destroy(void *own) {
  sharpener *s = own;
  pv_relaxer_free(s->relaxer);
  pv_shaver_free(s->shaver);
  free(s->box);
  free(s->before);
  free(s);
}

/* Roughly how many times the box has halved since the last call. Widths that are narrow enough, or
 * all rounding, do not count. */
static double bits_gained(const sharpener *s, double eps) {
  double bits = 0;
  for (size_t j = 0; j < s->n; j++) {
    const double least =
        pv_smaller(eps, LEAST_WIDTH) + LEAST_RELATIVE_WIDTH * pair_magnitude(s->box[j]);
    const vec ratio = vec_set((pair_width(s->before[j]) + least) / (pair_width(s->box[j]) + least));
    if (ratio[0] > 1) bits += (vec_exponent(ratio) + vec_significand(ratio) - 1)[0];
    s->before[j] = s->box[j];
  }
  return bits;
}

/* The bits that make work on so many variables worth repeating. */
static double enough_for(size_t variables) {
  return BITS_WORTH_A_ROUND + (double)variables / VARIABLES_PER_BIT;
}

/* Repeats both while they pay. The relaxation waits while shaving alone halves the widths; a large
 * one, whose cost grows with the cube of its size, until shaving has stalled. */
static bool sharpen(const sharpener *s, double eps) {
  memcpy(s->before, s->box, s->n * sizeof(pv_pair));
  pv_shaver_start(s->shaver, s->box);
  double by_shaving = 1;
  for (size_t work = 0, done; work < MOST_ROUNDS * s->n; work += done) {
    done = s->n;
    if (by_shaving >= 1) {
      if (!pv_shave(s->shaver, s->box, &done)) return false;
      by_shaving = bits_gained(s, eps);
    }
    if (s->relaxer && by_shaving < (s->large ? enough_for(done) : (double)s->n)) {
      if (!pv_relax(s->relaxer, s->box, s->n)) return false;
      done = s->n;
    }
    if (by_shaving + bits_gained(s, eps) < enough_for(done)) break;
  }
  return true;
}

/* False if some integer has no value left. */
static bool round_integers(const pv_model *model, pv_pair *box) {
  for (int j = 0; j < model->n; j++) {
    if (model->variables[j].integer) box[j] = (pv_pair){floor(box[j].nlo), floor(box[j].hi)};
    if (pair_is_empty(box[j])) return false;
  }
  return true;
}

static void run(pv_batch *b, void *own) {
  const sharpener *s = own;
  pv_pool *pool = &b->boxes;
  const size_t n = s->n, total = pool->count, stride = pool->stride;
  pv_pair *box = s->box;
  pool->count = 0;
  for (const double *from = pool->cells; from != pool->cells + total; from++) {
    for (size_t j = 0; j < n; j++)
      box[j] = (pv_pair){from[2 * j * stride], from[(2 * j + 1) * stride]};
    const uint64_t state = pv_box_word(from, 2 * n * stride);
    if (!sharpen(s, b->plan->settings.eps[pv_state_of(state).level]) ||
        !round_integers(b->plan->model, box))
      continue;
    double *to = pool->cells + pool->count++;
    for (size_t j = 0; j < n; j++)
      to[2 * j * stride] = box[j].nlo, to[(2 * j + 1) * stride] = box[j].hi;
    memcpy(to + 2 * n * stride, &state, sizeof state);
  }
}

PV_DECLARE_STAGE(pv_sharpen);
const pv_stage pv_sharpen = {prepare, release, create, destroy, run};
