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

/* Updates the sets' leaders, and spoils the cover. The two `wanted` labels count as large, unless
 * they are PV_NO_SET. The rounds end once they have gone through `budget` pieces in all. Sets
 * `*cut_short` if large sets were then still joined. */
bool pv_separate(pv_cover *cover, const pv_sets *sets, const uint64_t *wanted, double budget,
                 bool *cut_short);

#endif
