#include "spatial/index.h"

#include <omp.h>

/* A leaf has up to LEAF pieces, and at least a quarter as many unless it is the root. Larger leaves
 * make a smaller tree, and more tests between their pieces. */
enum { LEAF = 32, PIECES_PER_BRANCH = LEAF / 8 };

/* The keys whose median is the pivot. More balance the tree better. */
enum { PIVOTS = 9 };

/* Smaller branches, and fewer leaves, are not worth handing to another thread. */
enum { TASK_PIECES = 4096, TASK_LEAVES = 32 };

/* A child has at most three quarters of its parent's pieces. */
enum { MOST_DEPTH = 96 };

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
  if (part_count > LEAF) {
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

/* Follows each cycle of the permutation, which it spoils. */
static void reorder(pv_pieces *pieces, uint32_t *order, pv_piece *spare) {
  for (uint32_t start = 0; start < pieces->count; start++) {
    if (order[start] == start) continue;
    memcpy(spare, pv_piece_at(pieces, start), pieces->stride);
    for (uint32_t to = start, from; order[to] != to; to = from) {
      from = order[to];
      order[to] = to;
      memcpy(pv_piece_at(pieces, to), from == start ? spare : pv_piece_at(pieces, from),
             pieces->stride);
    }
  }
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
  pv_piece *spare = pv_alloc(1, pieces->stride, error);
  if (x->keys && x->branches && x->bounds && x->leaves && b.order && spare) {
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
    reorder(pieces, b.order, spare);
  }
  free(b.order);
  free(spare);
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

/* Joining */

typedef struct {
  const pv_index *first, *second;
  pv_couple_taker *take;
  void *context;
  size_t count;
  pv_couple couples[PV_MOST_COUPLES];
} joiner;

static void hand_over(joiner *j) {
  if (j->count) j->take(j->context, omp_get_thread_num(), j->couples, j->count);
  j->count = 0;
}

/* Lists the pieces of a leaf whose keys meet a bound. */
static inline size_t select_near(const pv_index *x, pv_branch leaf, const pv_arcs *bound,
                                 size_t width, uint32_t *near) {
  size_t count = 0;
  for (uint32_t i = leaf.first; i < leaf.end; i++) {
    near[count] = i;
    count += pv_keys_meet(x->keys + i * width, bound, width);
  }
  return count;
}

static inline __attribute__((always_inline)) void join_leaves(joiner *j, uint32_t a, uint32_t b,
                                                              size_t width) {
  const pv_index *x = j->first, *y = j->second;
  uint32_t ours[LEAF] = {0}, theirs[LEAF] = {0};
  const size_t our_count = select_near(x, x->branches[a], bound_at(y, b), width, ours);
  if (!our_count) return;
  const size_t their_count = select_near(y, y->branches[b], bound_at(x, a), width, theirs);
  if (j->count + our_count * their_count > PV_MOST_COUPLES) hand_over(j);
  size_t count = j->count;
  for (size_t i = 0; i < our_count; i++)
    for (size_t k = x == y && a == b ? i + 1 : 0; k < their_count; k++) {
      j->couples[count] = (pv_couple){ours[i], theirs[k]};
      count += pv_keys_meet(x->keys + ours[i] * width, y->keys + theirs[k] * width, width);
    }
  j->count = count;
}

static inline __attribute__((always_inline)) void join_leaf(joiner *j, uint32_t leaf,
                                                            size_t width) {
  const pv_index *y = j->second;
  const pv_arcs *bound = bound_at(j->first, leaf);
  const uint32_t from = j->first == y ? y->branches[leaf].first : 0;
  uint32_t stack[MOST_DEPTH];
  stack[0] = 0;
  for (size_t height = 1; height;) {
    const uint32_t at = stack[--height];
    const pv_branch branch = y->branches[at];
    if (branch.end <= from || !pv_keys_meet(bound, y->bounds + at * width, width)) continue;
    if (branch.children)
      stack[height++] = branch.children + 1, stack[height++] = branch.children;
    else
      join_leaves(j, leaf, at, width);
  }
}

void pv_index_join(const pv_index *first, size_t from_leaf, size_t to_leaf, const pv_index *second,
                   int threads, pv_couple_taker *take, void *context) {
  if (!second->count) return;
#pragma omp parallel num_threads(threads) if (to_leaf - from_leaf > TASK_LEAVES)
  {
    joiner j;
    j.first = first, j.second = second, j.take = take, j.context = context, j.count = 0;
#pragma omp for schedule(dynamic, TASK_LEAVES) nowait
    for (size_t i = from_leaf; i < to_leaf; i++) {
      /* The common widths get loops of their own. */
      if (first->width == 1)
        join_leaf(&j, first->leaves[i], 1);
      else if (first->width == 2)
        join_leaf(&j, first->leaves[i], 2);
      else
        join_leaf(&j, first->leaves[i], first->width);
    }
    hand_over(&j);
  }
}
