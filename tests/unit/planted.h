/* For tests of models that are built around a planted solution: writing their text, and following
 * the solution through the search. */
#ifndef PV_TESTS_PLANTED_H
#define PV_TESTS_PLANTED_H

#include "support.h"

enum { MOST_VARIABLES = 5, TEXT = 1 << 14 };

typedef struct {
  char text[TEXT];
  size_t length;
} text;

void add(text *t, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A small multiple of a power of two. */
double random_coordinate(void);

typedef struct {
  uint64_t fingerprint; /* of all boxes on the way */
  bool proved;
  double box[2 * MOST_VARIABLES + 1]; /* the last one, if it fits */
} descent;

/* Follows the root down the tree, to a finished box. An inner one must pass the verifier. */
descent descend(const pv_model *model, pv_settings settings, const pv_kernel *kernel,
                const double *root);

/* The model, its normal form and each of its programs pass their validity checks. */
void assert_compiles_validly(const pv_model *model);

/* Why the verifier rejects an inner box, or NULL. */
const char *fault_of(const pv_model *model, const double *box);

#endif
