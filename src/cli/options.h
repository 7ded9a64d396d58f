/* The command line. Parsing, range checks and help all come from one table. */
#ifndef PV_CLI_OPTIONS_H
#define PV_CLI_OPTIONS_H

#include <stdio.h>

#include "run/solve.h"

typedef enum { PV_SOLVE, PV_RESUME, PV_INFO, PV_VERIFY, PV_CHECK, PV_NO_COMMAND } pv_command;

typedef struct {
  pv_command command;
  const char *file;
  pv_request request; /* without its paths and its deadline */
  int balance;
  double time_limit;
  bool no_output, no_preprocess, json, quiet, quick, help, version;
} pv_options;

/* The command that the arguments name, whatever else is wrong with them. */
pv_command pv_command_of(int argc, char **argv);

bool pv_options_parse(pv_options *options, int argc, char **argv, pv_error *error);

/* For one command, or with PV_NO_COMMAND for all. */
void pv_options_help(pv_command command, FILE *out);

#endif
