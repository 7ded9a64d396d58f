/* Closes the gaps that undecided boxes leave between large sets, such as those in a curve.
 *
 * In each round the undecided pieces on the shortest ways between two such sets go through a few
 * more steps of the solver. The inner boxes that it finds are linked like the paving's own. */
#ifndef PV_TOPOLOGY_MEND_H
#define PV_TOPOLOGY_MEND_H

#include "topology/sets.h"

/* Takes and leaves a cover that is indexed and connected, with its table of sets. The effort
 * scales a budget of work. */
bool pv_mend(pv_cover *cover, pv_sets *sets, double effort);

#endif
