/* Short pilot searches with a plan, from which the default widths are chosen. They only inform that
 * choice: none of their boxes is kept.
 *
 * Their answers have the same bits on every machine, since they run on one thread, in the portable
 * kernel, and are limited by a count of work. That is in the units of pv_interrupted. */
#ifndef PV_RUN_SURVEY_H
#define PV_RUN_SURVEY_H

#include "prune/pruner.h"

typedef struct {
  pv_plan *plan; /* of one level; its settings and tolerances are overwritten */
  pv_watch stop; /* if it gives up, the error is PV_STOPPED */
  pv_error *error;
  pv_pruner pruner;
  double work, most_work; /* of the search at hand */
  double earlier_work;
  pv_boxes open, next, boundary;
} pv_survey;

/* The survey must stay where it is. Clear it after a failure too. */
bool pv_survey_init(pv_survey *survey, pv_plan *plan, pv_watch stop, pv_error *error);
void pv_survey_clear(pv_survey *survey);

/* Contracts the domains to the hull of a coarse paving, without its undecided boxes at infinity. If
 * that paving is empty, the hull is of the last one that was not. */
bool pv_survey_hull(pv_survey *survey, pv_interval *hull);

/* What a whole search would come to. */
typedef struct {
  bool affordable;         /* if not, the rest is unfinished */
  double boxes[PV_OPEN];   /* of each class */
  double volumes[PV_OPEN]; /* in the variables that have a scale, and in units of that */
} pv_estimate;

/* Follows a sample of the search with these settings. `scales` has a length or 0 for each variable.
 */
pv_estimate pv_survey_estimate(pv_survey *survey, const pv_settings *settings,
                               const double *scales);

#endif
