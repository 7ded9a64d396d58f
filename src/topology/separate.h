/* Sharpens the lower bound, by searching further only where sets that may be different components
 * are joined through other pieces.
 *
 * In each round the large sets of each group are flooded from, all at once. The pieces on the
 * shortest ways between two of them are halved a few times, and the halves that hold no solution
 * with their signs are dropped. What is left still covers the set, so its groups are still apart.
 */
#ifndef PV_TOPOLOGY_SEPARATE_H
#define PV_TOPOLOGY_SEPARATE_H

#include "topology/sets.h"

/* Takes an indexed cover, spoils it, and updates the sets' leaders. Unless `wanted` is NULL, only
 * its two labels and their leaders count as large. The effort scales a budget of work. Sets
 * `*cut_short` if large sets were still joined when that was spent. */
bool pv_separate(pv_cover *cover, const pv_sets *sets, const uint64_t *wanted, double effort,
                 bool *cut_short);

#endif
