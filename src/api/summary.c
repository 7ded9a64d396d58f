#include "api/summary.h"

#include <inttypes.h>

#include "api/ranks.h"
#include "base/alloc.h"

/* The shortest decimal that reads back as the same double. */
typedef struct {
  char text[32];
} decimal;

static decimal shortest(double value) {
  decimal d;
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(d.text, sizeof d.text, "%.*g", digits, value);
    if (strtod(d.text, NULL) == value) break;
  }
  return d;
}

static const char *status_of(const pv_header *header) {
  return header->complete ? "complete" : "incomplete";
}

/* A name has only letters, digits, underscores, commas and parentheses, so needs no escaping. */
static void print_names(const pv_model *model, bool only_projected, const char *quote, FILE *out) {
  for (int j = 0, count = 0; j < model->n; j++)
    if (!only_projected || model->variables[j].projected)
      (void)fprintf(out, "%s%s%s%s", count++ ? ", " : "", quote, model->variables[j].name, quote);
}

static void print_json(const pv_header *header, FILE *out) {
  const pv_statistics *s = &header->statistics;
  const struct {
    const char *key;
    uint64_t value;
  } counts[] = {{"inner", header->tally.counts[PV_INNER]},
                {"boundary", header->tally.counts[PV_BOUNDARY]},
                {"queued", header->tally.counts[PV_OPEN]},
                {"prunes", pv_statistics_sum(s, PV_PRUNES)},
                {"branches", pv_statistics_sum(s, PV_BRANCHES)},
                {"max_worker_branches", pv_statistics_max(s, PV_BRANCHES)},
                {"boxes_sent", pv_statistics_sum(s, PV_BOXES_SENT)},
                {"loads_sent", pv_statistics_sum(s, PV_LOADS_SENT)},
                {"ranks", s->ranks},
                {"threads", s->threads},
                {"legs", s->legs},
                {"checkpoints", s->checkpoints}};
  (void)fprintf(out, "{\"status\": \"%s\"", status_of(header));
  for (size_t i = 0; i < PV_COUNT(counts); i++)
    (void)fprintf(out, ", \"%s\": %" PRIu64, counts[i].key, counts[i].value);
  (void)fprintf(out,
                ", \"fingerprint\": \"%016" PRIx64
                "\", \"seconds\": %.6f, \"checkpoint_seconds\": %.6f, \"isa\": \"%s\", "
                "\"strategy\": \"%s\", \"eps\": %s, \"rel_eps\": %s, \"variables\": [",
                pv_fingerprint(&header->tally), s->seconds, s->checkpoint_seconds, s->isa,
                pv_strategy_names[header->settings.strategy],
                shortest(pv_final_eps(&header->settings)).text,
                shortest(header->settings.rel_eps).text);
  print_names(header->model, false, "\"", out);
  (void)fputs("], \"projection\": [", out);
  print_names(header->model, true, "\"", out);
  (void)fprintf(out, "], \"precision\": %d", header->settings.precision);
}

static void print_text(const pv_header *header, const char *path, FILE *out) {
  const pv_model *model = header->model;
  const pv_statistics *s = &header->statistics;
  const uint64_t *counts = header->tally.counts;
  const bool empty = header->complete && !counts[PV_INNER] && !counts[PV_BOUNDARY];
  (void)fprintf(out, "status       %s%s\n", status_of(header),
                empty ? ": there is no solution" : "");
  if (path) (void)fprintf(out, "file         %s\n", path);
  (void)fprintf(out, "model        variables %d, equations %d, inequalities %d", model->n, model->e,
                model->constraint_count - model->e);
  bool projected = false;
  for (int j = 0; j < model->n; j++) projected |= model->variables[j].projected;
  if (projected) (void)fputs("; projected on ", out);
  print_names(model, true, "", out);
  (void)fprintf(out, "\nsettings     strategy %s, eps %s",
                pv_strategy_names[header->settings.strategy],
                shortest(pv_final_eps(&header->settings)).text);
  if (header->settings.precision) (void)fprintf(out, ", precision %d", header->settings.precision);
  (void)fprintf(out, "\ninner        %" PRIu64 " (proved)\nboundary     %" PRIu64 " (undecided)\n",
                counts[PV_INNER], counts[PV_BOUNDARY]);
  if (!header->complete)
    (void)fprintf(out, "queued       %" PRIu64 " (still to search)\n", counts[PV_OPEN]);
  (void)fprintf(out, "search       %" PRIu64 " prunes, %" PRIu64 " branches, %.3f s",
                pv_statistics_sum(s, PV_PRUNES), pv_statistics_sum(s, PV_BRANCHES), s->seconds);
  if (s->legs > 1) (void)fprintf(out, " in %" PRIu64 " legs", s->legs);
  (void)fprintf(out, "\nlayout       ranks %" PRIu64 ", threads %" PRIu64 ", %s\n", s->ranks,
                s->threads, s->isa);
  if (s->rows > 1)
    (void)fprintf(out, "messages     %" PRIu64 " boxes and %" PRIu64 " loads sent\n",
                  pv_statistics_sum(s, PV_BOXES_SENT), pv_statistics_sum(s, PV_LOADS_SENT));
  (void)fprintf(out, "fingerprint  %016" PRIx64 "\n", pv_fingerprint(&header->tally));
}

void pv_print_summary(const pv_header *header, const pv_findings *findings, const char *path,
                      bool json, FILE *out) {
  if (json)
    print_json(header, out);
  else
    print_text(header, path, out);
  pv_print_findings(findings, header->model, json, out);
  if (json) pv_print_ranks_json(&header->statistics, out);
  if (json) (void)fputs("}\n", out);
}
