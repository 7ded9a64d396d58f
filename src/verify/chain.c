/* No tier has an unknown of a later one. So if the first has exactly one solution in the box, every
 * solution of the system has those coordinates, and the next tier need only be solved for them.
 * They stay in the workspace, enclosed as tightly as its precision allows. */
#include "verify/chain.h"

#include "algebra/redundant.h"
#include "base/alloc.h"
#include "base/boxes.h"
#include "verify/sheet.h"

bool pv_chain_fits(const pv_systems *systems, const double *box) {
  const pv_triangular *form = &systems->form;
  bool fits = form->block_count > 0;
  for (int k = 0; fits && k < form->starts[form->block_count]; k++)
    fits = pv_box_bit(box, systems->reading->n, form->variables[k]);
  return fits;
}

/* The tier less its redundant equations, in lists that have room for all. */
static void leave_out(pv_system *rest, const pv_system *tier, const bool *redundant) {
  rest->count = 0;
  rest->partial_count = 0;
  const pv_partial *p = tier->partials;
  for (int i = 0; i < tier->count; i++) {
    for (; p != tier->partials + tier->partial_count && p->equation == i; p++)
      if (!redundant[i])
        rest->partials[rest->partial_count++] = (pv_partial){rest->count, p->variable, p->node};
    if (!redundant[i]) rest->residuals[rest->count++] = tier->residuals[i];
  }
}

/* Marks the equations of a tier that follow from its others and from those of earlier tiers, which
 * hold. Returns how many. */
static int mark_redundant(const pv_systems *systems, int index, const double *flat, bool *marks,
                          pv_workspace *w) {
  const int earlier = pv_recalled_for(&systems->form, index), own = systems->tiers[index].count;
  int *residuals = pv_alloc((size_t)earlier + (size_t)own, sizeof(int), w->error), count = 0;
  bool *all = pv_alloc((size_t)earlier + (size_t)own, sizeof(bool), w->error);
  bool defined = residuals && all;
  for (int i = earlier ? 0 : index; defined && i <= index; i++) {
    defined = pv_evaluate_residuals(w, &systems->tiers[i]) >= PV_DEFINED;
    for (int k = 0; k < systems->tiers[i].count; k++)
      residuals[count++] = systems->tiers[i].residuals[k];
  }
  if (defined)
    pv_mark_redundant(w->dag, residuals, count, (pv_knowledge){flat, w->of}, all, w->error);
  int found = 0;
  for (int k = 0; k < own && defined; k++) found += marks[k] = all[earlier + k];
  free(residuals);
  free(all);
  return found;
}

/* Where the box is flat, no Newton step can take it into itself unless the arithmetic is exact. But
 * with the flat sides put in as numbers, some equations may follow from the others, all being
 * defined on the box. Then it is enough to solve the others for the remaining unknowns. */
static pv_verdict prove_on_flat_sides(pv_square *b, pv_workspace *w, const pv_systems *systems,
                                      int index, const double *flat, bool tight) {
  const pv_system *tier = &systems->tiers[index];
  const int *unknowns = systems->form.variables + systems->form.starts[index];
  pv_system rest = *tier;
  rest.residuals = pv_alloc((size_t)tier->count, sizeof(int), w->error);
  rest.partials = pv_alloc(tier->partial_count, sizeof(pv_partial), w->error);
  int *remaining = pv_alloc((size_t)tier->count, sizeof(int), w->error), count = 0;
  bool *redundant = pv_alloc((size_t)tier->count, sizeof(bool), w->error);
  for (int k = 0; remaining && k < tier->count; k++)
    if (isnan(flat[unknowns[k]])) remaining[count++] = unknowns[k];
  pv_verdict verdict = PV_UNSURE;
  if (pv_ok(w->error) &&
      mark_redundant(systems, index, flat, redundant, w) == tier->count - count) {
    leave_out(&rest, tier, redundant);
    pv_square_solve_for(b, w, &rest, remaining);
    verdict = !count                       ? PV_PROVED
              : pv_prove_at_most_one(b, w) ? pv_enclose_root(b, w, tight)
                                           : PV_UNSURE;
    pv_square_solve_for(b, w, tier, unknowns);
  }
  void *parts[] = {rest.residuals, rest.partials, remaining, redundant};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
  return verdict;
}

static pv_verdict prove_tier(pv_square *b, pv_workspace *w, const pv_systems *systems, int index,
                             const double *flat) {
  const pv_system *tier = &systems->tiers[index];
  const int *unknowns = systems->form.variables + systems->form.starts[index];
  const bool tight = index + 1 < systems->form.block_count;
  pv_square_solve_for(b, w, tier, unknowns);
  if (!pv_prove_at_most_one(b, w)) return PV_UNSURE;
  bool some_flat = false;
  for (int k = 0; k < tier->count; k++) some_flat |= !isnan(flat[unknowns[k]]);
  const pv_verdict verdict =
      some_flat ? prove_on_flat_sides(b, w, systems, index, flat, tight) : PV_UNSURE;
  return verdict == PV_UNSURE ? pv_enclose_root(b, w, tight) : verdict;
}

pv_verdict pv_prove_chain(pv_square *b, pv_workspace *w, const pv_systems *systems,
                          const double *box, int *proved) {
  const pv_triangular *form = &systems->form;
  double *flat = pv_alloc((size_t)b->n, sizeof(double), w->error);
  if (!flat) return PV_UNSURE;
  for (int j = 0; j < b->n; j++) flat[j] = box[j] == box[b->n + j] ? box[j] : NAN;
  for (int i = 0; i < form->block_count; i++) pv_load_box(w, &systems->tiers[i], box, b->n);
  b->box = box;
  pv_verdict verdict = PV_PROVED;
  for (int i = 0; i < form->block_count && verdict == PV_PROVED; i++) {
    verdict = prove_tier(b, w, systems, i, flat);
    *proved = i + (verdict == PV_PROVED);
  }
  free(flat);
  return verdict;
}
