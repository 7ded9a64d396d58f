#include "prune/shave.h"

#include "base/alloc.h"

enum { PASSES = 2, VECTORS = PV_SLICES / PV_LANES };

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
    alive &= ~pv_machine_run(slots, &tape, count * PV_SLICES).empty;
    for (size_t k = 0; k < count; k++)
      if (!(uint8_t)(alive >> k * PV_SLICES)) return false;
  }
  /* A solution lies in some slice of each variable, and HC4 has kept it in that slice's lane. */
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

bool pv_shave(const pv_shaving *shaving, pv_slot *slots, pv_pair *box, size_t n) {
  for (size_t first = 0; first < n; first += PV_SHAVED_AT_ONCE)
    if (!shave_group(&shaving->program, shaving->groups[first / PV_SHAVED_AT_ONCE], slots, box,
                     first, pv_min_size(n - first, PV_SHAVED_AT_ONCE)))
      return false;
  return true;
}
