/* The program's accounts of itself, from the tables of options.h. */
#ifndef PV_CLI_DESCRIBE_H
#define PV_CLI_DESCRIBE_H

#include "api/options.h"

/* Prints the help, the version, the man page or the completion, as the options ask. */
void pv_describe(const pv_options *options);

static inline bool pv_asks_for_description(const pv_options *o) {
  return o->help || o->version || o->man_page || o->completion;
}

#endif
