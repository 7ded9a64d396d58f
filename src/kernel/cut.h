/* Where an interval is split in two. The rounding mode must be upward. */
#ifndef PV_KERNEL_CUT_H
#define PV_KERNEL_CUT_H

#include <math.h>
#include <stdbool.h>

/* An unbounded side is cut up to here. Further out, powers overflow and nothing more could be
 * refuted. */
#define PV_HORIZON 0x1p100

static inline bool pv_is_unbounded(double lo, double hi) {
  return lo == -INFINITY || hi == INFINITY;
}

/* An unbounded interval is cut at 0, and then at the square of its finite end. */
static inline double pv_cut_point(double share, double lo, double hi) {
  if (!pv_is_unbounded(lo, hi)) return (1 - share) * lo + share * hi;
  if (lo < 0 && hi > 0) return 0;
  const double near = lo >= 0 ? lo : -hi, far = near < 2 ? 4 : fmin(near * near, PV_HORIZON);
  return lo >= 0 ? far : -far;
}

typedef struct {
  bool exists;         /* both halves are smaller than the whole */
  double below, above; /* where the lower half ends, and the upper one starts; never -0 */
} pv_cut;

/* The halves hold every value of the variable. Both hold the cut, so together they are the
 * interval; and between two neighbouring integers there is no other. */
static inline pv_cut pv_cut_at(double share, double lo, double hi, bool integer) {
  double below = pv_cut_point(share, lo, hi) + 0.0, above = below;
  if (integer && fabs(below) < 0x1p52) {
    below = floor(below) + 0.0;
    if (below == hi) below--;
    above = below + 1;
  }
  return (pv_cut){lo <= below && below < hi && lo < above && above <= hi, below, above};
}

#endif
