#include "api/findings.h"

#include <inttypes.h>
#include <math.h>

#include "api/explanations.h"

/* A longer list would bury the summary. The file has them all. */
enum { MOST_LINES = 20, MOST_NAMES = 10, MOST_JSON_BOUNDS = 100000 };

/* The digits of the midpoint that the width leaves. */
static void print_point(double lo, double hi, FILE *out) {
  const double digits = lo == hi ? 17 : floor(log10(fmax(-lo, hi) / (hi - lo)));
  if (digits >= 1 || (lo <= 0 && hi >= 0 && hi - lo < 1e-12))
    (void)fprintf(out, "= %.*g", (int)fmin(fmax(digits, 1), 17), digits >= 1 ? lo / 2 + hi / 2 : 0);
  else
    (void)fprintf(out, "in [%.3g, %.3g]", lo, hi);
}

static void print_lines(const pv_boxes *boxes, const pv_model *model, bool clusters, FILE *out) {
  const int n = model->n;
  if (clusters && boxes->count) (void)fprintf(out, "clusters     %zu (undecided)\n", boxes->count);
  for (size_t i = 0; i < boxes->count && boxes->count <= MOST_LINES; i++) {
    const double *box = pv_boxes_at(boxes, i);
    (void)fprintf(out, "%s %-*zu", clusters ? "cluster" : "root", clusters ? 4 : 7, i + 1);
    for (int j = 0; j < n && j < MOST_NAMES; j++) {
      (void)fprintf(out, "%s %s ", j ? "," : "", model->variables[j].name);
      if (clusters)
        (void)fprintf(out, "in [%.17g, %.17g]", box[j], box[n + j]);
      else
        print_point(box[j], box[n + j], out);
    }
    if (n > MOST_NAMES) (void)fputs(", ...", out);
    if (clusters)
      (void)fprintf(out, " (%" PRIu64 " box%s)", pv_box_tag(box, n, 0),
                    pv_box_tag(box, n, 0) > 1 ? "es" : "");
    (void)fputc('\n', out);
  }
}

/* JSON has no infinity, but readers take this number for it. */
static void print_bounds(const char *key, const double *bounds, int n, FILE *out) {
  (void)fprintf(out, "\"%s\": [", key);
  for (int j = 0; j < n; j++)
    (void)fprintf(out, isinf(bounds[j]) ? "%s%.0fe999" : "%s%.17g", j ? ", " : "",
                  isinf(bounds[j]) ? copysign(1, bounds[j]) : bounds[j]);
  (void)fputc(']', out);
}

static void print_objects(const pv_boxes *boxes, bool clusters, FILE *out) {
  if (boxes->count * (size_t)boxes->n > MOST_JSON_BOUNDS) return;
  (void)fprintf(out, ", \"%s\": [", clusters ? "clusters" : "roots");
  for (size_t i = 0; i < boxes->count; i++) {
    const double *box = pv_boxes_at(boxes, i);
    (void)fputs(i ? ", {" : "{", out);
    print_bounds("lower", box, boxes->n, out);
    (void)fputs(", ", out);
    print_bounds("upper", box + boxes->n, boxes->n, out);
    if (clusters) (void)fprintf(out, ", \"boxes\": %" PRIu64, pv_box_tag(box, boxes->n, 0));
    (void)fputc('}', out);
  }
  (void)fputc(']', out);
}

void pv_print_findings(const pv_findings *findings, const pv_header *header, bool json, FILE *out) {
  for (int clusters = 0; clusters < 2 && findings->known; clusters++) {
    const pv_boxes *boxes = clusters ? &findings->clusters : &findings->roots;
    /* An empty list of boxes that were left out would say that there are none. */
    if (!boxes->count && header->tally.counts[clusters ? PV_BOUNDARY : PV_INNER]) continue;
    if (json)
      print_objects(boxes, clusters, out);
    else
      print_lines(boxes, header->model, clusters, out);
  }
  pv_print_explanations(findings, header, json, out);
}
