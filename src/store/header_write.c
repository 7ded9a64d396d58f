#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "store/columns.h"
#include "store/header.h"

static const char *const descriptions[PV_CLASSES] = {
    [PV_INNER] =
        "Proved: the box lies in the initial box and satisfies the inequalities, and for every "
        "value of its other variables exactly one value of its solved variables in the box "
        "satisfies the equations.",
    [PV_BOUNDARY] =
        "Undecided: the box may or may not hold solutions, and is narrow enough to stop at.",
    [PV_OPEN] =
        "Not searched yet: every solution that is in no inner or boundary box is in one of these."};

static const char periodic_description[] =
    "Proved: the box satisfies the inequalities, and for every value of its other variables "
    "exactly one value of its solved variables in the box satisfies the equations; it lies in the "
    "initial box, except that a periodic solved variable may pass an end of its domain, and is "
    "then read modulo the width of that domain.";

static const char *description_of(const pv_model *model, pv_class kind) {
  for (int j = 0; j < model->n && kind == PV_INNER; j++)
    if (model->variables[j].periodic) return periodic_description;
  return descriptions[kind];
}

static void write_model(const pv_model *model, const pv_hdf *file) {
  const size_t n = (size_t)model->n;
  const char **names = pv_alloc(n, sizeof *names, file->error);
  uint8_t *flags = pv_alloc(2 * n, 1, file->error);
  double *bounds = pv_alloc(2 * n, sizeof *bounds, file->error);
  if (names && flags && bounds) {
    for (size_t j = 0; j < n; j++) {
      names[j] = model->variables[j].name;
      flags[j] = model->variables[j].projected;
      flags[n + j] = model->variables[j].periodic;
      bounds[j] = model->variables[j].domain.lo;
      bounds[n + j] = model->variables[j].domain.hi;
    }
    pv_hdf_put_text(file, "/model/source", NULL, model->source);
    pv_hdf_put(file, "/model/variables", NULL, PV_TEXT, PV_VECTOR(n), names);
    pv_hdf_put(file, "/model/projected", NULL, H5T_NATIVE_UINT8, PV_VECTOR(n), flags);
    pv_hdf_put(file, "/model/periodic", NULL, H5T_NATIVE_UINT8, PV_VECTOR(n), flags + n);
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

static void write_settings(const pv_settings *settings, const pv_hdf *file) {
  const double eps = pv_final_eps(settings);
  pv_hdf_create_group(file, "/settings");
  pv_hdf_put_text(file, "/settings", "strategy", pv_strategy_names[settings->strategy]);
  pv_hdf_put_text(file, "/settings", "pave", pv_pave_names[settings->pave]);
  pv_hdf_put(file, "/settings", "precision", H5T_NATIVE_INT, PV_SCALAR, &settings->precision);
  pv_hdf_put(file, "/settings", "eps", H5T_NATIVE_DOUBLE, PV_SCALAR, &eps);
  pv_hdf_put(file, "/settings", "rel_eps", H5T_NATIVE_DOUBLE, PV_SCALAR, &settings->rel_eps);
  pv_hdf_put(file, "/settings", "eps_stages", H5T_NATIVE_DOUBLE, PV_VECTOR(settings->levels),
             settings->eps);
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
  if (file->comparing) { /* opening a view checks its list of parts against HDF5's own checksum */
    pv_column_check_shape(file, column, header->tally.counts[kind]);
    return;
  }
  const double missing = NAN;
  const hid_t creation = PV_HDF(file, column->path, H5Pcreate(H5P_DATASET_CREATE));
  const hid_t space = pv_column_space(file, column, header->tally.counts[kind], false);
  if (column->type == H5T_NATIVE_DOUBLE)
    PV_HDF(file, column->path, H5Pset_fill_value(creation, column->type, &missing));
  uint64_t first = 0;
  for (size_t i = 0; i < header->part_count; i++) {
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

void pv_header_write(const pv_header *header, const pv_hdf *file, const char *folder,
                     const pv_tally *own) {
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    const pv_group group = pv_group_of((pv_class)kind, header->model->n);
    for (int c = 0; c < group.count && !own->counts[kind]; c++)
      write_view(header, file, folder, (pv_class)kind, &group.columns[c]);
    pv_hdf_put_text(file, group.path, "description", description_of(header->model, (pv_class)kind));
    pv_hdf_put(file, group.path, "count", H5T_NATIVE_UINT64, PV_SCALAR,
               &header->tally.counts[kind]);
    pv_hdf_put(file, group.path, "checksum", H5T_NATIVE_UINT64, PV_SCALAR,
               &header->tally.checksums[kind]);
  }
  write_model(header->model, file);
  write_settings(&header->settings, file);
  write_projection(header->model, file);
  if (!header->complete) write_parts(header, file);
  pv_statistics_write(&header->statistics, file);

  const int version = pv_header_format(header);
  const uint64_t checksum = pv_header_checksum(header);
  char fingerprint[17];
  (void)snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, pv_fingerprint(&header->tally));
  pv_hdf_put_text(file, "/", "format", "pavior");
  pv_hdf_put(file, "/", "format_version", H5T_NATIVE_INT, PV_SCALAR, &version);
  pv_hdf_put_text(file, "/", "program_version", PACKAGE_VERSION);
  pv_hdf_put_text(file, "/", "status", header->complete ? "complete" : "incomplete");
  pv_hdf_put_text(file, "/", "fingerprint", fingerprint);
  pv_hdf_put(file, "/", "header_checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
}
