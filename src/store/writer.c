#include "store/writer.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/alloc.h"
#include "store/disk.h"

static void free_writer(pv_writer *w) {
  if (!w) return;
  pv_boxes_clear(&w->slice);
  free(w->cells);
  free(w->scratch);
  free(w->path);
  free(w);
}

pv_writer *pv_writer_new(const pv_world *world, const char *path, int n, pv_tally existing,
                         pv_abandon abandon, pv_error *error) {
  pv_writer *w = pv_alloc(1, sizeof *w, error);
  if (w) {
    *w = (pv_writer){
        .world = *world,
        .abandon = abandon,
        .n = n,
        .path = pv_format(error, "%s", path),
        .file.id = -1,
        .descriptor = -1,
        .tally = existing,
        .slice.n = n,
        .cells = pv_alloc_untouched(pv_transfer_rows(n) * (size_t)n, sizeof(double), error),
        .scratch = pv_alloc_untouched(pv_transfer_rows(n) * (size_t)n, sizeof(double), error)};
    if (world->rank > 0) memset(w->tally.checksums, 0, sizeof w->tally.checksums);
    pv_boxes_reserve(&w->slice, pv_transfer_rows(n), error);
  }
  if (pv_world_agree(world, error)) return w;
  free_writer(w);
  return NULL;
}

static void check(const pv_writer *w) {
  if (!pv_ok(&w->failure)) w->abandon.call(w->abandon.context, &w->failure);
}

static void check_system(pv_writer *w, int result) {
  if (result < 0) pv_disk_fail(w->path, &w->failure);
  check(w);
}

static void open_file(pv_writer *w) {
  w->file = pv_hdf_open(w->path, pv_tally_is_empty(&w->tally) ? PV_HDF_CREATE : PV_HDF_UPDATE,
                        w->world.size > 1 ? w->world.comm : MPI_COMM_NULL, &w->failure);
  check(w);
  w->descriptor = open(w->path, O_WRONLY | O_CLOEXEC);
  check_system(w, w->descriptor);
}

static hid_t create_dataset(const pv_hdf *file, const pv_column *column, size_t chunk_rows) {
  const hsize_t chunk[2] = {chunk_rows, column->width};
  const hid_t creation = PV_HDF(file, column->path, H5Pcreate(H5P_DATASET_CREATE));
  PV_HDF(file, column->path, H5Pset_chunk(creation, column->rank, chunk));
  /* Parallel HDF5 needs this, and it may go on with a join that one process began. */
  PV_HDF(file, column->path, H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  PV_HDF(file, column->path, H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  const hid_t space = pv_column_space(file, column, 0, true);
  const hid_t dataset = pv_hdf_create(file, column->path, column->type, space, creation);
  pv_hdf_release(file, space, column->path);
  pv_hdf_release(file, creation, column->path);
  return dataset;
}

/* As few chunks as will hold the rows, all about equally full. */
static size_t chunk_rows_for(int n, uint64_t rows, uint64_t following) {
  const size_t most = pv_transfer_rows(n);
  if (following == PV_MANY_ROWS) return most;
  const uint64_t total = rows + following, chunks = (total + most - 1) / most;
  return (total + chunks - 1) / chunks;
}

static void extend(pv_writer *w, pv_class kind, uint64_t rows, uint64_t following) {
  if (w->file.id < 0) open_file(w);
  const pv_hdf *file = &w->file;
  const pv_group group = pv_group_of(kind, w->n);
  const size_t chunk_rows = chunk_rows_for(w->n, rows, following);
  for (int c = 0; c < group.count; c++) {
    const pv_column *column = &group.columns[c];
    hid_t *dataset = &w->datasets[kind][c];
    if (!*dataset)
      *dataset = w->tally.counts[kind]
                     ? PV_HDF(file, column->path, H5Dopen2(file->id, column->path, H5P_DEFAULT))
                     : create_dataset(file, column, chunk_rows);
    const hsize_t sizes[2] = {w->tally.counts[kind] + rows, column->width};
    PV_HDF(file, column->path, H5Dset_extent(*dataset, sizes));
    check(w);
  }
  w->tally.counts[kind] += rows;
}

static void write_slice(pv_writer *w, pv_class kind, uint64_t row) {
  const pv_group group = pv_group_of(kind, w->n);
  w->tally.checksums[kind] += pv_boxes_fingerprint(&w->slice, kind);
  for (int c = 0; c < group.count; c++) {
    pv_column_gather(&w->slice, kind, c, w->cells);
    pv_column_write(&w->file, &group.columns[c], w->datasets[kind][c], row, w->slice.count,
                    w->cells, w->scratch);
    check(w);
  }
}

bool pv_writer_append(pv_writer *w, pv_class kind, pv_stream boxes, uint64_t following,
                      pv_error *error) {
  uint64_t total = boxes.count;
  pv_world_sum(&w->world, &total, 1);
  if (total > 0) {
    const uint64_t row = w->tally.counts[kind] + pv_world_offset(&w->world, boxes.count);
    extend(w, kind, total, following);
    for (uint64_t done = 0; done < boxes.count && pv_ok(error); done += w->slice.count) {
      w->slice.count = pv_min_size(pv_transfer_rows(w->n), boxes.count - done);
      if (boxes.read(boxes.context, done, w->slice.count, w->slice.records, error))
        write_slice(w, kind, row + done);
    }
#ifdef SYNC_FILE_RANGE_WRITE
    /* Only a hint, to let the disk work while the search does. The fsync at the close decides. */
    (void)sync_file_range(w->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
  }
  return pv_world_agree(&w->world, error);
}

pv_tally pv_writer_close(pv_writer *w) {
  if (w->file.id >= 0) {
    for (int kind = 0; kind < PV_CLASSES; kind++)
      for (int c = 0; c < PV_MAX_COLUMNS; c++)
        pv_hdf_release(&w->file, w->datasets[kind][c], "the boxes");
    pv_hdf_close(&w->file);
    check(w);
    check_system(w, fsync(w->descriptor)); /* on every rank, for each node caches its own writes */
    check_system(w, close(w->descriptor));
  }
  pv_world_sum(&w->world, w->tally.checksums, PV_CLASSES);
  const pv_tally tally = w->tally;
  free_writer(w);
  return tally;
}
