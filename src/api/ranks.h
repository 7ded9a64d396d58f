/* What each rank did, over all legs, with its threads added up. */
#ifndef PV_API_RANKS_H
#define PV_API_RANKS_H

#include <stdio.h>

#include "store/statistics.h"

void pv_print_ranks(const pv_statistics *statistics, FILE *out);

/* As one more member of an object. */
void pv_print_ranks_json(const pv_statistics *statistics, FILE *out);

#endif
