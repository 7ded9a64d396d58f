/* With m the centre of a box X, the mean value theorem puts each zero z of f in X at
 * f(m) + J (z - m) = 0, for some J in the enclosure of the Jacobian. Each row of that system, times
 * an approximate inverse C of the solved columns, bounds one solved variable. */
#include "link/newton.h"

/* Steps go on while one takes some width below this share, until all are below the other share of
 * what they were. More steps give smaller bridges, which are easier to prove. */
enum { MOST_STEPS = 16 };
#define GAINING 0.9
#define NARROW_ENOUGH 1e-7

/* Sets the places, and leaves C in the right half of the matrix. Nothing rests on its accuracy. */
static bool invert(const pv_prover *p, const double *box, const pv_pair *partials) {
  const pv_model *model = p->space->model;
  const int e = p->e, columns = 2 * e;
  int solved = 0;
  for (int j = 0; j < p->n; j++) p->places[j] = pv_box_bit(box, p->n, j) ? solved++ : -1;
  if (solved != e) return false;
  double(*restrict m)[columns] = (double(*)[columns])p->matrix;
  memset(m, 0, (size_t)e * sizeof *m);
  for (int i = 0; i < e; i++) m[i][e + i] = 1;
  for (size_t t = 0; t < model->partial_count; t++) {
    const pv_partial at = model->partials[t];
    if (p->places[at.variable] >= 0)
      m[at.equation][p->places[at.variable]] = pair_midpoint(partials[t]);
  }
  for (int k = 0; k < e; k++) {
    int pivot = k;
    for (int i = k + 1; i < e; i++) pivot = fabs(m[i][k]) > fabs(m[pivot][k]) ? i : pivot;
    const double scale = 1 / m[pivot][k];
    for (int c = k; c < columns; c++) {
      const double entry = m[pivot][c] * scale;
      m[pivot][c] = m[k][c], m[k][c] = entry;
    }
    for (int i = 0; i < e; i++) {
      const double factor = m[i][k];
      for (int c = k; i != k && factor != 0 && c < columns; c++) m[i][c] -= factor * m[k][c];
    }
  }
  double size = 0;
  for (int i = 0; i < e; i++)
    for (int c = e; c < columns; c++) size += fabs(m[i][c]);
  return size < INFINITY;
}

static const double *row_of_inverse(const pv_prover *p, int variable) {
  return p->matrix + (size_t)(2 * p->places[variable] + 1) * (size_t)p->e;
}

/* Sets the prover's row to that of C J for a solved variable. False if it is not bounded. */
static bool precondition(const pv_prover *p, const pv_pair *partials, int variable) {
  const pv_model *model = p->space->model;
  const double *c = row_of_inverse(p, variable);
  memset(p->row, 0, (size_t)p->n * sizeof *p->row);
  double widths = 0;
  for (size_t t = 0; t < model->partial_count; t++) {
    const pv_partial at = model->partials[t];
    if (c[at.equation] == 0) continue;
    p->row[at.variable] = pair_add(p->row[at.variable], pair_times(c[at.equation], partials[t]));
    widths += pair_width(p->row[at.variable]);
  }
  return widths < INFINITY;
}

/* If the diagonal of C J outweighs the rest of each row, for some positive weights of the solved
 * columns, then every J is regular in them. Two solutions with the same free variables then differ
 * by nothing. The weights are the box's widths. */
static bool is_regular(const pv_prover *p, const double *box, const pv_pair *partials) {
  const int n = p->n;
  if (!invert(p, box, partials)) return false;
  for (int k = 0; k < n; k++) {
    if (p->places[k] < 0) continue;
    if (!precondition(p, partials, k)) return false;
    double excess = 0;
    for (int j = 0; j < n; j++) {
      const double weight = box[n + j] - box[j] + DBL_MIN;
      if (p->places[j] >= 0)
        excess += weight * (j == k ? -pair_mignitude(p->row[j]) : pair_magnitude(p->row[j]));
    }
    if (!(excess < 0)) return false;
  }
  return true;
}

pv_lanes pv_have_one_sheet(const pv_prover *p, double *const *boxes, size_t count) {
  pv_lanes lanes = pv_prover_differentiate(p, boxes, count);
  for (size_t i = 0; i < count; i++)
    if (lanes >> i & 1 && !is_regular(p, boxes[i], p->values + i * p->space->model->partial_count))
      lanes &= ~((pv_lanes)1 << i);
  return lanes;
}

static bool find_image(const pv_prover *p, const double *box, size_t lane) {
  const int n = p->n;
  const pv_pair *partials = p->values + lane * p->space->model->partial_count;
  const pv_pair *residuals = p->residuals + lane * (size_t)p->e;
  const double *centre = pv_shelf(p, PV_CENTRES, lane);
  double *image = memcpy(pv_shelf(p, PV_IMAGES, lane), box, pv_box_bytes(n)), widths = 0;
  for (int i = 0; i < p->e; i++) widths += pair_width(residuals[i]);
  for (int j = 0; j < n; j++) widths += box[n + j] - box[j];
  if (!(widths < INFINITY) || !invert(p, box, partials)) return false;
  for (int k = 0; k < n; k++) {
    if (p->places[k] < 0) continue;
    if (!precondition(p, partials, k) || !(pair_mignitude(p->row[k]) > 0)) return false;
    pv_pair rest = {0, 0};
    for (int i = 0; i < p->e; i++)
      rest = pair_add(rest, pair_times(row_of_inverse(p, k)[i], residuals[i]));
    for (int j = 0; j < n; j++)
      if (j != k)
        rest = pair_add(rest,
                        pair_mul(p->row[j], (pv_pair){centre[j] - box[j], box[n + j] - centre[j]}));
    const pv_pair inverse = pair_inverse(p->row[k]);
    if (!pair_is_bounded(rest) || !pair_is_bounded(inverse)) return false;
    const pv_pair side = pair_shift(pair_neg(pair_mul(rest, inverse)), centre[k]);
    image[k] = 0.0 - side.nlo, image[n + k] = side.hi + 0.0;
  }
  return true;
}

pv_lanes pv_newton_images(const pv_prover *p, double *const *boxes, size_t count) {
  const pv_program *program = &p->tapes->program;
  double *centres[PV_BATCH];
  for (size_t i = 0; i < count; i++) {
    centres[i] = pv_shelf(p, PV_CENTRES, i);
    for (int j = 0; j < p->n; j++)
      centres[i][j] = centres[i][p->n + j] = pv_middle(pv_side(boxes[i], p->n, j));
  }
  const pv_flags flags =
      pv_prover_run(p, &program->residual, centres, count,
                    (pv_outputs){program->residual_slots, (size_t)p->e, p->residuals});
  pv_lanes lanes =
      pv_prover_differentiate(p, boxes, count) & ~(flags.empty | flags.undefined | flags.rough);
  for (size_t i = 0; i < count; i++)
    if (lanes >> i & 1 && !find_image(p, boxes[i], i)) lanes &= ~((pv_lanes)1 << i);
  return lanes;
}

static double solved_width(const double *box, int n) {
  double sum = 0;
  for (int j = 0; j < n; j++) sum += pv_box_bit(box, n, j) ? box[n + j] - box[j] : 0;
  return sum;
}

/* Returns whether it gained. An image that misses a box would show that it is no inner box. */
static bool meet(double *box, const double *image, int n) {
  bool gained = false;
  for (int j = 0; j < n; j++) {
    const double lo = pv_larger(image[j], box[j]), hi = pv_smaller(image[n + j], box[n + j]);
    if (lo > hi) return false;
    gained |= hi - lo < GAINING * (box[n + j] - box[j]);
    box[j] = lo, box[n + j] = hi;
  }
  return gained;
}

void pv_narrow_sheets(const pv_prover *p, double *const *boxes, size_t count) {
  double *going[PV_BATCH], goals[PV_BATCH];
  for (size_t i = 0; i < count; i++)
    going[i] = boxes[i], goals[i] = NARROW_ENOUGH * solved_width(boxes[i], p->n);
  for (int step = 0; step < MOST_STEPS && count; step++) {
    const pv_lanes lanes = pv_newton_images(p, going, count);
    size_t left = 0;
    for (size_t i = 0; i < count; i++)
      if (lanes >> i & 1 && meet(going[i], pv_shelf(p, PV_IMAGES, i), p->n) &&
          solved_width(going[i], p->n) > goals[i])
        going[left] = going[i], goals[left++] = goals[i];
    count = left;
  }
}
