/* The names that a model has declared, in nested scopes. */
#ifndef PV_LEXER_SYMBOLS_H
#define PV_LEXER_SYMBOLS_H

#include "lexer/lexer.h"

/* A matrix of nodes. With no rows it stands for a constraint that has just been read, which is
 * the parser's pending relations from `at` on. */
typedef struct {
  int rows, columns;
  int at; /* a scalar's node; else where the nodes start, row by row, among the parser's cells */
} pv_value;

typedef enum {
  PV_NAMED_VALUE,
  PV_NAMED_VARIABLE,
  PV_NAMED_ABBREVIATION,
  PV_NAMED_FUNCTION,
  PV_NAMED_ARRAY /* of RealPaver, whose components are symbols of their own, such as x[1] */
} pv_symbol_kind;

typedef struct {
  pv_token name; /* where it was declared */
  pv_symbol_kind kind;
  pv_value value;
  pv_token definition; /* of a function: its first parameter */
  bool used, indexed;  /* the second if it is a variable that was declared with a size */
  int entry, hidden;   /* its name's entry, and the earlier symbol of that name or -1 */
} pv_symbol;

typedef struct {
  pv_symbol *stack; /* oldest first */
  size_t depth, capacity;
  struct pv_symbol_entry *entries;
  size_t entry_count, entry_capacity;
  pv_table index;
  /* A function's body sees the symbols from `frame` on, and those before `globals` that are not
   * variables. Both are 0 outside functions. */
  size_t globals, frame;
} pv_symbols;

/* The visible symbol with this name, or NULL. Pointers last until the next declaration. */
pv_symbol *pv_symbols_find(const pv_symbols *symbols, pv_token name);

bool pv_symbols_push(pv_symbols *symbols, pv_symbol symbol, pv_error *error);
const pv_symbol *pv_symbols_pop(pv_symbols *symbols);
void pv_symbols_clear(pv_symbols *symbols);

#endif
