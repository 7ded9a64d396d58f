/* What the two halves of the Minibex reader share: minibex.c has the blocks, expression.c the
 * expressions. Errors go to the lexer, after which the parsing functions return harmless values. */
#ifndef PV_MODEL_PARSER_H
#define PV_MODEL_PARSER_H

#include "model/symbols.h"

enum { PV_MAX_NESTING = 2000 };

typedef struct {
  pv_lexer lexer;
  pv_symbols symbols;
  pv_dag *dag;
  int nesting;
  size_t components; /* of all vectors declared so far */
} pv_parser;

int pv_parse_expression(pv_parser *parser);

/* An expression that must be a constant, or an integer. `what` names it in the message. */
int pv_parse_constant(pv_parser *parser, const char *what);
int pv_parse_integer(pv_parser *parser, const char *what);

/* `name = first : last`, of a loop or a sum. */
typedef struct {
  pv_token name;
  int first, last;
} pv_iteration;

pv_iteration pv_parse_iteration(pv_parser *parser);

/* Declares a scalar or a vector. NULL if the name is taken or reserved. */
pv_symbol *pv_parser_declare(pv_parser *parser, pv_token name, int components);

/* Declares the iterator at `value`. Returns the scope to go back to with pv_parser_leave. */
size_t pv_parser_iterate(pv_parser *parser, pv_token name, int value);
void pv_parser_leave(pv_parser *parser, size_t scope);

/* Counts one more level of nesting, or fails. The caller counts it off again on success. */
bool pv_parser_nest(pv_parser *parser);

/* Whether the name is a built-in function or constant. */
bool pv_is_built_in(pv_token name);

/* Fails at the current token, naming a part of the language that this reader lacks. */
void pv_parser_refuse(pv_parser *parser, const char *what);

#endif
