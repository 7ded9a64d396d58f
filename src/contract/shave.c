#include "contract/shave.h"

#include "base/alloc.h"

/* Each slice gets so many passes of HC4. More refute more slices, at the same cost each. */
enum { PASSES = 2 };

enum { VECTORS = PV_SLICES / PV_LANES };

/* A width below this share of the last one noted has shrunk, and its neighbours are shaved again.
 * A larger share narrows the box further, by more rounds that each gain little. */
#define SHRUNK 0.95

/* Times count the groups shaved in this box. */
struct pv_shaver {
  const pv_shaving *shaving;
  size_t n, now;
  pv_slot *slots;
  double *widths;
  size_t *shrank_at; /* for each variable */
  size_t *shaved_at; /* for each group */
};

pv_shaver *pv_shaver_new(const pv_shaving *shaving, size_t n, pv_error *error) {
  pv_shaver *s = pv_alloc(1, sizeof *s, error);
  if (s)
    *s = (pv_shaver){.shaving = shaving,
                     .n = n,
                     .slots = pv_slots_new(&shaving->program, error),
                     .widths = pv_alloc(n, sizeof(double), error),
                     .shrank_at = pv_alloc(n, sizeof(size_t), error),
                     .shaved_at = pv_alloc(n / PV_SHAVED_AT_ONCE + 1, sizeof(size_t), error)};
  return s;
}

void pv_shaver_free(pv_shaver *s) {
  if (!s) return;
  free(s->slots);
  free(s->widths);
  free(s->shrank_at);
  free(s->shaved_at);
  free(s);
}

void pv_shaver_start(pv_shaver *s, const pv_pair *box) {
  s->now = 0;
  for (size_t j = 0; j < s->n; j++) {
    s->widths[j] = pair_width(box[j]);
    s->shrank_at[j] = s->shaved_at[j / PV_SHAVED_AT_ONCE] = 0;
  }
}

static bool is_due(pv_shaver *s, size_t group, const pv_pair *box) {
  const pv_span span = s->shaving->groups[group].variables;
  bool due = false;
  for (size_t t = span.first; t < span.end; t++) {
    const int j = s->shaving->program.variables[t];
    if (pair_width(box[j]) < SHRUNK * s->widths[j])
      s->widths[j] = pair_width(box[j]), s->shrank_at[j] = s->now;
    due |= s->shrank_at[j] >= s->shaved_at[group];
  }
  return due;
}

/* The hull of some lanes of one variable's slices. */
PV_INLINE pv_pair hull_of(const ivec *slices, unsigned lanes) {
  ivec hull = iv_empty();
  for (size_t v = 0; v < VECTORS; v++)
    hull = iv_hull(hull, iv_select(mask_from_bits(pv_lanes_of(lanes, v)), slices[v], iv_empty()));
  return (pv_pair){vec_largest(hull.nlo), vec_largest(hull.hi)};
}

static bool shave_group(const pv_program *program, pv_section group, pv_slot *slots, pv_pair *box,
                        size_t first, size_t count) {
  const int *variables = program->variables;
  for (size_t t = group.variables.first; t < group.variables.end; t++)
    for (size_t v = 0; v < count * VECTORS; v++)
      slots[variables[t]][v] = pair_in_all_lanes(box[variables[t]]);
  for (size_t k = 0; k < count; k++)
    for (size_t v = 0; v < VECTORS && pair_is_bounded(box[first + k]); v++)
      slots[first + k][k * VECTORS + v] = pv_slices(box[first + k], v);
  const pv_tape tape = pv_tape_part(&program->contract, group.contract);
  pv_lanes alive = pv_first_lanes(count * PV_SLICES);
  for (int pass = 0; pass < PASSES; pass++) {
    alive &= ~pv_interpret(slots, &tape, count * PV_SLICES).empty;
    for (size_t k = 0; k < count; k++)
      if (!(uint8_t)(alive >> k * PV_SLICES)) return false;
  }
  /* The hull of one variable's lanes holds every solution in the box. A solution lies in some slice
   * of that variable, and HC4 has kept it in that slice's lane. */
  for (size_t t = group.variables.first; t < group.variables.end; t++) {
    pv_pair *x = &box[variables[t]];
    for (size_t k = 0; k < count; k++)
      *x = pair_meet(*x,
                     hull_of(slots[variables[t]] + k * VECTORS, (uint8_t)(alive >> k * PV_SLICES)));
    if (pair_is_empty(*x)) return false;
    *x = (pv_pair){x->nlo + 0.0, x->hi + 0.0}; /* which zero a hull has depends on the lanes */
  }
  return true;
}

bool pv_shave(pv_shaver *s, pv_pair *box, size_t *shaved) {
  *shaved = 0;
  for (size_t group = 0, first = 0; first < s->n; group++, first += PV_SHAVED_AT_ONCE) {
    if (!is_due(s, group, box)) continue;
    const size_t count = pv_min_size(s->n - first, PV_SHAVED_AT_ONCE);
    s->shaved_at[group] = ++s->now;
    *shaved += count;
    if (!shave_group(&s->shaving->program, s->shaving->groups[group], s->slots, box, first, count))
      return false;
  }
  return true;
}
