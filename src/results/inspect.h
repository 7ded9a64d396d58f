/* Looking at a paving file, without MPI and without disturbing a run that is writing it. */
#ifndef PV_RESULTS_INSPECT_H
#define PV_RESULTS_INSPECT_H

#include "results/roots.h"
#include "store/header.h"

/* Reads the header, and checks that every part is there. With `thorough` it also compares every box
 * with its checksum, and measures a volume that the file lacks. The caller clears the header in
 * every case. */
bool pv_inspect(const char *path, bool thorough, pv_header *header, pv_findings *findings,
                pv_error *error);

#endif
