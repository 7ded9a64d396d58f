#include "spatial/index.h"

enum { PIECES_PER_BRANCH = PV_LEAF / 8 };

/* The keys whose median is the pivot. More balance the tree better. */
enum { PIVOTS = 9 };

/* Smaller branches are not worth handing to another thread. */
enum { TASK_PIECES = 4096 };

typedef struct {
  pv_index *index;
  int arcs;
  uint32_t *order; /* for each key, its piece */
  uint32_t branch_count;
} builder;

size_t pv_index_bytes(const pv_keying *keying) {
  const size_t key = keying->width * sizeof(pv_arcs);
  return key + sizeof(uint32_t) + (key + sizeof(pv_branch)) / PIECES_PER_BRANCH;
}

static pv_arcs *key_at(const pv_index *x, size_t i) { return x->keys + i * x->width; }
static pv_arcs *bound_at(const pv_index *x, size_t i) { return x->bounds + i * x->width; }

static uint64_t pivot_of(const pv_index *x, pv_branch branch, int arc) {
  uint64_t sorted[PIVOTS];
  const size_t gap = (branch.end - branch.first) / PIVOTS;
  for (size_t i = 0; i < PIVOTS; i++) {
    const uint64_t centre = pv_key_centre(key_at(x, branch.first + i * gap + gap / 2), arc);
    size_t place = i;
    for (; place && sorted[place - 1] > centre; place--) sorted[place] = sorted[place - 1];
    sorted[place] = centre;
  }
  return sorted[PIVOTS / 2];
}

/* Moves the keys whose centres are below a limit to the front, and returns where they end. */
static uint32_t partition(const builder *b, uint32_t low, uint32_t high, int arc, uint64_t limit) {
  const pv_index x = *b->index;
  for (;; low++, high--) {
    while (low < high && pv_key_centre(key_at(&x, low), arc) < limit) low++;
    while (low < high && pv_key_centre(key_at(&x, high - 1), arc) >= limit) high--;
    if (low == high) return low;
    pv_arcs *first = key_at(&x, low), *second = key_at(&x, high - 1);
    for (size_t i = 0; i < x.width; i++) {
      const pv_arcs arcs = first[i];
      first[i] = second[i], second[i] = arcs;
    }
    const uint32_t piece = b->order[low];
    b->order[low] = b->order[high - 1], b->order[high - 1] = piece;
  }
}

/* Any cut gives a correct tree. One between different centres gives a good one. */
static uint32_t cut(const builder *b, pv_branch branch, int depth) {
  const uint32_t count = branch.end - branch.first, least = branch.first + count / 4,
                 most = branch.end - count / 4;
  if (!b->arcs) return branch.first + count / 2;
  const int arc =
      pv_best_arc(key_at(b->index, branch.first), count, b->index->width, b->arcs, depth);
  const uint64_t pivot = pivot_of(b->index, branch, arc);
  uint32_t middle = partition(b, branch.first, branch.end, arc, pivot);
  if (middle < least) middle = partition(b, middle, branch.end, arc, pivot + 1);
  return middle < least ? least : middle > most ? most : middle;
}

static void grow(builder *b, uint32_t at, int depth) {
  const pv_index *x = b->index;
  pv_branch *branch = &x->branches[at];
  const pv_arcs *parts = key_at(x, branch->first);
  size_t part_count = branch->end - branch->first;
  if (part_count > PV_LEAF) {
    const uint32_t middle = cut(b, *branch, depth);
    const uint32_t child = branch->children =
        __atomic_fetch_add(&b->branch_count, 2, __ATOMIC_RELAXED);
    x->branches[child] = (pv_branch){branch->first, middle, 0};
    x->branches[child + 1] = (pv_branch){middle, branch->end, 0};
    if (part_count > TASK_PIECES) {
#pragma omp task
      grow(b, child, depth + 1);
      grow(b, child + 1, depth + 1);
#pragma omp taskwait
    } else {
      grow(b, child, depth + 1);
      grow(b, child + 1, depth + 1);
    }
    parts = bound_at(x, child), part_count = 2;
  }
  memcpy(bound_at(x, at), parts, x->width * sizeof *parts);
  for (size_t i = 1; i < part_count; i++)
    pv_key_widen(bound_at(x, at), parts + i * x->width, x->width);
}

static void list_leaves(pv_index *x, uint32_t at) {
  const uint32_t child = x->branches[at].children;
  if (!child) x->leaves[x->leaf_count++] = at;
  for (uint32_t i = 0; child && i < 2; i++) list_leaves(x, child + i);
}

bool pv_index_build(pv_index *x, const pv_keying *keying, pv_pieces *pieces, int threads,
                    pv_error *error) {
  const size_t count = pieces->count, key_bytes = keying->width * sizeof(pv_arcs);
  const size_t most_branches = count / PIECES_PER_BRANCH + 1;
  *x = (pv_index){.width = keying->width};
  if (!count || !pv_ok(error)) return pv_ok(error);
  x->keys = pv_alloc_untouched(count, key_bytes, error);
  x->branches = pv_alloc_untouched(most_branches, sizeof(pv_branch), error);
  x->bounds = pv_alloc_untouched(most_branches, key_bytes, error);
  x->leaves = pv_alloc_untouched(most_branches, sizeof(uint32_t), error);
  builder b = {x, keying->arcs, pv_alloc_untouched(count, sizeof(uint32_t), error), 1};
  if (x->keys && x->branches && x->bounds && x->leaves && b.order) {
    x->count = count;
    x->branches[0] = (pv_branch){0, (uint32_t)count, 0};
#pragma omp parallel num_threads(threads) if (count > TASK_PIECES)
    {
#pragma omp for
      for (size_t i = 0; i < count; i++) {
        pv_key_of(keying, pv_piece_at(pieces, i), key_at(x, i));
        b.order[i] = (uint32_t)i;
      }
#pragma omp single
      grow(&b, 0, 0);
    }
    list_leaves(x, 0);
    pv_pieces_reorder(pieces, b.order, threads, error);
  }
  free(b.order);
  return pv_ok(error);
}

void pv_index_clear(pv_index *x) {
  free(x->keys);
  free(x->branches);
  free(x->bounds);
  free(x->leaves);
  *x = (pv_index){0};
}

void pv_index_outline(const pv_index *x, pv_arcs *keys, size_t count) {
  for (size_t i = 0; i < count; i++) {
    uint32_t at = 0;
    for (size_t bit = count / 2; bit && x->branches[at].children; bit /= 2)
      at = x->branches[at].children + ((i & bit) != 0);
    memcpy(keys + i * x->width, bound_at(x, at), x->width * sizeof *keys);
  }
}
