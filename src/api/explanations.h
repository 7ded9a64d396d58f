/* The part of a summary that says which equations were dropped, and why boxes stay undecided. */
#ifndef PV_API_EXPLANATIONS_H
#define PV_API_EXPLANATIONS_H

#include "api/findings.h"

/* Lines of text, or further keys of a JSON object. */
void pv_print_explanations(const pv_findings *findings, const pv_header *header, bool json,
                           FILE *out);

#endif
