/* Writes a paving for other programs, a lot of boxes at a time. */
#ifndef PV_RESULTS_EXPORT_H
#define PV_RESULTS_EXPORT_H

#include "store/reader.h"

/* The format is that of the extension. `axes` is a list of names, or NULL for the default. The
 * output appears only once all boxes have matched their checksums. `omission` gets
 * pv_omission of the paving: the export has only the boxes that were kept. */
bool pv_export(const char *paving, const char *output, const char *axes, const char **omission,
               pv_error *error);

/* What follows is for the formats. */

typedef struct {
  pv_header header;
  pv_reader *reader;
  const char *paving, *output;
  int *axes; /* variables */
  int axis_count;
  int32_t *labels; /* for each inner box, if the paving has its components */
  pv_error *error;
} pv_exporter;

/* The component of the box at this place among all that are visited: -1 unless it is inner. */
static inline int32_t pv_export_label(const pv_exporter *e, uint64_t place) {
  return place < e->header.tally.counts[PV_INNER] ? e->labels[place] : -1;
}

/* Visits all boxes that are kept, by class. */
bool pv_export_boxes(const pv_exporter *e, pv_lot_visitor *visit, void *context);

/* A new name for writing what will be `path`. NULL on failure, or if that is the paving. */
char *pv_export_draft(const pv_exporter *e, const char *path);

/* Renames the draft, or after a failure removes it; and frees its name. */
void pv_export_commit(const pv_exporter *e, char *draft, const char *path);

void pv_export_csv(const pv_exporter *e, FILE *out);
void pv_export_xdmf(const pv_exporter *e, FILE *out);

#endif
