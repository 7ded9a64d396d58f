#include "project/least_squares.h"

#include "base/interrupt.h"

/* How often the set of the inequalities that count is chosen. More rounds settle more conflicts
 * between them, and each costs a factorisation. */
enum { ACTIVE_SET_ROUNDS = 2 };

/* Adds one row to the lower triangle and the right side, in columns that are scaled to 1. */
PV_INLINE void add_row(vec *matrix, vec *right, vec *scaled, const vec *row, const vec *scales,
                       size_t h, vec weight, vec residual) {
  for (size_t a = 0; a < h; a++) {
    scaled[a] = row[a] * scales[a];
    const vec weighted = scaled[a] * weight;
    right[a] = vec_fma(-weighted, residual, right[a]);
    for (size_t b = 0; b <= a; b++)
      matrix[a * h + b] = vec_fma(weighted, scaled[b], matrix[a * h + b]);
  }
}

/* Symmetric elimination from the last unknown down. The solution replaces the right side. */
PV_INLINE void solve(vec *matrix, vec *right, size_t h) {
  for (size_t k = h; k-- > 0;) {
    vec *row = matrix + k * h;
    const vec inverse = 1.0 / row[k];
    right[k] *= inverse;
    for (size_t a = k; a-- > 0;) {
      const vec factor = row[a] * inverse;
      right[a] = vec_fma(-row[a], right[k], right[a]);
      for (size_t b = 0; b <= a; b++)
        matrix[a * h + b] = vec_fma(-factor, row[b], matrix[a * h + b]);
      row[a] = factor;
    }
  }
  for (size_t k = 1; k < h; k++)
    for (size_t a = 0; a < k; a++) right[k] = vec_fma(-matrix[k * h + a], right[a], right[k]);
}

void pv_least_squares_solve(const pv_projector *p, const pv_least_squares *problem) {
  const pv_least_squares q = *problem;
  const pv_block block = *p->block;
  const size_t h = block.hidden;
  const vec *slopes = p->slopes + block.shown;
  vec *matrix = p->slopes + block.rows * block.columns,
      *scaled = pv_column_array(p, PV_COLUMN_ARRAYS - 1);
  for (size_t i = 0; i < block.rows; i++) q.left[i] = q.residuals[i];
  const int rounds = block.rows > pv_max_size(block.equations, 1) ? ACTIVE_SET_ROUNDS : 1;
  for (int round = 0; round < rounds && !pv_interrupted(block.rows * h * h); round++) {
    for (size_t a = 0; a < h; a++) {
      q.step[a] = vec_zero();
      for (size_t b = 0; b <= a; b++) matrix[a * h + b] = vec_set(a == b);
    }
    for (size_t i = 0; i < block.rows; i++) {
      const vec weight = i < block.equations
                             ? q.weights[i]
                             : vec_select(vec_lt(vec_zero(), q.left[i]), q.weights[i], vec_zero());
      add_row(matrix, q.step, scaled, slopes + i * block.columns, q.scales, h, weight,
              q.residuals[i]);
    }
    solve(matrix, q.step, h);
    for (size_t a = 0; a < h; a++) q.step[a] *= q.scales[a];
    for (size_t i = 0; i < block.rows; i++) {
      vec residual = q.residuals[i];
      for (size_t a = 0; a < h; a++)
        residual = vec_fma(slopes[i * block.columns + a], q.step[a], residual);
      const bool last = round == rounds - 1;
      const mask counts = i < block.equations ? mask_from_bits(PV_ALL_LANES)
                          : last              ? vec_lt(vec_zero(), vec_min(residual, q.left[i]))
                                              : vec_lt(vec_zero(), residual);
      q.left[i] = vec_select(counts, q.weights[i] * residual, vec_zero());
    }
  }
}
