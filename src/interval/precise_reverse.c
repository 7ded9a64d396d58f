#include "interval/precise.h"

static bool meet(mpfi_ptr x, mpfi_srcptr by) {
  mpfr_max(&x->left, &x->left, &by->left, MPFR_RNDD);
  mpfr_min(&x->right, &x->right, &by->right, MPFR_RNDU);
  return mpfr_lessequal_p(&x->left, &x->right);
}

/* Meets x with the union of `positive` and its mirror image. A bound in the gap crosses it. */
static bool meet_both_signs(mpfi_ptr x, mpfi_ptr positive) {
  const bool reaches_up = mpfr_greaterequal_p(&x->right, &positive->left);
  const bool reaches_down = mpfr_sgn(&x->left) <= 0 && mpfr_cmpabs(&x->left, &positive->left) >= 0;
  if (!reaches_up)
    mpfi_neg(positive, positive);
  else if (reaches_down)
    mpfr_neg(&positive->left, &positive->right, MPFR_RNDD);
  return meet(x, positive);
}

static bool reverse_integer_power(mpfi_ptr x, mpfi_srcptr z, unsigned long n, mpfi_ptr root) {
  if (n == 0) return true;
  mpfi_set(root, z);
  if (n % 2 == 0) {
    if (mpfr_sgn(&root->right) < 0) return false;
    if (mpfr_sgn(&root->left) < 0) mpfr_set_zero(&root->left, 1);
  }
  mpfr_rootn_ui(&root->left, &root->left, n, MPFR_RNDD);
  mpfr_rootn_ui(&root->right, &root->right, n, MPFR_RNDU);
  return n % 2 ? meet(x, root) : meet_both_signs(x, root);
}

static bool reverse_real_power(mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr root) {
  mpfi_t reciprocal;
  mpfi_init2(reciprocal, mpfi_get_prec(x) + 16);
  mpfi_inv(reciprocal, b);
  const bool some = pv_precise_forward(PV_POWR, root, z, reciprocal) != PV_NOWHERE;
  mpfi_clear(reciprocal);
  return some && meet(x, root);
}

/* Raises `bound` to the first point not below it that is in arc + j pi for some integer j.
 * j is rounded down, so the bound is on branch j or after it. */
static void raise_to_branch(mpfr_ptr bound, mpfi_srcptr arc) {
  if (!mpfr_number_p(bound)) return;
  mpfi_t pi, piece;
  mpfi_init2(pi, mpfr_get_prec(bound) + 64);
  mpfi_init2(piece, mpfi_get_prec(pi));
  mpfi_const_pi(pi);
  mpfi_fr_div(piece, bound, pi);
  mpfi_add_d(piece, piece, 0.5);
  mpfr_floor(&piece->right, &piece->left);
  mpfr_floor(&piece->left, &piece->left);
  mpfi_mul(piece, piece, pi);
  mpfi_add(piece, piece, arc);
  if (mpfr_greater_p(bound, &piece->right)) mpfi_add(piece, piece, pi);
  mpfr_max(bound, bound, &piece->left, MPFR_RNDD);
  mpfi_clear(piece);
  mpfi_clear(pi);
}

static bool reverse_tan(mpfi_ptr x, mpfi_srcptr z, mpfi_ptr arc) {
  pv_precise_forward(PV_ATAN, arc, z, NULL);
  raise_to_branch(&x->left, arc);
  mpfi_neg(arc, arc); /* tan is odd, so the upper bound is the mirrored lower one */
  mpfr_neg(&x->right, &x->right, MPFR_RNDN);
  raise_to_branch(&x->right, arc);
  mpfr_neg(&x->right, &x->right, MPFR_RNDN);
  return mpfr_lessequal_p(&x->left, &x->right);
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
  return meet(x, image);
}

/* If f(x) is in z, and g undoes f, then x is in g(z). */
static bool reverse_by(pv_op g, mpfi_ptr x, mpfi_srcptr z, mpfi_ptr image) {
  return pv_precise_forward(g, image, z, NULL) != PV_NOWHERE && meet(x, image);
}

static bool reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b, mpfi_ptr work) {
  switch (op) {
  case PV_POWI: return reverse_integer_power(x, z, mpfr_get_ui(&b->left, MPFR_RNDN), work);
  case PV_POWR: return reverse_real_power(x, z, b, work);
  case PV_TAN: return reverse_tan(x, z, work);
  case PV_ATAN: return reverse_atan(x, z, work);
  case PV_EXP: return reverse_by(PV_LOG, x, z, work);
  case PV_LOG: return reverse_by(PV_EXP, x, z, work);
  case PV_ASIN: return reverse_by(PV_SIN, x, z, work);
  case PV_ACOS: return reverse_by(PV_COS, x, z, work);
  case PV_SINH: return reverse_by(PV_ASINH, x, z, work);
  case PV_TANH: return reverse_by(PV_ATANH, x, z, work);
  case PV_ASINH: return reverse_by(PV_SINH, x, z, work);
  case PV_ACOSH: return reverse_by(PV_COSH, x, z, work);
  case PV_ATANH: return reverse_by(PV_TANH, x, z, work);
  case PV_COSH:
    return pv_precise_forward(PV_ACOSH, work, z, NULL) != PV_NOWHERE && meet_both_signs(x, work);
  default: return true;
  }
}

bool pv_precise_reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b) {
  mpfi_t work;
  mpfi_init2(work, mpfi_get_prec(x));
  const bool some = reverse(op, x, z, b, work);
  mpfi_clear(work);
  return some;
}
