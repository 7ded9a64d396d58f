/* One cell a box, with its class and any component as cell data. The heavy data go to an HDF5 file
 * beside the XML. */
#include <inttypes.h>

#include "base/alloc.h"
#include "base/hash.h"
#include "results/export.h"
#include "store/columns.h"
#include "store/contents.h"
#include "store/disk.h"

enum { POINTS, CELLS, CLASSES, COMPONENTS, DATASETS };

/* Boxes in one transfer: the corners of this many stay within PV_TRANSFER_BYTES. */
enum { STEP = 4096 };

typedef struct {
  const pv_exporter *exporter;
  int count; /* of the datasets */
  size_t corners;
  uint64_t written; /* boxes */
  pv_hdf file;
  pv_column columns[DATASETS];
  hid_t datasets[DATASETS];
  double (*points)[3];
  int64_t *cells;
  int32_t *classes, *components;
  void *scratch;
} mesh;

/* An unbounded side ends as far beyond the other as that is from zero, and at least 1. A single
 * variable gets a height of 1. */
static double coordinate(const pv_exporter *e, const double *box, int axis, bool upper) {
  if (axis >= e->axis_count) return axis == 1 && upper;
  const int n = e->header.model->n, j = e->axes[axis];
  const double own = box[upper ? n + j : j], other = box[upper ? j : n + j],
               from = isinf(other) ? 0 : other;
  return isinf(own) ? from + copysign(fmax(1, fabs(from)), own) : own;
}

static void write_cells(void *context, pv_class kind, const pv_boxes *lot, pv_error *error) {
  static const unsigned char corner_order[] = {0, 1, 3, 2, 4, 5, 7, 6};
  mesh *m = context;
  for (size_t done = 0, count; done < lot->count && pv_ok(error);
       done += count, m->written += count) {
    count = pv_min_size(STEP, lot->count - done);
    for (size_t p = 0; p < count * m->corners; p++) {
      for (int axis = 0; axis < 3; axis++)
        m->points[p][axis] = coordinate(m->exporter, pv_boxes_at(lot, done + p / m->corners), axis,
                                        corner_order[p % m->corners] >> axis & 1);
      m->cells[p] = (int64_t)(m->written * m->corners + p);
      m->classes[p / m->corners] = (int32_t)kind;
    }
    for (size_t i = 0; m->count > COMPONENTS && i < count; i++)
      m->components[i] = pv_export_label(m->exporter, m->written + i);
    void *data[DATASETS] = {m->points, m->cells, m->classes, m->components};
    for (int d = 0; d < m->count; d++) {
      const size_t each = d == POINTS ? m->corners : 1;
      pv_column_write(&m->file, &m->columns[d], m->datasets[d], m->written * each, count * each,
                      data[d], m->scratch);
    }
  }
}

static uint64_t rows_of(const mesh *m, int dataset, uint64_t boxes) {
  return dataset == POINTS ? boxes * m->corners : boxes;
}

static void check_closed(const mesh *m, const char *draft, uint64_t boxes, pv_error *error) {
  pv_error damage = {0};
  pv_hdf file = pv_hdf_open(draft, PV_HDF_READ, MPI_COMM_NULL, &damage);
  file.path = "the file";
  for (int d = 0; d < m->count; d++)
    pv_column_check_storage(&file, &m->columns[d], rows_of(m, d, boxes));
  if (!pv_hdf_close(&file)) pv_disk_fail_read_back(m->file.path, damage.message, error);
}

static void write_heavy_data(mesh *m, const char *path, uint64_t boxes) {
  const pv_exporter *e = m->exporter;
  char *draft = pv_export_draft(e, path);
  m->points = pv_alloc(STEP * m->corners, sizeof *m->points, e->error);
  m->cells = pv_alloc(STEP * m->corners, sizeof *m->cells, e->error);
  m->classes = pv_alloc(STEP, sizeof *m->classes, e->error);
  m->components = pv_alloc(STEP, sizeof *m->components, e->error);
  m->scratch = pv_alloc(STEP * m->corners, sizeof *m->points, e->error);
  if (draft && m->points && m->cells && m->classes && m->components && m->scratch) {
    m->file = pv_hdf_open(draft, PV_HDF_CREATE, MPI_COMM_NULL, e->error);
    m->file.path = path;
    for (int d = 0; d < m->count; d++) {
      const pv_column *column = &m->columns[d];
      const hid_t space = pv_column_space(&m->file, column, rows_of(m, d, boxes), false);
      m->datasets[d] = pv_hdf_create(&m->file, column->path, column->type, space, H5P_DEFAULT);
      pv_hdf_release(&m->file, space, column->path);
    }
    pv_export_boxes(e, write_cells, m);
    for (int d = 0; d < m->count; d++) pv_hdf_release(&m->file, m->datasets[d], m->columns[d].path);
    if (pv_hdf_close(&m->file)) check_closed(m, draft, boxes, e->error);
  }
  pv_export_commit(e, draft, path);
  free(m->points);
  free(m->cells);
  free(m->classes);
  free(m->components);
  free(m->scratch);
}

static void write_item(FILE *out, const pv_column *column, uint64_t rows, const char *file) {
  (void)fprintf(
      out,
      "        <DataItem Format=\"HDF\" DataType=\"%s\" Precision=\"%zu\" Dimensions=\"%" PRIu64,
      column->type == H5T_NATIVE_DOUBLE ? "Float" : "Int", column->item_bytes, rows);
  (void)fprintf(out, column->rank == 2 ? " %zu\">" : "\">", column->width);
  (void)fprintf(out, "%s:%s</DataItem>\n", file, column->path);
}

/* Readers split the reference at colons and trim it, and XML has its own rules: so the name of the
 * heavy data keeps only plain characters. The variables' names have no others. */
static char *plain_name(char *path) {
  char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  for (char *c = name; *c; c++)
    if (!strchr("+-._", *c) && !(*c >= '0' && *c <= '9') &&
        !((*c | ' ') >= 'a' && (*c | ' ') <= 'z'))
      *c = '_';
  return name;
}

/* Two outputs must not share heavy data, so a name that had to change gets a hash of itself. */
static char *heavy_path(const pv_exporter *e, const char **name) {
  char *path = pv_format(e->error, "%s.h5", e->output);
  if (!path) return NULL;
  *name = plain_name(path);
  if (strncmp(path, e->output, strlen(e->output)) == 0) return path;
  const char *given = e->output + (*name - path);
  char *unique = pv_format(e->error, "%.*s-%08x.h5", (int)strlen(e->output), path,
                           (unsigned)pv_hash_text(given, strlen(given)));
  *name = unique ? unique + (*name - path) : NULL;
  free(path);
  return unique;
}

void pv_export_xdmf(const pv_exporter *e, FILE *out) {
  const pv_tally kept = pv_header_kept(&e->header, e->header.tally);
  const uint64_t boxes = kept.counts[PV_INNER] + kept.counts[PV_BOUNDARY] + kept.counts[PV_OPEN];
  const size_t corners = e->axis_count == 3 ? 8 : 4;
  mesh m = {.exporter = e,
            .count = e->labels ? DATASETS : COMPONENTS,
            .corners = corners,
            .columns = {{"/points", H5T_NATIVE_DOUBLE, 2, 3, 8},
                        {"/cells", H5T_NATIVE_INT64, 2, corners, 8},
                        {"/class", H5T_NATIVE_INT32, 1, 1, 4},
                        {"/component", H5T_NATIVE_INT32, 1, 1, 4}}};
  const char *name;
  char *path = heavy_path(e, &name);
  if (!path) return;
  (void)fputs("<?xml version=\"1.0\"?>\n<!-- class: 0 inner, 1 boundary, 2 queued -->\n<Xdmf "
              "Version=\"3.0\">\n",
              out);
  if (pv_omission(&e->header)) (void)fprintf(out, "  <?pavior %s?>\n", pv_omission(&e->header));
  (void)fputs("  <Domain>\n    <Grid GridType=\"Uniform\" Name=\"", out);
  for (int k = 0; k < e->axis_count; k++)
    (void)fprintf(out, "%s%s", k ? " " : "", e->header.model->variables[e->axes[k]].name);
  (void)fputs("\">\n      <Geometry GeometryType=\"XYZ\">\n", out);
  write_item(out, &m.columns[POINTS], boxes * corners, name);
  (void)fprintf(out,
                "      </Geometry>\n      <Topology TopologyType=\"%s\" NumberOfElements=\"%" PRIu64
                "\">\n",
                corners == 8 ? "Hexahedron" : "Quadrilateral", boxes);
  write_item(out, &m.columns[CELLS], boxes, name);
  (void)fputs("      </Topology>\n", out);
  for (int d = CLASSES; d < m.count; d++) {
    (void)fprintf(out, "      <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"Cell\">\n",
                  m.columns[d].path + 1);
    write_item(out, &m.columns[d], boxes, name);
    (void)fputs("      </Attribute>\n", out);
  }
  (void)fputs("    </Grid>\n  </Domain>\n</Xdmf>\n", out);
  /* The heavy data replace those of an earlier export, so the text must be safe first. */
  if (fflush(out) == 0) write_heavy_data(&m, path, boxes);
  free(path);
}
