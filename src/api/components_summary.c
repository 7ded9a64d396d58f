/* The report on a paving's components, for people or as JSON. */
#include <inttypes.h>

#include "api/components.h"

/* The table for people has at most so many lines. */
enum { MOST_LINES = 40 };

/* JSON has no infinity, but readers take 1e999 for it. */
static void print_number(const char *before, double x, FILE *out) {
  if (isinf(x))
    (void)fprintf(out, "%s%s1e999", before, x < 0 ? "-" : "");
  else
    (void)fprintf(out, "%s%.17g", before, x);
}

static void print_numbers(const char *key, const double *numbers, int count, FILE *out) {
  (void)fprintf(out, ", \"%s\": [", key);
  for (int j = 0; j < count; j++) print_number(j ? ", " : "", numbers[j], out);
  (void)fputc(']', out);
}

static void print_set_json(const pv_components *c, size_t label, FILE *out) {
  const pv_set *set = pv_set_at(&c->sets, label);
  const int n = c->space.n, signs = c->space.determinants.count;
  (void)fprintf(out, "%s{\"boxes\": %" PRIu64 ", \"group\": %" PRIu64 ", \"fragment\": %s",
                label ? ", " : "", set->boxes, set->leader,
                pv_set_is_fragment(&c->sets, label) ? "true" : "false");
  print_number(", \"volume\": ", set->volume, out);
  print_numbers("lower", set->hull, n, out);
  print_numbers("upper", set->hull + n, n, out);
  for (int i = 0; i < signs; i++)
    (void)fprintf(out, "%s%d", i ? ", " : ", \"signs\": [", set->signs >> i & 1 ? -1 : 1);
  (void)fputs(signs ? "]}" : "}", out);
}

static void print_answer_json(const pv_components *c, FILE *out) {
  (void)fprintf(out, ", \"connected\": \"%s\", \"chain\": %zu, \"points\": [",
                pv_answer_names[c->answer], c->chain.count);
  for (size_t i = 0; i < 2; i++) {
    (void)fputs(i ? ", " : "", out);
    if (c->ends[i] == PV_NO_SET) {
      (void)fputs("null", out);
      continue;
    }
    (void)fprintf(out, "{\"set\": %" PRIu64, c->ends[i]);
    print_numbers("lower", pv_boxes_at(&c->samples, i), c->space.n, out);
    print_numbers("upper", pv_boxes_at(&c->samples, i) + c->space.n, c->space.n, out);
    (void)fputc('}', out);
  }
  (void)fputc(']', out);
}

/* A name needs no escaping: see summary.c. */
static void print_json(const pv_components *c, FILE *out) {
  const pv_determinants *d = &c->space.determinants;
  (void)fprintf(out,
                "{\"at_least\": %" PRIu64 ", \"aspects\": %s, \"pave\": \"%s\", \"cut_short\": %s, "
                "\"fingerprint\": \"%016" PRIx64 "\", \"variables\": [",
                pv_sets_at_least(&c->sets), d->count ? "true" : "false",
                pv_pave_names[c->header.settings.pave], c->cut_short ? "true" : "false",
                pv_fingerprint(&c->header.tally));
  for (int j = 0; j < c->space.n; j++)
    (void)fprintf(out, "%s\"%s\"", j ? ", " : "", c->space.model->variables[j].name);
  (void)fputs("], \"determinants\": [", out);
  for (int i = 0; i < d->count; i++) (void)fprintf(out, "%s\"%s\"", i ? ", " : "", d->names[i]);
  (void)fputs("], \"components\": [", out);
  for (size_t label = 0; label < c->sets.count; label++) print_set_json(c, label, out);
  (void)fputc(']', out);
  if (c->samples.count) print_answer_json(c, out);
  (void)fputs("}\n", out);
}

static void print_bound(const pv_components *c, FILE *out) {
  const pv_header *h = &c->header;
  const char *whose = h->settings.aspects ? "the robot's regular solutions"
                      : pv_model_has_universals(h->model)
                          ? "the set on which the constraints always hold"
                      : h->settings.pave == PV_PAVE_PROJECTION ? "the projected set"
                                                               : "the solution set";
  (void)fprintf(out, "%-12s at least %" PRIu64 " (proved), of %s\n",
                h->settings.aspects ? "aspects" : "components", pv_sets_at_least(&c->sets), whose);
  (void)fputs(pv_tally_is_empty(&h->tally)
                  ? "             the paving has no boxes, which proves that the set is empty\n"
                  : "             no upper bound is proved: undecided boxes may hide more\n",
              out);
  if (!c->sets.count && !pv_tally_is_empty(&h->tally))
    (void)fputs("             there is no inner box, so no solution is proved\n", out);
  if (h->tally.counts[PV_OPEN])
    (void)fputs("             the run is stopped, and its queued boxes count as undecided\n", out);
  if (c->partial)
    (void)fputs(
        "             the boundary boxes are left out (--keep inner), and may join any sets "
        "but those of different signs\n",
        out);
  if (c->cut_short)
    (void)fputs("             a larger --effort or a smaller --eps may prove more\n", out);
}

static double share_of(double part, double whole) {
  return part == 0 ? 0 : part == whole ? 100 : 100 * part / whole;
}

static void print_set(const pv_components *c, size_t label, double volume, FILE *out) {
  const pv_set *set = pv_set_at(&c->sets, label);
  (void)fprintf(out, "%7zu %10" PRIu64 " %12.6g %6.2f%%", label, set->boxes, set->volume,
                share_of(set->volume, volume));
  for (int i = 0; i < c->space.determinants.count; i++)
    (void)fprintf(out, "%s%c", i ? " " : "  ", set->signs >> i & 1 ? '-' : '+');
  if (set->leader != label) (void)fprintf(out, "  not proved apart from set %" PRIu64, set->leader);
  (void)fputc('\n', out);
}

static void print_sets(const pv_components *c, FILE *out) {
  const pv_determinants *d = &c->space.determinants;
  size_t fragments = 0;
  double volume = 0, fragment_volume = 0;
  for (size_t label = 0; label < c->sets.count; label++) {
    const bool fragment = pv_set_is_fragment(&c->sets, label);
    volume += pv_set_at(&c->sets, label)->volume;
    if (fragment) fragments++, fragment_volume += pv_set_at(&c->sets, label)->volume;
  }
  const size_t large = c->sets.count - fragments;
  (void)fprintf(out,
                "linked sets  %zu, each proved connected, and proved apart from the others unless "
                "its line says not\n",
                large);
  if (fragments)
    (void)fprintf(out,
                  "fragments    %zu, with %.2g%% of the inner volume: slivers along borders, which "
                  "do not count as %s\n",
                  fragments, share_of(fragment_volume, volume),
                  d->count ? "aspects" : "components");
  for (int i = 0; i < d->count; i++)
    (void)fprintf(out, "%sdF/d(%s)%s", i ? ", " : "signs        of the determinants of ",
                  d->names[i], i + 1 < d->count ? "" : "\n");
  (void)fprintf(out, "\n    set      boxes       volume   share%s\n", d->count ? "  signs" : "");
  for (size_t label = 0, lines = 0; label < c->sets.count && lines < MOST_LINES; label++)
    if (!pv_set_is_fragment(&c->sets, label)) print_set(c, label, volume, out), lines++;
  if (large > MOST_LINES)
    (void)fprintf(out, "    and %zu more; --json lists all\n", large - MOST_LINES);
}

static void print_end(const pv_components *c, size_t end, FILE *out) {
  const pv_space *s = &c->space;
  (void)fprintf(out, "%-12s ", end ? "to" : "from");
  if (c->ends[end] == PV_NO_SET) {
    (void)fputs("a point that may have solutions outside the inner boxes\n", out);
    return;
  }
  for (int k = 0; k < s->axis_count; k++)
    (void)fprintf(out, "%s%s=%.10g", k ? "," : "", s->model->variables[s->axes[k].variable].name,
                  pv_middle(pv_side(pv_boxes_at(&c->samples, end), s->n, s->axes[k].variable)));
  (void)fprintf(out, ", in set %" PRIu64 "\n", c->ends[end]);
}

static void print_answer(const pv_components *c, FILE *out) {
  (void)fputc('\n', out);
  print_end(c, 0, out);
  print_end(c, 1, out);
  (void)fprintf(out, "connected    %s", pv_answer_names[c->answer]);
  if (c->answer == PV_YES)
    (void)fprintf(out, " (proved), by a chain of %zu inner box(es)\n", c->chain.count);
  else
    (void)fputs(c->answer == PV_NO ? " (proved)\n"
                                   : ": neither is proved; a smaller --eps may decide\n",
                out);
}

void pv_print_components(const pv_components *c, bool json, FILE *out) {
  if (json) {
    print_json(c, out);
    return;
  }
  print_bound(c, out);
  if (c->sets.count) print_sets(c, out);
  if (c->samples.count) print_answer(c, out);
}
