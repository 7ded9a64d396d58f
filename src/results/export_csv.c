/* One header line, and one row a box. Seventeen digits read back as the same double. */
#include "results/export.h"
#include "store/columns.h"

typedef struct {
  const pv_exporter *exporter;
  FILE *out;
  uint64_t written;
} table;

static void write_rows(void *context, pv_class kind, const pv_boxes *lot, pv_error *error) {
  table *t = context;
  (void)error;
  for (size_t i = 0; i < lot->count && !ferror(t->out); i++) {
    const double *box = pv_boxes_at(lot, i);
    (void)fputs(pv_group_of(kind, lot->n).name, t->out);
    for (const int *j = t->exporter->axes; j != t->exporter->axes + t->exporter->axis_count; j++)
      (void)fprintf(t->out, ",%.17g,%.17g", box[*j], box[lot->n + *j]);
    if (t->exporter->labels)
      (void)fprintf(t->out, ",%d", pv_export_label(t->exporter, t->written++));
    (void)fputc('\n', t->out);
  }
}

/* A name starts with a letter or an underscore, and has no quote; that of a matrix's entry has a
 * comma. */
void pv_export_csv(const pv_exporter *e, FILE *out) {
  (void)fputs("class", out);
  for (int k = 0; k < 2 * e->axis_count; k++) {
    const char *name = e->header.model->variables[e->axes[k / 2]].name;
    (void)fprintf(out, strchr(name, ',') ? ",\"%s_%s\"" : ",%s_%s", name,
                  k % 2 ? "upper" : "lower");
  }
  (void)fputs(e->labels ? ",component\n" : "\n", out);
  pv_export_boxes(e, write_rows, &(table){e, out, 0});
}
