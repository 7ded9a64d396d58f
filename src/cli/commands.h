/* The commands that work in parallel. They are collective, and leave their status in the error. */
#ifndef PV_CLI_COMMANDS_H
#define PV_CLI_COMMANDS_H

#include "cli/arguments.h"

/* `solve`, `resume` and `join`. The time limit counts from `started`. */
void pv_command_solve(const pv_world *world, const pv_arguments *arguments, double started,
                      pv_error *error);

void pv_command_verify(const pv_world *world, const pv_arguments *arguments, pv_error *error);

void pv_command_components(const pv_world *world, const pv_arguments *arguments, pv_error *error);

#endif
