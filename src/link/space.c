#include "link/space.h"

#include "base/alloc.h"

bool pv_space_init(pv_space *s, pv_model *model, const pv_settings *settings, pv_error *error) {
  const bool cells = settings->pave == PV_PAVE_PROJECTION;
  *s = (pv_space){.model = model,
                  .settings = settings,
                  .n = model->n,
                  .axes = pv_alloc((size_t)model->n, sizeof(pv_axis), error),
                  .solid = cells || model->e == 0};
  for (int j = 0; s->axes && j < model->n; j++) {
    const pv_variable *v = &model->variables[j];
    if (v->selector || (cells && !v->projected)) continue;
    pv_axis *axis = &s->axes[s->axis_count++];
    *axis = (pv_axis){j, v->periodic, v->integer, pv_variable_is_fixed(v), .seam.period = {0, 0}};
    if (v->periodic) axis->seam = pv_seam_of(model, j);
  }
  if (settings->aspects) pv_determinants_init(&s->determinants, model, error);
  return pv_ok(error);
}

void pv_space_clear(pv_space *s) {
  pv_determinants_clear(&s->determinants);
  free(s->axes);
  s->axes = NULL;
}

double pv_middle(pv_interval x) {
  const double middle = isinf(x.lo) || isinf(x.hi) ? 0 : x.lo / 2 + x.hi / 2;
  return middle < x.lo ? x.lo : middle > x.hi ? x.hi : middle;
}

static bool overlap(pv_interval a, pv_interval b) { return a.lo <= b.hi && b.lo <= a.hi; }

/* If some number of turns takes `low` onto `high`, then so does the least that takes it as far.
 * The quotient gives that number to within one. */
static bool may_overlap_after_turns(const pv_seam *seam, pv_interval low, pv_interval high) {
  const double least = ceil((high.lo - low.hi) / seam->period.hi);
  for (int more = -1; more <= 1; more++)
    if (overlap(pv_seam_turn(seam, low, least + more), high)) return true;
  return false;
}

static bool holds(pv_interval a, pv_interval part) { return a.lo <= part.lo && part.hi <= a.hi; }

/* The two exact ends of the domain are one point of the circle. */
static bool share_the_seam(const pv_seam *seam, pv_interval low, pv_interval high) {
  return holds(low, seam->lower) && holds(high, seam->upper);
}

static inline bool touch(const pv_space *s, const double *a, const double *b,
                         bool (*across)(const pv_seam *, pv_interval, pv_interval)) {
  for (const pv_axis *axis = s->axes; axis != s->axes + s->axis_count; axis++) {
    const pv_interval x = pv_side(a, s->n, axis->variable), y = pv_side(b, s->n, axis->variable);
    if (overlap(x, y)) continue;
    if (!axis->periodic || !across(&axis->seam, x.lo < y.lo ? x : y, x.lo < y.lo ? y : x))
      return false;
  }
  return true;
}

bool pv_may_touch(const pv_space *s, const double *a, const double *b) {
  return touch(s, a, b, may_overlap_after_turns);
}

bool pv_surely_touch(const pv_space *s, const double *a, const double *b) {
  return touch(s, a, b, share_the_seam);
}

double pv_free_volume(const pv_space *s, const double *box) {
  double volume = 1;
  for (const pv_axis *axis = s->axes; axis != s->axes + s->axis_count; axis++) {
    const int j = axis->variable;
    if (axis->fixed || axis->integer || pv_box_bit(box, s->n, j)) continue;
    if (box[j] == box[s->n + j] || volume == 0) return 0;
    volume *= box[s->n + j] - box[j];
  }
  return volume;
}
