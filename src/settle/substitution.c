#include "settle/substitution.h"

#include <fenv.h>
#include <float.h>
#include <string.h>

#include "algebra/redundant.h"
#include "base/alloc.h"
#include "interval/precise.h"
#include "kernel/cut.h"
#include "settle/block_newton.h"

/* The precision doubles from the least to the most. More follows longer unstable chains, but the
 * verifier must be able to do better still. */
enum { LEAST_BITS = 128, MOST_BITS = 8192 };

/* A root calls for more precision once fewer of its bits than this are right; or, at zero, once it
 * is wider than 2 to the minus twice this. Fewer would show in the doubles. */
enum { SHARP_BITS = 56 };

/* A piece gets so many steps, of which so many may fail to narrow it by a quarter; and a block so
 * many pieces. More of each settles more, and takes longer where it fails. */
enum { MOST_STEPS = 64, MOST_STALLS = 4, MOST_PIECES = 48 };
#define NARROWER 0.75

/* The preconditioner is in doubles, so a step near a root gains some 50 bits, and at least these.
 */
enum { LEAST_BITS_IN_A_STEP = 32 };

/* The last bits of a root, which are left to rounding. */
enum { ROUNDING_BITS = 4 };

/* A step on one equation doubles the digits, so it can follow a decay far below the doubles, to
 * this exponent, and still tell that it stays above 0. */
enum { LEAST_SINGLE_SIZE = -MOST_BITS };

/* A region grows by this share of its width at each end; more widens the partials. A cut is off
 * centre, where roots are rare. */
#define INFLATION 0.0625
#define CUT 0.4677

struct pv_substitution {
  const pv_cascade *cascade;
  pv_block_newton newton;
  int least_bits;
  double *exact;       /* for each variable, its value if that is known to be a double; else NaN */
  pv_interval *roots;  /* for each variable of the blocks that are settled, its inner box */
  pv_interval *pieces; /* a stack of the block's parts of the box */
  pv_interval *region; /* in which the block has exactly one root */
  pv_interval *trial;  /* the region of the last step */
  int *lists;          /* the two of a subsystem */
  int *residuals;      /* of a block, after those that it recalls */
  bool *redundant;     /* for each of those */
};

pv_substitution *pv_substitution_new(const pv_cascade *cascade, int precision, pv_error *error) {
  const size_t n = (size_t)cascade->model->n, e = cascade->most_equations;
  pv_substitution *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  *s = (pv_substitution){.cascade = cascade,
                         .least_bits = precision > LEAST_BITS ? precision : LEAST_BITS,
                         .exact = pv_alloc(n, sizeof(double), error),
                         .roots = pv_alloc(n, sizeof(pv_interval), error),
                         .pieces = pv_alloc((MOST_PIECES + 1) * e, sizeof(pv_interval), error),
                         .region = pv_alloc(e, sizeof(pv_interval), error),
                         .trial = pv_alloc(e, sizeof(pv_interval), error),
                         .lists = pv_alloc(2 * e, sizeof(int), error),
                         .residuals = pv_alloc(PV_MOST_RECALLED + e, sizeof(int), error),
                         .redundant = pv_alloc(PV_MOST_RECALLED + e, sizeof(bool), error)};
  pv_block_newton_init(&s->newton, cascade, error);
  return s;
}

void pv_substitution_free(pv_substitution *s) {
  if (!s) return;
  pv_block_newton_clear(&s->newton);
  void *parts[] = {s->exact, s->roots,     s->pieces,    s->region, s->trial,
                   s->lists, s->residuals, s->redundant, s};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
}

static mpfi_ptr unknown(const pv_substitution *s, pv_subsystem system, int place) {
  return pv_value_of_variable(&s->newton.values, system.variables[place]);
}

static pv_interval meet(pv_interval a, pv_interval b) {
  return (pv_interval){fmax(a.lo, b.lo), fmin(a.hi, b.hi)};
}

static bool is_empty(pv_interval a) { return a.lo > a.hi; }
static bool lies_in(pv_interval a, pv_interval b) { return b.lo <= a.lo && a.hi <= b.hi; }

/* By a share of the width, and then by one double. */
static pv_interval widened(pv_interval a, double share) {
  const double margin = share > 0 ? share * (a.hi - a.lo) : 0;
  return (pv_interval){nextafter(a.lo - margin, -INFINITY), nextafter(a.hi + margin, INFINITY)};
}

/* One block */

/* Steps until an image lies inside its region, which is left in `trial`. Each region holds all the
 * zeros of the piece, since it holds the piece or the last image. So does the narrowed piece. */
static pv_block_step converge(pv_substitution *s, pv_subsystem system, pv_interval *piece) {
  for (int k = 0; k < system.count; k++) s->trial[k] = widened(piece[k], 0);
  for (int steps = 0, stalls = 0; steps < MOST_STEPS && stalls < MOST_STALLS; steps++) {
    for (int k = 0; k < system.count; k++)
      mpfi_interv_d(unknown(s, system, k), s->trial[k].lo, s->trial[k].hi);
    const pv_block_step step = pv_block_newton_step(&s->newton, system);
    if (step != PV_ENCLOSED) return step;
    bool narrower = false;
    for (int k = 0; k < system.count; k++) {
      const pv_interval left = meet(piece[k], pv_precise_enclose(s->newton.images[k]));
      if (is_empty(left)) return PV_NO_ZERO;
      narrower |= left.hi - left.lo < NARROWER * (piece[k].hi - piece[k].lo);
      piece[k] = left;
    }
    stalls += !narrower;
    for (int k = 0; k < system.count; k++)
      s->trial[k] =
          widened(narrower ? piece[k] : pv_precise_enclose(s->newton.images[k]), INFLATION);
  }
  return PV_NO_STEP;
}

/* The least e for which the width is below 2^e. */
static long width_exponent(const pv_substitution *s, mpfi_srcptr x) {
  mpfr_ptr width = &s->newton.term->left;
  mpfr_sub(width, &x->right, &x->left, MPFR_RNDU);
  return mpfr_zero_p(width) ? mpfr_get_emin() : mpfr_get_exp(width);
}

/* Narrows a variable to its image. Returns whether that gained much, and left digits to gain. */
static bool narrow_to_image(const pv_substitution *s, mpfi_ptr x, mpfi_srcptr image,
                            long least_size) {
  mpfr_ptr goal = &s->newton.sum->left, width = &s->newton.sum->right;
  mpfi_diam_abs(goal, x);
  mpfr_mul_d(goal, goal, NARROWER, MPFR_RNDN);
  pv_precise_meet(x, image);
  mpfi_diam_abs(width, x);
  const long size = mpfi_has_zero(x) ? least_size : mpfr_get_exp(&x->left) + ROUNDING_BITS;
  return mpfr_less_p(width, goal) && width_exponent(s, x) > size - s->newton.values.bits;
}

/* After a step that found one zero, narrows the variables to it, until rounding is all that is left
 * or they are far narrower than the least double. */
static void tighten(pv_substitution *s, pv_subsystem system) {
  const long least_size = system.count > 1 ? DBL_MIN_EXP : LEAST_SINGLE_SIZE;
  for (int steps = 0; steps < MOST_STEPS + s->newton.values.bits / LEAST_BITS_IN_A_STEP; steps++) {
    bool gains = steps == 0;
    for (int k = 0; k < system.count; k++)
      gains |= narrow_to_image(s, unknown(s, system, k), s->newton.images[k], least_size);
    if (!gains || pv_block_newton_step(&s->newton, system) < PV_ENCLOSED) return;
  }
}

/* Cuts the widest side of a piece, and puts the upper half after it. */
static bool halve(pv_interval *piece, int count) {
  int widest = 0;
  for (int k = 1; k < count; k++)
    if (piece[k].hi - piece[k].lo > piece[widest].hi - piece[widest].lo) widest = k;
  const pv_cut cut = pv_cut_at(CUT, piece[widest].lo, piece[widest].hi, false);
  memcpy(piece + count, piece, (size_t)count * sizeof *piece);
  piece[widest].hi = cut.below;
  piece[count + widest].lo = cut.above;
  return cut.exists;
}

static bool root_meets(const pv_substitution *s, pv_subsystem system, const pv_interval *part) {
  for (int k = 0; k < system.count; k++)
    if (is_empty(meet(pv_precise_enclose(unknown(s, system, k)), part[k]))) return false;
  return true;
}

static bool root_lies_in_region(const pv_substitution *s, pv_subsystem system) {
  for (int k = 0; k < system.count; k++)
    if (!lies_in(pv_precise_enclose(unknown(s, system, k)), s->region[k])) return false;
  return true;
}

/* With PV_ONE_ZERO, the block has exactly one zero in `region` and no other in the box, and its
 * variables enclose that. Two pieces have found the same zero if one lies in the other's region. */
static pv_block_step isolate(pv_substitution *s, pv_subsystem block, const pv_interval *box,
                             int pieces) {
  bool found = false;
  for (int k = 0; k < block.count; k++) s->pieces[k] = box[block.variables[k]];
  for (ptrdiff_t top = 0; top >= 0; top--) {
    pv_interval *piece = s->pieces + top * block.count;
    const pv_block_step step = converge(s, block, piece);
    if (step == PV_NO_STEP && (--pieces <= 0 || !halve(piece, block.count))) return PV_NO_STEP;
    if (step == PV_NO_STEP) top += 2;
    if (step != PV_ONE_ZERO) continue;
    tighten(s, block);
    if (!root_meets(s, block, piece)) continue;
    if (found && !root_lies_in_region(s, block)) return PV_NO_STEP;
    found = true;
    memcpy(s->region, s->trial, (size_t)block.count * sizeof *piece);
    for (int k = 0; k < block.count; k++) mpfi_set(s->newton.spare[k], unknown(s, block, k));
  }
  for (int k = 0; found && k < block.count; k++) mpfi_set(unknown(s, block, k), s->newton.spare[k]);
  return found ? PV_ONE_ZERO : PV_NO_ZERO;
}

/* Exact coordinates */

/* The double that a coordinate seems to be, or NaN. */
static double guess_at(mpfi_srcptr x, pv_interval limits, bool only_faces) {
  if (mpfi_is_inside_d(limits.lo, x)) return limits.lo;
  if (mpfi_is_inside_d(limits.hi, x)) return limits.hi;
  if (only_faces) return NAN;
  if (mpfi_has_zero(x)) return 0;
  const double least = mpfr_get_d(&x->left, MPFR_RNDU);
  return least == mpfr_get_d(&x->right, MPFR_RNDD) ? least : NAN;
}

/* Marks the block's equations that follow from its others and from those of earlier blocks, once
 * the exact values are put in. Returns the marks, or NULL unless there are `wanted` of them. */
static const bool *find_redundant(pv_substitution *s, pv_subsystem block, int wanted) {
  const pv_model *model = s->cascade->model;
  const int earlier = pv_recalled_for(&s->cascade->form, block.block);
  for (int b = earlier ? 0 : block.block; b <= block.block; b++)
    if (pv_block_newton_evaluate(&s->newton, b) < PV_DEFINED) return NULL;
  for (int k = -earlier; k < block.count; k++)
    s->residuals[earlier + k] = model->residuals[block.equations[k]];
  pv_mark_redundant(&model->dag, s->residuals, earlier + block.count,
                    (pv_knowledge){s->exact, s->newton.values.nodes.of}, s->redundant,
                    &(pv_error){0});
  for (int k = 0; k < block.count; k++) wanted -= s->redundant[earlier + k];
  return wanted ? NULL : s->redundant + earlier;
}

/* Put in, the guesses must make as many equations redundant as they remove unknowns, and the other
 * equations must have a zero in the region. With the guesses that is a zero of the block in the
 * region, where there is only one. So the guesses are right. The equations are smooth there, so
 * each condition keeps the case that it has at the root. */
static bool confirm_guesses(pv_substitution *s, pv_subsystem block) {
  int *equations = s->lists, *variables = equations + block.count;
  pv_subsystem rest = {block.block, 0, equations, variables};
  for (int k = 0; k < block.count; k++) {
    if (!isnan(s->exact[block.variables[k]])) continue;
    s->pieces[rest.count] = pv_precise_enclose(unknown(s, block, k));
    variables[rest.count++] = block.variables[k];
  }
  const int guesses = block.count - rest.count;
  const bool *redundant = guesses ? find_redundant(s, block, guesses) : NULL;
  if (!redundant) return false;
  for (int k = 0; k < block.count; k++) {
    const double guess = s->exact[block.variables[k]];
    if (!isnan(guess)) mpfi_set_d(unknown(s, block, k), guess);
    if (!redundant[k]) *equations++ = block.equations[k];
  }
  if (rest.count && converge(s, rest, s->pieces) != PV_ONE_ZERO) return false;
  if (rest.count) tighten(s, rest);
  return root_lies_in_region(s, block);
}

/* A root on a face has no enclosure inside the initial box but a flat one. Other exact coordinates
 * may be what puts it there, in this block or a later one, so all are tried first. */
static void find_exact_coordinates(pv_substitution *s, pv_subsystem block) {
  const pv_variable *variables = s->cascade->model->variables;
  for (int only_faces = 0; only_faces < 2; only_faces++) {
    for (int k = 0; k < block.count; k++)
      s->exact[block.variables[k]] = guess_at(
          unknown(s, block, k), pv_variable_limits(&variables[block.variables[k]]), only_faces);
    if (confirm_guesses(s, block)) return;
    for (int k = 0; k < block.count; k++) {
      s->exact[block.variables[k]] = NAN;
      mpfi_set(unknown(s, block, k), s->newton.spare[k]);
    }
  }
}

/* The whole cascade */

static bool is_blurred(const pv_substitution *s, pv_subsystem block) {
  for (int k = 0; k < block.count; k++) {
    mpfi_srcptr x = unknown(s, block, k);
    if (width_exponent(s, x) >
        (mpfi_has_zero(x) ? -SHARP_BITS : mpfr_get_exp(&x->left)) - SHARP_BITS)
      return true;
  }
  return false;
}

/* Narrows the box to the block's root, and notes the inner box: a part of the region, with a double
 * to spare where it can, for the verifier. Returns whether the root lies in the initial box. */
static bool record(pv_substitution *s, pv_subsystem block, pv_interval *box) {
  bool inside = true;
  for (int k = 0; k < block.count; k++) {
    const int j = block.variables[k];
    const pv_interval root = pv_precise_enclose(unknown(s, block, k)),
                      limits = pv_variable_limits(&s->cascade->model->variables[j]);
    inside &= lies_in(root, limits);
    s->roots[j] = isnan(s->exact[j]) ? meet(meet(widened(root, 0), s->region[k]), limits) : root;
    if (!is_empty(meet(box[j], root))) box[j] = meet(box[j], root);
  }
  return inside;
}

/* A pass at one precision. It gives up with `*blurred` raised, if the first block that needs more
 * digits comes after that one. If it does not, then digits are not what is lacking. */
static pv_settlement pass(pv_substitution *s, pv_interval *box, int pieces, int *blurred) {
  const int n = s->cascade->model->n;
  for (int j = 0; j < n; j++) s->exact[j] = box[j].lo == box[j].hi ? box[j].lo : NAN;
  memcpy(s->roots, box, (size_t)n * sizeof *box);
  bool inside = true, sharp = s->newton.values.bits < MOST_BITS;
  for (int b = 0; b < s->cascade->form.block_count; b++) {
    const pv_subsystem block = pv_cascade_block(s->cascade, b);
    const pv_block_step step = isolate(s, block, box, pieces);
    if (step != PV_ONE_ZERO)
      return (pv_settlement){step == PV_NO_ZERO ? PV_NO_ROOT : PV_UNSETTLED, b};
    find_exact_coordinates(s, block);
    inside &= record(s, block, box);
    if (!sharp || !is_blurred(s, block)) continue;
    sharp = false;
    if (b > *blurred) return (pv_settlement){PV_UNSETTLED, *blurred = b};
  }
  if (inside) memcpy(box, s->roots, (size_t)n * sizeof *box);
  return (pv_settlement){inside ? PV_ONE_ROOT : PV_UNSETTLED, -1};
}

pv_settlement pv_substitute(pv_substitution *s, pv_interval *box, bool search) {
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  pv_settlement result = {PV_UNSETTLED, -1};
  for (int bits = s->least_bits, blurred = -1, before = -2;
       blurred > before && pv_block_newton_start(&s->newton, bits, box); bits *= 2) {
    before = blurred;
    result = pass(s, box, search ? MOST_PIECES : 1, &blurred);
  }
  fesetround(mode);
  return result;
}
