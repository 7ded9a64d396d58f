/* A constraint problem: variables with their domains, and constraints over one graph. */
#ifndef PV_MODEL_MODEL_H
#define PV_MODEL_MODEL_H

#include <math.h>
#include <stdio.h>

#include "model/dag.h"

enum {
  PV_MAX_VARIABLES = 1000000,
  PV_MAX_CONSTRAINTS = 4000000,
  PV_MAX_WARNINGS = 20,
  PV_MAX_IMPLIED = 32, /* more implied constraints narrow more, and slow every pass of HC4 */
  PV_MAX_CENTRED = 64  /* more inequalities get no mean value form, whose ranges are on the stack */
};

typedef enum { PV_MINIBEX, PV_REALPAVER } pv_language;

typedef struct {
  char *name;        /* as users see it: x, x(3), x(2,3) or x[3] */
  int rows, columns; /* of a vector or a matrix, on its first component; else 0 */
  int domain_node;   /* a constant */
  pv_interval domain;
  int relative_tolerance, absolute_tolerance; /* constants that replace eps, or PV_NO_NODE */
  bool integer, projected;
  bool universal; /* the constraints must hold for each of its values; all others are projected */
  bool periodic;  /* its domain is a period of the constraints */
  bool confined;  /* `domain` is only a hull of the declared one, and constraints say the rest */
  bool selector;  /* the reader added it, to choose a piece of a piecewise constraint */
} pv_variable;

static inline pv_variable pv_variable_over(const pv_dag *dag, int domain) {
  return (pv_variable){.domain_node = domain,
                       .domain = dag->nodes[domain].value,
                       .relative_tolerance = PV_NO_NODE,
                       .absolute_tolerance = PV_NO_NODE};
}

/* What an inner box must stay within. */
static inline pv_interval pv_variable_limits(const pv_variable *v) {
  return v->periodic ? (pv_interval){-INFINITY, INFINITY} : v->domain;
}

/* PV_INTEGRAL is an equation whose right side is the integer nearest to its left. */
typedef enum { PV_EQUAL, PV_INTEGRAL, PV_AT_MOST } pv_relation;

typedef struct {
  int left, right;
  pv_relation relation;
  int guard; /* PV_NO_NODE; or the constraint need hold, and be defined, only where guard <= 0 */
} pv_constraint;

typedef struct {
  int equation, variable, node;
} pv_partial;

typedef struct {
  pv_language language;
  char *source;           /* UTF-8 */
  double eps, time_limit; /* the defaults that the text sets, the second in seconds; or 0 */
  pv_dag dag;
  pv_variable *variables; /* NULL in a derived model */
  pv_constraint *constraints;
  int n, e, constraint_count; /* variables, equations, and equations with inequalities */
  size_t variable_capacity, constraint_capacity;

  /* Left - right of the equations, those in at most one variable first. With no equations, those of
   * the inequalities, if a mean value form can serve them. */
  int *residuals, residual_count;
  pv_partial *partials; /* the residuals' derivatives that are not plainly zero, by variable */
  size_t partial_count;

  pv_constraint implied[PV_MAX_IMPLIED]; /* they hold at every solution, and serve only to narrow */
  int implied_count;

  int *redundant; /* the equations that were dropped, counted from 1 in the order of the text */
  int redundant_count;

  char *warnings[PV_MAX_WARNINGS];
  size_t warning_count;
} pv_model;

void pv_model_free(pv_model *model);

/* Whether its nodes are in order and fit their operations, and all indices and counts agree. */
bool pv_model_is_valid(const pv_model *model);

/* The length of the first name in a list. A comma or a space ends it, except inside m(1,2). */
size_t pv_name_length(const char *list, size_t length);

/* Whether the name is the variable's, or that of its vector or matrix. */
bool pv_variable_is_named(const pv_variable *v, const char *name, size_t length);

typedef enum { PV_PROJECTED, PV_PERIODIC, PV_UNIVERSAL } pv_mark;

/* The variable's flag for a mark. */
bool *pv_variable_mark(pv_variable *v, pv_mark mark);

/* Marks the variables in a comma-separated list, beside those that already are. A vector's name
 * means all its components. */
bool pv_model_mark(pv_model *model, pv_mark mark, const char *names, size_t length,
                   pv_error *error);

bool pv_model_has_universals(const pv_model *model);

/* If there are universal variables, marks all the others as projected. Fails, with the cause, if
 * the projection that is already marked or the constraints do not fit them. Call it again whenever
 * the projection is replaced. */
bool pv_model_settle_quantifiers(pv_model *model, pv_error *error);

/* Fails unless each periodic variable's domain is certainly a period. */
bool pv_model_check_periods(const pv_model *model, pv_error *error);

/* Fills `residuals` and `partials`. They are valid wherever every operation of the equations is
 * smooth. */
bool pv_model_differentiate(pv_model *model, pv_error *error);

/* Encloses a node's values on the initial box, roughly. */
pv_interval pv_model_range(const pv_model *model, int node);

/* The derivative of one node by a variable's, as `diff` means it: by the chain rule, and defined
 * where the node and the derivative of each of its operations are. */
int pv_model_derivative(pv_model *model, int node, int variable);

/* Like `residuals` and `partials`, these three hold wherever the operations concerned are smooth.
 */

/* a * b, with the constant factors gathered; PV_ZERO if either is, even where the other is
 * undefined. */
int pv_dag_times(pv_dag *dag, int a, int b);

/* The derivative of an operation by its first or its second operand. */
int pv_dag_slope(pv_dag *dag, int operation, bool second);

/* The roots' derivatives that are not plainly zero, root by root. The caller frees them. */
pv_partial *pv_dag_gradients(pv_dag *dag, const int *roots, int root_count, size_t *count);

/* A model with no source, to be derived from another. Failures go to the error of its graph. */
pv_model *pv_model_blank(pv_error *error);
void pv_model_add(pv_model *model, pv_constraint constraint);

/* Fills `implied`. */
bool pv_model_imply(pv_model *model, pv_error *error);

/* Whether there are equations enough for the solutions to be isolated points, as a rule: one for
 * each variable that is neither an integer nor fixed by its domain. */
bool pv_model_has_roots(const pv_model *model);

/* Whether some domain is. */
bool pv_model_is_unbounded(const pv_model *model);

/* Lists the variables that may be solved for, and returns how many: those that are not integers or
 * projected on, and not fixed unless the others are too few. With `exactly`, only a domain of one
 * double counts as fixed. */
int pv_model_candidates(const pv_model *model, bool exactly, int *candidates);

/* The same for a square system. False unless it is one. */
bool pv_model_unknowns(const pv_model *model, int *unknowns);

/* Whether some equation has an interval as a constant. */
bool pv_model_is_uncertain(const pv_model *model);

/* Whether its domain is one number, such as 0.1, up to the rounding of the ends. */
static inline bool pv_variable_is_fixed(const pv_variable *v) {
  return isfinite(v->domain.lo) && isfinite(v->domain.hi) &&
         v->domain.hi <= nextafter(nextafter(v->domain.lo, INFINITY), INFINITY);
}

static inline bool pv_variable_is_discrete(const pv_variable *v) {
  return v->integer || v->domain.lo == v->domain.hi;
}

#endif
