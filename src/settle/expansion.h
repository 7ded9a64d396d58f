/* Arithmetic on leading terms. It tells which part of a sum dominates near a pole or at infinity,
 * where plain intervals only give infinity less infinity.
 *
 * Each point of a box is given a scale t > 0. An expansion encloses a node if at each point where
 * that is defined, its value is c + f t^k for some c in `constant`, f in `factor` and k in `order`.
 * The processor must be rounding to nearest. */
#ifndef PV_SETTLE_EXPANSION_H
#define PV_SETTLE_EXPANSION_H

#include <mpfi.h>
#include <stdbool.h>

#include "interval/interval.h"

enum { PV_EXPANSION_BITS = 64 };

typedef struct {
  mpfi_t constant, factor, order;
} pv_expansion;

typedef struct {
  mpfi_t scale;   /* holds every t, and is bounded */
  bool weak_logs; /* a logarithm of t counts as a small power of it, and not as a large number */
  bool met_log;   /* that has made a difference */
  mpfi_t result, power, gap, order, a, b;
  pv_expansion lead, other;
} pv_expander;

void pv_expansion_init(pv_expansion *z);
void pv_expansion_clear(pv_expansion *z);
void pv_expander_init(pv_expander *x);
void pv_expander_clear(pv_expander *x);

/* An expansion that does not depend on t. */
void pv_expansion_set(pv_expansion *z, mpfi_srcptr value);

/* Encloses op(a, b) in z, which is neither. False if that is defined nowhere. */
bool pv_expand(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
               const pv_expansion *b);

/* 1 or -1 if all values have that sign, else 0. */
int pv_expansion_sign(pv_expander *x, const pv_expansion *a);

/* These two serve the scale t = exp(-s), for a size s of at least this, from where ln(s) / s falls.
 */
enum { PV_LEAST_SIZE = 3 };

/* Encloses s, times a sign. */
void pv_expand_size(pv_expander *x, pv_expansion *z, int sign, mpfi_srcptr size);

/* Encloses op(a), where `a` is an expansion in the scale 1/s. False, with z spoilt, unless op is an
 * exponential or a hyperbolic function, and a is c + f s. */
bool pv_expand_rate(pv_expander *x, pv_op op, pv_expansion *z, const pv_expansion *a,
                    mpfi_srcptr size);

#endif
