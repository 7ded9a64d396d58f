#include "spatial/join.h"

#include <omp.h>

/* Fewer leaves are not worth handing to another thread. */
enum { TASK_LEAVES = 16 };

/* A sieve cuts up to so many arcs into up to so many cells. More let fewer keys through that do not
 * meet, and take longer to set up. */
enum { MOST_SIEVED = 12, CELL_BITS = 5, CELLS = 1 << CELL_BITS };

/* A bit for each piece of a leaf. */
typedef uint64_t members;

/* One arc of a leaf's bound, in cells of 2^shift steps. */
typedef struct {
  int arc, shift;
  uint32_t start, length;
  members begun[CELLS], unended[CELLS]; /* with a part in or before a cell; in or after it */
} ruler;

/* Tests a key against all pieces of a leaf at once. */
typedef struct {
  const pv_arcs *bound;
  int count;
  ruler rulers[MOST_SIEVED];
} sieve;

typedef struct {
  uint32_t first, last;
} cells;

/* These hold every step that the key shares with the ruler. So keys that meet there share a cell.
 */
static inline cells cells_of(const ruler *r, const pv_arcs *key) {
  const pv_arcs *arcs = &key[r->arc / PV_ARCS];
  const uint32_t from = arcs->start[r->arc % PV_ARCS] - r->start,
                 to = from + arcs->length[r->arc % PV_ARCS];
  const bool wraps = to < from, inside = from <= r->length;
  const uint32_t first = (inside & !wraps) ? from : 0,
                 last = ((inside & wraps) | (to > r->length)) ? r->length : to;
  return (cells){first >> r->shift, last >> r->shift};
}

static void fill_ruler(ruler *r, const pv_index *x, pv_branch leaf) {
  for (uint32_t i = leaf.first; i < leaf.end; i++) {
    const cells span = cells_of(r, x->keys + i * x->width);
    r->begun[span.first] |= (members)1 << (i - leaf.first);
    r->unended[span.last] |= (members)1 << (i - leaf.first);
  }
  for (int cell = 1; cell < CELLS; cell++) {
    r->begun[cell] |= r->begun[cell - 1];
    r->unended[CELLS - 1 - cell] |= r->unended[CELLS - cell];
  }
}

static void set_sieve(sieve *s, const pv_index *x, uint32_t at) {
  const pv_branch leaf = x->branches[at];
  s->bound = x->bounds + at * x->width;
  s->count = 0;
  for (int arc = 0; arc < (int)x->width * PV_ARCS && s->count < MOST_SIEVED; arc++) {
    const pv_arcs *arcs = &s->bound[arc / PV_ARCS];
    const uint32_t length = arcs->length[arc % PV_ARCS];
    if (!length) continue;
    const int bits = 32 - __builtin_clz(length);
    ruler *r = &s->rulers[s->count++];
    *r = (ruler){arc, bits > CELL_BITS ? bits - CELL_BITS : 0, arcs->start[arc % PV_ARCS],
                 .length = length};
    fill_ruler(r, x, leaf);
  }
}

/* It leaves all pieces whose keys meet this one, and maybe others. */
static inline members sift(const sieve *s, members left, const pv_arcs *key) {
  for (const ruler *r = s->rulers; r != s->rulers + s->count; r++) {
    const cells span = cells_of(r, key);
    left &= r->begun[span.last] & r->unended[span.first];
  }
  return left;
}

typedef struct {
  const pv_index *first, *second;
  pv_couple_taker *take;
  void *context;
  sieve sieve;
  size_t count;
  pv_couple couples[PV_MOST_COUPLES];
} joiner;

/* A branch of the second index, and the pieces of the sieve that may meet it. */
typedef struct {
  uint32_t branch;
  members some;
} step;

static void hand_over(joiner *j) {
  if (j->count) j->take(j->context, omp_get_thread_num(), j->couples, j->count);
  j->count = 0;
}

/* It leaves only the pieces whose keys meet this one. */
static inline members keep_meeting(const pv_arcs *keys, members left, const pv_arcs *key,
                                   size_t width) {
  for (members untested = left; untested; untested &= untested - 1) {
    const size_t i = (size_t)__builtin_ctzll(untested);
    left ^= (members)!pv_keys_meet(keys + i * width, key, width) << i;
  }
  return left;
}

/* `ours` is the leaf of the sieve, of which only some pieces come near. */
static inline __attribute__((always_inline)) void
join_leaves(joiner *j, pv_branch ours, members some, pv_branch theirs, size_t width) {
  const pv_arcs *our_keys = j->first->keys, *their_keys = j->second->keys;
  const bool same = j->first == j->second && ours.first == theirs.first;
  members near = 0;
  for (uint32_t k = theirs.end; k-- > theirs.first;)
    near = near << 1 | pv_keys_meet(their_keys + k * width, j->sieve.bound, width);
  for (; near; near &= near - 1) {
    const uint32_t k = theirs.first + (uint32_t)__builtin_ctzll(near);
    members left = sift(&j->sieve, some, their_keys + k * width);
    if (same) left &= ((members)1 << (k - theirs.first)) - 1;
    if (j->count + PV_LEAF > PV_MOST_COUPLES) hand_over(j);
    size_t count = j->count;
    for (; left; left &= left - 1) {
      const uint32_t i = ours.first + (uint32_t)__builtin_ctzll(left);
      j->couples[count] = (pv_couple){i, k};
      count += pv_keys_meet(our_keys + i * width, their_keys + k * width, width);
    }
    j->count = count;
  }
}

/* The pieces of another index may lie far apart, as those on the front of a flood do. Their bound
 * then meets far more branches than they do, so each is tested on the way down. */
static inline __attribute__((always_inline)) void join_leaf(joiner *j, uint32_t leaf,
                                                            size_t width) {
  const pv_index *x = j->first, *y = j->second;
  const pv_branch ours = x->branches[leaf];
  const uint32_t from = x == y ? ours.first : 0;
  set_sieve(&j->sieve, x, leaf);
  step stack[PV_MOST_DEPTH];
  stack[0] = (step){0, ~(members)0 >> (PV_LEAF - (ours.end - ours.first))};
  for (size_t height = 1; height;) {
    const step here = stack[--height];
    const pv_branch branch = y->branches[here.branch];
    const pv_arcs *bound = y->bounds + here.branch * width;
    if (branch.end <= from || !pv_keys_meet(j->sieve.bound, bound, width)) continue;
    const members some = x != y
                             ? keep_meeting(x->keys + ours.first * width, here.some, bound, width)
                         : branch.children ? here.some
                                           : sift(&j->sieve, here.some, bound);
    if (!some) continue;
    if (branch.children)
      stack[height++] = (step){branch.children + 1, some},
      stack[height++] = (step){branch.children, some};
    else
      join_leaves(j, ours, some, branch, width);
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
