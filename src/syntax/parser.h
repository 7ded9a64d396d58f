/* What the parts of the readers share. Both languages have one grammar of expressions; minibex.c
 * and realpaver.c have their blocks.
 *
 * Errors go to the lexer, after which every function here returns a harmless value. Loops, sums and
 * function calls are expanded by reading their text again. */
#ifndef PV_SYNTAX_PARSER_H
#define PV_SYNTAX_PARSER_H

#include "lexer/symbols.h"
#include "model/ends.h"

enum { PV_MAX_NESTING = 2000 };

/* A relation that has been read, and is not yet in the model: it may prove to be part of a larger
 * constraint. A PV_LOGICAL one is the condition `left`. */
typedef struct {
  enum { PV_EQUATION, PV_INEQUALITY, PV_MEMBERSHIP, PV_INTEGRALITY, PV_LOGICAL } kind;
  pv_token at;
  int left, right;
  /* Written with < or >, it is PV_STRICT and read as its closure; or between whole numbers PV_MOVED
   * by a half, and exact. */
  enum { PV_CLOSED, PV_STRICT, PV_MOVED } border;
} pv_pending;

typedef struct {
  pv_lexer lexer;
  pv_symbols symbols;
  pv_model *model;
  pv_dag *dag;
  int *cells; /* of all matrices */
  size_t cell_count, cell_capacity;
  pv_pending *pending;
  size_t pending_count, pending_capacity;
  int nesting, negations; /* around the current token */
  int placeholders;       /* made so far, to try the bodies of functions on */
  bool in_constraints;    /* where a constraint may stand in parentheses */
  bool undeclared;        /* it has failed at an unknown name */
} pv_parser;

static inline bool pv_parser_ok(const pv_parser *p) { return pv_ok(p->lexer.error); }
static inline bool pv_is_minibex(const pv_parser *p) { return p->model->language == PV_MINIBEX; }

/* parser.c: scopes, and adding to the model */

void pv_parser_declare(pv_parser *p, pv_symbol symbol);

/* Declares an iterator. Returns the scope to go back to with pv_parser_leave. */
size_t pv_parser_iterate(pv_parser *p, pv_token name, int value);
void pv_parser_leave(pv_parser *p, size_t scope);

/* Counts one more level of nesting, or fails. After a success the caller counts it off again. */
bool pv_parser_nest(pv_parser *p);

/* Takes over the variable's name, and returns its node. Where an end of the domain is unknown, the
 * variable gets the hull as its domain, and constraints that keep it between the true ends. */
int pv_parser_add_variable(pv_parser *p, pv_token at, pv_variable variable);
void pv_parser_add_constraint(pv_parser *p, pv_token at, pv_constraint constraint);

/* names.c: the words of the languages */

bool pv_is_keyword(const pv_parser *p, pv_token token);

/* Whether the token is this word, in any case, and not a name of the model. */
bool pv_is_free_word(const pv_parser *p, pv_token token, const char *word);
bool pv_is_infinity(const pv_parser *p, pv_token token);

/* Refuses to declare a keyword, and warns where a name hides a built-in one. */
void pv_parser_check_name(pv_parser *p, const pv_symbol *symbol);

/* The name of a component of a RealPaver array. The caller frees it. */
char *pv_component_name(pv_parser *p, pv_token array, int index);

/* What follows a name, or an @name, in an expression. */
pv_value pv_parse_name(pv_parser *p, pv_token name);
pv_value pv_parse_predefined(pv_parser *p, pv_token name);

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

/* A scalar fills every component. */
pv_value pv_value_fill(pv_parser *p, pv_token at, pv_value shape, pv_value value);

/* Blocks side by side, or one above the other. */
pv_value pv_value_join(pv_parser *p, pv_token at, const pv_value *blocks, size_t count,
                       bool stacked);

/* expression.c */

pv_value pv_parse_expression(pv_parser *p);
int pv_parse_scalar(pv_parser *p);

/* An expression that must be a constant. `what` names it in the message. */
pv_value pv_parse_constants(pv_parser *p, const char *what);
int pv_parse_constant(pv_parser *p, const char *what);

int pv_parse_integer(pv_parser *p, const char *what);

/* At the parenthesis after a scalar: whether it opens the index 1, the only one that fits. */
bool pv_at_only_index(pv_parser *p);

/* `name = first : last`, of a loop or a sum. */
typedef struct {
  pv_token name;
  int first, last;
} pv_iteration;

pv_iteration pv_parse_iteration(pv_parser *p);

/* Nothing, `[rows]` or `[rows][columns]`, as a value of that shape without cells. */
pv_value pv_parse_shape(pv_parser *p);

int pv_parser_power(pv_parser *p, pv_token at, int base, int exponent);

/* intervals.c: these follow the opening bracket `start`. */

int pv_parse_interval(pv_parser *p, pv_token start);
int pv_parse_ball(pv_parser *p, pv_token start);

/* Whether the current token is a [ that opens an index, and does not close [a, b[. */
bool pv_at_square_index(pv_parser *p);

/* constraints.c: relations, and the logic that joins them. What returns a pv_value returns a
 * constraint, which is pending. */

bool pv_at_relation(const pv_parser *p);

/* The rest of a constraint, whose first expression has been read. */
pv_value pv_parse_constraint(pv_parser *p, pv_value first);
pv_value pv_parse_negation(pv_parser *p, pv_token word); /* after the word */
pv_value pv_parse_at_least(pv_parser *p);                /* at the parenthesis */
pv_value pv_parser_hold(pv_parser *p, pv_pending relation);

/* Adds the pending relations to the model, under a guard or PV_NO_NODE. */
void pv_parser_require(pv_parser *p, int guard);
void pv_parser_add_bounds(pv_parser *p, pv_token at, int node, pv_ends ends);

static inline bool pv_is_continuous(const pv_parser *p, pv_pending r) {
  return p->dag->nodes[r.left].continuous || p->dag->nodes[r.right].continuous;
}

/* calls.c */

/* The name of the i-th built-in function, or NULL past the last. */
const char *pv_built_in_name(size_t i);
bool pv_is_built_in(pv_token name);
bool pv_takes_one_argument(pv_token built_in);

/* Whether it is built in here, and an ordinary name to IBEX and RealPaver. */
bool pv_is_extension(pv_token name);

/* These start at the opening parenthesis. */
pv_value pv_parse_built_in(pv_parser *p, pv_token name);
pv_value pv_parse_call(pv_parser *p, pv_token name, const pv_symbol *function);
void pv_parse_function(pv_parser *p, pv_token name);

/* minibex.c and realpaver.c */

void pv_parse_minibex(pv_parser *p);

/* With `sorted`, it reads the constants first and the constraints last, wherever they stand. */
void pv_parse_realpaver(pv_parser *p, bool sorted);
bool pv_opens_realpaver_block(pv_token word);

/* unions.c */

/* An expression that is at most 0 exactly where `node` is between two ends. */
int pv_distance(pv_dag *dag, int node, pv_ends ends);

/* Reads `{member, ...}`, and returns its hull. With a variable, it also confines that. */
int pv_parse_union(pv_parser *p, int variable);
void pv_parse_table(pv_parser *p, pv_token at);

/* search_settings.c: the blocks with which RealPaver 0.4 steers its search */

typedef struct {
  pv_token first; /* that has no equivalent */
  unsigned all;   /* a bit for each of those */
} pv_ignored_settings;

bool pv_opens_settings(pv_token word);

/* Reads a block from its keyword up to its semicolon. */
void pv_parse_settings(pv_parser *p, pv_ignored_settings *ignored);
void pv_warn_of_settings(pv_parser *p, pv_ignored_settings ignored);

#endif
