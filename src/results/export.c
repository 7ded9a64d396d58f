#include "results/export.h"

#include <strings.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/path.h"
#include "store/contents.h"
#include "store/disk.h"
#include "store/labels.h"
#include "store/text.h"

enum { MOST_NAMED = 30 }; /* variables in a message */

bool pv_export_boxes(const pv_exporter *e, pv_lot_visitor *visit, void *context) {
  for (int kind = 0; kind < PV_CLASSES && pv_ok(e->error); kind++)
    if (pv_keeps(e->header.settings.keep, (pv_class)kind))
      pv_reader_scan(e->reader, (pv_class)kind, visit, context, e->error);
  return pv_ok(e->error);
}

char *pv_export_draft(const pv_exporter *e, const char *path) {
  if (pv_is_same_file(path, e->paving))
    pv_error_set(e->error, PV_BAD_INPUT, "%s is the paving itself", path);
  return pv_ok(e->error) ? pv_format(e->error, "%s.draft-%ld", path, (long)getpid()) : NULL;
}

void pv_export_commit(const pv_exporter *e, char *draft, const char *path) {
  if (draft && pv_ok(e->error) && pv_disk_sync(draft, e->error) && rename(draft, path) != 0)
    pv_disk_fail(path, e->error);
  if (draft && !pv_ok(e->error)) (void)unlink(draft);
  free(draft);
}

/* The other columns of a projection serve its proofs, and say nothing of where the solutions are.
 */
static bool is_axis(const pv_exporter *e, int variable) {
  return e->header.settings.pave == PV_PAVE_SOLUTIONS ||
         e->header.model->variables[variable].projected;
}

static void no_such_axis(const pv_exporter *e, const char *name, size_t length) {
  const pv_model *model = e->header.model;
  char names[MOST_NAMED * 34] = "";
  for (int j = 0; j < model->n && j < MOST_NAMED; j++) {
    const size_t used = strlen(names);
    (void)snprintf(names + used, sizeof names - used, "%s%.30s", j ? ", " : "",
                   model->variables[j].name);
  }
  pv_error_set(e->error, PV_BAD_INPUT, "there is no axis '%.*s'; the variables are %s%s",
               (int)pv_min_size(length, 80), name, names, model->n > MOST_NAMED ? ", ..." : "");
}

static void name_axes(pv_exporter *e, const char *list) {
  const pv_model *model = e->header.model;
  for (size_t length; *list && pv_ok(e->error); list += length + (list[length] != '\0')) {
    length = pv_name_length(list, strlen(list));
    const int before = e->axis_count;
    for (int j = 0; length && j < model->n; j++) {
      if (!pv_variable_is_named(&model->variables[j], list, length)) continue;
      if (!is_axis(e, j))
        pv_error_set(e->error, PV_BAD_INPUT,
                     "'%s' cannot be an axis: %s paves a projection, which hides it",
                     model->variables[j].name, e->paving);
      for (int k = 0; k < e->axis_count; k++)
        if (e->axes[k] == j)
          pv_error_set(e->error, PV_BAD_INPUT, "the axis '%s' is named twice",
                       model->variables[j].name);
      if (pv_ok(e->error)) e->axes[e->axis_count++] = j;
    }
    if (length && e->axis_count == before) no_such_axis(e, list, length);
  }
  if (!e->axis_count) no_such_axis(e, "", 0);
}

/* A picture takes the projection, and other variables only if that has fewer than two. */
static void default_axes(pv_exporter *e, bool picture) {
  const pv_model *model = e->header.model;
  for (int j = 0; picture && j < model->n && e->axis_count < 3; j++)
    if (model->variables[j].projected) e->axes[e->axis_count++] = j;
  const int wanted = !picture ? model->n : e->axis_count ? 2 : 3;
  for (int j = 0; j < model->n && e->axis_count < wanted; j++)
    if (is_axis(e, j) && (!picture || !model->variables[j].projected)) e->axes[e->axis_count++] = j;
}

static void write_text(const pv_exporter *e, void (*write)(const pv_exporter *, FILE *)) {
  char *draft = pv_export_draft(e, e->output);
  FILE *out = draft ? pv_text_create(draft, e->output, e->error) : NULL;
  if (out) {
    write(e, out);
    if (fclose(out) != 0) pv_disk_fail(e->output, e->error);
  }
  pv_export_commit(e, draft, e->output);
}

bool pv_export(const char *paving, const char *output, const char *axes, const char **omission,
               pv_error *error) {
  const char *dot = strrchr(output, '.');
  const bool xdmf = dot && (strcasecmp(dot, ".xdmf") == 0 || strcasecmp(dot, ".xmf") == 0);
  if (!xdmf && !(dot && strcasecmp(dot, ".csv") == 0))
    return PV_FAIL(error, PV_BAD_INPUT,
                   "cannot tell the format of %s: the extensions are .csv and .xdmf", output);
  pv_exporter e = {.paving = paving, .output = output, .error = error};
  e.reader = pv_reader_open(paving, &e.header, false, error);
  if (e.reader) e.axes = pv_alloc((size_t)e.header.model->n, sizeof(int), error);
  if (e.axes && axes) name_axes(&e, axes);
  if (e.axes && !axes) default_axes(&e, xdmf);
  if (xdmf && e.axis_count > 3)
    pv_error_set(error, PV_BAD_INPUT, "XDMF takes at most three axes, not %d", e.axis_count);
  *omission = pv_omission(&e.header);
  const pv_tally kept = pv_header_kept(&e.header, e.header.tally);
  if (pv_tally_is_empty(&kept) && !pv_tally_is_empty(&e.header.tally))
    pv_error_set(error, PV_BAD_INPUT,
                 "%s has no boxes to export, although the set is not known to be empty: %s", paving,
                 *omission);
  if (pv_ok(error)) e.labels = pv_labels_read(paving, e.header.tally.counts[PV_INNER], error);
  if (pv_ok(error)) write_text(&e, xdmf ? pv_export_xdmf : pv_export_csv);
  free(e.labels);
  free(e.axes);
  pv_reader_close(e.reader);
  pv_header_clear(&e.header);
  return pv_ok(error);
}
