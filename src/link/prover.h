/* The arithmetic behind components: the model's tapes, and what one thread needs to run them. */
#ifndef PV_LINK_PROVER_H
#define PV_LINK_PROVER_H

#include "link/lanes.h"
#include "link/space.h"
#include "prune/dispatch.h"
#include "verify/link.h"

enum { PV_BATCH = PV_GROUP_LANES };

/* What all threads share. */
typedef struct {
  const pv_space *space;
  const pv_kernel *kernel;
  const pv_lane_runner *runner;
  pv_program program; /* it certifies only what is free of singularities, in a paving of aspects */
  pv_tape determinants;
  int determinant_slots[PV_MOST_DETERMINANTS];
  bool newton; /* the model has equations, and few enough for dense matrices */
} pv_tapes;

/* Clear them after a failure too. */
bool pv_tapes_init(pv_tapes *tapes, const pv_space *space, pv_isa isa, pv_error *error);
void pv_tapes_clear(pv_tapes *tapes);

/* The boxes that a proof works on, PV_BATCH of each. */
enum { PV_CENTRES, PV_IMAGES, PV_FIRSTS, PV_SECONDS, PV_BRIDGES, PV_TURNS, PV_SHELVES };

typedef struct {
  const pv_tapes *tapes;
  const pv_space *space;
  int n, e;
  void *lanes;
  pv_link_check *check; /* unless NULL, it repeats each proof of a link */
  pv_error error;       /* of this thread */

  double *shelves;
  pv_pair *values, *residuals; /* for each lane, the outputs of a tape */
  pv_pair *row;                /* n */
  double *matrix;              /* e by 2e */
  int *places;                 /* for each variable, its place among the solved ones, or -1 */
} pv_prover;

/* `check_bits` is the precision at which links are proved again, or 0. Clear the prover after a
 * failure too. */
bool pv_prover_init(pv_prover *prover, const pv_tapes *tapes, int check_bits, pv_error *error);
void pv_prover_clear(pv_prover *prover);

static inline double *pv_shelf(const pv_prover *p, int shelf, size_t lane) {
  return p->shelves + ((size_t)shelf * PV_BATCH + lane) * pv_box_doubles(p->n);
}

/* Does some work with the rounding mode upward, as all that follows needs. */
void pv_run_upward(void (*work)(void *context), void *context);

static inline pv_flags pv_prover_run(const pv_prover *p, const pv_tape *tape, double *const *boxes,
                                     size_t count, pv_outputs outputs) {
  return p->tapes->runner->run(p->lanes, tape, (const double *const *)boxes, count, (size_t)p->n,
                               outputs);
}

/* Leaves the partials on each box in `values`. Returns the lanes in which the equations are smooth
 * and the partials are bounded. */
pv_lanes pv_prover_differentiate(const pv_prover *p, double *const *boxes, size_t count);

/* For each box, the determinants that are negative on all of it, and those whose signs are open. */
typedef struct {
  uint64_t negative, open;
} pv_signs;

void pv_prover_signs(const pv_prover *p, double *const *boxes, size_t count, pv_signs *signs);

/* Whether some point of the box may have these signs. */
static inline bool pv_signs_allow(pv_signs own, uint64_t negative) {
  return !((own.negative ^ negative) & ~own.open);
}

/* The signs of any number of boxes, in any rounding mode. */
void pv_signs_of(const pv_prover *p, const pv_boxes *boxes, pv_signs *signs);

#endif
