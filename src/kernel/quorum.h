/* Joins what the trials of branches have left, under the rules of lanes.h. */
#ifndef PV_KERNEL_QUORUM_H
#define PV_KERNEL_QUORUM_H

#include "base/interrupt.h"
#include "kernel/interpreter.h"

/* `value` means nothing where the outcome of its trial is 0. */
PV_INLINE ivec iv_fall_back(ivec value, ivec otherwise, ivec outcome) {
  const ivec some = iv_select(iv_has_zero(outcome), iv_hull(value, otherwise), value);
  return iv_select(iv_is_zero(outcome), otherwise, some);
}

/* Encloses the points that lie in k of `count` intervals, which are vector v of as many slots.
 *
 * As -lo and hi, each bound is the k-th largest of its kind, and those of an empty interval are the
 * smallest. Each pass sorts one more place, from whichever end is nearer to the k-th. */
PV_INLINE ivec iv_quorum(pv_slot *slots, size_t v, int count, int k) {
  const bool from_top = 2 * k <= count;
  const int passes = from_top ? k : count - k + 1;
  ivec best = iv_empty();
  for (int pass = 0; pass < passes && !pv_interrupted((size_t)count); pass++) {
    best = slots[pass][v];
    for (int i = pass + 1; i < count; i++) {
      const ivec larger = iv_hull(best, slots[i][v]), smaller = iv_meet(best, slots[i][v]);
      best = from_top ? larger : smaller;
      slots[i][v] = from_top ? smaller : larger;
    }
  }
  return best;
}

#endif
