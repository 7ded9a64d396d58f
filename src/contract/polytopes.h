/* The linear relaxations of a vector of boxes, one in each lane. They have the same pattern of
 * entries. Compiled once for each instruction set.
 *
 * Each column is a deviation from a centre over its radius, and so lies in [-1, 1]. */
#ifndef PV_CONTRACT_POLYTOPES_H
#define PV_CONTRACT_POLYTOPES_H

#include "compile/relaxation.h"
#include "kernel/interpreter.h"

/* A rounded result is off by less than this share of it, or by less than 2^-1074. */
#define PV_ROUNDING 0x1p-52

/* The magnitudes of a row's entries add up to less than this, and so does its constant. */
#define PV_LARGEST_ROW 0x1p50

/* The points z of the cube at which each row's entries times z, plus its constant, are in [-1, 1].
 * A row that says nothing in some lane is all zeros there. */
typedef struct {
  const pv_relaxation *shape;
  vec *entries, *constants;
  size_t variables; /* the first columns */
  ivec *ranges;     /* of those: what narrowing finds */
} pv_polytopes;

#endif
