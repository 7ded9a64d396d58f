/* The roots and the clusters of a summary. */
#ifndef PV_API_FINDINGS_H
#define PV_API_FINDINGS_H

#include "results/roots.h"
#include "store/header.h"

/* Lines of text, or further keys of a JSON object. */
void pv_print_findings(const pv_findings *findings, const pv_header *header, bool json, FILE *out);

#endif
