/* The stages that a batch goes through. Compiled once for each instruction set.
 *
 *   contracting --HC4--> waiting, sharpened in place --Newton, or the inequalities--> outcome
 *
 * Both pools hold a box's n intervals first, then a pair of which the first half is the bits of
 * its search state. The rounding mode must be upward. */
#ifndef PV_PRUNE_BATCH_H
#define PV_PRUNE_BATCH_H

#include "kernel/interpreter.h"
#include "kernel/mpfi_interpreter.h"
#include "prune/pool.h"
#include "prune/split.h"

typedef struct pv_newton pv_newton;
typedef struct pv_sharpener pv_sharpener;

typedef struct {
  const pv_plan *plan;
  size_t n;
  pv_slot *slots;
  pv_pool contracting, waiting;
  pv_sharpener *sharpener;   /* NULL if the plan has no use for it */
  pv_newton *newton;         /* NULL if the plan has no use for it */
  pv_mpfi_interpreter *mpfi; /* NULL unless the plan has a precision */
  pv_interval *one_box;      /* its slots */
  unsigned *idle;            /* for each vector of the group, and each variable, lanes */
  pv_outcome *outcome;
} pv_stages;

/* pv_interpret on the stages' slots, at the plan's precision. */
pv_flags pv_stage_run(pv_stages *s, const pv_tape *tape, size_t count) PV_PER_ISA(pv_stage_run);

/* The lanes in which every inequality is defined and holds on the whole box in the slots. */
pv_lanes pv_stage_certify(pv_stages *s, size_t count) PV_PER_ISA(pv_stage_certify);

/* The same of all constraints. It also marks as idle the variables that only such inequalities
 * have. */
pv_lanes pv_stage_survey(pv_stages *s, size_t count) PV_PER_ISA(pv_stage_survey);

typedef struct {
  pv_lanes proved, refuted;
} pv_verdicts;

/* Judges the boxes in the slots, which are those of `waiting` from a column on, and leaves them
 * there. */
pv_verdicts pv_stage_centred(pv_stages *s, size_t column, size_t count)
    PV_PER_ISA(pv_stage_centred);

/* Empties `contracting`, and puts the boxes that HC4 cannot drop in `waiting`. */
void pv_stage_hc4(pv_stages *s) PV_PER_ISA(pv_stage_hc4);

/* Narrows the boxes in `waiting` further, and drops some. */
void pv_stage_sharpen(pv_stages *s) PV_PER_ISA(pv_stage_sharpen);

/* Empties `waiting` into the outcome. */
void pv_stage_newton(pv_stages *s) PV_PER_ISA(pv_stage_newton);

/* Copies n intervals of the pool, from interval `first`, to the variables' slots. */
PV_INLINE void pv_stage_load(pv_stages *s, const pv_pool *pool, size_t first, size_t column,
                             size_t count) {
  const size_t vectors = pv_vectors_for(count), n = s->n;
  pv_slot *slots = s->slots;
  const pv_pool from = *pool;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++)
      slots[j][v] = pv_columns_load(pv_pool_at(&from, column + v * PV_LANES), first + j);
}

/* Writes out the bounds in one lane of vector v. Rounding up, x + 0 and 0 - x turn -0 into +0. */
PV_INLINE void pv_stage_write(double *to, pv_slot *box, size_t n, size_t v, unsigned lane) {
  for (size_t j = 0; j < n; j++) {
    to[j] = 0.0 - box[j][v].nlo[lane];
    to[n + j] = box[j][v].hi[lane] + 0.0;
  }
}

/* `solved`, unless NULL, has for each variable the lanes that solve for it. */
PV_INLINE void pv_stage_prove(pv_stages *s, pv_slot *box, size_t v, unsigned lanes,
                              const unsigned *solved) {
  const size_t n = s->n;
  PV_EACH_LANE (lane, lanes) {
    double *to = pv_outcome_next(s->outcome, PV_INNER);
    pv_stage_write(to, box, n, v, lane);
    for (size_t word = 0; word < pv_tag_words((int)n); word++) {
      uint64_t bits = 0;
      for (size_t j = 64 * word; solved && j < pv_min_size(n, 64 * word + 64); j++)
        bits |= (uint64_t)(solved[j] >> lane & 1) << j % 64;
      pv_box_set_tag(to, (int)n, word, bits);
    }
    s->outcome->boxes[PV_INNER].count++;
  }
}

/* The advice counts unless `solved` is NULL. */
PV_INLINE void pv_stage_split(pv_stages *s, pv_slot *box, size_t v, unsigned lanes,
                              const unsigned *solved, vec advice, vec states) {
  const unsigned *idle = s->plan->finds_idle ? s->idle + v * s->n : NULL;
  PV_EACH_LANE (lane, lanes) {
    const pv_split_hints hints = {lane, solved, idle, solved ? ((vec_bits)advice)[lane] : 0};
    pv_stage_write(pv_outcome_next(s->outcome, PV_OPEN), box, s->n, v, lane);
    pv_split(s->plan, pv_state_of(((vec_bits)states)[lane]), &hints, s->outcome);
  }
}

/* Release the sharpener after a failure too. */
pv_sharpener *pv_sharpener_new(const pv_plan *plan, pv_error *error) PV_PER_ISA(pv_sharpener_new);
void pv_sharpener_free(pv_sharpener *sharpener) PV_PER_ISA(pv_sharpener_free);

pv_newton *pv_newton_new(const pv_plan *plan, pv_error *error) PV_PER_ISA(pv_newton_new);
void pv_newton_free(pv_newton *newton) PV_PER_ISA(pv_newton_free);

#endif
