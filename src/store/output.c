#include "store/output.h"

#include <dirent.h>
#include <inttypes.h>
#include <libgen.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/check.h"
#include "base/hash.h"
#include "store/disk.h"

static bool leads(const pv_output *o) { return o->world.rank == 0; }

/* A link is followed, so that the rename replaces the file and not the link. */
static bool resolve(pv_output *o, const char *path, pv_error *error) {
  struct stat status;
  if (!*path || strlen(path) >= sizeof o->path)
    return PV_FAIL(error, PV_BAD_INPUT, "the output's name is empty or too long");
  if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
    return PV_FAIL(error, PV_FAILED, "cannot write %s: it is not a regular file", path);
  if (lstat(path, &status) != 0 || !S_ISLNK(status.st_mode))
    stpcpy(o->path, path);
  else if (!realpath(path, o->path))
    return pv_disk_fail(path, error);
  stpcpy(stpcpy(o->folder, o->path), PV_PARTS_SUFFIX);
  return true;
}

static void open_alone(pv_output *o, const char *path, pv_error *error) {
  if (!resolve(o, path, error)) return;
  bool busy;
  o->lock = pv_lock_take(o->folder, o->path, &busy, &o->unlocked);
  if (busy) *error = o->unlocked;
  o->exists = access(o->path, F_OK) == 0;
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  o->token = pv_hash_end(
      pv_hash_add(pv_hash_add((uint64_t)getpid(), (uint64_t)now.tv_sec), (uint64_t)now.tv_nsec));
}

bool pv_output_open(pv_output *o, const pv_world *world, const char *path, pv_abandon abandon,
                    pv_error *error) {
  *o = (pv_output){0};
  if (world->rank == 0) open_alone(o, path, error);
  pv_world_broadcast(world, o, sizeof *o);
  o->world = *world;
  o->abandon = abandon;
  if (!leads(o)) o->lock = NULL;
  return pv_world_agree(world, error);
}

void pv_output_discard(pv_output *o) {
  pv_output_close_draft(o);
  if (leads(o) && o->draft[0]) (void)unlink(o->draft); /* else the next run deletes it */
  o->draft[0] = '\0';
  o->draft_tally = (pv_tally){0};
}

void pv_output_close(pv_output *o) {
  pv_output_discard(o);
  const bool ours = o->lock || !pv_ok(&o->unlocked);
  pv_lock_release(o->lock);
  o->lock = NULL;
  if (leads(o) && ours) (void)rmdir(o->folder); /* which fails while there are parts */
}

static bool has_prefix(const char *name, const char *prefix) {
  return strncmp(name, prefix, strlen(prefix)) == 0;
}

static bool is_needed(const char *name, const pv_header *header) {
  if (!has_prefix(name, "draft-") && !has_prefix(name, "part-") && !has_prefix(name, "join-"))
    return true;
  if (!header || !header->part_count) return false;
  for (size_t i = 0; i < header->part_count; i++)
    if (strcmp(name, header->parts[i].name) == 0) return true;
  const pv_tally kept = pv_header_kept(header, header->tally);
  char join[32];
  (void)snprintf(join, sizeof join, PV_JOIN_PREFIX, pv_fingerprint(&kept));
  return has_prefix(name, join);
}

/* What cannot be deleted only wastes space, so it is no reason to fail. */
void pv_output_tidy(const pv_output *o, const pv_header *header) {
  DIR *folder = o->lock && pv_lock_is_held(o->lock) ? opendir(o->folder) : NULL;
  if (!folder) return;
  for (const struct dirent *entry; (entry = readdir(folder));)
    if (!is_needed(entry->d_name, header)) (void)unlinkat(dirfd(folder), entry->d_name, 0);
  (void)closedir(folder);
}

void pv_output_name_draft(pv_output *o) {
  (void)snprintf(o->draft, sizeof o->draft, "%s/draft-%016" PRIx64 "-%u.h5", o->folder, o->token,
                 ++o->serial);
  o->draft_tally = (pv_tally){0};
}

bool pv_output_open_draft(pv_output *o, pv_tally existing, pv_error *error) {
  o->writer = pv_writer_new(&o->world, o->draft, o->n, existing, o->abandon, error);
  return o->writer != NULL;
}

void pv_output_close_draft(pv_output *o) {
  if (o->writer) o->draft_tally = pv_writer_close(o->writer);
  o->writer = NULL;
}

/* Renames the draft, which is on the disk already, and puts the new name on the disk too. */
static bool move_draft(pv_output *o, const char *path, pv_error *error) {
  if (leads(o) && pv_ok(error)) {
    char parent[sizeof o->draft];
    (void)snprintf(parent, sizeof parent, "%s", path);
    if (!pv_lock_is_held(o->lock))
      pv_error_set(error, PV_FAILED,
                   "cannot write %s: the lock in %s is gone, or another run has taken it", o->path,
                   o->folder);
    else if (rename(o->draft, path) != 0)
      pv_disk_fail(path, error);
    else
      pv_disk_sync(dirname(parent), error);
  }
  if (!pv_world_agree(&o->world, error)) return false;
  o->draft[0] = '\0';
  o->draft_tally = (pv_tally){0};
  return true;
}

/* Rank 0 adds the header alone: parallel HDF5 can write neither text of any length nor views. */
static void put_header(const pv_output *o, const pv_header *header, const pv_hdf *file) {
  const char *slash = strrchr(o->folder, '/');
  pv_header_write(header, file, slash ? slash + 1 : o->folder);
  if (o->annex.put) o->annex.put(o->annex.context, file);
}

/* The rows were read back as they were written. What is left to check, once the draft is closed,
 * is that it still leads to them, and that it has its header, if it is to have one. */
static void check_draft(const pv_output *o, const pv_header *header, pv_error *error) {
  if (!leads(o) || !pv_ok(error)) return;
  pv_error damage = {0};
  pv_hdf file = pv_hdf_open(o->draft, PV_HDF_COMPARE, MPI_COMM_NULL, &damage);
  file.path = "the file";
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    const pv_group group = pv_group_of((pv_class)kind, o->n);
    for (int c = 0; c < group.count && o->draft_tally.counts[kind]; c++)
      pv_column_check_storage(&file, &group.columns[c], o->draft_tally.counts[kind]);
  }
  if (header) put_header(o, header, &file);
  if (!pv_hdf_close(&file)) pv_disk_fail_read_back(o->draft, damage.message, error);
}

bool pv_output_keep_draft(pv_output *o, const char *name, pv_error *error) {
  char path[sizeof o->draft];
  (void)snprintf(path, sizeof path, "%s/%s", o->folder, name);
  check_draft(o, NULL, error);
  return move_draft(o, path, error);
}

static bool append(pv_output *o, pv_class kind, pv_stream boxes, uint64_t following,
                   pv_error *error) {
  if (!o->writer) {
    pv_output_name_draft(o);
    if (!pv_output_open_draft(o, (pv_tally){0}, error)) return false;
  }
  return pv_writer_append(o->writer, kind, boxes, following, error);
}

bool pv_output_append(pv_output *o, pv_class kind, pv_stream boxes, uint64_t following,
                      pv_error *error) {
  return !pv_keeps(o->keep, kind) || append(o, kind, boxes, following, error);
}

bool pv_output_seal(pv_output *o, pv_header *header, bool finished, pv_error *error) {
  pv_output_close_draft(o);
  pv_part part = {.tally = o->draft_tally};
  for (int kind = 0; kind < PV_OPEN; kind++) {
    header->tally.counts[kind] += part.tally.counts[kind];
    header->tally.checksums[kind] += part.tally.checksums[kind];
  }
  header->tally.counts[PV_OPEN] = header->tally.checksums[PV_OPEN] = 0;
  header->complete = finished && header->part_count == 0;
  if (header->complete || pv_tally_is_empty(&part.tally)) return true;
  (void)snprintf(part.name, sizeof part.name, "part-%016" PRIx64 "-%u.h5", o->token, o->serial);
  if (pv_reserve(&header->parts, &header->part_capacity, header->part_count + 1, sizeof part,
                 error))
    header->parts[header->part_count++] = part;
  return pv_output_keep_draft(o, part.name, error);
}

bool pv_output_write_head(pv_output *o, pv_header *header, const pv_stream *boxes,
                          pv_error *error) {
  for (int kind = 0; kind < PV_CLASSES; kind++)
    if (!append(o, (pv_class)kind, boxes[kind], 0, error)) return false;
  pv_output_close_draft(o);
  for (int kind = 0; kind < PV_CLASSES; kind++)
    if (kind == PV_OPEN || (header->provisional && !pv_keeps(o->keep, (pv_class)kind))) {
      header->tally.counts[kind] = o->draft_tally.counts[kind];
      header->tally.checksums[kind] = o->draft_tally.checksums[kind];
    }
  return true;
}

static void write_header(const pv_output *o, const pv_header *header) {
  pv_error failure = {0};
  pv_hdf file =
      pv_hdf_open(o->draft, pv_tally_is_empty(&o->draft_tally) ? PV_HDF_CREATE : PV_HDF_UPDATE,
                  MPI_COMM_NULL, &failure);
  put_header(o, header, &file);
  if (!pv_hdf_close(&file)) o->abandon.call(o->abandon.context, &failure);
}

bool pv_output_commit(pv_output *o, const pv_header *header, pv_error *error) {
  PV_CHECK(!pv_ok(error) || pv_header_is_valid(header));
  if (!o->draft[0]) pv_output_name_draft(o);
  if (leads(o) && pv_ok(error)) {
    write_header(o, header);
    pv_disk_sync(o->draft, error);
  }
  check_draft(o, header, error);
  return move_draft(o, o->path, error);
}
