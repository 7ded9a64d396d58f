/* Between HC4 and Newton, strategy auto narrows a box with isolated solutions by stronger means:
 * shaving and the linear relaxation, one box at a time. */
#include "contract/relax.h"
#include "contract/shave.h"
#include "prune/batch.h"

enum { MOST_ROUNDS = 64, LARGE_RELAXATION = 1 << 13 };

struct pv_sharpener {
  pv_shaver *shaver;
  pv_relaxer *relaxer;
  pv_pair *box, *before;
};

pv_sharpener *pv_sharpener_new(const pv_plan *plan, pv_error *error) {
  pv_sharpener *s = pv_alloc(1, sizeof *s, error);
  if (s)
    *s = (pv_sharpener){pv_shaver_new(&plan->shaving, (size_t)plan->model->n, error),
                        plan->relaxation.rows ? pv_relaxer_new(&plan->relaxation, error) : NULL,
                        pv_alloc((size_t)plan->model->n, sizeof(pv_pair), error),
                        pv_alloc((size_t)plan->model->n, sizeof(pv_pair), error)};
  return s;
}

void pv_sharpener_free(pv_sharpener *s) {
  if (!s) return;
  pv_relaxer_free(s->relaxer);
  pv_shaver_free(s->shaver);
  free(s->box);
  free(s->before);
  free(s);
}

/* Roughly how many times the box has halved since the last call. Widths that are narrow enough, or
 * all rounding, do not count. */
static double bits_gained(const pv_stages *s, double eps) {
  const pv_sharpener *own = s->sharpener;
  double bits = 0;
  for (size_t j = 0; j < s->n; j++) {
    const double least = pv_smaller(eps, 1e-8) + 0x1p-40 * pair_magnitude(own->box[j]);
    const vec ratio =
        vec_set((pair_width(own->before[j]) + least) / (pair_width(own->box[j]) + least));
    if (ratio[0] > 1) bits += (vec_exponent(ratio) + vec_significand(ratio) - 1)[0];
    own->before[j] = own->box[j];
  }
  return bits;
}

/* The bits that make work on so many variables worth repeating. */
static double enough_for(size_t variables) { return 2 + (double)variables / 50; }

/* Repeats both while they pay. The relaxation waits while shaving alone halves the widths; a large
 * one, whose cost grows with the cube of its size, until shaving has stalled. */
static bool sharpen(pv_stages *s, double eps) {
  const pv_sharpener *own = s->sharpener;
  memcpy(own->before, own->box, s->n * sizeof(pv_pair));
  pv_shaver_start(own->shaver, own->box);
  const pv_relaxation *shape = &s->plan->relaxation;
  const bool large = shape->rows * shape->columns > LARGE_RELAXATION;
  double by_shaving = 1;
  for (size_t work = 0, done; work < MOST_ROUNDS * s->n; work += done) {
    done = s->n;
    if (by_shaving >= 1) {
      if (!pv_shave(own->shaver, own->box, &done)) return false;
      by_shaving = bits_gained(s, eps);
    }
    if (own->relaxer && by_shaving < (large ? enough_for(done) : (double)s->n)) {
      if (!pv_relax(own->relaxer, own->box, s->n)) return false;
      done = s->n;
    }
    if (by_shaving + bits_gained(s, eps) < enough_for(done)) break;
  }
  return true;
}

/* False if some integer has no value left. */
static bool round_integers(const pv_stages *s, pv_pair *box) {
  for (size_t j = 0; j < s->n; j++) {
    if (s->plan->model->variables[j].integer)
      box[j] = (pv_pair){floor(box[j].nlo), floor(box[j].hi)};
    if (pair_is_empty(box[j])) return false;
  }
  return true;
}

void pv_stage_sharpen(pv_stages *s) {
  pv_pool *pool = &s->waiting;
  const size_t n = s->n, total = pool->count, stride = pool->stride;
  pv_pair *box = s->sharpener->box;
  pool->count = 0;
  for (const double *from = pool->cells; from != pool->cells + total; from++) {
    for (size_t j = 0; j < n; j++)
      box[j] = (pv_pair){from[2 * j * stride], from[(2 * j + 1) * stride]};
    const uint64_t state = pv_box_word(from, 2 * n * stride);
    if (!sharpen(s, s->plan->settings.eps[pv_state_of(state).level]) || !round_integers(s, box))
      continue;
    double *to = pool->cells + pool->count++;
    for (size_t j = 0; j < n; j++)
      to[2 * j * stride] = box[j].nlo, to[(2 * j + 1) * stride] = box[j].hi;
    memcpy(to + 2 * n * stride, &state, sizeof state);
  }
}
