/* A constraint problem: variables with their domains, and constraints over one graph. */
#ifndef PV_MODEL_MODEL_H
#define PV_MODEL_MODEL_H

#include <stdio.h>

#include "model/dag.h"

enum { PV_MAX_VARIABLES = 1000000, PV_MAX_CONSTRAINTS = 4000000, PV_MAX_WARNINGS = 20 };

typedef struct {
  char *name;      /* as users see it: x, or x(3) */
  int components;  /* the length of a vector, on its first component; else 0 */
  int domain_node; /* a constant */
  pv_interval domain;
  bool projected;
} pv_variable;

typedef enum { PV_EQUAL, PV_AT_MOST } pv_relation;

typedef struct {
  int left, right;
  pv_relation relation;
} pv_constraint;

typedef struct {
  int equation, variable, node;
} pv_partial;

typedef struct {
  char *source; /* UTF-8 */
  pv_dag dag;
  pv_variable *variables;
  pv_constraint *constraints;
  int n, e, constraint_count; /* variables, equations, and equations with inequalities */
  size_t variable_capacity, constraint_capacity;

  int *residuals;       /* for each equation, left - right */
  pv_partial *partials; /* the residuals' derivatives that are not plainly zero, by variable */
  size_t partial_count;

  char *warnings[PV_MAX_WARNINGS];
  size_t warning_count;
} pv_model;

/* Reads a model from UTF-8 text, which it copies. `name` labels the messages. */
pv_model *pv_model_parse(const char *name, const char *text, pv_error *error);
void pv_model_free(pv_model *model);

/* Makes the variables in a comma-separated list the projection, beside those that already are.
 * A vector's name means all its components. */
bool pv_model_project(pv_model *model, const char *names, size_t length, pv_error *error);

/* Fills `residuals` and `partials`. They are valid wherever every operation of the equations is
 * smooth. */
bool pv_model_differentiate(pv_model *model, pv_error *error);

/* Writes the model as Minibex that reads back to the same model. */
bool pv_model_print(const pv_model *model, FILE *out, pv_error *error);

#endif
