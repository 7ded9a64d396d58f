/* Appends boxes to one new file, from all ranks at once, through parallel HDF5. Every function here
 * is collective, and succeeds or fails on all ranks alike.
 *
 * Each rank transfers its own rows by itself. Collective transfers can lose an error or hang on a
 * full disk, and MPI promises a rank that it reads back its own writes only. */
#ifndef PV_STORE_WRITER_H
#define PV_STORE_WRITER_H

#include "store/columns.h"
#include "store/header.h"
#include "world/world.h"

/* A rank's boxes, which are read once, in order. */
typedef struct {
  uint64_t count;
  bool (*read)(void *context, uint64_t first, size_t count, double *records, pv_error *error);
  void *context;
} pv_stream;

/* When HDF5 fails to write, it may tell one rank only, and going on or even closing the file hangs
 * or crashes. That rank calls this, which must end the whole run; or, if the rank is alone, record
 * the error where the callers here will see it. Committed files are safe. */
typedef struct {
  void (*call)(void *context, const pv_error *error);
  void *context;
} pv_abandon;

typedef struct {
  pv_world world;
  pv_abandon abandon;
  int n;
  char *path;
  pv_hdf file; /* opened with the first box */
  pv_error failure;
  int descriptor; /* of the same file, to push it to the disk */
  hid_t datasets[PV_CLASSES][PV_MAX_COLUMNS];
  pv_tally tally; /* the counts are of all ranks; the checksums are this rank's until the close */
  pv_boxes slice;
  void *cells, *scratch;
} pv_writer;

/* `existing` is all zero, or tells what a writer has already put in this file. */
pv_writer *pv_writer_new(const pv_world *world, const char *path, int n, pv_tally existing,
                         pv_abandon abandon, pv_error *error);

/* For `following`, when it is not known. */
#define PV_MANY_ROWS UINT64_MAX

/* The ranks' boxes follow each other in rank order. `following` is the number of boxes of this
 * class that later calls will bring: chunks are cut to fit, which keeps a small file small. */
bool pv_writer_append(pv_writer *writer, pv_class kind, pv_stream boxes, uint64_t following,
                      pv_error *error);

/* Closes the file, waits until the disk has it, and frees the writer. If the tally has no boxes,
 * there is no file. */
pv_tally pv_writer_close(pv_writer *writer);

#endif
