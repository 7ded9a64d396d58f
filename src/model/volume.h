/* Proved bounds on the volume of the set that a paving covers.
 *
 * Where the boxes do not overlap, the inner ones together bound it from below, and all boxes bound
 * it from above. Each box's volume is rounded by itself, and the sums are exact; so the bounds do
 * not depend on the order of the boxes, or on who measured which. */
#ifndef PV_MODEL_VOLUME_H
#define PV_MODEL_VOLUME_H

#include "base/boxes.h"
#include "base/sum.h"
#include "model/settings.h"

/* Zeroed, it has no boxes. */
typedef struct {
  pv_sum proved;           /* the inner boxes within the declared domains, rounded down */
  pv_sum most[PV_CLASSES]; /* each class, rounded up */
} pv_volume;

enum { PV_VOLUME_WORDS = sizeof(pv_volume) / sizeof(uint64_t) };

/* Whether the paving is a projection, or has no equations. */
bool pv_has_volume(const pv_model *model, const pv_settings *settings);

/* How the boxes of one such paving are measured. A variable counts with its length or, if it is an
 * integer, with its number of values. One that is fixed, hidden or universal does not count. */
typedef struct pv_measure pv_measure;

/* Release it with free. */
pv_measure *pv_measure_new(const pv_model *model, const pv_settings *settings, pv_error *error);

/* Any thread may call this, with any rounding mode. */
void pv_volume_add_boxes(pv_volume *volume, const pv_measure *measure, pv_class kind,
                         const pv_boxes *boxes);
void pv_volume_add(pv_volume *volume, const pv_volume *other);

/* Call this after volumes have been added word by word. */
void pv_volume_carry(pv_volume *volume);

pv_interval pv_volume_bounds(const pv_volume *volume);

#endif
