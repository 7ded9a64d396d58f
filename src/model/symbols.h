/* The names that a model has declared, in nested scopes. */
#ifndef PV_MODEL_SYMBOLS_H
#define PV_MODEL_SYMBOLS_H

#include "model/lexer.h"

typedef struct {
  pv_token name; /* where it was declared */
  bool in_scope, used;
  bool abbreviation;
  int components; /* 0 for a scalar */
  int *nodes;     /* one for each component, or for the scalar */
} pv_symbol;

typedef struct {
  pv_symbol *items;
  size_t count, capacity;
  pv_table index;
  int *declared; /* the symbols in scope, oldest first */
  size_t depth, declared_capacity;
} pv_symbols;

/* The symbol in scope with this name, or NULL. Pointers last until the next declaration. */
pv_symbol *pv_symbols_find(const pv_symbols *symbols, pv_token name);

/* Declares a name that is not in scope. The caller fills `nodes`. */
pv_symbol *pv_symbols_declare(pv_symbols *symbols, pv_token name, int components, pv_error *error);

/* Takes the latest declaration out of scope, and returns it. */
const pv_symbol *pv_symbols_pop(pv_symbols *symbols);

void pv_symbols_clear(pv_symbols *symbols);

#endif
