/* A hash index over items that the caller keeps in an array of its own. */
#ifndef PV_BASE_TABLE_H
#define PV_BASE_TABLE_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
  struct pv_table_cell *cells;
  size_t capacity, count;
} pv_table;

/* Whether the item numbered `item` is the one that `key` describes. */
typedef bool pv_table_match(const void *key, int item);

/* The number of a matching item that was added under `hash`, or -1. */
int pv_table_find(const pv_table *table, uint64_t hash, pv_table_match *match, const void *key);
bool pv_table_add(pv_table *table, uint64_t hash, int item, pv_error *error);
void pv_table_clear(pv_table *table);

#endif
