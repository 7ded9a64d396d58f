#include "verify/link.h"

#include "base/alloc.h"
#include "base/boxes.h"
#include "model/seam.h"
#include "verify/recheck.h"
#include "verify/regularity.h"

struct pv_link_check {
  const pv_model *model;
  pv_model unrolled;
  pv_recheck *recheck;
  pv_regularity_check *regularity; /* NULL without determinants */
  double *fibre, *target;
};

pv_link_check *pv_link_check_new(const pv_model *model, const pv_determinants *determinants,
                                 int bits, pv_error *error) {
  pv_link_check *c = pv_alloc(1, sizeof *c, error);
  if (!c) return NULL;
  *c = (pv_link_check){model, pv_model_unrolled(model, error),
                       .fibre = pv_alloc(1, pv_box_bytes(model->n), error),
                       .target = pv_alloc(1, pv_box_bytes(model->n), error)};
  if (pv_ok(error)) c->recheck = pv_recheck_new(&c->unrolled, bits, error);
  if (determinants->count)
    c->regularity = pv_regularity_check_new(model, determinants, bits, error);
  if (pv_ok(error)) return c;
  pv_link_check_free(c);
  return NULL;
}

void pv_link_check_free(pv_link_check *c) {
  if (!c) return;
  pv_recheck_free(c->recheck);
  pv_regularity_check_free(c->regularity);
  free(c->unrolled.variables);
  free(c->fibre);
  free(c->target);
  free(c);
}

static pv_interval turned(const pv_link_check *c, int j, double lo, double hi, double turns) {
  if (turns == 0) return (pv_interval){lo, hi};
  const pv_seam seam = pv_seam_of(c->model, j);
  return pv_seam_turn(&seam, (pv_interval){lo, hi}, turns);
}

/* Makes the fibre the part of a box over a point. False if the point is not in the box. */
static bool take_fibre(const pv_link_check *c, const double *box, const double *point) {
  const int n = c->model->n;
  memcpy(c->fibre, box, pv_box_bytes(n));
  for (int j = 0; j < n; j++) {
    if (pv_box_bit(box, n, j)) continue;
    if (!(box[j] <= point[j] && point[j] <= box[n + j])) return false;
    c->fibre[j] = c->fibre[n + j] = point[j];
  }
  return true;
}

/* Each box has a solution over the point. Both lie in the hull of the two fibres, and so are the
 * same if that has at most one. */
static bool share_a_solution(const pv_link_check *c, const pv_link *link, pv_error *error) {
  const int n = c->model->n;
  const double *other = link->boxes[1];
  if (!take_fibre(c, other, link->points[0]) || !take_fibre(c, link->boxes[0], link->points[0]))
    return false;
  for (int j = 0; j < n; j++) {
    const bool solved = pv_box_bit(other, n, j);
    if (solved != pv_box_bit(c->fibre, n, j) || (!solved && link->turns[j] != 0)) return false;
    if (!solved) continue;
    const pv_interval side = turned(c, j, other[j], other[n + j], link->turns[j]);
    c->fibre[j] = fmin(c->fibre[j], side.lo);
    c->fibre[n + j] = fmax(c->fibre[n + j], side.hi);
  }
  return pv_recheck_roots(c->recheck, PV_AT_MOST_ONE, c->fibre, NULL, error);
}

/* The target is the bridge, moved to the box and rounded inward. */
static bool is_on_bridge(const pv_link_check *c, const pv_link *link, int side, pv_error *error) {
  const int n = c->model->n;
  const double *bridge = link->bridge;
  if (!take_fibre(c, link->boxes[side], link->points[side])) return false;
  for (int j = 0; j < n; j++) {
    const double turns = side ? -link->turns[j] : 0;
    c->target[j] = turned(c, j, bridge[j], bridge[j], turns).hi;
    c->target[n + j] = turned(c, j, bridge[n + j], bridge[n + j], turns).lo;
    if (!pv_box_bit(c->fibre, n, j) &&
        !(c->target[j] <= c->fibre[j] && c->fibre[j] <= c->target[n + j]))
      return false;
  }
  return pv_recheck_roots(c->recheck, PV_ALL_IN_OTHER, c->fibre, c->target, error);
}

bool pv_recheck_bridge(pv_link_check *c, const double *box, pv_error *error) {
  const char *fault = pv_recheck_box(c->recheck, box, error);
  if (!fault && c->regularity) fault = pv_recheck_regularity(c->regularity, box);
  if (fault) pv_error_set(error, PV_FAILED, "a box that links others is not verified: %s", fault);
  return pv_ok(error);
}

bool pv_recheck_link(pv_link_check *c, const pv_link *link, pv_error *error) {
  const int n = c->model->n;
  bool proved = true;
  for (int j = 0; j < n; j++) {
    const pv_variable *v = &c->model->variables[j];
    proved &= v->periodic ? link->turns[j] == floor(link->turns[j]) : link->turns[j] == 0;
    proved &= !v->integer || !link->bridge || link->bridge[j] == link->bridge[n + j];
  }
  proved = proved &&
           (link->bridge ? pv_recheck_bridge(c, link->bridge, error) &&
                               is_on_bridge(c, link, 0, error) && is_on_bridge(c, link, 1, error)
                         : share_a_solution(c, link, error));
  return proved || PV_FAIL(error, PV_FAILED,
                           "a link between two inner boxes, near %s = %.17g, is not verified",
                           c->model->variables[0].name, link->points[0][0]);
}
