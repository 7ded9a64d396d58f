#include "kernel/functions.h"

#include "base/check.h"
#include "kernel/arcs.h"
#include "kernel/erf.h"
#include "kernel/hyperbolic.h"
#include "kernel/radix.h"

/* Sets z to the part of a in a closed domain, inside which the function is smooth. */
PV_INLINE pv_flags clip(ivec *z, const ivec *a, pv_interval domain, size_t vectors,
                        pv_flags flags) {
  const ivec whole = iv_of(domain);
  NOTE(undefined, mask_not(iv_is_subset(a[v], whole)));
  NOTE(rough, vec_le(whole.nlo, a[v].nlo));
  if (domain.hi < INFINITY) NOTE(rough, vec_le(whole.hi, a[v].hi));
  NARROW(iv_meet(a[v], whole));
  return flags;
}

PV_INLINE pv_radix radix_of(pv_op logarithm) {
  return logarithm == PV_LOG2 ? PV_RADIX_2 : PV_RADIX_10;
}

pv_flags pv_function_forward(pv_op op, ivec *z, const ivec *a, const ivec *b, size_t vectors,
                             pv_flags flags) {
  switch (op) {
  case PV_ASIN:
    flags = clip(z, a, (pv_interval){-1, 1}, vectors, flags);
    SET(iv_asin(z[v]));
    break;
  case PV_ACOS:
    flags = clip(z, a, (pv_interval){-1, 1}, vectors, flags);
    SET(iv_acos(z[v]));
    break;
  case PV_ATAN: SET(iv_atan(a[v])); break;
  case PV_ATAN2:
    NOTE(undefined, iv_has_zero(a[v]) & iv_has_zero(b[v]));
    NOTE(rough, iv_has_zero(a[v]) & vec_le(vec_zero(), b[v].nlo));
    NARROW(iv_atan2(a[v], b[v]));
    break;
  case PV_SINH: SET(iv_sinh(a[v])); break;
  case PV_COSH: SET(iv_cosh(a[v])); break;
  case PV_TANH: SET(iv_tanh(a[v])); break;
  case PV_ASINH: SET(iv_asinh(a[v])); break;
  case PV_ACOSH:
    flags = clip(z, a, (pv_interval){1, INFINITY}, vectors, flags);
    SET(iv_acosh(z[v]));
    break;
  case PV_ATANH:
    NOTE(undefined, vec_le(vec_set(1), iv_magnitude(a[v])));
    NARROW(iv_atanh(a[v]));
    break;
  case PV_LOG2:
  case PV_LOG10:
    NOTE(undefined, vec_le(vec_zero(), a[v].nlo));
    NARROW(iv_radix_log(a[v], radix_of(op)));
    break;
  case PV_ERF: SET(iv_erf(a[v])); break;
  case PV_ERFC: SET(iv_erfc(a[v])); break;
  case PV_CBRT:
    NOTE(rough, iv_has_zero(a[v]));
    SET(iv_cbrt(a[v]));
    break;
  default:
    PV_CHECK(op == PV_HYPOT);
    NOTE(rough, iv_has_zero(a[v]) & iv_has_zero(b[v]));
    SET(iv_hypot(a[v], b[v]));
  }
  return flags;
}

pv_flags pv_function_reverse(pv_op op, ivec *z, const ivec *a, const ivec *b, size_t vectors,
                             pv_flags flags) {
  switch (op) {
  case PV_ASIN: NARROW(iv_meet(z[v], iv_wave(a[v], PV_SINE))); break;
  case PV_ACOS: NARROW(iv_meet(z[v], iv_wave(a[v], PV_COSINE))); break;
  case PV_ATAN: NARROW(iv_atan_rev(z[v], a[v])); break;
  case PV_ATAN2: NARROW(iv_atan2_rev(z[v], a[v], b[v], PV_SINE)); break;
  case PV_ATAN2_SWAPPED: NARROW(iv_atan2_rev(z[v], a[v], b[v], PV_COSINE)); break;
  case PV_SINH: NARROW(iv_meet(z[v], iv_asinh(a[v]))); break;
  case PV_COSH: NARROW(iv_abs_rev(z[v], iv_acosh(a[v]))); break;
  case PV_TANH: NARROW(iv_meet(z[v], iv_atanh(a[v]))); break;
  case PV_ASINH: NARROW(iv_meet(z[v], iv_sinh(a[v]))); break;
  case PV_ACOSH: NARROW(iv_meet(z[v], iv_cosh(a[v]))); break;
  case PV_ATANH: NARROW(iv_meet(z[v], iv_tanh(a[v]))); break;
  case PV_LOG2:
  case PV_LOG10: NARROW(iv_meet(z[v], iv_radix_power(a[v], radix_of(op)))); break;
  case PV_ERF: NARROW(iv_meet(z[v], iv_erf_inverse(a[v]))); break;
  case PV_ERFC: NARROW(iv_meet(z[v], iv_erfc_inverse(a[v]))); break;
  case PV_CBRT: NARROW(iv_meet(z[v], iv_powi(a[v], 3))); break;
  default: PV_CHECK(op == PV_HYPOT); NARROW(iv_hypot_rev(z[v], a[v], b[v]));
  }
  return flags;
}
