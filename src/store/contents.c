#include "store/contents.h"

static const char *const descriptions[PV_CLASSES] = {
    [PV_INNER] =
        "Proved: the box lies in the initial box and satisfies the inequalities, and for every "
        "value of its other variables exactly one value of its solved variables in the box "
        "satisfies the equations.",
    [PV_BOUNDARY] =
        "Undecided: the box may or may not hold solutions, and is narrow enough to stop at.",
    [PV_OPEN] =
        "Not searched yet: every solution that is in no inner or boundary box is in one of these."};

static const char periodic_description[] =
    "Proved: the box satisfies the inequalities, and for every value of its other variables "
    "exactly one value of its solved variables in the box satisfies the equations; it lies in the "
    "initial box, except that a periodic solved variable may pass an end of its domain, and is "
    "then read modulo the width of that domain.";

static const char *const projection_descriptions[PV_CLASSES] = {
    [PV_INNER] = "Proved: the columns of the projection variables are a cell, every point of which "
                 "has a solution. The other columns are a witness, which holds such a solution.",
    [PV_BOUNDARY] = "Undecided: the columns of the projection variables are a cell that is narrow "
                    "enough to stop at. The other columns are a hull of what was not refuted.",
    [PV_OPEN] = "Not searched yet: the columns of the projection variables are a cell. The other "
                "columns only guide the search."};

static const char universal_description[] =
    "Proved: the columns of the projection variables are a cell, at every point of which the "
    "constraints hold for all values of the universal variables.";

const char *pv_class_description(const pv_header *header, pv_class kind) {
  const pv_model *model = header->model;
  if (!pv_keeps(header->settings.keep, kind))
    return "Left out: these boxes were counted and measured, and are not kept. An empty dataset "
           "here does not mean that there are none.";
  if (kind == PV_INNER && pv_model_has_universals(model)) return universal_description;
  if (header->settings.pave == PV_PAVE_PROJECTION) return projection_descriptions[kind];
  for (int j = 0; j < model->n && kind == PV_INNER; j++)
    if (model->variables[j].periodic) return periodic_description;
  return descriptions[kind];
}

const char *pv_omission(const pv_header *header) {
  static const char *const clauses[] = {
      [PV_KEEP_INNER] = "the boundary boxes are left out (--keep inner)",
      [PV_KEEP_BOUNDARY] = "the inner boxes are left out (--keep boundary)",
      [PV_KEEP_NONE] = "the inner and boundary boxes are left out (--keep none)"};
  return clauses[header->settings.keep];
}

pv_contents pv_contents_of(const pv_header *header) {
  const char *omission = pv_omission(header);
  pv_contents contents;
  (void)snprintf(
      contents.text, sizeof contents.text, "A paving of %s%s%s.%s%s%s",
      pv_model_has_universals(header->model)
          ? "the points at which the constraints hold for all values of the universal variables"
      : header->settings.pave == PV_PAVE_PROJECTION ? "the projection of the solutions"
                                                    : "the solutions",
      omission ? "; " : "", omission ? omission : "",
      header->settings.aspects ? " Its inner boxes are also free of singularities." : "",
      header->settings.widths ? " Some variables have widths of their own." : "",
      header->part_count ? " Its finished boxes are in the folder of parts beside it." : "");
  return contents;
}
