#include "verify/regularity.h"

#include "base/alloc.h"
#include "interval/precise.h"
#include "model/enclosures.h"
#include "model/walk.h"

/* A box may be halved so often. The solver needs no cut, so a few make up for any difference in
 * how the two evaluate; more would only delay the refusal of a singular box. */
enum { MOST_HALVINGS = 12 };

struct pv_regularity_check {
  const pv_model *model;
  const pv_determinants *determinants;
  pv_walk walk;
  pv_enclosures values;
  pv_interval *piece;
};

pv_regularity_check *pv_regularity_check_new(const pv_model *model, const pv_determinants *d,
                                             int bits, pv_error *error) {
  pv_regularity_check *r = pv_alloc(1, sizeof *r, error);
  if (!r) return NULL;
  *r = (pv_regularity_check){model, d,
                             .piece = pv_alloc((size_t)model->n, sizeof(pv_interval), error)};
  pv_enclosures_init(&r->values, &model->dag, bits, error);
  if (pv_walk_init(&r->walk, &model->dag, error) && pv_ok(error)) {
    for (int i = 0; i < d->count; i++) pv_walk_add(&r->walk, &model->dag, d->nodes[i]);
    return r;
  }
  pv_regularity_check_free(r);
  return NULL;
}

void pv_regularity_check_free(pv_regularity_check *r) {
  if (!r) return;
  pv_walk_clear(&r->walk);
  pv_enclosures_clear(&r->values);
  free(r->piece);
  free(r);
}

static bool excludes_zeros(pv_regularity_check *r) {
  mpfi_t *of = r->values.of;
  for (const int *i = r->walk.order; i != r->walk.order + r->walk.count; i++) {
    const pv_node *node = &r->model->dag.nodes[*i];
    if (node->kind == PV_NODE_VARIABLE)
      mpfi_interv_d(of[*i], r->piece[node->variable].lo, r->piece[node->variable].hi);
    else if (pv_is_computed(node) &&
             pv_precise_forward(node->op, of[*i], of[node->a],
                                node->b == PV_NO_NODE ? NULL : of[node->b]) < PV_DEFINED)
      return false;
  }
  for (int i = 0; i < r->determinants->count; i++) {
    mpfi_srcptr value = of[r->determinants->nodes[i]];
    if (!mpfi_is_strictly_pos(value) && !mpfi_is_strictly_neg(value)) return false;
  }
  return true;
}

static bool is_regular(pv_regularity_check *r, int depth) {
  if (excludes_zeros(r)) return true;
  if (depth == MOST_HALVINGS) return false;
  pv_interval *side = &r->piece[depth % r->model->n];
  const pv_interval whole = *side;
  const double middle = whole.lo / 2 + whole.hi / 2;
  if (!(whole.lo < middle && middle < whole.hi)) return is_regular(r, depth + 1);
  *side = (pv_interval){whole.lo, middle};
  const bool below = is_regular(r, depth + 1);
  *side = (pv_interval){middle, whole.hi};
  const bool both = below && is_regular(r, depth + 1);
  *side = whole;
  return both;
}

const char *pv_recheck_regularity(pv_regularity_check *r, const double *box) {
  const int n = r->model->n;
  for (int j = 0; j < n; j++) r->piece[j] = (pv_interval){box[j], box[n + j]};
  return is_regular(r, 0) ? NULL : "it could not be proved free of singularities";
}
