/* One interval as (-lo, hi), for the work that is not done in lanes. The rounding mode must be
 * upward. An infinite operand may give NaN, which callers must take for an unbounded result. */
#ifndef PV_KERNEL_PAIR_H
#define PV_KERNEL_PAIR_H

#include "kernel/lanes.h"

typedef struct {
  double nlo, hi;
} pv_pair;

/* These give b if either is NaN. */
PV_INLINE double pv_larger(double a, double b) { return a > b ? a : b; }
PV_INLINE double pv_smaller(double a, double b) { return a < b ? a : b; }

PV_INLINE pv_pair pair_of(pv_interval a) { return (pv_pair){-a.lo, a.hi}; }
PV_INLINE pv_pair pair_point(double x) { return (pv_pair){-x, x}; }

/* Lane i of consecutive vectors. */
PV_INLINE pv_pair pair_get(const ivec *a, size_t i) {
  return (pv_pair){a[i / PV_LANES].nlo[i % PV_LANES], a[i / PV_LANES].hi[i % PV_LANES]};
}

PV_INLINE void pair_put(ivec *a, size_t i, pv_pair value) {
  a[i / PV_LANES].nlo[i % PV_LANES] = value.nlo;
  a[i / PV_LANES].hi[i % PV_LANES] = value.hi;
}

PV_INLINE ivec pair_in_all_lanes(pv_pair a) { return (ivec){vec_set(a.nlo), vec_set(a.hi)}; }

PV_INLINE double pair_width(pv_pair a) { return a.hi + a.nlo; }
PV_INLINE double pair_magnitude(pv_pair a) { return pv_larger(a.nlo, a.hi); }
PV_INLINE bool pair_is_empty(pv_pair a) { return a.hi < -a.nlo; }
PV_INLINE bool pair_is_bounded(pv_pair a) { return pair_width(a) < INFINITY; }

/* The distance from zero, if that is positive. */
PV_INLINE double pair_mignitude(pv_pair a) { return -pv_smaller(a.nlo, a.hi); }

/* As iv_midpoint, up to a rounding. */
PV_INLINE double pair_midpoint(pv_pair a) { return pv_smaller(pair_width(a) * 0.5 - a.nlo, a.hi); }

/* A NaN in `by` leaves that bound of x as it is. */
PV_INLINE pv_pair pair_meet(pv_pair x, pv_pair by) {
  return (pv_pair){pv_smaller(by.nlo, x.nlo), pv_smaller(by.hi, x.hi)};
}
PV_INLINE pv_pair pair_widen(pv_pair a, double margin) {
  return (pv_pair){a.nlo + margin, a.hi + margin};
}
PV_INLINE pv_pair pair_neg(pv_pair a) { return (pv_pair){a.hi, a.nlo}; }
PV_INLINE pv_pair pair_add(pv_pair a, pv_pair b) { return (pv_pair){a.nlo + b.nlo, a.hi + b.hi}; }
PV_INLINE pv_pair pair_shift(pv_pair a, double by) { return pair_add(a, pair_point(by)); }

/* The rest are for bounded operands. */
PV_INLINE pv_pair pair_times(double c, pv_pair a) {
  return (pv_pair){pv_larger(c * a.nlo, -c * a.hi), pv_larger(c * a.hi, -c * a.nlo)};
}

PV_INLINE pv_pair pair_mul(pv_pair a, pv_pair b) {
  const pv_pair low = pair_times(-a.nlo, b), high = pair_times(a.hi, b);
  return (pv_pair){pv_larger(low.nlo, high.nlo), pv_larger(low.hi, high.hi)};
}

/* For an interval without zero. */
PV_INLINE pv_pair pair_inverse(pv_pair a) { return (pv_pair){-1 / a.hi, -1 / a.nlo}; }

#endif
