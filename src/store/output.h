/* The paving file of a run, and the folder of parts beside it.
 *
 * An HDF5 file does not survive a kill during an update, so a committed file is never updated.
 * Boxes stream into a new part. A checkpoint closes that part, writes a new head with the queue and
 * views of all parts, and renames it over the paving file: that rename is the commit. Whatever
 * else a killed run leaves in the folder is deleted later.
 *
 * A write can fail and report success. So no file gets its name before it has been read back.
 *
 * Every function here is collective, and succeeds or fails on all ranks alike. */
#ifndef PV_STORE_OUTPUT_H
#define PV_STORE_OUTPUT_H

#include <limits.h>

#include "store/lock.h"
#include "store/reader.h"
#include "store/writer.h"

enum { PV_MAX_NAME = 192 }; /* of a file in the folder */

/* Writes more than the header into a file. It is run again to compare: see hdf.h. */
typedef struct {
  void (*put)(const void *context, const pv_hdf *file);
  const void *context;
} pv_annex;

typedef struct {
  pv_world world;
  pv_abandon abandon;
  pv_annex annex; /* if it has a function, each commit calls that on rank 0 */
  int n;          /* variables. The caller sets these two before anything is appended */
  pv_keep keep;   /* boxes of other classes are not appended */
  char path[PATH_MAX], folder[PATH_MAX + 8];
  bool exists;       /* there was a file at `path` when it was opened */
  pv_lock *lock;     /* on rank 0 */
  pv_error unlocked; /* why nothing can be written, if the lock could not be made */
  uint64_t token;    /* sets this leg's files apart from all others */
  unsigned serial;
  pv_writer *writer;
  char draft[PATH_MAX + 16 + PV_MAX_NAME]; /* the file being written, or "" */
  pv_tally draft_tally;                    /* once it is closed */
} pv_output;

/* Locks the output, and fails if another run has. Close it after a failure too. */
bool pv_output_open(pv_output *output, const pv_world *world, const char *path, pv_abandon abandon,
                    pv_error *error);

/* Deletes what has been appended since the last seal. */
void pv_output_discard(pv_output *output);

/* The same, and unlocks. */
void pv_output_close(pv_output *output);

/* Deletes the files in the folder that the committed header does not need. With no header there
 * is no paving file, and none is needed. */
void pv_output_tidy(const pv_output *output, const pv_header *header);

/* As pv_writer_append. */
bool pv_output_append(pv_output *output, pv_class kind, pv_stream boxes, uint64_t following,
                      pv_error *error);

/* Appends the rows from `first` to `end` of another paving. It may end with PV_STOPPED. */
bool pv_output_copy(pv_output *output, pv_reader *from, pv_class kind, uint64_t first, uint64_t end,
                    uint64_t following, pv_permit permit, pv_error *error);

/* Closes the boxes appended so far, and adds them to the header's tally. If they are the whole of a
 * `finished` paving, the header becomes complete; otherwise they become a part. */
bool pv_output_seal(pv_output *output, pv_header *header, bool finished, pv_error *error);

/* Writes the boxes of the next head, with a stream for each class, and sets their tallies in the
 * header. They are the queue and, if the header is provisional, the classes that are not kept. */
bool pv_output_write_head(pv_output *output, pv_header *header, const pv_stream *boxes,
                          pv_error *error);

/* Makes the header, with the written head or the sealed whole, the paving file. */
bool pv_output_commit(pv_output *output, const pv_header *header, pv_error *error);

/* Copies the parts of a committed paving with an empty queue into one file, checks it, and makes
 * the header complete, ready for the commit. After PV_STOPPED the next join goes on from there. */
bool pv_output_join(pv_output *output, pv_header *header, pv_permit permit, pv_error *error);

/* Commits a copy of another paving, with its rows in the same order. A complete one is joined. */
bool pv_output_duplicate(pv_output *output, pv_reader *from, const pv_header *header,
                         pv_error *error);

/* For join.c: starts the next draft, closes it, and renames it within the folder. */
void pv_output_name_draft(pv_output *output);
bool pv_output_open_draft(pv_output *output, pv_tally existing, pv_error *error);
void pv_output_close_draft(pv_output *output);
bool pv_output_keep_draft(pv_output *output, const char *name, pv_error *error);

/* The start of the name of a join that was stopped; the argument is the fingerprint. */
#define PV_JOIN_PREFIX "join-%016" PRIx64

#endif
