/* A rank's share of the open boxes that are still in a checkpoint. They enter the search only as it
 * has room, so that a queue saved by many ranks can be resumed by few. */
#ifndef PV_RUN_BACKLOG_H
#define PV_RUN_BACKLOG_H

#include "search/search.h"
#include "store/reader.h"

typedef struct {
  pv_reader *reader; /* owned */
  int n, levels;
  uint64_t next[PV_CLASSES], end[PV_CLASSES]; /* rows: of the queue, and of a boundary to refine */
  uint64_t expected; /* what the checksums of all ranks' shares add up to */
  uint64_t taken;    /* the checksum of what this rank has read */
  pv_boxes slice;
} pv_backlog;

/* Takes over the reader, whose paving has this header. With `refine`, its boundary boxes are open
 * again, in the header's last level. */
bool pv_backlog_init(pv_backlog *backlog, const pv_world *world, pv_reader *reader,
                     const pv_header *header, bool refine, pv_error *error);
void pv_backlog_clear(pv_backlog *backlog);

uint64_t pv_backlog_count(const pv_backlog *backlog);

/* Removes the next boxes, at most pv_transfer_rows. */
bool pv_backlog_read(pv_backlog *backlog, size_t count, double *records, pv_error *error);

/* Moves some boxes to the search if it is running low. */
bool pv_backlog_feed(pv_backlog *backlog, pv_search *search, pv_error *error);

/* Before the search: moves all boxes to it if they fit, so that none of their children overtakes
 * them. */
bool pv_backlog_preload(pv_backlog *backlog, pv_search *search, pv_error *error);

/* Collective, once all is read: checks it against the file's checksums. Until then nothing that
 * came of these boxes may be committed. */
bool pv_backlog_check(pv_backlog *backlog, const pv_world *world, pv_error *error);

/* Collective. The boxes last read have gone into a new checkpoint, as `count` rows of its queue
 * from `first`, with this checksum: the backlog goes on from there. */
bool pv_backlog_move(pv_backlog *backlog, const pv_world *world, const char *path,
                     const pv_header *header, uint64_t first, uint64_t count, uint64_t checksum,
                     pv_error *error);

#endif
