/* The Newton stages: where they apply, and how the published one and the guiding one differ. */
#include "prune/newton.h"
#include "prune/stage.h"

/* Dense matrices of this many entries take about 140 MiB a thread. */
enum { MAX_DENSE_ENTRIES = 1100000 };

/* Sparse elimination pays from this many equations on, if at most one entry in so many is filled.
 */
enum { LEAST_SPARSE_EQUATIONS = 32, SPARSE_ENTRIES_PER_PARTIAL = 4 };

/* An image grows by this share of its width at each end. More needs fewer steps, and fails sooner
 * beside a fold. */
#define PUBLISHED_INFLATION 0.005
#define GUIDING_INFLATION 0.03
#define RELAXED_INFLATION 0.01

static void *create(const pv_plan *plan, const void *shared, pv_error *error) {
  const pv_newton_variant *own = shared;
  const size_t n = (size_t)plan->model->n;
  pv_newton *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  *s = (pv_newton){.variant = *own,
                   .plan = plan,
                   .n = n,
                   .gauss_seidel = pv_gauss_seidel_new(plan, own->elimination, error),
                   .before = pv_alloc(n, sizeof(pv_slot), error),
                   .box = pv_alloc(n, sizeof(pv_slot), error),
                   .solved = pv_alloc(n * PV_GROUP, sizeof(unsigned), error)};
  pv_pool_init(&s->repeating, 2 * n + PV_PROGRESS_INTERVALS, pv_plan_batch(plan), error);
  return s;
}

static void destroy(void *own) {
  pv_newton *s = own;
  pv_gauss_seidel_free(s->gauss_seidel);
  free(s->repeating.cells);
  free(s->before);
  free(s->box);
  free(s->solved);
  free(s);
}

static const char *obstacle_to_proof(const pv_plan *plan, pv_elimination kinds) {
  const pv_model *model = plan->model;
  if (model->e > model->n) return "there are more equations than variables";
  if (model->e > plan->candidate_count)
    return "there are fewer variables to solve for than equations: integers and the projection do "
           "not count";
  if (!kinds.dense && !kinds.sparse) return "the system is too large for a dense Newton step";
  return NULL;
}

static bool prepare(pv_plan *plan, pv_newton_variant wanted, void **shared, pv_error *error) {
  pv_elimination *kinds = &wanted.elimination;
  kinds->dense = (double)plan->model->e * plan->candidate_count <= MAX_DENSE_ENTRIES;
  kinds->sparse = plan->square && (kinds->sparse || !kinds->dense);
  plan->unproved = obstacle_to_proof(plan, *kinds);
  pv_newton_variant *own = *shared = pv_alloc(1, sizeof *own, error);
  if (own) *own = wanted;
  return own && plan->model->e > 0 && !plan->unproved;
}

static bool prepare_published(pv_plan *plan, void **shared, pv_error *error) {
  return prepare(plan, (pv_newton_variant){.inflation = PUBLISHED_INFLATION}, shared, error);
}

static bool prepare_guiding(pv_plan *plan, void **shared, pv_error *error) {
  const size_t e = (size_t)plan->model->e;
  const pv_newton_variant wanted = {.elimination.sparse = e >= LEAST_SPARSE_EQUATIONS &&
                                                          plan->model->partial_count <=
                                                              e * e / SPARSE_ENTRIES_PER_PARTIAL,
                                    .inflation = plan->square    ? PUBLISHED_INFLATION
                                                 : plan->relaxed ? RELAXED_INFLATION
                                                                 : GUIDING_INFLATION,
                                    .hints = !plan->square,
                                    .smear = plan->sharpened && pv_model_has_roots(plan->model)};
  return prepare(plan, wanted, shared, error);
}

PV_DECLARE_STAGE(pv_newton_published);
const pv_stage pv_newton_published = {prepare_published, free, create, destroy, pv_newton_run};

PV_DECLARE_STAGE(pv_newton_guiding);
const pv_stage pv_newton_guiding = {prepare_guiding, free, create, destroy, pv_newton_run};
