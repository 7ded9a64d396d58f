/* The summary of a paving, for people or as JSON. The caller checks the stream for errors. */
#ifndef PV_API_SUMMARY_H
#define PV_API_SUMMARY_H

#include "api/findings.h"
#include "store/header.h"

/* `path` is NULL if nothing was stored. */
void pv_print_summary(const pv_header *header, const pv_findings *findings, const char *path,
                      bool json, FILE *out);

#endif
