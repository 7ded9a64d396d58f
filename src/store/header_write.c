/* Writes a header; or, in a file that is open to compare, checks that it was written. */
#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "store/columns.h"
#include "store/contents.h"

static void write_model(const pv_model *model, const pv_hdf *file) {
  const size_t n = (size_t)model->n;
  const char **names = pv_alloc(n, sizeof *names, file->error);
  uint8_t *flags = pv_alloc(3 * n, 1, file->error);
  double *bounds = pv_alloc(2 * n, sizeof *bounds, file->error);
  if (names && flags && bounds) {
    for (size_t j = 0; j < n; j++) {
      names[j] = model->variables[j].name;
      flags[j] = model->variables[j].projected;
      flags[n + j] = model->variables[j].periodic;
      flags[2 * n + j] = model->variables[j].universal;
      bounds[j] = model->variables[j].domain.lo;
      bounds[n + j] = model->variables[j].domain.hi;
    }
    pv_hdf_put_text(file, "/model/source", NULL, model->source);
    pv_hdf_put(file, "/model/variables", NULL, PV_TEXT, PV_VECTOR(n), names);
    pv_hdf_put(file, "/model/projected", NULL, H5T_NATIVE_UINT8, PV_VECTOR(n), flags);
    pv_hdf_put(file, "/model/periodic", NULL, H5T_NATIVE_UINT8, PV_VECTOR(n), flags + n);
    pv_hdf_put(file, "/model/universal", NULL, H5T_NATIVE_UINT8, PV_VECTOR(n), flags + 2 * n);
    pv_hdf_put(file, "/model/domain/lower", NULL, H5T_NATIVE_DOUBLE, PV_VECTOR(n), bounds);
    pv_hdf_put(file, "/model/domain/upper", NULL, H5T_NATIVE_DOUBLE, PV_VECTOR(n), bounds + n);
  }
  free(names);
  free(flags);
  free(bounds);
}

static void write_projection(const pv_model *model, const pv_hdf *file) {
  size_t length = 0;
  for (int j = 0; j < model->n; j++) length += strlen(model->variables[j].name) + 1;
  char *list = pv_alloc(length + 1, 1, file->error), *end = list;
  if (!list) return;
  for (int j = 0; j < model->n; j++)
    if (model->variables[j].projected)
      end = stpcpy(stpcpy(end, end == list ? "" : ","), model->variables[j].name);
  pv_hdf_put_text(file, "/settings", "project", list);
  free(list);
}

static void write_settings(const pv_settings *settings, int n, const pv_hdf *file) {
  const double eps = pv_final_eps(settings);
  pv_hdf_create_group(file, "/settings");
  pv_hdf_put_text(file, "/settings", "strategy", pv_strategy_names[settings->strategy]);
  pv_hdf_put_text(file, "/settings", "pave", pv_pave_names[settings->pave]);
  pv_hdf_put_text(file, "/settings", "keep", pv_keep_names[settings->keep]);
  if (settings->aspects)
    pv_hdf_put(file, "/settings", "aspects", H5T_NATIVE_INT, PV_SCALAR, &(int){1});
  if (settings->derived)
    pv_hdf_put(file, "/settings", "derived", H5T_NATIVE_INT, PV_SCALAR, &(int){1});
  pv_hdf_put(file, "/settings", "precision", H5T_NATIVE_INT, PV_SCALAR, &settings->precision);
  pv_hdf_put(file, "/settings", "eps", H5T_NATIVE_DOUBLE, PV_SCALAR, &eps);
  pv_hdf_put(file, "/settings", "rel_eps", H5T_NATIVE_DOUBLE, PV_SCALAR, &settings->rel_eps);
  pv_hdf_put(file, "/settings", "eps_stages", H5T_NATIVE_DOUBLE, PV_VECTOR(settings->levels),
             settings->eps);
  if (settings->widths)
    pv_hdf_put(file, "/settings/widths", NULL, H5T_NATIVE_DOUBLE, PV_MATRIX(settings->levels, n),
               settings->widths);
}

static void write_parts(const pv_header *header, const pv_hdf *file) {
  const size_t count = header->part_count;
  const char **names = pv_alloc(count, sizeof *names, file->error);
  pv_tally *tallies = pv_alloc(count, sizeof *tallies, file->error);
  if (names && tallies) {
    for (size_t i = 0; i < count; i++) {
      names[i] = header->parts[i].name;
      tallies[i] = header->parts[i].tally;
    }
    pv_hdf_put(file, "/parts/names", NULL, PV_TEXT, PV_VECTOR(count), names);
    pv_hdf_put(file, "/parts/tallies", NULL, H5T_NATIVE_UINT64, PV_MATRIX(count, 2 * PV_CLASSES),
               tallies);
  }
  free(names);
  free(tallies);
}

/* In the name of a virtual source, HDF5 reads % as the start of a pattern. */
static char *source_name(const char *folder, const char *part, pv_error *error) {
  char *name = pv_alloc(2 * strlen(folder) + strlen(part) + 2, 1, error), *end = name;
  if (!name) return NULL;
  for (; *folder; *end++ = *folder++)
    if (*folder == '%') *end++ = '%';
  stpcpy(stpcpy(end, "/"), part);
  return name;
}

/* A dataset that shows one column of all the parts. A missing part shows as NaN. */
static void write_view(const pv_header *header, const pv_hdf *file, const char *folder,
                       pv_class kind, const pv_column *column) {
  const uint64_t total = pv_header_kept(header, header->tally).counts[kind];
  if (file->comparing) { /* opening a view checks its list of parts against HDF5's own checksum */
    pv_column_check_shape(file, column, total);
    return;
  }
  const double missing = NAN;
  const hid_t creation = PV_HDF(file, column->path, H5Pcreate(H5P_DATASET_CREATE));
  const hid_t space = pv_column_space(file, column, total, false);
  if (column->type == H5T_NATIVE_DOUBLE)
    PV_HDF(file, column->path, H5Pset_fill_value(creation, column->type, &missing));
  uint64_t first = 0;
  for (size_t i = 0; total && i < header->part_count; i++) {
    const uint64_t rows = header->parts[i].tally.counts[kind];
    if (!rows) continue;
    char *name = source_name(folder, header->parts[i].name, file->error);
    const hid_t source = pv_column_space(file, column, rows, false);
    pv_column_select(file, column, source, 0, rows);
    pv_column_select(file, column, space, first, rows);
    PV_HDF(file, column->path, H5Pset_virtual(creation, space, name, column->path, source));
    pv_hdf_release(file, source, column->path);
    free(name);
    first += rows;
  }
  pv_hdf_release(file, pv_hdf_create(file, column->path, column->type, space, creation),
                 column->path);
  pv_hdf_release(file, space, column->path);
  pv_hdf_release(file, creation, column->path);
}

void pv_header_write(const pv_header *header, const pv_hdf *file, const char *folder) {
  const pv_tally own = pv_header_own(header);
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    const pv_group group = pv_group_of((pv_class)kind, header->model->n);
    for (int c = 0; c < group.count && !own.counts[kind]; c++)
      write_view(header, file, folder, (pv_class)kind, &group.columns[c]);
    pv_hdf_put_text(file, group.path, "description", pv_class_description(header, (pv_class)kind));
    pv_hdf_put(file, group.path, "count", H5T_NATIVE_UINT64, PV_SCALAR,
               &header->tally.counts[kind]);
    pv_hdf_put(file, group.path, "checksum", H5T_NATIVE_UINT64, PV_SCALAR,
               &header->tally.checksums[kind]);
  }
  write_model(header->model, file);
  write_settings(&header->settings, header->model->n, file);
  write_projection(header->model, file);
  if (!header->complete || header->part_count) write_parts(header, file);
  pv_header_write_volume(header, file);
  pv_statistics_write(&header->statistics, file);

  const int version = pv_header_format(header);
  const uint64_t checksum = pv_header_checksum(header);
  char fingerprint[17];
  (void)snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, pv_fingerprint(&header->tally));
  pv_hdf_put_text(file, "/", "format", "pavior");
  pv_hdf_put(file, "/", "format_version", H5T_NATIVE_INT, PV_SCALAR, &version);
  pv_hdf_put_text(file, "/", "program_version", PACKAGE_VERSION);
  pv_hdf_put_text(file, "/", "status", header->complete ? "complete" : "incomplete");
  pv_hdf_put_text(file, "/", "contents", pv_contents_of(header).text);
  if (header->provisional)
    pv_hdf_put(file, "/", "provisional", H5T_NATIVE_INT, PV_SCALAR, &(int){1});
  pv_hdf_put_text(file, "/", "fingerprint", fingerprint);
  pv_hdf_put(file, "/", "header_checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
}
