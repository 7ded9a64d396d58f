/* All that a paving file says, apart from the boxes themselves. */
#ifndef PV_STORE_HEADER_H
#define PV_STORE_HEADER_H

#include "model/volume.h"
#include "store/statistics.h"

#define PV_FORMAT_VERSION 2 /* the newest that this program reads and writes */
#define PV_PARTS_SUFFIX ".parts"

/* How many boxes of each class there are, and pv_boxes_fingerprint of them. */
typedef struct {
  uint64_t counts[PV_CLASSES], checksums[PV_CLASSES];
} pv_tally;

/* A closed file of inner and boundary boxes, in the folder beside the paving file. */
typedef struct {
  char name[48];
  pv_tally tally;
} pv_part;

typedef struct {
  pv_model *model;      /* with its projection; owned */
  pv_settings settings; /* its widths are owned */
  bool complete;        /* nothing is left to search, and the roots are merged */

  /* Roots can be merged only at the end, and from their boxes. Until then, while they are few, the
   * file itself holds the classes that the settings do not keep. */
  bool provisional;

  pv_tally tally; /* with the boxes that are left out */
  bool measured;  /* the paving has a volume, and it is known */
  pv_volume volume;

  /* If there are parts, they have all finished boxes that are kept. */
  pv_part *parts;
  size_t part_count, part_capacity;
  pv_statistics statistics;
} pv_header;

static inline bool pv_tally_is_empty(const pv_tally *tally) {
  return !tally->counts[PV_INNER] && !tally->counts[PV_BOUNDARY] && !tally->counts[PV_OPEN];
}

static inline uint64_t pv_fingerprint(const pv_tally *tally) {
  return tally->checksums[PV_INNER] + tally->checksums[PV_BOUNDARY];
}

/* Whether there are boxes of this class that were found and are not stored. */
static inline bool pv_header_lacks(const pv_header *header, pv_class kind) {
  return !pv_keeps(header->settings.keep, kind) && !header->provisional &&
         header->tally.counts[kind];
}

/* Of `tally`, the classes that the header's settings keep. */
pv_tally pv_header_kept(const pv_header *header, pv_tally tally);

/* The boxes in the file itself, and not in its parts. */
pv_tally pv_header_own(const pv_header *header);

/* Completes a file that has only boxes. The classes that it does not have become views of the
 * parts in `folder`, a name relative to the file, or empty. */
void pv_header_write(const pv_header *header, const pv_hdf *file, const char *folder);

/* Reads and checks a header into a zeroed one. Clear it after a failure too. */
void pv_header_read(pv_header *header, const pv_hdf *file, bool with_statistics);

/* For those two. A file may lack the volume, so it has a checksum of its own. */
void pv_header_write_volume(const pv_header *header, const pv_hdf *file);
void pv_header_read_volume(pv_header *header, const pv_hdf *file);

void pv_header_clear(pv_header *header);

/* Whether the settings, the status, the tally and the parts agree with each other. */
bool pv_header_is_valid(const pv_header *header);

/* 1, unless a reader of format 1 would misunderstand the file. */
int pv_header_format(const pv_header *header);

/* Covers what a resumed run relies on: the model, the settings, the status and the tallies. */
uint64_t pv_header_checksum(const pv_header *header);

#endif
