#include "topology/labels.h"

#include "base/path.h"
#include "store/labels.h"

#define GROUP PV_COMPONENTS_GROUP

static const char *const point_names[] = {"from", "to"};

typedef struct {
  const pv_components *components;
  const pv_inquiry *inquiry;
} findings;

static void put_bounds(const pv_hdf *file, const char *lower, const char *upper, const void *first,
                       size_t stride, size_t count, size_t n) {
  double *cells = pv_alloc(count * n, sizeof *cells, file->error);
  for (size_t side = 0; cells && side < 2; side++) {
    for (size_t i = 0; i < count; i++)
      memcpy(cells + i * n, (const double *)((const char *)first + i * stride) + side * n,
             n * sizeof *cells);
    pv_hdf_put(file, side ? upper : lower, NULL, H5T_NATIVE_DOUBLE, PV_MATRIX(count, n), cells);
  }
  free(cells);
}

/* One field of eight bytes, of every set. */
static void put_field(const pv_hdf *file, const char *path, hid_t type, const pv_sets *sets,
                      size_t offset) {
  uint64_t *cells = pv_alloc(sets->count, sizeof *cells, file->error);
  for (size_t i = 0; cells && i < sets->count; i++)
    memcpy(&cells[i], (const char *)pv_set_at(sets, i) + offset, sizeof *cells);
  if (cells) pv_hdf_put(file, path, NULL, type, PV_VECTOR(sets->count), cells);
  free(cells);
}

static void put_sets(const pv_hdf *file, const pv_components *c) {
  const pv_sets *sets = &c->sets;
  const pv_determinants *d = &c->space.determinants;
  const size_t signs = (size_t)d->count;
  put_field(file, GROUP "/boxes", H5T_NATIVE_UINT64, sets, offsetof(pv_set, boxes));
  put_field(file, GROUP "/volume", H5T_NATIVE_DOUBLE, sets, offsetof(pv_set, volume));
  put_field(file, GROUP "/group", H5T_NATIVE_UINT64, sets, offsetof(pv_set, leader));
  put_bounds(file, GROUP "/lower", GROUP "/upper", sets->bytes + offsetof(pv_set, hull),
             sets->stride, sets->count, (size_t)c->space.n);
  int8_t *cells = pv_alloc(sets->count, signs + 1, file->error);
  if (!cells) return;
  for (size_t i = 0; i < sets->count; i++) cells[i] = (int8_t)pv_set_is_fragment(sets, i);
  pv_hdf_put(file, GROUP "/fragment", NULL, H5T_NATIVE_UINT8, PV_VECTOR(sets->count), cells);
  for (size_t i = 0; i < sets->count * signs; i++)
    cells[i] = pv_set_at(sets, i / signs)->signs >> i % signs & 1 ? -1 : 1;
  if (signs) {
    pv_hdf_put(file, GROUP "/signs", NULL, H5T_NATIVE_INT8, PV_MATRIX(sets->count, signs), cells);
    pv_hdf_put(file, GROUP "/determinants", NULL, PV_TEXT, PV_VECTOR(signs), d->names);
  }
  free(cells);
}

static void put_findings(const void *context, const pv_hdf *file) {
  const pv_components *c = ((const findings *)context)->components;
  const pv_inquiry *q = ((const findings *)context)->inquiry;
  const uint64_t at_least = pv_sets_at_least(&c->sets);
  pv_labels_put(file, c->labels, c->header.tally.counts[PV_INNER]);
  pv_hdf_put(file, GROUP, "at_least", H5T_NATIVE_UINT64, PV_SCALAR, &at_least);
  pv_hdf_put(file, GROUP, "effort", H5T_NATIVE_DOUBLE, PV_SCALAR, &q->effort);
  put_sets(file, c);
  if (!q->between[0]) return;
  for (int i = 0; i < 2; i++) pv_hdf_put_text(file, GROUP, point_names[i], q->between[i]);
  pv_hdf_put_text(file, GROUP, "connected", pv_answer_names[c->answer]);
  if (c->answer == PV_YES)
    put_bounds(file, GROUP "/chain/lower", GROUP "/chain/upper", c->chain.records,
               pv_box_bytes(c->space.n), c->chain.count, (size_t)c->space.n);
}

bool pv_labels_claim(pv_output *o, const pv_world *world, const char *path, const char *paving,
                     bool force, pv_abandon abandon, pv_error *error) {
  *o = (pv_output){0};
  if (pv_world_max(world, world->rank == 0 && pv_is_same_file(path, paving)))
    return PV_FAIL(error, PV_BAD_INPUT,
                   "the output %s is the paving itself, which is never changed", path);
  if (!pv_output_open(o, world, path, abandon, error)) return false;
  if (o->exists && !force)
    return PV_FAIL(error, PV_BAD_INPUT, "%s exists: replace it with --force", path);
  *error = o->unlocked;
  return pv_ok(error);
}

bool pv_labels_write(pv_output *o, const pv_components *c, const pv_inquiry *q, pv_error *error) {
  o->annex = (pv_annex){put_findings, &(findings){c, q}};
  pv_output_duplicate(o, c->reader, &c->header, error);
  o->annex = (pv_annex){0};
  return pv_ok(error);
}

bool pv_labels_verify(const pv_world *world, pv_inquiry q, bool *found, pv_error *error) {
  pv_hdf file = pv_hdf_open(q.path, PV_HDF_COMPARE, MPI_COMM_NULL, error);
  char *points[2] = {NULL, NULL};
  *found = pv_hdf_has(&file, GROUP, NULL);
  if (*found) pv_hdf_get(&file, GROUP, "effort", H5T_NATIVE_DOUBLE, PV_SCALAR, &q.effort);
  for (int i = 0; i < 2 && *found && pv_hdf_has(&file, GROUP, "connected"); i++)
    q.between[i] = points[i] = pv_hdf_get_text(&file, GROUP, point_names[i]);
  q.labels = true;
  if (pv_world_agree(world, error) && *found) {
    pv_components components;
    if (pv_components_find(&components, world, &q, error) && world->rank == 0)
      put_findings(&(findings){&components, &q}, &file);
    pv_components_clear(&components);
  }
  free(points[0]);
  free(points[1]);
  pv_hdf_close(&file);
  return pv_world_agree(world, error);
}
