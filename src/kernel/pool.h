/* Boxes between two passes, as rows of doubles with one column a box. After each pass the boxes
 * that go on are packed to the front, so the lanes stay full however long each box takes. */
#ifndef PV_KERNEL_POOL_H
#define PV_KERNEL_POOL_H

#include "base/alloc.h"
#include "kernel/lanes.h"

typedef struct {
  double *cells;
  size_t stride, count;
} pv_pool;

/* A place in a pool: the columns from one on. Interval i takes rows 2i and 2i + 1. */
typedef struct {
  double *cells;
  size_t stride;
} pv_columns;

PV_INLINE bool pv_pool_init(pv_pool *pool, size_t intervals, size_t boxes, pv_error *error) {
  /* A vector is always stored whole, so rows have slack; an odd number of cache lines in each
   * spreads them over the cache's sets. */
  *pool = (pv_pool){.stride = ((boxes + 15) / 8 | 1) * 8};
  pool->cells = pv_alloc(2 * intervals * pool->stride, sizeof(double), error);
  return pool->cells != NULL;
}

PV_INLINE pv_columns pv_pool_at(const pv_pool *pool, size_t column) {
  return (pv_columns){pool->cells + column, pool->stride};
}

/* Adds a column for each bit, to be filled with pv_columns_pack. When a pool is packed into
 * itself, read each interval of a vector before writing it. */
PV_INLINE pv_columns pv_pool_grow(pv_pool *pool, unsigned bits) {
  const pv_columns end = pv_pool_at(pool, pool->count);
  pool->count += (size_t)__builtin_popcount(bits);
  return end;
}

PV_INLINE ivec pv_columns_load(pv_columns from, size_t i) {
  const double *row = from.cells + 2 * i * from.stride;
  return (ivec){vec_load(row), vec_load(row + from.stride)};
}

PV_INLINE void pv_columns_pack(pv_columns to, size_t i, ivec value, packer lanes) {
  double *row = to.cells + 2 * i * to.stride;
  vec_store(row, vec_pack(value.nlo, lanes));
  vec_store(row + to.stride, vec_pack(value.hi, lanes));
}

/* The same by single rows. */
PV_INLINE vec pv_row_load(pv_columns from, size_t row) {
  return vec_load(from.cells + row * from.stride);
}
PV_INLINE void pv_row_store(pv_columns to, size_t row, vec value) {
  vec_store(to.cells + row * to.stride, value);
}

/* Packs these lanes of a vector of the pool itself onto its end. */
PV_INLINE void pv_pool_keep(pv_pool *pool, pv_columns from, size_t rows, unsigned lanes) {
  const pv_columns to = pv_pool_grow(pool, lanes);
  const packer chosen = packer_new(lanes);
  for (size_t row = 0; lanes && row < rows; row++)
    pv_row_store(to, row, vec_pack(pv_row_load(from, row), chosen));
}

#endif
