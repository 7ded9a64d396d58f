/* The command line. */
#ifndef PV_CLI_ARGUMENTS_H
#define PV_CLI_ARGUMENTS_H

#include <pavior.h>

#include "api/options.h"

typedef struct {
  pv_options options;
  const char *file;
  pavior_solver *solver; /* of solve and resume, with their options set */
} pv_arguments;

/* The command is set, whatever else is wrong. */
bool pv_arguments_parse(pv_arguments *arguments, int argc, char **argv, pv_error *error);

/* Records a failure of the library. True if there was none. */
bool pv_take_error(const pavior_error *from, pv_error *error);

#endif
