/* The opaque operations, which have a value even where an operand has none. */
#include "interval/precise.h"

static void truth(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b, bool defined) {
  bool surely = defined && mpfr_lessequal_p(&a->right, &b->left);
  bool never = mpfr_greater_p(&a->left, &b->right);
  if (op == PV_IS_EQUAL) {
    surely &= mpfr_lessequal_p(&b->right, &a->left) != 0;
    never |= mpfr_greater_p(&b->left, &a->right) != 0;
  }
  mpfi_interv_si(z, surely, !never);
}

pv_regularity pv_precise_opaque(pv_op op, mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b,
                                pv_regularity operands) {
  if (op == PV_OR_ELSE) {
    mpfi_set(z, operands == PV_NOWHERE ? b : a);
    if (operands == PV_PARTIAL) mpfi_put(z, b);
  } else if (operands == PV_NOWHERE) {
    mpfi_set_ui(z, 0);
  } else {
    truth(op, z, a, b, operands >= PV_DEFINED);
  }
  return mpfr_equal_p(&z->left, &z->right) ? PV_SMOOTH : PV_DEFINED;
}
