/* The stages that end a list: each box is split, or is narrow enough to be a boundary box. */
#include "prune/stage.h"

/* Rounding up, x + 0 and 0 - x turn -0 into +0. */
static void bisect_all(pv_batch *b, double cut, bool counts_depth) {
  const size_t n = b->n, stride = b->boxes.stride;
  for (size_t i = 0; i < b->boxes.count; i++) {
    const double *from = b->boxes.cells + i;
    double *box = pv_outcome_next(b->outcome, PV_OPEN);
    for (size_t j = 0; j < n; j++) {
      box[j] = 0.0 - from[2 * j * stride];
      box[n + j] = from[(2 * j + 1) * stride] + 0.0;
    }
    const pv_state state = pv_state_of(pv_box_word(from, 2 * n * stride));
    const pv_splitting how = {b->plan, counts_depth ? pv_state_deeper(state) : state, cut,
                              b->hints[i], b->roles + i * n};
    pv_split(&how, b->outcome);
  }
  b->boxes.count = 0;
}

static void run_in_the_middle(pv_batch *b, void *own) {
  (void)own;
  bisect_all(b, 0.5, false);
}

static void run_off_centre(pv_batch *b, void *own) {
  (void)own;
  bisect_all(b, PV_OFF_CENTRE, true);
}

PV_DECLARE_STAGE(pv_bisect_in_the_middle);
const pv_stage pv_bisect_in_the_middle = {.run = run_in_the_middle};

PV_DECLARE_STAGE(pv_bisect_off_centre);
const pv_stage pv_bisect_off_centre = {.run = run_off_centre};
