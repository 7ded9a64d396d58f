/* All that a paving file says, apart from the boxes themselves. */
#ifndef PV_STORE_HEADER_H
#define PV_STORE_HEADER_H

#include "model/settings.h"
#include "store/statistics.h"

#define PV_FORMAT_VERSION 2 /* the newest that this program reads and writes */
#define PV_PARTS_SUFFIX ".parts"

/* How many boxes of each class there are, and pv_boxes_fingerprint of them. */
typedef struct {
  uint64_t counts[PV_CLASSES], checksums[PV_CLASSES];
} pv_tally;

/* A closed file of inner and boundary boxes, in the folder beside an incomplete paving. */
typedef struct {
  char name[48];
  pv_tally tally;
} pv_part;

typedef struct {
  pv_model *model; /* with its projection; owned */
  pv_settings settings;
  bool complete; /* the boxes are in the file itself, and there are no parts */
  pv_tally tally;
  pv_part *parts;
  size_t part_count, part_capacity;
  pv_statistics statistics;
} pv_header;

static inline uint64_t pv_fingerprint(const pv_tally *tally) {
  return tally->checksums[PV_INNER] + tally->checksums[PV_BOUNDARY];
}

/* Completes a file that has only boxes. `own` counts those; the other classes become views of the
 * parts in `folder`, a name relative to the file, or empty. */
void pv_header_write(const pv_header *header, const pv_hdf *file, const char *folder,
                     const pv_tally *own);

/* Reads and checks a header into a zeroed one. Clear it after a failure too. */
void pv_header_read(pv_header *header, const pv_hdf *file, bool with_statistics);

void pv_header_clear(pv_header *header);

/* Whether the settings, the status, the tally and the parts agree with each other. */
bool pv_header_is_valid(const pv_header *header);

/* 1, unless a reader of format 1 would misunderstand the file. */
int pv_header_format(const pv_header *header);

/* Covers what a resumed run relies on: the model, the settings, the status and the tallies. */
uint64_t pv_header_checksum(const pv_header *header);

#endif
