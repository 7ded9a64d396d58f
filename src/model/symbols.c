#include "model/symbols.h"

#include <string.h>

#include "base/alloc.h"
#include "base/hash.h"

typedef struct {
  const pv_symbols *symbols;
  pv_token name;
} query;

static bool matches(const void *key, int item) {
  const query *q = key;
  const pv_token other = q->symbols->items[item].name;
  return other.length == q->name.length && memcmp(other.text, q->name.text, other.length) == 0;
}

/* A name keeps its entry when it leaves scope, and takes it again when it is declared again. */
static int entry_of(const pv_symbols *symbols, pv_token name) {
  return pv_table_find(&symbols->index, pv_hash_text(name.text, name.length), matches,
                       &(query){symbols, name});
}

pv_symbol *pv_symbols_find(const pv_symbols *symbols, pv_token name) {
  const int entry = entry_of(symbols, name);
  return entry >= 0 && symbols->items[entry].in_scope ? &symbols->items[entry] : NULL;
}

pv_symbol *pv_symbols_declare(pv_symbols *symbols, pv_token name, int components, pv_error *error) {
  int entry = entry_of(symbols, name);
  if (entry < 0) {
    entry = (int)symbols->count;
    if (!pv_reserve(&symbols->items, &symbols->capacity, symbols->count + 1, sizeof(pv_symbol),
                    error) ||
        !pv_table_add(&symbols->index, pv_hash_text(name.text, name.length), entry, error))
      return NULL;
    symbols->items[symbols->count++] = (pv_symbol){.name = name};
  }
  pv_symbol *symbol = &symbols->items[entry];
  free(symbol->nodes);
  *symbol = (pv_symbol){.name = name, .components = components};
  symbol->nodes = pv_alloc(pv_max_size(1, (size_t)components), sizeof(int), error);
  if (!symbol->nodes || !pv_reserve(&symbols->declared, &symbols->declared_capacity,
                                    symbols->depth + 1, sizeof(int), error))
    return NULL;
  symbols->declared[symbols->depth++] = entry;
  symbol->in_scope = true;
  return symbol;
}

const pv_symbol *pv_symbols_pop(pv_symbols *symbols) {
  pv_symbol *symbol = &symbols->items[symbols->declared[--symbols->depth]];
  symbol->in_scope = false;
  return symbol;
}

void pv_symbols_clear(pv_symbols *symbols) {
  for (size_t i = 0; i < symbols->count; i++) free(symbols->items[i].nodes);
  free(symbols->items);
  free(symbols->declared);
  pv_table_clear(&symbols->index);
}
