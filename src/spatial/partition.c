#include "spatial/partition.h"

#include "base/alloc.h"
#include "world/exchange.h"

/* A new pair is compared with so many of the last. More keep the list shorter, and take longer. */
enum { RECENT = 4 };

void pv_edges_add(pv_edges *e, uint64_t a, uint64_t b, pv_error *error) {
  for (size_t i = e->count; i > 0 && i + RECENT > e->count; i--)
    if (e->pairs[i - 1][0] == a && e->pairs[i - 1][1] == b) return;
  if (!pv_reserve(&e->pairs, &e->capacity, e->count + 1, sizeof *e->pairs, error)) return;
  e->pairs[e->count][0] = a, e->pairs[e->count++][1] = b;
}

static int ascending(const void *first, const void *second) {
  const uint64_t *a = first, *b = second;
  const int place = a[0] == b[0];
  return (a[place] > b[place]) - (a[place] < b[place]);
}

void pv_edges_sort(pv_edges *e) {
  if (!e->count) return;
  qsort(e->pairs, e->count, sizeof *e->pairs, ascending);
  size_t kept = 1;
  for (size_t i = 1; i < e->count; i++)
    if (ascending(e->pairs[i], e->pairs[kept - 1]))
      e->pairs[kept][0] = e->pairs[i][0], e->pairs[kept++][1] = e->pairs[i][1];
  e->count = kept;
}

size_t pv_edges_find(const pv_edges *e, uint64_t name) {
  size_t low = 0;
  for (size_t high = e->count; low < high;) {
    const size_t middle = low + (high - low) / 2;
    if (e->pairs[middle][0] < name)
      low = middle + 1;
    else
      high = middle;
  }
  return low < e->count && e->pairs[low][0] == name ? low : e->count;
}

bool pv_edges_close(pv_edges *e, const pv_world *world, pv_error *error) {
  pv_edges_sort(e);
  size_t count;
  uint64_t(*all)[2] = pv_world_pool(world, e->pairs, e->count, sizeof *e->pairs, &count, error);
  e->count = 0;
  for (size_t i = 0; i < 2 * count; i++)
    pv_edges_add(e, all[i / 2][i % 2], all[i / 2][i % 2], error);
  pv_edges_sort(e);
  uint32_t *parents = pv_alloc(e->count, sizeof *parents, error);
  if (parents && pv_ok(error)) {
    for (size_t i = 0; i < e->count; i++) parents[i] = (uint32_t)i;
    for (size_t i = 0; i < count; i++)
      pv_unite(parents, (uint32_t)pv_edges_find(e, all[i][0]),
               (uint32_t)pv_edges_find(e, all[i][1]));
    for (size_t i = 0; i < e->count; i++)
      e->pairs[i][1] = e->pairs[pv_find(parents, (uint32_t)i)][0];
  }
  free(parents);
  free(all);
  return pv_world_agree(world, error);
}
