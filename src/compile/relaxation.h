/* The shape of a model's linear relaxation, which a box fills with numbers.
 *
 * The normal form is read as quantities, each nearly linear in earlier ones over a box. A variable,
 * and a nonlinear quantity that many others use, is a column of the polytope, so that it
 * can cancel between rows. All others are substituted where they are used. */
#ifndef PV_COMPILE_RELAXATION_H
#define PV_COMPILE_RELAXATION_H

#include "compile/tape.h"

typedef enum {
  PV_SUM,     /* of its terms and its constant */
  PV_PRODUCT, /* of its two terms */
  PV_SQUARE,  /* of its one term plus its constant */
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
  int slot;    /* that has its range after the contraction, or -1 for a curve that has none */
  int column;  /* or -1 */
  int curve;   /* its place in the list of curves, if it is one */
  bool is_row; /* it is the side of a constraint, or a column that has terms */
} pv_quantity;

/* Its slots are among the curves'. */
typedef struct {
  int base, value_slot;
  int slope_slot; /* -1 if the slope is 0 */
  bool rough;     /* it may not be smooth */
} pv_curve;

/* A quantity, with all below it substituted down to the columns. */
typedef struct {
  pv_span substituted; /* the quantity comes first, and each before its terms */
  pv_span entries;
} pv_row;

typedef struct {
  int quantity, column;
} pv_entry;

typedef struct {
  pv_quantity *quantities; /* the variables come first */
  pv_term *terms;
  size_t count, capacity, term_count, term_capacity;
  size_t rows, columns;
  pv_row *row_list;
  int *substituted; /* quantities */
  pv_entry *entries;
  size_t substituted_count, substituted_capacity, entry_count, entry_capacity;
  pv_program ranges; /* its contraction leaves the quantities' ranges */
  pv_program curves; /* has a variable for each base, and an equation for each curve */
  int *bases;        /* for each of those variables, the quantity */
  pv_curve *curve_list;
  size_t base_count, curve_count;
} pv_relaxation;

/* The last step of relaxation.c. False, perhaps with no error, if the rows would be too long. */
bool pv_relaxation_list_rows(pv_relaxation *relaxation, pv_error *error);

/* It has no rows if the model is too large. Clear the relaxation after a failure too. */
bool pv_relaxation_init(pv_relaxation *relaxation, const pv_model *model, pv_error *error);
void pv_relaxation_clear(pv_relaxation *relaxation);

/* Whether it has all constraints, and knows more of each quantity than its range. */
bool pv_relaxation_is_complete(const pv_relaxation *relaxation, const pv_model *model);

#endif
