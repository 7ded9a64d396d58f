/* Reads a paving file, complete or not. Each rank has a reader of its own, and needs no MPI. */
#ifndef PV_STORE_READER_H
#define PV_STORE_READER_H

#include "store/header.h"
#include "world/world.h"

typedef struct pv_reader pv_reader;

/* Long work asks this between its steps whether it may go on. With no function, it may. */
typedef struct {
  bool (*go_on)(void *context);
  void *context;
} pv_permit;

static inline bool pv_permits(pv_permit permit) {
  return !permit.go_on || permit.go_on(permit.context);
}

/* Fills a zeroed header, which the caller owns and clears, even after a failure. */
pv_reader *pv_reader_open(const char *path, pv_header *header, bool with_statistics,
                          pv_error *error);

/* A reader for a file whose header the caller has at hand. */
pv_reader *pv_reader_reopen(const char *path, const pv_header *header, pv_error *error);
void pv_reader_close(pv_reader *reader);

/* As pv_header_lacks, when the file was opened. Reading such a class fails, and says why. */
bool pv_reader_lacks(const pv_reader *reader, pv_class kind);

/* Reads boxes of a class by their row, at most pv_transfer_rows at once. The caller must compare
 * what it has read with a checksum before anything is made to rest on it. */
bool pv_reader_read(pv_reader *reader, pv_class kind, uint64_t first, size_t count, double *records,
                    pv_error *error);

/* Shows all boxes of a class to `visit`, a lot at a time, and fails if they do not match their
 * checksums. Nothing may rest on them before that. */
typedef void pv_lot_visitor(void *context, pv_class kind, const pv_boxes *lot, pv_error *error);
bool pv_reader_scan(pv_reader *reader, pv_class kind, pv_lot_visitor *visit, void *context,
                    pv_error *error);

/* Collective. Checks that every part is there and has its rows. Then compares the boxes with their
 * checksums, each rank its share, for as long as `go_on` (unless NULL) allows. */
bool pv_reader_verify(pv_reader *reader, const pv_world *world, bool (*go_on)(void *),
                      void *context, pv_error *error);

/* The same. If the header lacks its volume and every box is read, it also gets that. */
bool pv_reader_verify_and_measure(pv_reader *reader, const pv_world *world, pv_permit permit,
                                  pv_header *header, pv_error *error);

#endif
