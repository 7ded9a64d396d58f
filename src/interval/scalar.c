/* The way from one lane to MPFI and back, without allocating the operands. */
#include <fenv.h>
#include <float.h>
#include <math.h>

#include "interval/precise.h"

static const pv_interval empty = {INFINITY, -INFINITY};

typedef struct {
  mpfi_t value;
  mp_limb_t limbs[2][(DBL_MANT_DIG + GMP_NUMB_BITS - 1) / GMP_NUMB_BITS];
} operand;

static bool is_interval(pv_interval a) {
  return a.lo <= a.hi && a.lo < INFINITY && a.hi > -INFINITY;
}

static mpfi_ptr load(operand *to, pv_interval a) {
  mpfr_custom_init_set(&to->value->left, MPFR_ZERO_KIND, 0, DBL_MANT_DIG, to->limbs[0]);
  mpfr_custom_init_set(&to->value->right, MPFR_ZERO_KIND, 0, DBL_MANT_DIG, to->limbs[1]);
  mpfi_interv_d(to->value, a.lo, a.hi);
  return to->value;
}

pv_regularity pv_scalar_forward(pv_op op, pv_interval *z, pv_interval a, pv_interval b) {
  *z = empty;
  if (!is_interval(a) || !is_interval(b)) return PV_NOWHERE;
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  operand result, first, second;
  const pv_regularity regularity =
      pv_precise_forward(op, load(&result, a), load(&first, a), load(&second, b));
  if (regularity != PV_NOWHERE) *z = pv_precise_enclose(result.value);
  fesetround(mode);
  return regularity;
}

pv_interval pv_scalar_reverse(pv_op op, pv_interval x, pv_interval z, pv_interval b) {
  if (!is_interval(x) || !is_interval(z) || !is_interval(b)) return empty;
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  operand unknown, image, second;
  const bool some = pv_precise_reverse(op, load(&unknown, x), load(&image, z), load(&second, b));
  x = some ? pv_precise_enclose(unknown.value) : empty;
  fesetround(mode);
  return x;
}
