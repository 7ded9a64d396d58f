#include "api/summary.h"

#include <inttypes.h>

#include "api/ranks.h"
#include "base/alloc.h"
#include "project/blocks.h"

/* People read this many digits of a volume. With the other number, a bound that is rounded outward
 * still reads back as the same double. */
enum { VOLUME_DIGITS = 7, EXACT_DIGITS = 18 };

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

/* JSON has no infinity, but readers take 1e999 for it. */
static decimal outward(double bound, bool upward, bool json) {
  decimal d;
  MPFR_DECL_INIT(exact, 53);
  mpfr_set_d(exact, bound, MPFR_RNDN);
  (void)mpfr_snprintf(d.text, sizeof d.text, "%.*R*g", json ? EXACT_DIGITS : VOLUME_DIGITS,
                      upward ? MPFR_RNDU : MPFR_RNDD, exact);
  return json && isinf(bound) ? (decimal){"1e999"} : d;
}

static const char *status_of(const pv_header *header) {
  return header->complete ? "complete" : "incomplete";
}

static bool is_any(const pv_variable *v) { return v != NULL; }
static bool is_projected(const pv_variable *v) { return v->projected; }
static bool is_universal(const pv_variable *v) { return v->universal; }

/* A name has only letters, digits, underscores, commas and parentheses, so needs no escaping. */
static void print_names(const pv_model *model, bool (*wanted)(const pv_variable *),
                        const char *quote, FILE *out) {
  for (int j = 0, count = 0; j < model->n; j++)
    if (wanted(&model->variables[j]))
      (void)fprintf(out, "%s%s%s%s", count++ ? ", " : "", quote, model->variables[j].name, quote);
}

/* The text lists this many, and JSON all. */
enum { MOST_WIDTHS_SHOWN = 20 };

static void print_widths(const pv_header *header, bool json, FILE *out) {
  const pv_model *model = header->model;
  int count = 0;
  for (int j = 0; j < model->n; j++) {
    const double width = pv_own_width(&header->settings, model->n, header->settings.levels - 1, j);
    if (width == 0) continue;
    const char *name = model->variables[j].name;
    if (json)
      (void)fprintf(out, "%s\"%s\": %s", count ? ", " : "", name, shortest(width).text);
    else if (count < MOST_WIDTHS_SHOWN)
      (void)fprintf(out, ",%s=%s", name, shortest(width).text);
    count++;
  }
  if (!json && count > MOST_WIDTHS_SHOWN)
    (void)fprintf(out, " and %d more", count - MOST_WIDTHS_SHOWN);
}

/* Why a finished projection has boundary cells only; or NULL if it has not. */
static const char *why_nothing_is_proved(const pv_header *header) {
  const uint64_t *counts = header->tally.counts;
  if (header->settings.pave != PV_PAVE_PROJECTION || !header->complete || counts[PV_INNER] ||
      !counts[PV_BOUNDARY])
    return NULL;
  const char *obstacle = pv_projection_obstacle(header->model, &(pv_error){0});
  return obstacle ? obstacle : "none was proved at this eps, and the set may have no interior";
}

static void print_contents_json(const pv_header *header, FILE *out) {
  (void)fprintf(out, ", \"pave\": \"%s\", \"keep\": \"%s\", \"parts\": %zu, \"universal\": [",
                pv_pave_names[header->settings.pave], pv_keep_names[header->settings.keep],
                header->part_count);
  print_names(header->model, is_universal, "\"", out);
  (void)fprintf(out, "], \"aspects\": %s, \"widths\": {",
                header->settings.aspects ? "true" : "false");
  print_widths(header, true, out);
  (void)fputc('}', out);
  const pv_interval volume = pv_volume_bounds(&header->volume);
  if (header->measured)
    (void)fprintf(out, ", \"volume\": {\"inner\": %s, \"outer\": %s}",
                  outward(volume.lo, false, true).text, outward(volume.hi, true, true).text);
  const char *why = why_nothing_is_proved(header);
  if (why) (void)fprintf(out, ", \"unproved\": \"%s\"", why);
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
  print_names(header->model, is_any, "\"", out);
  (void)fputs("], \"projection\": [", out);
  print_names(header->model, is_projected, "\"", out);
  (void)fprintf(out, "], \"precision\": %d", header->settings.precision);
  print_contents_json(header, out);
}

static void print_problem(const pv_header *header, FILE *out) {
  const pv_model *model = header->model;
  const pv_settings *settings = &header->settings;
  (void)fprintf(out, "model        variables %d, equations %d, inequalities %d", model->n, model->e,
                model->constraint_count - model->e);
  if (pv_projected_count(model)) (void)fputs("; projected on ", out);
  print_names(model, is_projected, "", out);
  if (pv_model_has_universals(model)) (void)fputs("; for all ", out);
  print_names(model, is_universal, "", out);
  (void)fprintf(out, "\nsettings     %sstrategy %s, eps %s",
                settings->pave == PV_PAVE_PROJECTION ? "pave projection, "
                : settings->aspects                  ? "aspects, "
                                                     : "",
                pv_strategy_names[settings->strategy], shortest(pv_final_eps(settings)).text);
  print_widths(header, false, out);
  if (settings->derived && settings->rel_eps != PV_DEFAULT_REL_EPS)
    (void)fprintf(out, ", rel-eps %s", shortest(settings->rel_eps).text);
  if (settings->precision) (void)fprintf(out, ", precision %d", settings->precision);
  (void)fputc('\n', out);
}

static void print_boxes(const pv_header *header, bool stored, FILE *out) {
  static const char *const lines[PV_CLASSES][2] = {
      {"inner", "proved"}, {"boundary", "undecided"}, {"queued", "still to search"}};
  const pv_keep keep = header->settings.keep;
  for (int kind = 0; kind < (header->complete ? PV_OPEN : PV_CLASSES); kind++) {
    (void)fprintf(out, "%-12s %" PRIu64 " (%s)", lines[kind][0], header->tally.counts[kind],
                  lines[kind][1]);
    if (stored && !pv_keeps(keep, (pv_class)kind))
      (void)fprintf(out, ", left out of the file by --keep %s", pv_keep_names[keep]);
    (void)fputc('\n', out);
  }
  const char *why = why_nothing_is_proved(header);
  if (why) (void)fprintf(out, "unproved     there is no inner cell: %s\n", why);
  const pv_interval volume = pv_volume_bounds(&header->volume);
  if (header->measured)
    (void)fprintf(out, "volume       at least %s, at most %s\n",
                  outward(volume.lo, false, false).text, outward(volume.hi, true, false).text);
}

static void print_text(const pv_header *header, const char *path, FILE *out) {
  const pv_statistics *s = &header->statistics;
  const uint64_t *counts = header->tally.counts;
  const bool empty = header->complete && !counts[PV_INNER] && !counts[PV_BOUNDARY];
  (void)fprintf(out, "status       %s%s\n", status_of(header),
                empty ? ": there is no solution" : "");
  if (path) (void)fprintf(out, "file         %s\n", path);
  if (path && header->complete && header->part_count)
    (void)fprintf(
        out,
        "parts        %zu, in the folder beside the file; 'pavior join' makes one file of them\n",
        header->part_count);
  print_problem(header, out);
  print_boxes(header, path != NULL, out);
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
  pv_print_findings(findings, header, json, out);
  if (json) pv_print_ranks_json(&header->statistics, out);
  if (json) (void)fputs("}\n", out);
}
