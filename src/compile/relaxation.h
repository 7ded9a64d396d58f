/* The shape of a model's linear relaxation, which a box fills with numbers.
 *
 * The normal form is read as quantities, each nearly linear in earlier ones over a box. A variable,
 * and a nonlinear quantity that several others use, is a column of the linear program, so that it
 * can cancel between rows. All others are substituted where they are used. */
#ifndef PV_COMPILE_RELAXATION_H
#define PV_COMPILE_RELAXATION_H

#include "compile/tape.h"

typedef enum {
  PV_SUM,     /* of its terms and its constant */
  PV_PRODUCT, /* of its two terms */
  PV_CURVE,   /* any function of its one term */
  PV_UNKNOWN  /* a variable, or an operation that is known only by its range */
} pv_quantity_kind;

typedef struct {
  int quantity;
  pv_interval coefficient; /* in a sum */
} pv_term;

typedef struct {
  pv_quantity_kind kind;
  pv_span terms;
  pv_interval constant;
  int slot;   /* that has its range after the contraction, or -1 for a curve that has none */
  int column; /* or -1 */
  int value_slot,
      slope_slot; /* of a curve, among the curves' slots; the slope's is -1 if it is 0 */
  bool rough;     /* the curve may not be smooth */
  bool is_row;    /* it is the side of a constraint, or a column that has terms */
} pv_quantity;

typedef struct {
  pv_quantity *quantities; /* the variables come first */
  pv_term *terms;
  size_t count, capacity, term_count, term_capacity;
  size_t rows, columns;
  pv_program ranges; /* its contraction leaves the quantities' ranges */
  pv_program curves; /* has a variable for each base, and an equation for each curve */
  int *bases;        /* for each of those variables, the quantity */
  size_t base_count;
} pv_relaxation;

/* It has no rows if the model is too large. Clear the relaxation after a failure too. */
bool pv_relaxation_init(pv_relaxation *relaxation, const pv_model *model, pv_error *error);
void pv_relaxation_clear(pv_relaxation *relaxation);

#endif
