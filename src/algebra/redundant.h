/* Equations that exact algebra shows to follow from others. */
#ifndef PV_ALGEBRA_REDUNDANT_H
#define PV_ALGEBRA_REDUNDANT_H

#include "algebra/polynomial.h"
#include "model/settings.h"

/* Marks residuals that are sums of constant multiples of the earlier, unmarked ones, wherever all
 * are defined; the empty sum counts. Returns how many. The effort is limited, so some may go
 * unmarked. */
int pv_mark_redundant(const pv_dag *dag, const int *residuals, int count, pv_knowledge known,
                      bool *redundant, pv_error *error);

/* Takes the redundant equations out of a model, lists them in it, and adds a warning. The solutions
 * stay the same: where such an equation may be undefined, an inequality takes its place. */
bool pv_model_drop_redundant(pv_model *model, pv_error *error);

/* Does so if the settings ask for it. Call it once, before anything else counts the equations. The
 * published algorithm takes a model as it is, and the cells of a projection remember its blocks. */
static inline bool pv_model_adapt(pv_model *model, const pv_settings *settings, pv_error *error) {
  return settings->strategy == PV_STRATEGY_PAPER || settings->pave == PV_PAVE_PROJECTION ||
         pv_model_drop_redundant(model, error);
}

#endif
