/* Copying boxes between files, and the join that makes one file of a run's parts. */
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>

#include "base/alloc.h"
#include "store/output.h"

enum { TRANSFERS_PER_STEP = 8 };

typedef struct {
  pv_reader *reader;
  pv_class kind;
  uint64_t first;
} rows;

static bool read_rows(void *context, uint64_t first, size_t count, double *records,
                      pv_error *error) {
  const rows *r = context;
  return pv_reader_read(r->reader, r->kind, r->first + first, count, records, error);
}

bool pv_output_copy(pv_output *o, int n, pv_reader *from, pv_class kind, uint64_t first,
                    uint64_t end, bool (*go_on)(void *), void *context, pv_error *error) {
  const uint64_t step = TRANSFERS_PER_STEP * pv_transfer_rows(n) * (uint64_t)o->world.size;
  for (uint64_t row = first; row < end; row += step) {
    if (row > first && pv_world_max(&o->world, !go_on(context)))
      return PV_FAIL(error, PV_STOPPED, "stopped while copying boxes");
    pv_stream boxes = {.read = read_rows};
    rows own = {from, kind,
                row + pv_world_share(&o->world, pv_min_size(step, end - row), &boxes.count)};
    boxes.context = &own;
    if (!pv_output_append(o, n, kind, boxes, end - row <= step, error)) return false;
  }
  return true;
}

/* A join that takes longer than one leg must not start again in each. So when it is stopped, its
 * file is kept under a name that tells what it holds. The next join takes that name away before it
 * touches the file, so that a kill never leaves a damaged file under it. */

static bool keep_progress(pv_output *o, uint64_t fingerprint, pv_error *error) {
  const pv_tally *t = &o->draft_tally;
  char name[112];
  (void)snprintf(name, sizeof name,
                 PV_JOIN_PREFIX "-%" PRIx64 "-%" PRIx64 "-%" PRIx64 "-%" PRIx64 ".h5", fingerprint,
                 t->counts[PV_INNER], t->checksums[PV_INNER], t->counts[PV_BOUNDARY],
                 t->checksums[PV_BOUNDARY]);
  return pv_output_keep_draft(o, name, error);
}

static bool parse_progress(const char *name, const char *prefix, pv_tally *tally) {
  if (strncmp(name, prefix, strlen(prefix)) != 0) return false;
  const char *at = name + strlen(prefix);
  for (int i = 0; i < 2 * PV_OPEN; i++) {
    char *end;
    if (*at != '-') return false;
    (i % 2 ? tally->checksums : tally->counts)[i / 2] = strtoull(at + 1, &end, 16);
    at = end;
  }
  return strcmp(at, ".h5") == 0;
}

/* Makes a stopped join the draft, and returns what it holds: nothing if there is none. */
static pv_tally take_progress(const pv_output *o, uint64_t fingerprint) {
  pv_tally taken = {0};
  DIR *folder = opendir(o->folder);
  if (!folder) return taken;
  char prefix[32];
  (void)snprintf(prefix, sizeof prefix, PV_JOIN_PREFIX, fingerprint);
  for (const struct dirent *entry; pv_tally_is_empty(&taken) && (entry = readdir(folder));) {
    pv_tally tally = {0};
    if (parse_progress(entry->d_name, prefix, &tally) &&
        renameat(dirfd(folder), entry->d_name, AT_FDCWD, o->draft) == 0)
      taken = tally;
  }
  (void)closedir(folder);
  return taken;
}

bool pv_output_join(pv_output *o, pv_header *header, bool (*go_on)(void *), void *context,
                    pv_error *error) {
  const int n = header->model->n;
  const uint64_t fingerprint = pv_fingerprint(&header->tally);
  pv_output_name_draft(o);
  pv_tally done = o->world.rank == 0 ? take_progress(o, fingerprint) : (pv_tally){0};
  pv_world_broadcast(&o->world, &done, sizeof done);
  pv_reader *reader = pv_reader_reopen(o->path, header, error);
  if (pv_output_open_draft(o, n, done, error))
    for (int kind = 0; kind < PV_OPEN && pv_ok(error); kind++)
      pv_output_copy(o, n, reader, (pv_class)kind, done.counts[kind], header->tally.counts[kind],
                     go_on, context, error);
  pv_output_close_draft(o);
  if (error->status == PV_STOPPED) {
    pv_error keeping = {0};
    if (!keep_progress(o, fingerprint, &keeping)) *error = keeping;
  } else if (pv_ok(error) && memcmp(&o->draft_tally, &header->tally, sizeof(pv_tally)) != 0) {
    pv_reader_verify(reader, &o->world, NULL, NULL, error); /* to name the part */
    pv_error_set(error, PV_FAILED, "the joined boxes of %s do not match their checksum", o->path);
  }
  pv_reader_close(reader);
  if (!pv_ok(error)) return false;
  header->complete = true;
  header->part_count = 0;
  return true;
}
