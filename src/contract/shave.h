/* Shaving of one box, with a slice of it in each lane. Compiled once for each instruction set. */
#ifndef PV_CONTRACT_SHAVE_H
#define PV_CONTRACT_SHAVE_H

#include "compile/shaving.h"
#include "kernel/interpreter.h"
#include "kernel/pair.h"

enum { PV_SLICES = PV_GROUP_LANES / PV_SHAVED_AT_ONCE };

/* Vector v of the slices of a bounded interval, which together cover it. */
PV_INLINE ivec pv_slices(pv_pair a, size_t v) {
  static const double steps[PV_SLICES + 1] = {0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1};
  const vec from = vec_load(steps + v * PV_LANES) * pair_width(a) - a.nlo;
  const vec to = vec_load(steps + v * PV_LANES + 1) * pair_width(a) - a.nlo;
  return (ivec){-vec_min(from, vec_set(a.hi)), vec_min(to, vec_set(a.hi))};
}

typedef struct pv_shaver pv_shaver;

/* Release the shaver after a failure too. */
pv_shaver *pv_shaver_new(const pv_shaving *shaving, size_t n, pv_error *error)
    PV_PER_ISA(pv_shaver_new);
void pv_shaver_free(pv_shaver *shaver) PV_PER_ISA(pv_shaver_free);

/* Forgets the last box. */
void pv_shaver_start(pv_shaver *shaver, const pv_pair *box) PV_PER_ISA(pv_shaver_start);

/* Shaves each variable once, unless nothing near it has shrunk since it was last shaved, and sets
 * how many it shaved. False if no solution is left. */
bool pv_shave(pv_shaver *shaver, pv_pair *box, size_t *shaved) PV_PER_ISA(pv_shave);

#endif
