/* Interval Newton steps on a batch, which prove inner boxes. newton_stage.c sets them up, and
 * newton.c makes them. Compiled once for each instruction set. */
#ifndef PV_PRUNE_NEWTON_H
#define PV_PRUNE_NEWTON_H

#include "prune/batch.h"
#include "prune/gauss_seidel.h"

/* How the published stage and the guiding one differ on a model. */
typedef struct {
  pv_elimination elimination;
  double inflation;
  bool hints; /* it says where to split a continuum, and gives up once an image is well outside */
  bool smear; /* it picks the variable to split next by the equations' ranges */
} pv_newton_variant;

typedef struct {
  pv_newton_variant variant;
  pv_batch *batch; /* during a run */
  const pv_plan *plan;
  size_t n;
  pv_slot *slots; /* the batch's */
  pv_gauss_seidel *gauss_seidel;
  pv_pool repeating; /* each box, then its progress, then its W */
  pv_slot *before;   /* W as it went into the step */
  pv_slot *box;      /* the box, narrowed by the images */
  unsigned *solved;  /* for each vector of the group, and each variable, lanes */
} pv_newton;

/* The room that the progress of a box takes in `repeating`. */
enum { PV_PROGRESS_INTERVALS = 3 };

/* The `run` of a stage whose workspace is a pv_newton. */
void pv_newton_run(pv_batch *batch, void *own) PV_PER_ISA(pv_newton_run);

#endif
