/* Expressions multiplied out, with exact rational coefficients.
 *
 * An atom is a node that is not looked into, such as a variable, pi, an interval or a sine, or the
 * reciprocal of a node. A polynomial in atoms equals its expression wherever that is defined. So
 * two expressions with the same polynomial are equal there; the converse need not hold. */
#ifndef PV_ALGEBRA_POLYNOMIAL_H
#define PV_ALGEBRA_POLYNOMIAL_H

#include "model/dag.h"

/* A product of more factors is an atom. More would find more identities, in larger terms. */
enum { PV_MAX_DEGREE = 12 };

typedef struct {
  int atoms[PV_MAX_DEGREE]; /* falling, with repeats; the rest are 0 */
  mpq_t coefficient;
} pv_term;

/* The terms differ in their atoms, are in falling order of those, and none is zero. */
typedef struct {
  pv_term *terms;
  size_t count, capacity;
} pv_polynomial;

/* What is put into an expression. Its polynomial then equals it on that part of a box. */
typedef struct {
  const double *values; /* NULL; or for each variable its value, or NaN if it stays unknown */
  mpfi_t
      *enclosures; /* NULL; or of the nodes on the box, to tell which case of a condition holds */
} pv_knowledge;

typedef struct {
  const pv_dag *dag;
  pv_knowledge known;
  long budget; /* of work; once it is spent, each node is an atom */
  pv_error *error;
} pv_algebra;

/* After a failure the results of these two mean nothing, but must still be cleared. */
pv_polynomial pv_polynomial_of(pv_algebra *algebra, int node);

/* Subtracts the multiple of `pivot` that cancels the first term of p, which must have all atoms of
 * the pivot's. False, with p as it was, if the degree would be too high. */
bool pv_polynomial_cancel(pv_algebra *algebra, pv_polynomial *p, const pv_polynomial *pivot);

/* Takes out the atom in one place if it is a constant, such as pi. Returns whether it was. */
bool pv_term_drop_constant(const pv_dag *dag, pv_term *term, int place);

/* Divides p by the constant atoms that all its terms have, and that are certainly not 0. */
void pv_polynomial_drop_content(const pv_dag *dag, pv_polynomial *p);

void pv_polynomial_clear(pv_polynomial *p);

#endif
