/* What running a tape has shown of one box, in either interpreter. */
#ifndef PV_KERNEL_LANE_RESULT_H
#define PV_KERNEL_LANE_RESULT_H

#include <stdbool.h>

#include "interval/interval.h"

typedef struct {
  bool empty;  /* if so, the lane's slots and the rest of this mean nothing */
  bool unsure; /* of an inequality */
  pv_regularity regularity;
} pv_lane_result;

#endif
