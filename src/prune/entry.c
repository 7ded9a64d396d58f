/* The kernel's entry points. Compiled once for each instruction set. */
#include "prune/dispatch.h"
#include "prune/batch.h"

static void destroy(void *state) {
  pv_stages *s = state;
  if (!s) return;
  pv_newton_free(s->newton);
  pv_sharpener_free(s->sharpener);
  free(s->contracting.cells);
  free(s->waiting.cells);
  pv_mpfi_interpreter_free(s->mpfi);
  free(s->one_box);
  free(s->idle);
  free(s->slots);
  free(s);
}

static void *create(const pv_plan *plan, pv_error *error) {
  pv_stages *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  const size_t n = (size_t)plan->model->n, batch = pv_plan_batch(plan);
  *s = (pv_stages){.plan = plan,
                   .n = n,
                   .slots = pv_slots_new(&plan->program, error),
                   .idle = pv_alloc(n * PV_GROUP, sizeof(unsigned), error),
                   .sharpener = plan->shaving.groups ? pv_sharpener_new(plan, error) : NULL,
                   .newton = plan->newton ? pv_newton_new(plan, error) : NULL};
  if (plan->settings.precision) {
    s->mpfi =
        pv_mpfi_interpreter_new(&plan->program, &plan->model->dag, plan->settings.precision, error);
    s->one_box = pv_alloc((size_t)plan->program.slots, sizeof(pv_interval), error);
  }
  if (pv_ok(error) && pv_pool_init(&s->contracting, n + 1, batch, error) &&
      pv_pool_init(&s->waiting, 2 * n + 2, batch, error))
    return s;
  destroy(s);
  return NULL;
}

static void admit(pv_stages *s, const double *boxes, size_t count) {
  const size_t n = s->n, stride = s->contracting.stride, doubles = pv_box_doubles((int)n);
  for (size_t b = 0; b < count; b++) {
    const double *box = boxes + b * doubles;
    double *column = s->contracting.cells + b;
    for (size_t j = 0; j < n; j++) {
      column[2 * j * stride] = -box[j];
      column[(2 * j + 1) * stride] = box[n + j];
    }
    memcpy(column + 2 * n * stride, box + 2 * n, sizeof(double));
  }
  s->contracting.count = count;
}

/* Empties `waiting` when there is no Newton stage. */
static void conclude(pv_stages *s) {
  for (size_t column = 0; column < s->waiting.count; column += PV_GROUP_LANES) {
    const size_t count = pv_min_size(s->waiting.count - column, PV_GROUP_LANES);
    pv_stage_load(s, &s->waiting, 0, column, count);
    /* With no equations, a box on which all inequalities hold consists of solutions. */
    pv_lanes inner = s->plan->finds_idle      ? pv_stage_survey(s, count)
                     : s->plan->model->e == 0 ? pv_stage_certify(s, count)
                                              : 0;
    const pv_verdicts centred =
        s->plan->centred ? pv_stage_centred(s, column, count) : (pv_verdicts){0, 0};
    inner |= centred.proved;
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      const vec states = pv_columns_load(pv_pool_at(&s->waiting, column + v * PV_LANES), s->n).nlo;
      pv_stage_prove(s, s->slots, v, pv_lanes_of(inner, v), NULL);
      pv_stage_split(s, s->slots, v,
                     pv_lanes_of(pv_first_lanes(count) & ~inner & ~centred.refuted, v), NULL,
                     vec_zero(), states);
    }
  }
  s->waiting.count = 0;
}

static void prune(void *state, const double *boxes, size_t count, pv_outcome *outcome) {
  pv_stages *s = state;
  s->outcome = outcome;
  admit(s, boxes, count);
  pv_stage_hc4(s);
  if (s->sharpener) pv_stage_sharpen(s);
  if (s->newton)
    pv_stage_newton(s);
  else
    conclude(s);
}

static pv_lane_result result_of(pv_flags flags, size_t i) {
  const pv_regularity regularity = flags.undefined >> i & 1 ? PV_PARTIAL
                                   : flags.rough >> i & 1   ? PV_DEFINED
                                                            : PV_SMOOTH;
  return (pv_lane_result){flags.empty >> i & 1, flags.unsure >> i & 1, regularity};
}

static bool run(const pv_program *program, const pv_tape *tape, pv_interval *values,
                pv_lane_result *results, size_t total, pv_error *error) {
  pv_slot *slots = pv_slots_new(program, error);
  if (!slots) return false;
  const size_t width = (size_t)program->slots;
  for (size_t first = 0; first < total; first += PV_GROUP_LANES) {
    const size_t count = pv_min_size(total - first, PV_GROUP_LANES);
    pv_interval *group = values + first * width;
    for (size_t i = 0; i < count; i++)
      for (size_t j = 0; j < width; j++)
        iv_set_lane(&slots[j][i / PV_LANES], i % PV_LANES, group[i * width + j]);
    const pv_flags flags = pv_interpret(slots, tape, count);
    for (size_t i = 0; i < count; i++) {
      results[first + i] = result_of(flags, i);
      for (size_t j = 0; j < width; j++)
        group[i * width + j] = iv_get_lane(&slots[j][i / PV_LANES], i % PV_LANES);
    }
  }
  free(slots);
  return true;
}

extern const pv_kernel pv_this_kernel PV_PER_ISA(pv_kernel);
const pv_kernel pv_this_kernel = {PV_ISA_NAME, PV_LANES, create, destroy, prune, run};
