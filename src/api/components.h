/* What the program needs of components, beyond the public functions. */
#ifndef PV_API_COMPONENTS_H
#define PV_API_COMPONENTS_H

#include "api/options.h"
#include "topology/labels.h"

/* The inquiry that these options make of a file. */
pv_inquiry pv_options_inquiry(const pv_options *options, const char *path, pv_reporter reporter);

/* Collective. Finds the components, and writes the options' output if they have one. `abandon` is
 * called as in store/writer.h, if there are several ranks. Clear the result after a failure too. */
bool pv_components_run(pv_components *components, const pv_world *world, const pv_options *options,
                       pv_inquiry inquiry, pv_abandon abandon, pv_error *error);

/* For people, or as JSON. The caller checks the stream for errors. */
void pv_print_components(const pv_components *components, bool json, FILE *out);

#endif
