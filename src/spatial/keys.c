#include "spatial/keys.h"

/* The keys that are compared to choose an arc. More choose better, and take longer. */
enum { SAMPLE = 12 };

#define CIRCLE 0x1p32

/* The narrowest side that is cut, relative to where it lies. Less parts sets that are closer. */
#define FINEST_SHARE 0x1p-27

bool pv_keying_init(pv_keying *k, const pv_space *space, pv_error *error) {
  *k = (pv_keying){space, .origins = pv_alloc((size_t)space->n, sizeof(double), error)};
  for (int i = 0; i < space->axis_count; i++) k->places += !space->axes[i].fixed;
  k->arcs = k->places + (space->determinants.count > 0);
  k->width = pv_max_size(1, ((size_t)k->arcs + PV_ARCS - 1) / PV_ARCS);
  return k->origins != NULL;
}

/* It never falls as x grows, so intervals that overlap still do. Another rounding mode, which a
 * thread may have inherited, changes it by at most one. */
static uint32_t step_on_line(double x, double origin) {
  const float near = (float)(x - origin) + 0.0F;
  uint32_t bits;
  memcpy(&bits, &near, sizeof bits);
  return bits >> 31 ? ~bits : bits | 1U << 31;
}

/* The margin is far above the errors in the seam's ends and in these few operations. */
static void arc_on_circle(const pv_seam *seam, pv_interval x, uint32_t *start, uint32_t *length) {
  const double scale = CIRCLE / seam->period.lo;
  const double reach = fabs(seam->lower.lo) + fabs(seam->upper.lo) + fabs(x.lo) + fabs(x.hi);
  const double doubt = (seam->period.hi - seam->period.lo) / seam->period.lo + 0x1p-48;
  const double margin = 2 + 4 * reach * scale * doubt;
  const double from = (x.lo - seam->lower.lo) * scale - margin,
               to = (x.hi - seam->lower.lo) * scale + margin;
  const bool short_arc = scale > 0 && to - from < CIRCLE - 2 && fabs(from) < 0x1p62;
  *start = short_arc ? (uint32_t)(int64_t)from : 0;
  *length = short_arc ? (uint32_t)(int64_t)to - *start : UINT32_MAX;
}

void pv_key_of(const pv_keying *k, const pv_piece *piece, pv_arcs *key) {
  const pv_space *s = k->space;
  memset(key, 0, k->width * sizeof *key);
  int arc = 0;
  for (const pv_axis *axis = s->axes; axis != s->axes + s->axis_count; axis++) {
    if (axis->fixed) continue;
    const pv_interval x = pv_side(piece->box, s->n, axis->variable);
    uint32_t start, length;
    if (axis->periodic) {
      arc_on_circle(&axis->seam, x, &start, &length);
    } else {
      start = step_on_line(x.lo, k->origins[axis->variable]) - 1;
      length = step_on_line(x.hi, k->origins[axis->variable]) + 1 - start;
    }
    key[arc / PV_ARCS].start[arc % PV_ARCS] = start;
    key[arc / PV_ARCS].length[arc % PV_ARCS] = length;
    arc++;
  }
  if (arc < k->arcs)
    key[arc / PV_ARCS].start[arc % PV_ARCS] = (uint32_t)(piece->signs ^ piece->signs >> 32);
}

bool pv_is_worth_cutting(const pv_keying *k, const double *box, int j) {
  const pv_variable *v = &k->space->model->variables[j];
  const pv_interval x = pv_side(box, k->space->n, j);
  const double scale =
      v->periodic ? v->domain.hi - v->domain.lo : fmax(fabs(x.lo), fabs(x.lo - k->origins[j]));
  return isinf(x.hi - x.lo) ||
         x.hi - x.lo > FINEST_SHARE * fmax(scale, pv_final_eps(k->space->settings));
}

static pv_steps choose(pv_steps where, pv_steps a, pv_steps b) {
  return (a & where) | (b & ~where);
}

/* The length of an arc from `start` to the end of another, or the whole circle if that is less. */
static pv_steps reach_of(pv_arcs a, pv_steps start) {
  const pv_steps reach = a.start - start + a.length;
  return reach | (pv_steps)(reach < a.length);
}

void pv_key_widen(pv_arcs *key, const pv_arcs *other, size_t width) {
  for (size_t i = 0; i < width; i++) {
    const pv_arcs a = key[i], b = other[i];
    const pv_steps start = choose((pv_steps)(a.start < b.start), a.start, b.start);
    const pv_steps first = reach_of(a, start), second = reach_of(b, start);
    key[i] = (pv_arcs){start, choose((pv_steps)(first > second), first, second)};
  }
}

int pv_best_arc(const pv_arcs *keys, size_t count, size_t width, int arcs, int turn) {
  const size_t gap = count / SAMPLE * width;
  int best = 0;
  uint64_t most = 0;
  for (size_t i = 0; i < width; i++) {
    pv_steps apart = {0};
    for (size_t a = 0; a < SAMPLE; a++)
      for (size_t b = a + 1; b < SAMPLE; b += 2)
        apart -= pv_arcs_apart(keys[a * gap + i], keys[b * gap + i]);
    for (int arc = (int)i * PV_ARCS; arc < arcs && arc < (int)(i + 1) * PV_ARCS; arc++) {
      const int wait = (arc + arcs - turn % arcs) % arcs;
      const uint64_t score = (uint64_t)(apart[arc % PV_ARCS] / 4) << 32 | (uint32_t)(arcs - wait);
      if (score > most) most = score, best = arc;
    }
  }
  return best;
}
