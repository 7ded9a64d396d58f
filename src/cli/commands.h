/* The subcommands. Each leaves its exit status, and any message, in the error. */
#ifndef PV_CLI_COMMANDS_H
#define PV_CLI_COMMANDS_H

#include "cli/options.h"

/* `solve` and `resume`. Collective. The time limit counts from `started`. */
void pv_command_solve(const pv_world *world, const pv_options *options, double started,
                      pv_error *error);

/* Collective. */
void pv_command_verify(const pv_world *world, const pv_options *options, pv_error *error);

void pv_print_error(const pv_error *error);

#endif
