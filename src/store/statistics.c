#include "store/statistics.h"

#include <math.h>

#include "base/alloc.h"

#define GROUP "/statistics"

/* Samples lie at least this far apart, and at least this many times the spacing that would just
 * fill the series. Closer ones make a smoother chart, and are thinned out sooner. */
#define LEAST_SAMPLE_SECONDS 0.02
enum { SAMPLE_SPACING = 4 };

/* A damaged size must not exhaust the memory. No run comes near these. */
enum { MOST_RANKS = 1 << 24, MOST_THREADS = 1 << 16 };

static const struct {
  const char *path;
  bool per_thread, time;
} counters[] = {
#define X(id, name, per_thread, time) {GROUP "/" name, per_thread, time},
    PV_COUNTER_TABLE(X)
#undef X
};

/* A field of eight bytes in a struct: a double, or a count. */
typedef struct {
  const char *name;
  size_t offset;
  bool real;
} field;

static const field totals[] = {
    {"legs", offsetof(pv_statistics, legs), false},
    {"checkpoints", offsetof(pv_statistics, checkpoints), false},
    {"seconds", offsetof(pv_statistics, seconds), true},
    {"checkpoint_seconds", offsetof(pv_statistics, checkpoint_seconds), true},
    {"checkpoint_seconds_per_byte", offsetof(pv_statistics, seconds_per_byte), true},
    {"ranks", offsetof(pv_statistics, ranks), false},
    {"threads", offsetof(pv_statistics, threads), false},
};

static const field series[] = {
    {GROUP "/progress/seconds", offsetof(pv_sample, seconds), true},
    {GROUP "/progress/prunes", offsetof(pv_sample, prunes), false},
    {GROUP "/progress/inner", offsetof(pv_sample, boxes[PV_INNER]), false},
    {GROUP "/progress/boundary", offsetof(pv_sample, boxes[PV_BOUNDARY]), false},
    {GROUP "/progress/queued", offsetof(pv_sample, boxes[PV_OPEN]), false},
};

typedef union {
  uint64_t count;
  double real;
} item;

static hid_t type_of(bool real) { return real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT64; }

static void add_cells(pv_counts *to, size_t to_columns, const pv_counts *from, size_t rows,
                      size_t columns) {
  for (size_t i = 0; i < rows * columns; i++)
    for (int c = 0; c < PV_COUNTERS; c++)
      to[i / columns * to_columns + i % columns].of[c] += from[i].of[c];
}

bool pv_statistics_add(pv_statistics *s, const pv_counts *counts, size_t ranks, size_t threads,
                       pv_error *error) {
  const size_t rows = pv_max_size(s->rows, ranks), columns = pv_max_size(s->columns, threads);
  pv_counts *cells = pv_alloc(rows * columns, sizeof *cells, error);
  if (!cells) return false;
  add_cells(cells, columns, s->cells, s->rows, s->columns);
  add_cells(cells, columns, counts, ranks, threads);
  free(s->cells);
  s->cells = cells;
  s->rows = rows;
  s->columns = columns;
  return true;
}

uint64_t pv_statistics_sum(const pv_statistics *s, pv_counter counter) {
  uint64_t sum = 0;
  for (size_t i = 0; i < s->rows * s->columns; i++) sum += s->cells[i].of[counter];
  return sum;
}

uint64_t pv_statistics_max(const pv_statistics *s, pv_counter counter) {
  uint64_t most = 0;
  for (size_t i = 0; i < s->rows * s->columns; i++)
    if (s->cells[i].of[counter] > most) most = s->cells[i].of[counter];
  return most;
}

void pv_statistics_sample(pv_statistics *s, pv_sample sample, bool always) {
  const double last = s->sample_count ? s->samples[s->sample_count - 1].seconds : -INFINITY;
  if (!always && sample.seconds - last <
                     fmax(LEAST_SAMPLE_SECONDS, SAMPLE_SPACING * sample.seconds / PV_MAX_SAMPLES))
    return;
  if (s->sample_count == PV_MAX_SAMPLES) {
    /* Drop the sample that leaves the smallest gap. */
    size_t densest = 1;
    for (size_t i = 2; i + 1 < PV_MAX_SAMPLES; i++)
      if (s->samples[i + 1].seconds - s->samples[i - 1].seconds <
          s->samples[densest + 1].seconds - s->samples[densest - 1].seconds)
        densest = i;
    memmove(&s->samples[densest], &s->samples[densest + 1],
            (--s->sample_count - densest) * sizeof sample);
  }
  s->samples[s->sample_count++] = sample;
}

static pv_shape shape_of(const pv_statistics *s, int counter) {
  return counters[counter].per_thread ? PV_MATRIX(s->rows, s->columns) : PV_VECTOR(s->rows);
}

/* The count behind item i of a counter's dataset. */
static uint64_t *cell_of(const pv_statistics *s, int counter, size_t i) {
  return &s->cells[counters[counter].per_thread ? i : i * s->columns].of[counter];
}

static item *new_items(const pv_statistics *s, const pv_hdf *file) {
  return pv_alloc(pv_max_size(s->rows * s->columns, PV_MAX_SAMPLES), sizeof(item), file->error);
}

void pv_statistics_write(const pv_statistics *s, const pv_hdf *file) {
  item *items = new_items(s, file);
  if (!items) return;
  for (int c = 0; c < PV_COUNTERS; c++) {
    const pv_shape shape = shape_of(s, c);
    for (size_t i = 0; i < shape.sizes[0] * shape.sizes[1]; i++)
      items[i] = counters[c].time ? (item){.real = 1e-9 * (double)*cell_of(s, c, i)}
                                  : (item){*cell_of(s, c, i)};
    pv_hdf_put(file, counters[c].path, NULL, type_of(counters[c].time), shape, items);
  }
  for (const field *f = series; f != series + PV_COUNT(series); f++) {
    for (size_t i = 0; i < s->sample_count; i++)
      memcpy(&items[i], (const char *)&s->samples[i] + f->offset, sizeof(item));
    pv_hdf_put(file, f->name, NULL, type_of(f->real), PV_VECTOR(s->sample_count), items);
  }
  for (const field *f = totals; f != totals + PV_COUNT(totals); f++)
    pv_hdf_put(file, GROUP, f->name, type_of(f->real), PV_SCALAR, (const char *)s + f->offset);
  pv_hdf_put_text(file, GROUP, "isa", s->isa);
  free(items);
}

static void read_arrays(pv_statistics *s, const pv_hdf *file, item *items) {
  for (int c = 0; c < PV_COUNTERS; c++) {
    const pv_shape shape = shape_of(s, c);
    pv_hdf_get(file, counters[c].path, NULL, type_of(counters[c].time), shape, items);
    for (size_t i = 0; i < shape.sizes[0] * shape.sizes[1]; i++)
      *cell_of(s, c, i) = counters[c].time ? pv_nanoseconds(items[i].real) : items[i].count;
  }
  s->sample_count = pv_min_size(pv_hdf_shape(file, series[0].name, NULL).sizes[0], PV_MAX_SAMPLES);
  for (const field *f = series; f != series + PV_COUNT(series); f++) {
    pv_hdf_get(file, f->name, NULL, type_of(f->real), PV_VECTOR(s->sample_count), items);
    for (size_t i = 0; i < s->sample_count; i++)
      memcpy((char *)&s->samples[i] + f->offset, &items[i], sizeof(item));
  }
}

void pv_statistics_read(pv_statistics *s, const pv_hdf *file) {
  const pv_shape shape = pv_hdf_shape(file, counters[PV_PRUNES].path, NULL);
  if (shape.sizes[0] > MOST_RANKS || shape.sizes[1] > MOST_THREADS || shape.sizes[1] == 0)
    pv_hdf_damaged(file, "the statistics have an impossible size");
  if (!pv_ok(file->error)) return;
  s->rows = shape.sizes[0];
  s->columns = shape.sizes[1];
  s->cells = pv_alloc(s->rows * s->columns, sizeof *s->cells, file->error);
  item *items = new_items(s, file);
  if (s->cells && items) read_arrays(s, file, items);
  free(items);
  for (const field *f = totals; f != totals + PV_COUNT(totals); f++)
    pv_hdf_get(file, GROUP, f->name, type_of(f->real), PV_SCALAR, (char *)s + f->offset);
  char *isa = pv_hdf_get_text(file, GROUP, "isa");
  if (isa)
    (void)snprintf(s->isa, sizeof s->isa, "%.*s",
                   (int)strspn(isa, "abcdefghijklmnopqrstuvwxyz0123456789"), isa);
  free(isa);
}

void pv_statistics_clear(pv_statistics *s) {
  free(s->cells);
  s->cells = NULL;
  s->rows = s->columns = 0;
}
