/* What the files of the multiple-precision path share among themselves. */
#ifndef PV_INTERVAL_PRECISE_PARTS_H
#define PV_INTERVAL_PRECISE_PARTS_H

#include "interval/precise.h"

typedef int rounded_function(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);

pv_regularity pv_precise_atan2(mpfi_ptr z, mpfi_srcptr y, mpfi_srcptr x);

/* PV_POW, forward and reverse. */
pv_regularity pv_precise_power(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr b);
bool pv_precise_power_reverse(mpfi_ptr x, mpfi_srcptr z, mpfi_srcptr b);

/* PV_SINC, PV_ATANHC or PV_ATANHCCC. */
pv_regularity pv_precise_quotient(pv_op op, mpfi_ptr z, mpfi_srcptr a);

/* PV_ERF or PV_ERFC. */
bool pv_precise_erf_reverse(pv_op op, mpfi_ptr x, mpfi_srcptr z);

/* MPFI expects +0 on the left and -0 on the right. */
static inline void pv_precise_sign_zeros(mpfi_ptr z) {
  if (mpfr_zero_p(&z->left)) mpfr_set_zero(&z->left, 1);
  if (mpfr_zero_p(&z->right)) mpfr_set_zero(&z->right, -1);
}

#endif
