#include "store/reader.h"

#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "store/columns.h"
#include "store/contents.h"

/* A file with boxes. Segment 0 is the paving file itself, and the parts follow. */
typedef struct {
  char *path;
  pv_tally tally;
} segment;

struct pv_reader {
  int n;
  bool lacks[PV_CLASSES];
  const char *omission;
  segment *segments;
  size_t segment_count;
  pv_hdf head, part; /* the head stays open, so that it may be replaced meanwhile */
  size_t open_part;
  void *cells;
};

static pv_hdf open_file(const char *path, pv_error *error) {
  struct stat status;
  if (stat(path, &status) != 0)
    pv_error_set(error, PV_FAILED, "cannot read %s: %s", path, strerror(errno));
  else if (!S_ISREG(status.st_mode))
    pv_error_set(error, PV_FAILED, "cannot read %s: it is not a regular file", path);
  if (!pv_ok(error)) return (pv_hdf){.id = -1, .path = path, .error = error};
  const pv_hdf file = pv_hdf_open(path, PV_HDF_READ, MPI_COMM_NULL, error);
  if (!pv_ok(error) && H5Fis_hdf5(path) == 0) {
    *error = (pv_error){0};
    pv_error_set(error, PV_FAILED, "%s is not an HDF5 file, or is truncated to almost nothing",
                 path);
  }
  return file;
}

static pv_reader *new_reader(const char *path, pv_hdf head, const pv_header *header,
                             pv_error *error) {
  pv_reader *r = pv_ok(error) ? pv_alloc(1, sizeof *r, error) : NULL;
  if (!r) {
    pv_hdf_close(&head);
    return NULL;
  }
  const int n = header->model->n;
  *r = (pv_reader){
      .n = n,
      .lacks = {pv_header_lacks(header, PV_INNER), pv_header_lacks(header, PV_BOUNDARY)},
      .omission = pv_omission(header),
      .head = head,
      .part.id = -1,
      .segments = pv_alloc(header->part_count + 1, sizeof(segment), error),
      .cells = pv_alloc(pv_transfer_rows(n) * (size_t)n, sizeof(double), error)};
  if (r->segments) {
    segment *own = &r->segments[r->segment_count++];
    *own = (segment){pv_format(error, "%s", path), pv_header_own(header)};
    for (const pv_part *part = header->parts; r->segment_count <= header->part_count; part++)
      r->segments[r->segment_count++] =
          (segment){pv_format(error, "%s" PV_PARTS_SUFFIX "/%s", path, part->name),
                    pv_header_kept(header, part->tally)};
    r->head.path = own->path;
  }
  if (pv_ok(error)) return r;
  pv_reader_close(r);
  return NULL;
}

pv_reader *pv_reader_open(const char *path, pv_header *header, bool with_statistics,
                          pv_error *error) {
  char real[PATH_MAX]; /* the parts lie beside the file, not beside a link to it */
  struct stat status;
  if (lstat(path, &status) == 0 && S_ISLNK(status.st_mode) && realpath(path, real)) path = real;
  const pv_hdf head = open_file(path, error);
  if (pv_ok(error)) pv_header_read(header, &head, with_statistics);
  return new_reader(path, head, header, error);
}

pv_reader *pv_reader_reopen(const char *path, const pv_header *header, pv_error *error) {
  return new_reader(path, open_file(path, error), header, error);
}

void pv_reader_close(pv_reader *r) {
  if (!r) return;
  pv_error harmless = {0}; /* nothing was written */
  r->head.error = r->part.error = &harmless;
  pv_hdf_close(&r->part);
  pv_hdf_close(&r->head);
  for (size_t i = 0; i < r->segment_count; i++) free(r->segments[i].path);
  free(r->segments);
  free(r->cells);
  free(r);
}

static const pv_hdf *file_of(pv_reader *r, size_t index, pv_error *error) {
  r->head.error = r->part.error = error;
  if (index == 0) return &r->head;
  if (r->part.id < 0 || r->open_part != index) {
    const char *path = r->segments[index].path;
    struct stat status;
    pv_hdf_close(&r->part);
    if (stat(path, &status) != 0 && errno == ENOENT)
      pv_hdf_damaged(&r->head, "its part %s is missing", path);
    r->part = open_file(path, error);
    r->open_part = index;
  }
  return &r->part;
}

static void read_rows(pv_reader *r, size_t index, pv_class kind, uint64_t first, pv_boxes *boxes,
                      pv_error *error) {
  const pv_hdf *file = file_of(r, index, error);
  const pv_group group = pv_group_of(kind, r->n);
  for (int c = 0; c < group.count && pv_ok(error); c++) {
    const pv_column *column = &group.columns[c];
    const hid_t dataset = PV_HDF(file, column->path, H5Dopen2(file->id, column->path, H5P_DEFAULT));
    pv_column_read(file, column, dataset, first, boxes->count, r->cells);
    pv_hdf_release(file, dataset, column->path);
    pv_column_scatter(boxes, kind, c, r->cells);
  }
}

bool pv_reader_lacks(const pv_reader *r, pv_class kind) { return r->lacks[kind]; }

static bool require(const pv_reader *r, pv_class kind, pv_error *error) {
  return !r->lacks[kind] || PV_FAIL(error, PV_BAD_INPUT, "this needs the %s boxes of %s, but %s",
                                    pv_group_of(kind, r->n).name, r->head.path, r->omission);
}

bool pv_reader_read(pv_reader *r, pv_class kind, uint64_t first, size_t count, double *records,
                    pv_error *error) {
  if (count > 0 && !require(r, kind, error)) return false;
  for (size_t i = 0; i < r->segment_count && count > 0; i++) {
    const uint64_t rows = r->segments[i].tally.counts[kind];
    if (first >= rows) {
      first -= rows;
      continue;
    }
    pv_boxes boxes = {.n = r->n, .count = pv_min_size(count, rows - first), .records = records};
    read_rows(r, i, kind, first, &boxes, error);
    records = pv_boxes_at(&boxes, boxes.count);
    count -= boxes.count;
    first = 0;
  }
  if (count > 0) pv_hdf_damaged(file_of(r, 0, error), "it has fewer boxes than it says");
  return pv_ok(error);
}

static void compare(const pv_reader *r, const segment *s, pv_class kind, uint64_t checksum,
                    pv_error *error) {
  if (checksum != s->tally.checksums[kind])
    pv_error_set(error, PV_FAILED, "%s is damaged: its %s boxes do not match their checksum",
                 s->path, pv_group_of(kind, r->n).name);
}

bool pv_reader_scan(pv_reader *r, pv_class kind, pv_lot_visitor *visit, void *context,
                    pv_error *error) {
  if (!require(r, kind, error)) return false;
  pv_boxes lot = {.n = r->n};
  pv_boxes_reserve(&lot, pv_transfer_rows(r->n), error);
  for (size_t i = 0; i < r->segment_count; i++) {
    const uint64_t rows = r->segments[i].tally.counts[kind];
    uint64_t checksum = 0;
    for (uint64_t first = 0; first < rows && pv_ok(error); first += lot.count) {
      lot.count = pv_min_size(pv_transfer_rows(r->n), rows - first);
      read_rows(r, i, kind, first, &lot, error);
      checksum += pv_boxes_fingerprint(&lot, kind);
      if (pv_ok(error)) visit(context, kind, &lot, error);
    }
    compare(r, &r->segments[i], kind, checksum, error);
  }
  pv_boxes_clear(&lot);
  return pv_ok(error);
}

static void check_shapes(pv_reader *r, size_t index, pv_error *error) {
  const pv_hdf *file = file_of(r, index, error);
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    const pv_group group = pv_group_of((pv_class)kind, r->n);
    const uint64_t rows = r->segments[index].tally.counts[kind];
    for (int c = 0; rows && c < group.count; c++)
      pv_column_check_shape(file, &group.columns[c], rows);
  }
}

typedef struct {
  pv_reader *reader;
  pv_tally *seen; /* for each segment */
  pv_boxes boxes;
  pv_permit permit;
  const pv_measure *measure; /* may be NULL */
  pv_volume volume;
  bool cut_short;
} audit;

/* Tallies the rows from `first` to `end`, counted over all segments. */
static void tally_rows(audit *a, pv_class kind, uint64_t first, uint64_t end, pv_error *error) {
  pv_reader *r = a->reader;
  uint64_t base = 0;
  for (size_t i = 0; i < r->segment_count; base += r->segments[i++].tally.counts[kind]) {
    const uint64_t stop = pv_min_size(end, base + r->segments[i].tally.counts[kind]);
    for (; first < stop; first += a->boxes.count) {
      a->cut_short = a->cut_short || !pv_ok(error) || !pv_permits(a->permit);
      if (a->cut_short) return;
      a->boxes.count = pv_min_size(pv_transfer_rows(r->n), stop - first);
      read_rows(r, i, kind, first - base, &a->boxes, error);
      if (a->measure) pv_volume_add_boxes(&a->volume, a->measure, kind, &a->boxes);
      a->seen[i].counts[kind] += a->boxes.count;
      a->seen[i].checksums[kind] += pv_boxes_fingerprint(&a->boxes, kind);
    }
  }
}

static void compare_tallies(const audit *a, pv_error *error) {
  const pv_reader *r = a->reader;
  for (size_t i = 0; i < r->segment_count; i++)
    for (int kind = 0; kind < PV_CLASSES; kind++)
      if (a->seen[i].counts[kind] == r->segments[i].tally.counts[kind])
        compare(r, &r->segments[i], (pv_class)kind, a->seen[i].checksums[kind], error);
}

static bool run_audit(audit *a, const pv_world *world, pv_error *error) {
  pv_reader *r = a->reader;
  a->seen = pv_alloc(r->segment_count, sizeof(pv_tally), error);
  a->boxes.n = r->n;
  pv_boxes_reserve(&a->boxes, pv_transfer_rows(r->n), error);
  for (size_t i = (size_t)world->rank; i < r->segment_count; i += (size_t)world->size)
    check_shapes(r, i, error);
  for (int kind = PV_CLASSES; a->seen && kind-- > 0;) {
    uint64_t total = 0, count;
    for (size_t i = 0; i < r->segment_count; i++) total += r->segments[i].tally.counts[kind];
    const uint64_t first = pv_world_share(world, total, &count);
    tally_rows(a, (pv_class)kind, first, first + count, error);
  }
  if (pv_world_agree(world, error) && a->seen) {
    pv_world_sum(world, (uint64_t *)a->seen, (int)r->segment_count * 2 * PV_CLASSES);
    compare_tallies(a, error);
  }
  pv_boxes_clear(&a->boxes);
  free(a->seen);
  return pv_ok(error);
}

bool pv_reader_verify(pv_reader *r, const pv_world *world, bool (*go_on)(void *), void *context,
                      pv_error *error) {
  return run_audit(&(audit){.reader = r, .permit = {go_on, context}}, world, error);
}

bool pv_reader_verify_and_measure(pv_reader *r, const pv_world *world, pv_permit permit,
                                  pv_header *header, pv_error *error) {
  const bool wanted = !header->measured && pv_has_volume(header->model, &header->settings) &&
                      !r->lacks[PV_INNER] && !r->lacks[PV_BOUNDARY];
  pv_measure *measure = wanted ? pv_measure_new(header->model, &header->settings, error) : NULL;
  audit a = {.reader = r, .permit = permit, .measure = measure};
  if (run_audit(&a, world, error) && wanted && !pv_world_max(world, a.cut_short)) {
    pv_world_sum(world, (uint64_t *)&a.volume, PV_VOLUME_WORDS);
    pv_volume_carry(&a.volume);
    header->volume = a.volume;
    header->measured = true;
  }
  free(measure);
  return pv_ok(error);
}
