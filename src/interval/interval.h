/* What every arithmetic in Pavior shares: the operations, and an interval of doubles. */
#ifndef PV_INTERVAL_INTERVAL_H
#define PV_INTERVAL_INTERVAL_H

#include <stdbool.h>

/* The reals between two bounds, which may be infinite. Empty when lo > hi. */
typedef struct {
  double lo, hi;
} pv_interval;

/* The functions of one argument, with their names in a model. */
/* clang-format off */
#define PV_FUNCTIONS(X)                                                                            \
  X(SQR, "sqr") X(SQRT, "sqrt") X(ABS, "abs") X(SIGN, "sign") X(FLOOR, "floor") X(CEIL, "ceil")    \
  X(EXP, "exp") X(LOG, "ln") X(SIN, "sin") X(COS, "cos") X(TAN, "tan")                             \
  X(ASIN, "asin") X(ACOS, "acos") X(ATAN, "atan") X(SINH, "sinh") X(COSH, "cosh") X(TANH, "tanh")  \
  X(ASINH, "asinh") X(ACOSH, "acosh") X(ATANH, "atanh")                                            \
  X(SINC, "sinc") X(ATANHC, "atanhc") X(ATANHCCC, "atanhccc")                                      \
  X(LOG10, "log10") X(LOG2, "log2") X(CBRT, "cbrt") X(ERF, "erf") X(ERFC, "erfc")
/* clang-format on */

typedef enum {
  PV_ADD,
  PV_SUB,
  PV_MUL,
  PV_DIV,
  PV_POWI, /* a^b, where b is an exact integer, 0 <= b <= PV_MAX_EXPONENT; a^0 is 1 */
  PV_POWR, /* a^b for a >= 0, where b is a positive constant */
  PV_POW,  /* a^b for any b: PV_POWI or its inverse at an integer b, else a > 0, or a = 0 < b */
  PV_MIN,
  PV_MAX,
  PV_ATAN2,
  PV_ATAN2_SWAPPED, /* atan2(b, a): its reverse narrows the second argument of atan2 */
  PV_HYPOT,
  PV_TALLY,      /* a + b, in a list of conditions */
  PV_IS_AT_MOST, /* 1 where a and b are defined and a <= b, and 0 everywhere else */
  PV_IS_EQUAL,   /* likewise */
  PV_OR_ELSE,    /* a where it is defined, and the constant b everywhere else */
  PV_NEG,
#define X(id, name) PV_##id,
  PV_FUNCTIONS(X)
#undef X
      PV_OPS
} pv_op;

#define PV_MAX_EXPONENT 1000000000

static inline int pv_op_arity(pv_op op) { return op < PV_NEG ? 2 : 1; }

/* An opaque operation is defined even where its operands are not. Its slopes count as 0, so it is
 * smooth on a box only if its value there is a single number. */
static inline bool pv_op_is_opaque(pv_op op) { return op >= PV_IS_AT_MOST && op <= PV_OR_ELSE; }

/* What is certain of a function on a whole box. Each level implies those between it and
 * PV_PARTIAL. */
typedef enum {
  PV_NOWHERE, /* defined at no point */
  PV_PARTIAL, /* nothing is certain */
  PV_DEFINED, /* defined at every point */
  PV_SMOOTH   /* continuously differentiable around every point */
} pv_regularity;

#endif
