/* What the parts of the readers share. Both languages have one grammar of expressions; minibex.c
 * and realpaver.c have their blocks.
 *
 * Errors go to the lexer, after which every function here returns a harmless value. Loops, sums and
 * function calls are expanded by reading their text again. */
#ifndef PV_SYNTAX_PARSER_H
#define PV_SYNTAX_PARSER_H

#include "model/ends.h"
#include "syntax/symbols.h"

enum { PV_MAX_NESTING = 2000 };

typedef struct {
  pv_lexer lexer;
  pv_symbols symbols;
  pv_model *model;
  pv_dag *dag;
  int *cells; /* of all matrices */
  size_t cell_count, cell_capacity;
  int nesting;
  int placeholders;    /* made so far, to try the bodies of functions on */
  bool in_constraints; /* where a constraint may stand in parentheses */
} pv_parser;

static inline bool pv_parser_ok(const pv_parser *p) { return pv_ok(p->lexer.error); }
static inline bool pv_is_minibex(const pv_parser *p) { return p->model->language == PV_MINIBEX; }

/* parser.c: scopes, and adding to the model */

void pv_parser_declare(pv_parser *p, pv_symbol symbol);
bool pv_is_keyword(const pv_parser *p, pv_token token);

/* Declares an iterator. Returns the scope to go back to with pv_parser_leave. */
size_t pv_parser_iterate(pv_parser *p, pv_token name, int value);
void pv_parser_leave(pv_parser *p, size_t scope);

/* Counts one more level of nesting, or fails. After a success the caller counts it off again. */
bool pv_parser_nest(pv_parser *p);

/* Takes over the variable's name, and returns its node. Where an end of the domain is unknown, the
 * variable gets the hull as its domain, and constraints that keep it between the true ends. */
int pv_parser_add_variable(pv_parser *p, pv_token at, pv_variable variable);
void pv_parser_add_constraint(pv_parser *p, pv_token at, pv_constraint constraint);

/* Adds lower <= node <= upper, by the ends of a constant interval. */
void pv_parser_add_membership(pv_parser *p, pv_token at, int node, int interval, int guard);

/* Fails at an undeclared name, and suggests a near one. */
void pv_parser_unknown(pv_parser *p, pv_token name);

/* Fails at a word that is a slip away from a keyword. False if it is not. */
bool pv_parser_suggest_keyword(pv_parser *p, pv_token word);

/* matrix.c: matrices. `at` is where to report shapes that do not fit. */

static inline pv_value pv_scalar(int node) { return (pv_value){1, 1, node}; }
static inline int pv_value_size(pv_value v) { return v.rows * v.columns; }
static inline int pv_cell(const pv_parser *p, pv_value v, int i) {
  return pv_value_size(v) <= 1 ? v.at : p->cells[v.at + i];
}

/* A new matrix of zeros; after an error, a scalar. */
pv_value pv_value_new(pv_parser *p, int rows, int columns);
void pv_value_set(pv_parser *p, pv_value *v, int i, int node);

int pv_value_scalar(pv_parser *p, pv_token at, pv_value v);
bool pv_value_match(pv_parser *p, pv_token at, pv_value a, pv_value b);
pv_value pv_value_apply(pv_parser *p, pv_token at, pv_op op, pv_value a, pv_value b); /* + - * / */
pv_value pv_value_negate(pv_parser *p, pv_value a);
pv_value pv_value_transpose(pv_parser *p, pv_value a);
pv_value pv_value_slice(pv_parser *p, pv_value a, const int first[2], const int count[2]);

/* Blocks side by side, or one above the other. */
pv_value pv_value_join(pv_parser *p, pv_token at, const pv_value *blocks, size_t count,
                       bool stacked);

/* expression.c */

pv_value pv_parse_expression(pv_parser *p);
int pv_parse_scalar(pv_parser *p);

/* An expression that must be a constant. `what` names it in the message. */
pv_value pv_parse_constants(pv_parser *p, const char *what);
int pv_parse_constant(pv_parser *p, const char *what);

/* `name = first : last`, of a loop or a sum. */
typedef struct {
  pv_token name;
  int first, last;
} pv_iteration;

pv_iteration pv_parse_iteration(pv_parser *p);

/* Nothing, `[rows]` or `[rows][columns]`, as a value of that shape without cells. */
pv_value pv_parse_shape(pv_parser *p);

int pv_parser_power(pv_parser *p, pv_token at, int base, int exponent);

/* calls.c */

/* The name of the i-th built-in function, or NULL past the last. */
const char *pv_built_in_name(size_t i);
bool pv_is_built_in(pv_token name);

/* These start at the opening parenthesis. */
pv_value pv_parse_built_in(pv_parser *p, pv_token name);
pv_value pv_parse_call(pv_parser *p, pv_token name, const pv_symbol *function);
void pv_parse_function(pv_parser *p, pv_token name);

/* minibex.c and realpaver.c */

void pv_parse_minibex(pv_parser *p);
void pv_parse_realpaver(pv_parser *p);

/* Reads what follows the left side of a Minibex constraint, if a relation does. */
bool pv_parse_relation(pv_parser *p, pv_value left);

#endif
