/* The stages that decide a box of a square system by forward substitution in multiple precision:
 * first of all if the system is a long chain, and otherwise as a last resort. */
#include "prune/single.h"
#include "settle/substitution.h"

/* A chain has at least so many blocks in a row. The lanes get through a shorter one sooner. */
enum { LEAST_CHAIN = 24 };

/* A block of a chain with at most so many equations is searched, and split if that fails. A larger
 * one is left to the stronger contractors, and tried again after so many splits. */
enum { SMALL_BLOCK = 4, SPLITS_BETWEEN_TRIES = 4 };

typedef struct {
  const pv_cascade *cascade;
  bool uncertain; /* the model is, which rounding is not to blame for */
  pv_substitution *substitution;
  pv_interval *sides, *before;
  bool *noisy; /* for each column */
} workspace;

static bool prepare(pv_plan *plan, void **shared, pv_error *error) {
  pv_cascade *cascade = *shared = pv_alloc(1, sizeof *cascade, error);
  return cascade && plan->square && pv_cascade_init(cascade, plan->model, error);
}

static bool prepare_for_chain(pv_plan *plan, void **shared, pv_error *error) {
  return plan->model->e >= LEAST_CHAIN && prepare(plan, shared, error) &&
         ((const pv_cascade *)*shared)->form.depth >= LEAST_CHAIN;
}

static void release(void *cascade) {
  pv_cascade_clear(cascade);
  free(cascade);
}

static void *create(const pv_plan *plan, const void *cascade, pv_error *error) {
  const size_t n = (size_t)plan->model->n;
  workspace *w = pv_alloc(1, sizeof *w, error);
  if (w)
    *w = (workspace){cascade,
                     pv_model_is_uncertain(plan->model),
                     pv_substitution_new(cascade, plan->settings.precision, error),
                     pv_alloc(n, sizeof(pv_interval), error),
                     pv_alloc(n, sizeof(pv_interval), error),
                     pv_alloc(pv_plan_batch(plan), sizeof(bool), error)};
  return w;
}

static void destroy(void *own) {
  workspace *w = own;
  pv_substitution_free(w->substitution);
  free(w->sides);
  free(w->before);
  free(w->noisy);
  free(w);
}

/* A box with exactly one root of the equations is an inner one if the inequalities hold on it. */
static bool prove(const pv_single *box) {
  const pv_batch *b = box->batch;
  for (size_t j = 0; j < b->n; j++) b->evaluator.slots[j][0] = iv_of(box->sides[j]);
  if (!(pv_batch_certify(b, 1) & 1)) return false;
  double *record = pv_outcome_next(b->outcome, PV_INNER);
  pv_batch_prove(b, b->evaluator.slots, 0, 1, NULL);
  for (int k = 0; k < b->plan->candidate_count; k++)
    pv_box_set_bit(record, (int)b->n, b->plan->candidates[k], true);
  return true;
}

/* Returns whether the box stays, and then sets the block at which it stuck, or -1. */
static bool settle(const pv_single *box, const workspace *w, bool search, int *block) {
  const size_t n = box->batch->n;
  pv_interval *sides = box->sides;
  *block = -1;
  /* A root is one point, so its integers must be settled first. */
  for (size_t j = 0; j < n; j++)
    if (box->batch->plan->model->variables[j].integer && sides[j].lo < sides[j].hi) return true;
  memcpy(w->before, sides, n * sizeof *sides);
  const pv_settlement result = pv_substitute(w->substitution, sides, search);
  if (result.kind == PV_NO_ROOT || (result.kind == PV_ONE_ROOT && prove(box))) return false;
  /* Both boxes hold all solutions, so if they do not meet there is none. */
  for (size_t j = 0; j < n; j++) {
    sides[j] =
        (pv_interval){fmax(sides[j].lo, w->before[j].lo), fmin(sides[j].hi, w->before[j].hi)};
    if (sides[j].lo > sides[j].hi) return false;
  }
  *block = result.block;
  return true;
}

/* Notes the boxes whose centre only rounding keeps from being told from a root. Around roots that
 * are close together that holds of a whole region, which no split in doubles can decide. */
static void find_noise(pv_batch *b, bool *noisy) {
  const pv_program *program = &b->plan->program;
  pv_slot *slots = b->evaluator.slots;
  for (size_t column = 0; column < b->boxes.count; column += PV_GROUP_LANES) {
    const size_t count = pv_min_size(b->boxes.count - column, PV_GROUP_LANES);
    const pv_lanes bounded = pv_load_centres(b, slots, column, count);
    const pv_lanes valid = bounded & ~pv_evaluate(&b->evaluator, &program->residual, count).empty;
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      unsigned vanishes = pv_lanes_of(valid, v), inexact = 0;
      for (int i = 0; i < b->plan->model->e && vanishes; i++) {
        const ivec residual = slots[program->residual_slots[i]][v];
        vanishes &= mask_bits(vec_le(vec_zero(), residual.nlo) & vec_le(vec_zero(), residual.hi));
        inexact |= mask_bits(vec_lt(vec_zero(), iv_width(residual)));
      }
      for (size_t lane = 0; lane < PV_LANES && v * PV_LANES + lane < count; lane++)
        noisy[column + v * PV_LANES + lane] = (vanishes & inexact) >> lane & 1;
    }
  }
}

static bool conclude(pv_single *box, void *own) {
  const workspace *w = own;
  if (pv_state_is_hopeless(box->state) || (!w->noisy[box->column] && !pv_single_is_narrow(box)))
    return true;
  box->state.history += PV_ONE_FAILURE;
  return settle(box, w, false, &(int){0});
}

/* The later blocks of a chain depend on the one that is stuck, so that is the one to split. */
static bool follow(pv_single *box, void *own) {
  const workspace *w = own;
  const bool small = w->cascade->most_equations <= SMALL_BLOCK;
  int stuck;
  if (!small && pv_state_splits(box->state) % SPLITS_BETWEEN_TRIES) return true;
  if (!settle(box, w, small, &stuck)) return false;
  if (stuck < 0 || !small || w->uncertain) return true;
  const pv_splitting how = {.plan = box->batch->plan, .state = box->state};
  const pv_subsystem block = pv_cascade_block(w->cascade, stuck);
  int widest = -1;
  for (int k = 0; k < block.count; k++) {
    const pv_interval side = box->sides[block.variables[k]];
    if (pv_is_wide(&how, block.variables[k], side.lo, side.hi) &&
        (widest < 0 || side.hi - side.lo > box->sides[widest].hi - box->sides[widest].lo))
      widest = block.variables[k];
  }
  return widest < 0 || !pv_single_split(box, widest);
}

static void run_on_chain(pv_batch *b, void *own) {
  pv_batch_visit(b, ((workspace *)own)->sides, follow, own);
}

static void run_as_last_resort(pv_batch *b, void *own) {
  const workspace *w = own;
  if (!w->uncertain) find_noise(b, w->noisy);
  if (memchr(w->noisy, true, b->boxes.count) || pv_batch_has_narrow(b))
    pv_batch_visit(b, w->sides, conclude, own);
}

PV_DECLARE_STAGE(pv_follow_chain);
const pv_stage pv_follow_chain = {prepare_for_chain, release, create, destroy, run_on_chain};

PV_DECLARE_STAGE(pv_prove_precisely);
const pv_stage pv_prove_precisely = {prepare, release, create, destroy, run_as_last_resort};
