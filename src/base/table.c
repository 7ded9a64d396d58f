#include "base/table.h"

#include "base/alloc.h"

/* Open addressing with linear probing, at most half full. */
struct pv_table_cell {
  uint32_t hash;
  int item_plus_one; /* 0 in a vacant cell */
};

int pv_table_find(const pv_table *table, uint64_t hash, pv_table_match *match, const void *key) {
  if (!table->capacity) return -1;
  for (size_t i = (uint32_t)hash;; i++) {
    const struct pv_table_cell cell = table->cells[i & (table->capacity - 1)];
    if (!cell.item_plus_one) return -1;
    if (cell.hash == (uint32_t)hash && match(key, cell.item_plus_one - 1))
      return cell.item_plus_one - 1;
  }
}

static void place(pv_table *table, struct pv_table_cell cell) {
  size_t i = cell.hash;
  while (table->cells[i & (table->capacity - 1)].item_plus_one) i++;
  table->cells[i & (table->capacity - 1)] = cell;
  table->count++;
}

bool pv_table_add(pv_table *table, uint64_t hash, int item, pv_error *error) {
  if (2 * table->count >= table->capacity) {
    pv_table larger = {.capacity = pv_max_size(64, 2 * table->capacity)};
    larger.cells = pv_alloc(larger.capacity, sizeof *larger.cells, error);
    if (!larger.cells) return false;
    for (size_t i = 0; i < table->capacity; i++)
      if (table->cells[i].item_plus_one) place(&larger, table->cells[i]);
    free(table->cells);
    *table = larger;
  }
  place(table, (struct pv_table_cell){(uint32_t)hash, item + 1});
  return true;
}

void pv_table_clear(pv_table *table) {
  free(table->cells);
  *table = (pv_table){0};
}
