/* Rank 0's view of what is to come: the share of the search that is done, the size of the complete
 * paving, and a warning if that will not fit on its disk. */
#ifndef PV_RUN_FORECAST_H
#define PV_RUN_FORECAST_H

#include "run/leg.h"
#include "search/estimate.h"

typedef struct {
  const pv_leg *leg;
  pv_estimate estimate;
  double started, probing_seconds;
  double room;   /* on the disk, when the leg began */
  double stored; /* bytes of the paving that were on it then */
  bool warned;
} pv_forecast;

/* None of these is collective. */
pv_forecast pv_forecast_start(const pv_leg *leg, double now);
void pv_forecast_clear(pv_forecast *forecast);

/* Probes the search tree for as long as is due, and completes `progress` from its sample. */
void pv_forecast_update(pv_forecast *forecast, pv_progress *progress, double now);

#endif
