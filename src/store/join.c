/* Copying boxes between files, and the join that makes one file of a run's parts. */
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>

#include "base/alloc.h"
#include "store/disk.h"
#include "store/output.h"

/* The ranks agree on whether to go on after this many transfers each. Fewer stop sooner, and more
 * wait less for each other. */
enum { TRANSFERS_PER_STEP = 8 };

static uint64_t step_rows(const pv_output *o) {
  return TRANSFERS_PER_STEP * pv_transfer_rows(o->n) * (uint64_t)o->world.size;
}

static bool may_go_on(const pv_output *o, pv_permit permit, pv_error *error) {
  return !pv_world_max(&o->world, !pv_permits(permit)) ||
         PV_FAIL(error, PV_STOPPED, "stopped while copying boxes");
}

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

bool pv_output_copy(pv_output *o, pv_reader *from, pv_class kind, uint64_t first, uint64_t end,
                    uint64_t following, pv_permit permit, pv_error *error) {
  for (uint64_t row = first, count; row < end; row += count) {
    if (row > first && !may_go_on(o, permit, error)) return false;
    count = pv_min_size(step_rows(o), end - row);
    pv_stream boxes = {.read = read_rows};
    rows own = {from, kind, row + pv_world_share(&o->world, count, &boxes.count)};
    boxes.context = &own;
    const uint64_t rest = following == PV_MANY_ROWS ? following : following + end - row - count;
    if (!pv_output_append(o, kind, boxes, rest, error)) return false;
  }
  return true;
}

static void copy_head(pv_output *o, pv_reader *from, const pv_header *header, pv_header *copy,
                      pv_error *error) {
  const pv_tally own = pv_header_own(header);
  rows shares[PV_CLASSES];
  pv_stream streams[PV_CLASSES];
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    streams[kind] = (pv_stream){.read = read_rows, .context = &shares[kind]};
    shares[kind] = (rows){from, (pv_class)kind,
                          pv_world_share(&o->world, own.counts[kind], &streams[kind].count)};
  }
  pv_output_write_head(o, copy, streams, error);
}

bool pv_output_duplicate(pv_output *o, pv_reader *from, const pv_header *header, pv_error *error) {
  pv_header copy = *header;
  copy.parts = NULL, copy.part_count = copy.part_capacity = 0;
  o->n = header->model->n, o->keep = header->settings.keep;
  for (int kind = 0; kind < PV_OPEN && pv_ok(error); kind++) {
    if (!pv_keeps(o->keep, (pv_class)kind)) continue;
    copy.tally.counts[kind] = copy.tally.checksums[kind] = 0;
    pv_output_copy(o, from, (pv_class)kind, 0, header->tally.counts[kind], 0, (pv_permit){0},
                   error);
  }
  if (pv_ok(error) && pv_output_seal(o, &copy, header->complete, error) && !copy.complete)
    copy_head(o, from, header, &copy, error);
  if (memcmp(&copy.tally, &header->tally, sizeof copy.tally) != 0)
    pv_error_set(error, PV_FAILED, "the boxes copied to %s do not match their checksum", o->path);
  if (pv_ok(error) && pv_output_commit(o, &copy, error)) pv_output_tidy(o, &copy);
  free(copy.parts);
  return pv_ok(error);
}

/* A join that takes longer than one leg must not start again in each. So when it is stopped, its
 * file is kept under a name that tells how far it has come. The next join takes that name away
 * before it touches the file, so that a kill never leaves a damaged file under it. */

typedef struct {
  pv_tally copied;
  pv_tally checked; /* the first rows, read again after all were copied and the file was closed */
} progress;

enum { NUMBERS_OF_TALLY = 2 * PV_OPEN, NUMBERS = 2 * NUMBERS_OF_TALLY };

static uint64_t *number_of(progress *p, int i) {
  pv_tally *tally = i < NUMBERS_OF_TALLY ? &p->copied : &p->checked;
  return &(i % 2 ? tally->checksums : tally->counts)[i % NUMBERS_OF_TALLY / 2];
}

static bool keep_progress(pv_output *o, uint64_t fingerprint, progress p, pv_error *error) {
  char name[PV_MAX_NAME], *end = name + snprintf(name, sizeof name, PV_JOIN_PREFIX, fingerprint);
  for (int i = 0; i < NUMBERS; i++)
    end += snprintf(end, sizeof name - (size_t)(end - name), "-%" PRIx64, *number_of(&p, i));
  stpcpy(end, ".h5");
  return pv_output_keep_draft(o, name, error);
}

/* Numbers that are missing at the end are 0. */
static bool parse_progress(const char *name, const char *prefix, progress *p) {
  if (strncmp(name, prefix, strlen(prefix)) != 0) return false;
  const char *at = name + strlen(prefix);
  for (int i = 0; i < NUMBERS && *at == '-'; i++) {
    char *end;
    *number_of(p, i) = strtoull(at + 1, &end, 16);
    at = end;
  }
  return strcmp(at, ".h5") == 0;
}

/* Makes a stopped join the draft, and returns how far it came: nowhere if there is none. */
static progress take_progress(const pv_output *o, uint64_t fingerprint) {
  progress taken = {0};
  DIR *folder = opendir(o->folder);
  if (!folder) return taken;
  char prefix[32];
  (void)snprintf(prefix, sizeof prefix, PV_JOIN_PREFIX, fingerprint);
  for (const struct dirent *entry; pv_tally_is_empty(&taken.copied) && (entry = readdir(folder));) {
    progress found = {0};
    if (parse_progress(entry->d_name, prefix, &found) &&
        renameat(dirfd(folder), entry->d_name, AT_FDCWD, o->draft) == 0)
      taken = found;
  }
  (void)closedir(folder);
  return taken;
}

static void copy_parts(pv_output *o, const pv_header *header, const pv_tally *wanted, progress *p,
                       pv_permit permit, pv_error *error) {
  pv_reader *reader = pv_reader_reopen(o->path, header, error);
  if (pv_output_open_draft(o, p->copied, error))
    for (int kind = 0; kind < PV_OPEN && pv_ok(error); kind++)
      pv_output_copy(o, reader, (pv_class)kind, p->copied.counts[kind], wanted->counts[kind], 0,
                     permit, error);
  pv_output_close_draft(o);
  p->copied = o->draft_tally;
  if (pv_ok(error) && memcmp(&p->copied, wanted, sizeof *wanted) != 0) {
    pv_reader_verify(reader, &o->world, NULL, NULL, error); /* to name the part */
    pv_error_set(error, PV_FAILED, "the joined boxes of %s do not match their checksum", o->path);
  }
  pv_reader_close(reader);
}

/* Reads the next step's rows, each rank its share, and adds them to the tally. */
static bool check_step(const pv_output *o, pv_reader *reader, pv_class kind, progress *p,
                       pv_boxes *lot, pv_error *error) {
  const uint64_t step = pv_min_size(step_rows(o), p->copied.counts[kind] - p->checked.counts[kind]);
  uint64_t count, checksum = 0;
  const uint64_t first = p->checked.counts[kind] + pv_world_share(&o->world, step, &count);
  for (uint64_t done = 0; done < count && pv_ok(error); done += lot->count) {
    lot->count = pv_min_size(pv_transfer_rows(o->n), count - done);
    if (pv_reader_read(reader, kind, first + done, lot->count, lot->records, error))
      checksum += pv_boxes_fingerprint(lot, kind);
  }
  pv_world_sum(&o->world, &checksum, 1);
  p->checked.counts[kind] += step;
  p->checked.checksums[kind] += checksum;
  return pv_world_agree(&o->world, error);
}

/* The parts are about to be deleted, and the joined file may have waited for days between two legs.
 * So it is read once more, as any later reader will read it. */
static void check_copy(const pv_output *o, const pv_header *joined, progress *p, pv_permit permit,
                       pv_error *error) {
  if (pv_tally_is_empty(&p->copied)) return;
  pv_error damage = {0};
  pv_reader *reader = pv_reader_reopen(o->draft, joined, &damage);
  pv_boxes lot = {.n = o->n};
  pv_boxes_reserve(&lot, pv_transfer_rows(o->n), error);
  bool going = pv_world_agree(&o->world, error) && pv_world_agree(&o->world, &damage);
  for (int kind = 0; kind < PV_OPEN; kind++)
    while (going && p->checked.counts[kind] < p->copied.counts[kind])
      going = check_step(o, reader, (pv_class)kind, p, &lot, &damage) &&
              (p->checked.counts[kind] == p->copied.counts[kind] || may_go_on(o, permit, error));
  pv_boxes_clear(&lot);
  pv_reader_close(reader);
  if (!pv_ok(&damage) || memcmp(&p->checked, &p->copied, sizeof p->copied) != 0)
    pv_disk_fail_read_back(o->draft, "its boxes do not match their checksum", error);
}

bool pv_output_join(pv_output *o, pv_header *header, pv_permit permit, pv_error *error) {
  pv_header joined = *header;
  joined.complete = true;
  joined.provisional = false;
  joined.part_count = 0;
  const pv_tally wanted = pv_header_own(&joined);
  const uint64_t fingerprint = pv_fingerprint(&wanted);
  pv_output_name_draft(o);
  progress p = o->world.rank == 0 ? take_progress(o, fingerprint) : (progress){0};
  pv_world_broadcast(&o->world, &p, sizeof p);
  copy_parts(o, header, &wanted, &p, permit, error);
  if (pv_ok(error)) check_copy(o, &joined, &p, permit, error);
  if (error->status == PV_STOPPED) {
    pv_error keeping = {0};
    if (!keep_progress(o, fingerprint, p, &keeping)) *error = keeping;
  }
  if (pv_ok(error)) *header = joined;
  return pv_ok(error);
}
