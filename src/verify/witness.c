/* There are two proofs. One is a change of sign across the witness, which may span singular points.
 * The other cuts the cell into pieces, and proves a small box around the solution over each. */
#include "verify/witness.h"

#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "interval/precise.h"
#include "verify/sheet.h"
#include "verify/sign.h"

/* The points of the witness from which Newton's method starts before a piece goes without a guess,
 * and the interval steps that it gets before it is cut. More of either saves cuts, and wastes time
 * on the pieces that need one. */
enum { MOST_STARTS = 6, MOST_STEPS = 3 };

/* The first box of a piece is this many times as wide as the solution moves over it, and a later
 * one is an image that has grown by 2^-shift of its width each way. More makes room for curvature,
 * and widens the Jacobian. */
#define ROOM 1.4
enum { INFLATION_SHIFT = 3 };

/* The first box also has 2^-shift of the witness's width, and half as much after every second cut.
 * A variable that does not move with the cell needs that, since its guess is only as good as
 * doubles make it. More widens the Jacobian. */
enum { LEAST_ROOM_SHIFT = 10 };

/* At every so many cuts, a piece looks for another solution than its parent's, and tries a change
 * of sign, with at most so many pieces. Those that get so deep are at a singular point, or where a
 * solution leaves the witness. */
enum { STUBBORN_DEPTH = 10, STUBBORN_PIECES = 300 };

/* A piece is cut at most so often. Guesses in doubles could not tell smaller ones apart. */
enum { DEEPEST = 100 };

/* A piece without a guess spends at most so many pieces on showing that the cell is false. More
 * reject a false cell sooner, and slow down a true one with singular points. */
enum { REFUTING_PIECES = 60 };

bool pv_witness_init(pv_witness *t, const pv_systems *systems, pv_error *error) {
  const size_t e = (size_t)systems->most_residuals, guesses = (PV_MAX_DEPTH + 1) * e;
  *t = (pv_witness){.guesses =
                        pv_alloc_untouched(guesses + 3 * e + 2 * e * e, sizeof(double), error)};
  if (!t->guesses) return false;
  t->reach = t->guesses + guesses;
  t->point = t->reach + e;
  t->weights = t->point + e;
  t->secants = t->weights + e;
  t->signs = t->secants + e * e;
  return pv_approximation_init(&t->approximation, systems, error);
}

void pv_witness_clear(pv_witness *t) {
  free(t->guesses);
  pv_approximation_clear(&t->approximation);
}

static void set_solved(const pv_square *b, pv_workspace *w, int place, double lo, double hi) {
  mpfi_interv_d(pv_leaf(w, b->system, b->solved[place]), lo, hi);
}

static void load_witness(const pv_square *b, pv_workspace *w) {
  for (int k = 0; k < b->system->count; k++)
    set_solved(b, w, k, pv_square_bounds(b, w, k).lo, pv_square_bounds(b, w, k).hi);
}

/* Start 0 is the middle of the witness, and later ones spread evenly over it. */
static void choose_start(const pv_square *b, const pv_workspace *w, int start, double *y) {
  for (int k = 0; k < b->system->count; k++) {
    const pv_interval range = pv_square_bounds(b, w, k);
    const double share = fmod(0.5 + start * sqrt(2.3 + k), 1);
    y[k] = fmin(fmax((1 - share) * range.lo + share * range.hi, range.lo), range.hi);
  }
}

/* A change of sign */

/* Sets `secants` to the slopes of the equations across the witness, through its middle. */
static void find_secants(pv_witness *t, const pv_workspace *w) {
  const pv_square *b = t->block;
  const size_t e = (size_t)b->system->count;
  memset(t->secants, 0, e * e * sizeof *t->secants);
  for (size_t k = 0; k < e; k++)
    for (int side = -1; side <= 1; side += 2) {
      const pv_interval range = pv_square_bounds(b, w, (int)k);
      choose_start(b, w, 0, t->point);
      t->point[k] = side < 0 ? range.lo : range.hi;
      pv_approximate_residuals(&t->approximation, b, w, t->point);
      for (size_t i = 0; i < e; i++)
        t->secants[i * e + k] += side * t->approximation.values[b->system->residuals[i]];
    }
}

/* Sets `signs` to about the inverse of `secants`. True if it is regular, which it is if its product
 * with any matrix has a dominant diagonal. */
static bool find_combinations(pv_witness *t, pv_workspace *w) {
  pv_square *b = t->block;
  const size_t e = (size_t)b->system->count;
  memcpy(b->matrix, t->secants, e * e * sizeof(double));
  if (!pv_square_invert(b)) return false;
  for (size_t i = 0; i < e; i++)
    memcpy(t->signs + b->pivots[i] * e, b->inverse + i * e, e * sizeof(double));
  for (size_t k = 0; k < e; k++)
    for (size_t c = 0; c < e; c++) {
      mpfi_set_ui(w->sum, 0);
      for (size_t i = 0; i < e; i++) {
        mpfi_set_d(w->row[0], t->secants[i * e + c]);
        pv_add_product(w, w->sum, t->signs[k * e + i], w->row[0]);
      }
      const pv_interval entry = pv_precise_enclose(w->sum);
      b->matrix[k * e + c] = k == c ? entry.lo : -fmax(-entry.lo, entry.hi);
    }
  return pv_square_is_dominant(b, w);
}

/* With the combinations C: there is a solution in the witness if f is continuous on it, and each
 * (C f)[k] is at most 0 on the lower face of solved variable k, and at least 0 on its upper face.
 * By the theorem of Poincare and Miranda, which for one equation is Bolzano's, C f has a zero
 * there, and C is regular. */
static bool changes_sign(pv_witness *t, pv_workspace *w) {
  const pv_square *b = t->block;
  const size_t e = (size_t)b->system->count;
  load_witness(b, w);
  pv_approximate_centre(&t->approximation, b, w);
  find_secants(t, w);
  bool holds = find_combinations(t, w);
  for (size_t k = 0; k < e && holds; k++) {
    const pv_interval range = pv_square_bounds(b, w, (int)k);
    for (int upper = 0; upper < 2 && holds; upper++) {
      for (size_t i = 0; i < e; i++) t->weights[i] = (upper ? -1 : 1) * t->signs[k * e + i];
      set_solved(b, w, (int)k, upper ? range.hi : range.lo, upper ? range.hi : range.lo);
      holds = pv_prove_at_most_zero(w, b->system, t->weights) == PV_PROVED;
    }
    set_solved(b, w, (int)k, range.lo, range.hi);
  }
  return holds && pv_prove_smooth(w, b->system) == PV_PROVED;
}

/* The same, spending at most so many of the claim's pieces. */
static bool changes_sign_within(pv_witness *t, pv_workspace *w, long pieces) {
  const long spare = w->pieces > pieces ? w->pieces - pieces : 0;
  w->pieces -= spare;
  const bool holds = changes_sign(t, w);
  w->pieces += spare;
  return holds;
}

/* Newton's method on pieces */

/* False if no start converges. The whole witness then takes the place of a small box. */
static bool find_guess(pv_witness *t, pv_workspace *w, double *y, int depth) {
  pv_square *b = t->block;
  const size_t e = (size_t)b->system->count;
  pv_approximate_centre(&t->approximation, b, w);
  for (int start = 0; start < MOST_STARTS; start++) {
    if (start == 0 && depth % STUBBORN_DEPTH)
      memcpy(y, y - e, e * sizeof *y);
    else
      choose_start(b, w, start + depth / STUBBORN_DEPTH * MOST_STARTS, y);
    if (pv_approximate_solution(&t->approximation, b, w, y, t->reach)) return true;
  }
  for (size_t k = 0; k < e; k++) t->reach[k] = INFINITY;
  return false;
}

/* Makes the part of an interval within the witness the value of a solved variable. */
static bool meet_witness(const pv_square *b, pv_workspace *w, int place, mpfi_srcptr part) {
  const pv_interval range = pv_square_bounds(b, w, place);
  set_solved(b, w, place, range.lo, range.hi);
  return pv_precise_meet(pv_leaf(w, b->system, b->solved[place]), part);
}

/* Every box that is tried lies in the witness. So if a Newton step takes it into itself, each point
 * of the piece has a solution in the witness. */
static bool has_small_box(pv_witness *t, pv_workspace *w, const double *y, int depth) {
  pv_square *b = t->block;
  const pv_system *s = b->system;
  for (int k = 0; k < s->count; k++) {
    const pv_interval range = pv_square_bounds(b, w, k);
    const double radius = ROOM * t->reach[k] + 0x1p-44 * fabs(y[k]) +
                          ldexp(range.hi - range.lo, -LEAST_ROOM_SHIFT - depth / 2);
    set_solved(b, w, k, fmax(y[k] - radius, range.lo), fmin(y[k] + radius, range.hi));
  }
  for (int steps = 0; steps < MOST_STEPS; steps++) {
    bool within;
    if (!pv_newton_step(b, w, steps % 2, &within)) return false;
    if (within) return true;
    for (int k = 0; k < s->count; k++) {
      pv_inflate(w, w->offsets[b->solved[k]], INFLATION_SHIFT);
      if (!meet_witness(b, w, k, w->offsets[b->solved[k]])) return false;
    }
  }
  return false;
}

/* Whether the centre of the piece certainly has no solution in the witness. */
static bool fails_at_centre(pv_square *b, pv_workspace *w) {
  const pv_system *s = b->system;
  mpfi_t *saved = pv_save_piece(w, s);
  if (!saved) return false;
  load_witness(b, w);
  const bool centred = pv_evaluate_at_centre(w, s, NULL);
  for (int j = 0; centred && j < s->variable_count; j++)
    if (b->places[j] < 0) mpfi_set(pv_leaf(w, s, j), w->centres[j]);
  const long pieces = w->pieces;
  w->pieces = REFUTING_PIECES;
  const bool fails = pv_prove_confined(b, w, NULL) == PV_PROVED;
  w->pieces = pieces;
  pv_restore_piece(w, s, saved);
  return fails;
}

static pv_verdict has_solutions(pv_workspace *w, void *context, int turn, int depth) {
  pv_witness *t = context;
  pv_square *b = t->block;
  double *y = t->guesses + (size_t)depth * (size_t)b->system->count;
  const bool guessed = find_guess(t, w, y, depth);
  if (has_small_box(t, w, y, depth)) return PV_PROVED;
  if (!guessed && fails_at_centre(b, w)) return PV_REFUTED;
  if (depth >= DEEPEST) return PV_UNSURE;
  if (depth && depth % STUBBORN_DEPTH == 0 && changes_sign_within(t, w, STUBBORN_PIECES))
    return PV_PROVED;
  const int leaf = pv_next_leaf(w, b->system, 0, b->places, &turn);
  return pv_prove_on_halves(w, b->system, leaf, has_solutions, t, turn, depth);
}

pv_verdict pv_prove_witness(pv_witness *t, pv_square *b, pv_workspace *w) {
  t->block = b;
  const long half = w->pieces / 2;
  if (b->system->count == 1 && changes_sign_within(t, w, half)) return PV_PROVED;
  const pv_verdict verdict = has_solutions(w, t, 0, 0);
  if (verdict != PV_UNSURE || b->system->count == 1) return verdict;
  w->pieces = half;
  return changes_sign(t, w) ? PV_PROVED : PV_UNSURE;
}
