/* Bounds each quantity of a relaxation between two parallel planes, on a group of boxes. Compiled
 * once for each instruction set.
 *
 * Each quantity q is written as its centre plus a deviation d(q). At every solution in the box
 *
 *   d(q) is in `rest` plus the sum, over q's terms t, of slope(t) d(t). */
#ifndef PV_CONTRACT_LINES_H
#define PV_CONTRACT_LINES_H

#include "compile/relaxation.h"
#include "kernel/interpreter.h"

PV_INLINE vec vec_where(mask m, vec x) { return vec_select(m, x, vec_zero()); }

/* All are finite. An unbounded quantity is all zeros, and so is each slope of it or by it. */
typedef struct {
  vec centre, radius; /* the radius bounds |d(q)| */
  vec rest_centre, rest_radius;
  mask bounded;
} pv_line;

/* What is known of a curve, less its chord, while its slices are gone through. */
typedef struct {
  vec slope, centre;              /* of the chord, and of the base */
  ivec at_start, at_end, at_last; /* at the ends of the current slice, and at that of the base */
  ivec values, rest;              /* hulls over the slices so far, with the chord and without */
} pv_bend;

typedef struct {
  const pv_relaxation *shape;
  int slices;
  pv_slot *ranges, *curves; /* the slots of the shape's two programs */
  pv_bend (*bends)[PV_GROUP];
  pv_line *lines; /* of one vector, like the slopes */
  vec *slopes;
} pv_lines;

/* A curve is enclosed on so many slices of its base, a power of two. More fit it closer where it is
 * far from a parabola, at two evaluations each. Clear the lines after a failure too. */
bool pv_lines_init(pv_lines *lines, const pv_relaxation *shape, int slices, pv_error *error)
    PV_PER_ISA(pv_lines_init);
void pv_lines_clear(pv_lines *lines) PV_PER_ISA(pv_lines_clear);

/* Narrows the first `count` boxes in `ranges` by one pass of HC4, and encloses their quantities.
 * Returns the lanes that may hold a solution. */
pv_lanes pv_lines_enclose(pv_lines *lines, size_t count) PV_PER_ISA(pv_lines_enclose);

/* Then this sets `lines` and `slopes` to those of vector v. */
void pv_lines_draw(pv_lines *lines, size_t v) PV_PER_ISA(pv_lines_draw);

#endif
