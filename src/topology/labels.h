/* A paving file with its components: a copy of the paving, and the group /components. */
#ifndef PV_TOPOLOGY_LABELS_H
#define PV_TOPOLOGY_LABELS_H

#include "store/output.h"
#include "topology/components.h"

/* Collective, like all here. Locks the output, and fails if it may not be written. Close it with
 * pv_output_close, after a failure too. */
bool pv_labels_claim(pv_output *output, const pv_world *world, const char *path, const char *paving,
                     bool force, pv_abandon abandon, pv_error *error);

/* The inquiry must have asked for the labels. The file appears only once it has been read back. */
bool pv_labels_write(pv_output *output, const pv_components *components, const pv_inquiry *inquiry,
                     pv_error *error);

/* If the inquiry's file has components, finds them anew, with the options that are stored there and
 * with every link proved again at the inquiry's `check_bits`. Fails unless the file says the same.
 * Sets `*found` to whether it has any. */
bool pv_labels_verify(const pv_world *world, pv_inquiry inquiry, bool *found, pv_error *error);

#endif
