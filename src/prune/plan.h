/* Everything that Prune needs to know, fixed before the search and shared by all threads. A box's
 * fate depends on the plan and on that box, and on nothing else. */
#ifndef PV_PRUNE_PLAN_H
#define PV_PRUNE_PLAN_H

#include "base/boxes.h"
#include "compile/tape.h"
#include "model/settings.h"

enum { PV_MAX_STAGES = 16 };

typedef struct {
  const pv_model *model;
  pv_settings settings;
  pv_program program;
  pv_tolerance *tolerances; /* for each level, and each variable */
  bool unbounded;           /* some domain is */

  /* The equations, as Newton's method sees them. */
  int *candidates; /* the variables that may be solved for */
  int candidate_count;
  size_t *column_ends; /* for each variable, where its partials end in the model's list */
  bool square; /* all candidates are solved for and the rest are discrete: inner boxes are roots */

  /* For each stage of the strategy's list, what its preparation gave. */
  struct {
    bool used;
    void *shared;
  } stages[PV_MAX_STAGES];
  bool sharpened;       /* boxes are shaved, and relaxed if the model is not too large */
  bool relaxed;         /* and the relaxation has a line for each operation */
  const char *unproved; /* if there are equations and no box can be proved, why not */
} pv_plan;

/* The model must outlive the plan. Clear the plan after a failure too. */
bool pv_plan_init(pv_plan *plan, const pv_model *model, const pv_settings *settings,
                  pv_error *error);
void pv_plan_clear(pv_plan *plan);

/* The most boxes that one call of Prune takes. */
size_t pv_plan_batch(const pv_plan *plan);

/* Appends the initial box. */
bool pv_plan_root(const pv_plan *plan, pv_boxes *boxes, pv_error *error);

/* What travels with an open box. */
typedef struct {
  int next; /* the variable at which round robin goes on */
  int level;
  union {
    uint32_t proved_blocks; /* of a projection's cell: 24 bits */
    uint32_t history;       /* of a box that is searched for roots: see below */
  };
} pv_state;

static inline uint64_t pv_state_word(pv_state s) {
  return (uint64_t)s.proved_blocks << 40 | (uint64_t)s.level << 32 | (uint32_t)s.next;
}
static inline pv_state pv_state_of(uint64_t word) {
  return (pv_state){(int)(uint32_t)word, (int)(word >> 32 & 0xff), {(uint32_t)(word >> 40)}};
}

/* The lowest four bits of a history count the box's splits, modulo 16. The next four count the
 * steps in multiple precision that have failed on it, or on the boxes that it was split from. One
 * more says that it is deep: past the first splits, whose boxes are few enough for any step. */
enum { PV_SPLIT_BITS = 0xf, PV_FAILURE_BITS = 0xf0, PV_ONE_FAILURE = 0x10, PV_DEEP_BIT = 0x100 };
enum { PV_FIRST_SPLITS = 8 };

/* After so many it lies in a flood, around a multiple root or along a curve, and gets no more such
 * steps. More prove worse conditioned roots, and slow every flood. */
enum { PV_MOST_FAILURES = 10 };

static inline unsigned pv_state_splits(pv_state s) { return s.history & PV_SPLIT_BITS; }
static inline bool pv_state_is_hopeless(pv_state s) {
  return (s.history & PV_FAILURE_BITS) >= PV_MOST_FAILURES * PV_ONE_FAILURE;
}
static inline pv_state pv_state_deeper(pv_state s) {
  s.history = (s.history & ~(uint32_t)PV_SPLIT_BITS) | ((s.history + 1) & PV_SPLIT_BITS);
  if (pv_state_splits(s) >= PV_FIRST_SPLITS) s.history |= PV_DEEP_BIT;
  return s;
}

#endif
