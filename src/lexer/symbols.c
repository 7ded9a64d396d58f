#include "lexer/symbols.h"

#include <string.h>

#include "base/alloc.h"
#include "base/hash.h"

struct pv_symbol_entry {
  pv_token name;
  int latest; /* on the stack, or -1 */
};

typedef struct {
  const pv_symbols *symbols;
  pv_token name;
} query;

static bool matches(const void *key, int item) {
  const query *q = key;
  const pv_token other = q->symbols->entries[item].name;
  return other.length == q->name.length && memcmp(other.text, q->name.text, other.length) == 0;
}

static int entry_of(const pv_symbols *symbols, pv_token name) {
  return pv_table_find(&symbols->index, pv_hash_text(name.text, name.length), matches,
                       &(query){symbols, name});
}

pv_symbol *pv_symbols_find(const pv_symbols *symbols, pv_token name) {
  const int entry = entry_of(symbols, name);
  for (int i = entry < 0 ? -1 : symbols->entries[entry].latest; i >= 0;
       i = symbols->stack[i].hidden)
    if ((size_t)i >= symbols->frame ||
        ((size_t)i < symbols->globals && symbols->stack[i].kind != PV_NAMED_VARIABLE))
      return &symbols->stack[i];
  return NULL;
}

bool pv_symbols_push(pv_symbols *symbols, pv_symbol symbol, pv_error *error) {
  symbol.entry = entry_of(symbols, symbol.name);
  if (symbol.entry < 0) {
    symbol.entry = (int)symbols->entry_count;
    if (!pv_reserve(&symbols->entries, &symbols->entry_capacity, symbols->entry_count + 1,
                    sizeof *symbols->entries, error) ||
        !pv_table_add(&symbols->index, pv_hash_text(symbol.name.text, symbol.name.length),
                      symbol.entry, error))
      return false;
    symbols->entries[symbols->entry_count++] = (struct pv_symbol_entry){symbol.name, -1};
  }
  if (!pv_reserve(&symbols->stack, &symbols->capacity, symbols->depth + 1, sizeof symbol, error))
    return false;
  symbol.hidden = symbols->entries[symbol.entry].latest;
  symbols->entries[symbol.entry].latest = (int)symbols->depth;
  symbols->stack[symbols->depth++] = symbol;
  return true;
}

const pv_symbol *pv_symbols_pop(pv_symbols *symbols) {
  const pv_symbol *symbol = &symbols->stack[--symbols->depth];
  symbols->entries[symbol->entry].latest = symbol->hidden;
  return symbol;
}

void pv_symbols_clear(pv_symbols *symbols) {
  free(symbols->stack);
  free(symbols->entries);
  pv_table_clear(&symbols->index);
}
