#include <math.h>

#include "interval/precise_parts.h"

static bool is_left(mpfi_ptr x) {
  pv_precise_sign_zeros(x);
  return mpfr_lessequal_p(&x->left, &x->right);
}

bool pv_precise_meet(mpfi_ptr x, mpfi_srcptr by) {
  mpfr_max(&x->left, &x->left, &by->left, MPFR_RNDD);
  mpfr_min(&x->right, &x->right, &by->right, MPFR_RNDU);
  return is_left(x);
}

bool pv_precise_integers(mpfi_ptr x) {
  mpfr_rint_ceil(&x->left, &x->left, MPFR_RNDD);
  mpfr_rint_floor(&x->right, &x->right, MPFR_RNDU);
  return is_left(x);
}

/* Meets x with g(z, b). If g undoes f, that keeps every point which f takes into z. */
static bool reverse_by(pv_op g, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr image) {
  return pv_precise_forward(g, image, z, b) != PV_NOWHERE && pv_precise_meet(x, image);
}

static void init_copy(mpfi_ptr copy, mpfi_srcptr a) {
  mpfi_init2(copy, mpfi_get_prec(a));
  mpfi_set(copy, a);
}

/* x b = z. A factor of both signs is taken one sign at a time. */
static bool reverse_product(mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr work) {
  if (mpfi_has_zero(b) && mpfi_has_zero(z)) return true;
  if (mpfr_sgn(&b->left) >= 0 || mpfr_sgn(&b->right) <= 0) return reverse_by(PV_DIV, x, z, b, work);
  mpfi_t half, other;
  init_copy(half, b);
  init_copy(other, x);
  mpfr_set_zero(&half->left, 1);
  const bool over = reverse_by(PV_DIV, x, z, half, work);
  mpfi_set(half, b);
  mpfr_set_zero(&half->right, -1);
  const bool under = reverse_by(PV_DIV, other, z, half, work);
  if (under) (over ? mpfi_put : mpfi_set)(x, other);
  mpfi_clear(other);
  mpfi_clear(half);
  return over || under;
}

/* x is no further out than the extremum, and is the extremum if b cannot be. */
static bool reverse_extremum(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr work) {
  mpfi_set(work, z);
  if (op == PV_MIN && mpfr_lessequal_p(&b->left, &z->right)) mpfr_set_inf(&work->right, 1);
  if (op == PV_MAX && mpfr_greaterequal_p(&b->right, &z->left)) mpfr_set_inf(&work->left, -1);
  return pv_precise_meet(x, work);
}

static bool reverse_steps(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_ptr work) {
  mpfi_set(work, z);
  if (!pv_precise_integers(work)) return false;
  if (op == PV_FLOOR) mpfr_add_ui(&work->right, &work->right, 1, MPFR_RNDU);
  if (op == PV_CEIL) mpfr_sub_ui(&work->left, &work->left, 1, MPFR_RNDD);
  return pv_precise_meet(x, work);
}

static bool reverse_sign(mpfi_ptr x, mpfi_srcptr z, mpfi_ptr work) {
  mpfi_interv_d(work, mpfr_cmp_si(&z->left, -1) <= 0 ? -INFINITY : 0,
                mpfr_cmp_si(&z->right, 1) >= 0 ? INFINITY : 0);
  return pv_precise_meet(x, work);
}

/* Meets x with the union of `positive` and its mirror image. A bound in the gap crosses it. */
static bool meet_both_signs(mpfi_ptr x, mpfi_ptr positive) {
  const bool reaches_up = mpfr_greaterequal_p(&x->right, &positive->left);
  const bool reaches_down = mpfr_sgn(&x->left) <= 0 && mpfr_cmpabs(&x->left, &positive->left) >= 0;
  if (!reaches_up)
    mpfi_neg(positive, positive);
  else if (reaches_down)
    mpfr_neg(&positive->left, &positive->right, MPFR_RNDD);
  return pv_precise_meet(x, positive);
}

static bool reverse_integer_power(mpfi_ptr x, mpfi_srcptr z, unsigned long n, mpfi_ptr root) {
  if (n == 0) return mpfi_is_inside_ui(1, z);
  mpfi_set(root, z);
  if (n % 2 == 0) {
    if (mpfr_sgn(&root->right) < 0) return false;
    if (mpfr_sgn(&root->left) < 0) mpfr_set_zero(&root->left, 1);
  }
  mpfr_rootn_ui(&root->left, &root->left, n, MPFR_RNDD);
  mpfr_rootn_ui(&root->right, &root->right, n, MPFR_RNDU);
  return n % 2 ? pv_precise_meet(x, root) : meet_both_signs(x, root);
}

static bool reverse_real_power(mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr root) {
  mpfi_t reciprocal;
  mpfi_init2(reciprocal, mpfi_get_prec(x) + 16);
  mpfi_inv(reciprocal, b);
  const bool some = pv_precise_forward(PV_POWR, root, z, reciprocal) != PV_NOWHERE;
  mpfi_clear(reciprocal);
  return some && pv_precise_meet(x, root);
}

/* Sets `piece` to (j - shift) pi + arc, or where the function falls on branch j, minus arc. */
static void branch(pv_op op, mpfi_ptr piece, mpfr_srcptr j, double shift, mpfi_srcptr arc,
                   mpfi_srcptr pi) {
  mpfr_div_2ui(&piece->left, j, 1, MPFR_RNDN);
  const bool falls = op != PV_TAN && !mpfr_integer_p(&piece->left);
  mpfi_set_fr(piece, j);
  mpfi_sub_d(piece, piece, shift);
  mpfi_mul(piece, piece, pi);
  (falls ? mpfi_sub : mpfi_add)(piece, piece, arc);
}

/* Raises `bound` to the first point t not below it at which t + shift pi has the sine or the
 * tangent of an angle in `arc`. j is rounded down, so the bound is on branch j or after it. */
static void raise_to_branch(pv_op op, mpfr_ptr bound, mpfi_srcptr arc, double shift) {
  if (!mpfr_number_p(bound) || (!mpfr_zero_p(bound) && mpfr_get_exp(bound) > mpfr_get_prec(bound)))
    return;
  mpfi_t pi, piece;
  mpfr_t j;
  mpfi_init2(pi, mpfr_get_prec(bound) + 64);
  mpfi_init2(piece, mpfi_get_prec(pi));
  mpfr_init2(j, mpfi_get_prec(pi));
  mpfi_const_pi(pi);
  mpfi_fr_div(piece, bound, pi);
  mpfi_add_d(piece, piece, 0.5 + shift);
  mpfr_floor(j, &piece->left);
  branch(op, piece, j, shift, arc, pi);
  mpfr_add_ui(j, j, 1, MPFR_RNDN);
  if (mpfr_greater_p(bound, &piece->right)) branch(op, piece, j, shift, arc, pi);
  mpfr_max(bound, bound, &piece->left, MPFR_RNDD);
  mpfr_clear(j);
  mpfi_clear(piece);
  mpfi_clear(pi);
}

/* The upper bound is the lower one of the mirrored problem. */
static bool reverse_periodic(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_ptr arc) {
  const double shift = op == PV_COS ? 0.5 : 0;
  if (pv_precise_forward(op == PV_TAN ? PV_ATAN : PV_ASIN, arc, z, NULL) == PV_NOWHERE)
    return false;
  raise_to_branch(op, &x->left, arc, shift);
  mpfi_neg(arc, arc);
  mpfr_neg(&x->right, &x->right, MPFR_RNDN);
  raise_to_branch(op, &x->right, arc, -shift);
  mpfr_neg(&x->right, &x->right, MPFR_RNDN);
  return is_left(x);
}

/* In polar form, one coordinate is a radius times own(z), and the other, b, is that radius times
 * other(z). */
static bool reverse_polar(pv_op own, pv_op other, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b,
                          mpfi_ptr work) {
  mpfi_t radius, wave;
  init_copy(radius, work);
  init_copy(wave, work);
  mpfi_interv_d(radius, 0, INFINITY);
  pv_precise_forward(other, wave, z, NULL);
  bool some = reverse_product(radius, b, wave, work);
  pv_precise_forward(own, wave, z, NULL);
  some = some && reverse_by(PV_MUL, x, radius, wave, work);
  mpfi_clear(wave);
  mpfi_clear(radius);
  return some;
}

static bool misses(pv_op op, mpfi_srcptr x, mpfi_srcptr z, mpfi_ptr image) {
  return pv_precise_forward(op, image, x, NULL) == PV_NOWHERE || !pv_precise_meet(image, z);
}

/* Cuts off each end of x the slices that the function does not take into z. There are none if it
 * takes the end itself there. */
static void shave(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_ptr image) {
  enum { HALVINGS = 10 }; /* each gains one more bit of an end, for one more evaluation */
  mpfi_t slice;
  mpfr_t step;
  init_copy(slice, x);
  mpfr_init2(step, mpfi_get_prec(x));
  for (int upper = 0; upper < 2; upper++) {
    mpfi_set_fr(slice, upper ? &x->right : &x->left);
    if (!misses(op, slice, z, image)) continue;
    mpfi_diam_abs(step, x);
    for (int i = 0; i < HALVINGS; i++) {
      mpfr_ptr cut = upper ? &slice->left : &slice->right;
      mpfi_set(slice, x);
      mpfr_div_2ui(step, step, 1, MPFR_RNDN);
      (upper ? mpfr_sub : mpfr_add)(cut, upper ? &x->right : &x->left, step, MPFR_RNDN);
      if (pv_precise_meet(slice, x) && misses(op, slice, z, image))
        mpfr_set(upper ? &x->right : &x->left, cut, MPFR_RNDN);
    }
  }
  mpfr_clear(step);
  mpfi_clear(slice);
}

/* x sinc x is within [-1, 1], and so is x itself for the others. */
static bool reverse_quotient(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_ptr work) {
  mpfi_t unit;
  init_copy(unit, work);
  mpfi_interv_si(unit, -1, 1);
  const bool some = op == PV_SINC ? reverse_product(x, unit, z, work) : pv_precise_meet(x, unit);
  mpfi_clear(unit);
  if (some && mpfi_bounded_p(x)) shave(op, x, z, work);
  return some && is_left(x);
}

/* tan rises between the poles; a bound of z at or beyond them bounds nothing. */
static bool reverse_atan(mpfi_ptr x, mpfi_srcptr z, mpfi_ptr image) {
  mpfi_const_pi(image);
  mpfi_div_2ui(image, image, 1);
  const bool left = mpfr_cmpabs(&z->left, &image->left) <= 0;
  const bool right = mpfr_cmpabs(&z->right, &image->left) <= 0;
  mpfr_set_inf(&image->left, -1);
  mpfr_set_inf(&image->right, 1);
  if (left) mpfr_tan(&image->left, &z->left, MPFR_RNDD);
  if (right) mpfr_tan(&image->right, &z->right, MPFR_RNDU);
  return pv_precise_meet(x, image);
}

/* Meets `magnitude`, a copy of z, with the half line. */
static bool take_magnitude(mpfi_ptr magnitude, mpfi_srcptr z) {
  mpfi_interv_d(magnitude, 0, INFINITY);
  return pv_precise_meet(magnitude, z);
}

/* x^2 = z^2 - b^2, which rises with z and falls with |b|. Each bound has only one rounding. */
static bool reverse_hypot(mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr work) {
  mpfi_t size, square;
  mpfi_init2(size, mpfi_get_prec(b));
  mpfi_init2(square, 2 * mpfi_get_prec(z) + 2);
  mpfi_abs(size, b);
  bool some = take_magnitude(work, z);
  if (some) {
    mpfr_fmms(&square->left, &work->left, &work->left, &size->right, &size->right, MPFR_RNDD);
    mpfr_fmms(&square->right, &work->right, &work->right, &size->left, &size->left, MPFR_RNDU);
    if (mpfi_nan_p(square)) mpfi_interv_d(square, 0, INFINITY);
    some = mpfr_sgn(&square->right) >= 0;
  }
  if (some) {
    if (mpfr_sgn(&square->left) < 0) mpfr_set_zero(&square->left, 1);
    mpfr_sqrt(&work->left, &square->left, MPFR_RNDD);
    mpfr_sqrt(&work->right, &square->right, MPFR_RNDU);
  }
  mpfi_clear(square);
  mpfi_clear(size);
  return some && meet_both_signs(x, work);
}

static int cube(mpfr_ptr z, mpfr_srcptr a, mpfr_rnd_t rounding) {
  return mpfr_pow_ui(z, a, 3, rounding);
}

/* For a function with an inverse that rises on all reals. */
static bool reverse_rising(rounded_function *inverse, mpfi_ptr x, mpfi_srcptr z, mpfi_ptr image) {
  inverse(&image->left, &z->left, MPFR_RNDD);
  inverse(&image->right, &z->right, MPFR_RNDU);
  return pv_precise_meet(x, image);
}

static bool reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr work) {
  static const pv_op inverses[PV_OPS] = {
      [PV_ADD] = PV_SUB,    [PV_SUB] = PV_ADD,    [PV_DIV] = PV_MUL,    [PV_NEG] = PV_NEG,
      [PV_SQRT] = PV_SQR,   [PV_EXP] = PV_LOG,    [PV_LOG] = PV_EXP,    [PV_ASIN] = PV_SIN,
      [PV_ACOS] = PV_COS,   [PV_SINH] = PV_ASINH, [PV_TANH] = PV_ATANH, [PV_ASINH] = PV_SINH,
      [PV_ACOSH] = PV_COSH, [PV_ATANH] = PV_TANH, [PV_TALLY] = PV_SUB};
  if (pv_op_is_opaque(op)) return true;
  switch (op) {
  case PV_HYPOT: return reverse_hypot(x, z, b, work);
  case PV_LOG10: return reverse_rising(mpfr_exp10, x, z, work);
  case PV_LOG2: return reverse_rising(mpfr_exp2, x, z, work);
  case PV_CBRT: return reverse_rising(cube, x, z, work);
  case PV_ERF:
  case PV_ERFC: return pv_precise_erf_reverse(op, x, z);
  case PV_MUL: return reverse_product(x, z, b, work);
  case PV_SQR: return reverse_integer_power(x, z, 2, work);
  case PV_POWI: return reverse_integer_power(x, z, mpfr_get_ui(&b->left, MPFR_RNDN), work);
  case PV_POWR: return reverse_real_power(x, z, b, work);
  case PV_POW: return pv_precise_power_reverse(x, z, b);
  case PV_MIN:
  case PV_MAX: return reverse_extremum(op, x, z, b, work);
  case PV_FLOOR:
  case PV_CEIL: return reverse_steps(op, x, z, work);
  case PV_SIGN: return reverse_sign(x, z, work);
  case PV_ABS: return take_magnitude(work, z) && meet_both_signs(x, work);
  case PV_SIN:
  case PV_COS:
  case PV_TAN: return reverse_periodic(op, x, z, work);
  case PV_ATAN: return reverse_atan(x, z, work);
  case PV_ATAN2: return reverse_polar(PV_SIN, PV_COS, x, z, b, work);
  case PV_ATAN2_SWAPPED: return reverse_polar(PV_COS, PV_SIN, x, z, b, work);
  case PV_COSH:
    return pv_precise_forward(PV_ACOSH, work, z, NULL) != PV_NOWHERE && meet_both_signs(x, work);
  case PV_SINC:
  case PV_ATANHC:
  case PV_ATANHCCC: return reverse_quotient(op, x, z, work);
  default: return reverse_by(inverses[op], x, z, b, work);
  }
}

bool pv_precise_reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b) {
  mpfi_t work;
  mpfi_init2(work, mpfi_get_prec(x));
  const bool some = reverse(op, x, z, b, work);
  mpfi_clear(work);
  return some;
}
