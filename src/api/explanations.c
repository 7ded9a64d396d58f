#include "api/explanations.h"

#include "base/alloc.h"
#include "settle/reasons.h"

/* More clusters or equations than this would slow the summary down, or bury it. */
enum { MOST_EXAMINED = 200, MOST_NAMED = 10 };

static const struct {
  const char *key, *cause, *advice;
} words[PV_REASONS] = {
    [PV_AT_INFINITY] = {"infinity",
                        "a variable runs to infinity, where a solution cannot be ruled out",
                        "give each variable a bounded domain"},
    [PV_UNDEFINED] = {"undefined", "a pole, or the edge of where the model is defined",
                      "multiply out the denominators, or keep the domains away from it"},
    [PV_OVERDETERMINED] =
        {"overdetermined",
         "there are more equations than variables to solve for, so rounding hides "
         "whether all hold",
         "leave out those that follow from the others"},
    [PV_UNCERTAIN_CONSTANT] = {"uncertain constant",
                               "an uncertain constant spreads the solutions over a thick set, so "
                               "splitting further cannot help",
                               "narrow the interval, or make the constant a variable"},
    [PV_NOT_SMOOTH] = {"not smooth",
                       "an equation has no derivative there, as at a kink, a step or sqrt(0)",
                       "solve each smooth piece by itself"},
    [PV_SINGULAR] =
        {"singular",
         "the Jacobian is singular or nearly so, as at a multiple root or on a curve of "
         "solutions",
         "try a smaller --eps; if it stays, divide out the repeated factor or look for a "
         "dependent equation"},
    [PV_ON_FACE] = {"face", "a root is on a face of the domain, or too near to tell on which side",
                    "widen the domain a little"},
    [PV_ON_BORDER] = {"inequality",
                      "a root is on the border of an inequality, or too near to tell on which side",
                      "loosen the inequality a little"},
    [PV_LOST_PRECISION] = {"precision",
                           "lost precision: rounding or overestimation hides the answer",
                           "try --precision 128, or a smaller --eps"},
    [PV_UNEXPLAINED] = {
        "unknown", "a singular Jacobian, a face of the domain or lost precision may be to blame",
        "try a smaller --eps, a wider domain, or --precision 128"}};

static void print_redundant(const pv_model *model, bool json, FILE *out) {
  const int count = model->redundant_count;
  if (!count) return;
  (void)fputs(json        ? ", \"redundant\": ["
              : count > 1 ? "redundant    equations "
                          : "redundant    equation ",
              out);
  for (int i = 0; i < count && (json || i < MOST_NAMED); i++)
    (void)fprintf(out, "%s%d", i ? ", " : "", model->redundant[i]);
  if (!json && count > MOST_NAMED) (void)fprintf(out, " and %d more", count - MOST_NAMED);
  (void)fputs(json ? "]" : ": dropped, as exact algebra shows that the others say as much\n", out);
}

/* A failure costs only the advice. */
static void examine(const pv_model *model, const pv_boxes *clusters, pv_reason *reasons) {
  pv_error error = {0};
  pv_examiner *examiner = pv_examiner_new(model, &error);
  for (size_t i = 0; i < clusters->count && i < MOST_EXAMINED; i++)
    reasons[i] = pv_ok(&error) ? pv_examine(examiner, pv_boxes_at(clusters, i)) : PV_UNEXPLAINED;
  pv_examiner_free(examiner);
}

/* The clusters are counted from 1, as the summary lists them. */
static void print_reason(pv_reason reason, const pv_reason *reasons, size_t count, bool json,
                         FILE *out) {
  if (json)
    (void)fprintf(out,
                  "{\"reason\": \"%s\", \"cause\": \"%s\", \"advice\": \"%s\", \"clusters\": [",
                  words[reason].key, words[reason].cause, words[reason].advice);
  else
    (void)fprintf(out, "why          %s", words[reason].cause);
  size_t named = 0;
  for (size_t i = 0; i < count; i++)
    if (reasons[i] == reason && (named++ < MOST_NAMED || json))
      (void)fprintf(out, "%s%zu", named > 1 ? ", " : json ? "" : " (cluster ", i + 1);
  if (json)
    (void)fputs("]}", out);
  else
    (void)fprintf(out, "%s\nwhat to try  %s\n",
                  named > MOST_NAMED ? ", ...)"
                  : named            ? ")"
                                     : "",
                  words[reason].advice);
}

void pv_print_explanations(const pv_findings *findings, const pv_header *header, bool json,
                           FILE *out) {
  const pv_model *model = header->model;
  print_redundant(model, json, out);
  if (!header->tally.counts[PV_BOUNDARY] || !pv_paves_roots(model, &header->settings)) return;
  pv_reason reasons[MOST_EXAMINED];
  const size_t count = findings->known ? pv_min_size(findings->clusters.count, MOST_EXAMINED) : 0;
  if (count) examine(model, &findings->clusters, reasons);
  bool found[PV_REASONS] = {0};
  for (size_t i = 0; i < count; i++) found[reasons[i]] = true;
  if (!count) found[pv_model_is_uncertain(model) ? PV_UNCERTAIN_CONSTANT : PV_UNEXPLAINED] = true;
  if (json) (void)fputs(", \"undecided\": [", out);
  for (int reason = 0, printed = 0; reason < PV_REASONS; reason++) {
    if (!found[reason]) continue;
    if (json && printed++) (void)fputs(", ", out);
    print_reason((pv_reason)reason, reasons, count, json, out);
  }
  if (json) (void)fputc(']', out);
}
