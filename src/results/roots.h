/* What a model with isolated solutions ends with: each root once, and the undecided boxes in
 * clusters. The results depend on the sets of boxes, and not on their order. */
#ifndef PV_RESULTS_ROOTS_H
#define PV_RESULTS_ROOTS_H

#include "prune/dispatch.h"

/* Leaves only inner boxes whose roots are proved to differ. Of those that hold one root, it keeps
 * the first in lexicographic order, but on a seam one at the lower end. A box that is proved
 * neither the same as another nor apart from it joins the boundary boxes. `boxes` has both classes.
 */
bool pv_roots_deduplicate(const pv_plan *plan, const pv_kernel *kernel, pv_boxes *boxes,
                          pv_error *error);

typedef struct {
  bool known;        /* the paving is complete, is of roots, and is small enough to look through */
  pv_boxes roots;    /* in lexicographic order */
  pv_boxes clusters; /* likewise: hulls, whose first tag word is their number of boxes */
} pv_findings;

/* From the inner and the boundary boxes. */
bool pv_findings_init(pv_findings *findings, const pv_boxes *boxes, const pv_settings *settings,
                      pv_error *error);
void pv_findings_clear(pv_findings *findings);

#endif
