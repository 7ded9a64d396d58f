#include "settle/inverse.h"

#include <math.h>

/* Puts row `from`, divided by the pivot, in the place of row `to`, which takes its place. */
static void bring_up(double *matrix, size_t size, size_t from, size_t to, double pivot) {
  for (size_t c = 0; c < size; c++) {
    const double entry = matrix[from * size + c];
    matrix[from * size + c] = matrix[to * size + c];
    matrix[to * size + c] = entry / pivot;
  }
}

bool pv_invert(double *matrix, double *inverse, size_t size) {
  for (size_t i = 0; i < size * size; i++) inverse[i] = i % (size + 1) == 0;
  for (size_t k = 0; k < size; k++) {
    size_t best = k;
    for (size_t i = k + 1; i < size; i++)
      if (fabs(matrix[i * size + k]) > fabs(matrix[best * size + k])) best = i;
    const double pivot = matrix[best * size + k];
    if (pivot == 0 || !isfinite(pivot)) return false;
    bring_up(matrix, size, best, k, pivot);
    bring_up(inverse, size, best, k, pivot);
    for (size_t i = 0; i < size; i++) {
      const double factor = matrix[i * size + k];
      for (size_t c = 0; c < size && i != k && factor != 0; c++) {
        matrix[i * size + c] -= factor * matrix[k * size + c];
        inverse[i * size + c] -= factor * inverse[k * size + c];
      }
    }
  }
  for (size_t i = 0; i < size * size; i++)
    if (!isfinite(inverse[i])) return false;
  return true;
}
