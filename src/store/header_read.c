/* Reads a header of any format, and trusts none of it before it has matched its checksum. */
#include "algebra/redundant.h"
#include "base/alloc.h"
#include "store/columns.h"
#include "store/header.h"
#include "syntax/read.h"

/* A damaged size must not exhaust the memory. No run comes near this. */
enum { MAX_PARTS = 1 << 24 };

static void check_format(const pv_hdf *file) {
  pv_error foreign = {0};
  pv_hdf probe = *file;
  probe.error = &foreign;
  char *format = pv_hdf_has(file, "/", "format") ? pv_hdf_get_text(&probe, "/", "format") : NULL;
  if (!format || strcmp(format, "pavior") != 0)
    pv_error_set(file->error, PV_FAILED, "%s is an HDF5 file, but not a Pavior paving", file->path);
  free(format);
  int version = 0;
  pv_hdf_get(file, "/", "format_version", H5T_NATIVE_INT, PV_SCALAR, &version);
  if (version > PV_FORMAT_VERSION)
    pv_error_set(
        file->error, PV_FAILED,
        "%s has format version %d, and this Pavior reads up to version %d: use a newer one",
        file->path, version, PV_FORMAT_VERSION);
  if (version < 1) pv_hdf_damaged(file, "its format version is %d", version);
}

/* The position of an attribute's text in a list that ends with NULL. */
static int read_choice(const pv_hdf *file, const char *path, const char *name,
                       const char *const *choices) {
  char *text = pv_hdf_get_text(file, path, name);
  int choice = 0;
  while (text && choices[choice] && strcmp(choices[choice], text) != 0) choice++;
  free(text);
  if (choices[choice]) return choice;
  pv_hdf_damaged(file, "its %s is unknown", name);
  return 0;
}

static bool has_universals(const pv_hdf *file) {
  if (!pv_hdf_has(file, "/model/universal", NULL)) return false;
  const size_t n =
      pv_min_size(pv_hdf_shape(file, "/model/universal", NULL).sizes[0], PV_MAX_VARIABLES);
  uint8_t *flags = pv_alloc(n, 1, file->error);
  pv_hdf_get(file, "/model/universal", NULL, H5T_NATIVE_UINT8, PV_VECTOR(n), flags);
  const bool found = flags && memchr(flags, 1, n);
  free(flags);
  return found;
}

/* A paving without universal variables may have been begun when @forall was a plain comment. */
static pv_model *read_model(const pv_hdf *file) {
  char *source = pv_hdf_get_text(file, "/model/source", NULL);
  if (!source) return NULL;
  pv_error unreadable = {0};
  pv_model *model = (has_universals(file) ? pv_model_parse : pv_model_parse_without_quantifiers)(
      "/model/source", source, &unreadable);
  free(source);
  if (!model) {
    pv_hdf_damaged(file, "its model does not read: %s", unreadable.message);
    return NULL;
  }
  uint8_t *projected = pv_alloc((size_t)model->n, 1, file->error);
  pv_hdf_get(file, "/model/projected", NULL, H5T_NATIVE_UINT8, PV_VECTOR(model->n), projected);
  for (int j = 0; projected && j < model->n; j++) model->variables[j].projected = projected[j];
  free(projected);
  return model;
}

static void read_settings(pv_settings *settings, int n, const pv_hdf *file) {
  settings->strategy = (pv_strategy)read_choice(file, "/settings", "strategy", pv_strategy_names);
  settings->levels =
      (int)pv_min_size(pv_hdf_shape(file, "/settings", "eps_stages").sizes[0], PV_MAX_LEVELS);
  if (settings->levels == 0) pv_hdf_damaged(file, "it has no eps");
  pv_hdf_get(file, "/settings", "eps_stages", H5T_NATIVE_DOUBLE, PV_VECTOR(settings->levels),
             settings->eps);
  pv_hdf_get(file, "/settings", "rel_eps", H5T_NATIVE_DOUBLE, PV_SCALAR, &settings->rel_eps);
  if (pv_hdf_has(file, "/settings", "pave"))
    settings->pave = (pv_pave)read_choice(file, "/settings", "pave", pv_pave_names);
  if (pv_hdf_has(file, "/settings", "keep"))
    settings->keep = (pv_keep)read_choice(file, "/settings", "keep", pv_keep_names);
  settings->aspects = pv_hdf_has(file, "/settings", "aspects");
  settings->derived = pv_hdf_has(file, "/settings", "derived");
  if (pv_hdf_has(file, "/settings/widths", NULL)) {
    settings->widths = pv_alloc((size_t)settings->levels * (size_t)n, sizeof(double), file->error);
    pv_hdf_get(file, "/settings/widths", NULL, H5T_NATIVE_DOUBLE, PV_MATRIX(settings->levels, n),
               settings->widths);
  }
  if (pv_hdf_has(file, "/settings", "precision"))
    pv_hdf_get(file, "/settings", "precision", H5T_NATIVE_INT, PV_SCALAR, &settings->precision);
}

static void read_parts(pv_header *header, const pv_hdf *file) {
  const size_t count = pv_min_size(pv_hdf_shape(file, "/parts/names", NULL).sizes[0], MAX_PARTS);
  char **names = pv_alloc(count, sizeof *names, file->error);
  pv_tally *tallies = pv_alloc(count, sizeof *tallies, file->error);
  pv_reserve(&header->parts, &header->part_capacity, count, sizeof(pv_part), file->error);
  pv_hdf_get(file, "/parts/names", NULL, PV_TEXT, PV_VECTOR(count), names);
  pv_hdf_get(file, "/parts/tallies", NULL, H5T_NATIVE_UINT64, PV_MATRIX(count, 2 * PV_CLASSES),
             tallies);
  for (size_t i = 0; names && tallies && i < count; i++) {
    if (!names[i] || strlen(names[i]) >= sizeof header->parts->name || strchr(names[i], '/')) {
      pv_hdf_damaged(file, "a part has an impossible name");
    } else if (pv_ok(file->error)) {
      header->parts[header->part_count].tally = tallies[i];
      stpcpy(header->parts[header->part_count++].name, names[i]);
    }
    free(names[i]);
  }
  free(names);
  free(tallies);
}

void pv_header_read(pv_header *header, const pv_hdf *file, bool with_statistics) {
  static const char *const statuses[] = {"incomplete", "complete", NULL};
  check_format(file);
  header->complete = read_choice(file, "/", "status", statuses) == 1;
  header->model = read_model(file);
  if (!header->model) return;
  header->provisional = pv_hdf_has(file, "/", "provisional");
  read_settings(&header->settings, header->model->n, file);
  if (pv_ok(file->error)) pv_model_adapt(header->model, &header->settings, file->error);
  for (int kind = 0; kind < PV_CLASSES; kind++) {
    const char *group = pv_group_of((pv_class)kind, header->model->n).path;
    pv_hdf_get(file, group, "count", H5T_NATIVE_UINT64, PV_SCALAR, &header->tally.counts[kind]);
    pv_hdf_get(file, group, "checksum", H5T_NATIVE_UINT64, PV_SCALAR,
               &header->tally.checksums[kind]);
  }
  if (!header->complete || pv_hdf_has(file, "/parts", NULL)) read_parts(header, file);
  uint64_t checksum = 0;
  pv_hdf_get(file, "/", "header_checksum", H5T_NATIVE_UINT64, PV_SCALAR, &checksum);
  if (checksum != pv_header_checksum(header))
    pv_hdf_damaged(file, "its model, settings or counts do not match their checksum");
  pv_header_read_volume(header, file);
  if (pv_ok(file->error) && !pv_header_is_valid(header))
    pv_hdf_damaged(file, "its settings, status and counts contradict each other");
  if (with_statistics) pv_statistics_read(&header->statistics, file);
}
