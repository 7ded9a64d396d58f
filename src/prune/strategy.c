/* The strategies, each as a list of stages. */
#include "prune/stage.h"

PV_DECLARE_STAGE(pv_hc4_published);
PV_DECLARE_STAGE(pv_hc4_quick);
PV_DECLARE_STAGE(pv_sharpen);
PV_DECLARE_STAGE(pv_newton_published);
PV_DECLARE_STAGE(pv_newton_guiding);
PV_DECLARE_STAGE(pv_mean_value);
PV_DECLARE_STAGE(pv_follow_chain);
PV_DECLARE_STAGE(pv_refute_iterates);
PV_DECLARE_STAGE(pv_refute_extremes);
PV_DECLARE_STAGE(pv_refute_at_infinity);
PV_DECLARE_STAGE(pv_try_below_eps);
PV_DECLARE_STAGE(pv_prove_precisely);
PV_DECLARE_STAGE(pv_mark_thick);
PV_DECLARE_STAGE(pv_certify);
PV_DECLARE_STAGE(pv_certify_and_mark_idle);
PV_DECLARE_STAGE(pv_bisect_in_the_middle);
PV_DECLARE_STAGE(pv_bisect_off_centre);
PV_DECLARE_STAGE(pv_decide_and_bisect_cells);

/* clang-format off */
static const pv_stage_list paper = {.stages = {
    &pv_hc4_published,
    &pv_newton_published,
    &pv_certify,
    &pv_bisect_in_the_middle}};

static const pv_stage_list auto_inequalities = {.implied = true, .stages = {
    &pv_hc4_quick,
    &pv_mean_value,
    &pv_refute_at_infinity,
    &pv_certify_and_mark_idle,
    &pv_bisect_in_the_middle}};

static const pv_stage_list auto_continuum = {.implied = true, .stages = {
    &pv_hc4_quick,
    &pv_sharpen,
    &pv_newton_guiding,
    &pv_refute_at_infinity,
    &pv_certify_and_mark_idle,
    &pv_bisect_in_the_middle}};

static const pv_stage_list auto_roots = {.implied = true, .stages = {
    &pv_hc4_quick,
    &pv_follow_chain,
    &pv_refute_iterates,
    &pv_sharpen,
    &pv_newton_guiding,
    &pv_refute_extremes,
    &pv_prove_precisely,
    &pv_try_below_eps,
    &pv_certify_and_mark_idle,
    &pv_mark_thick,
    &pv_bisect_off_centre}};

static const pv_stage_list projection = {.stages = {
    &pv_decide_and_bisect_cells}};
/* clang-format on */

const pv_stage_list *pv_stages_for(const pv_model *model, const pv_settings *settings) {
  if (settings->pave == PV_PAVE_PROJECTION) return &projection;
  if (settings->strategy == PV_STRATEGY_PAPER) return &paper;
  if (model->e == 0) return &auto_inequalities;
  return pv_model_has_roots(model) ? &auto_roots : &auto_continuum;
}
