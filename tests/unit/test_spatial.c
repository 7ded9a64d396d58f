/* The spatial index against a comparison of all pairs. */
#include "spatial/join.h"
#include "support.h"

enum { THREADS = 3, GRID = 64 };

typedef struct {
  size_t columns;
  uint8_t *times; /* that each pair of rows has been handed over */
  const pv_pieces *first, *second;
} record;

static void note(void *context, int thread, pv_couple *couples, size_t count) {
  (void)thread;
  const record *r = context;
  for (size_t i = 0; i < count; i++) {
    const uint64_t a = pv_piece_at(r->first, couples[i].first)->row,
                   b = pv_piece_at(r->second, couples[i].second)->row;
    __atomic_fetch_add(&r->times[a * r->columns + b], 1, __ATOMIC_RELAXED);
  }
}

/* Bounds lie on a grid in [-1, 1], so that many boxes share only a face, and many end at the seam.
 * Only two of the axes keep most boxes apart. */
static pv_pieces random_pieces(int n, size_t count) {
  pv_error error = {0};
  pv_pieces pieces = pv_no_pieces(n);
  pv_piece *piece = allocate(1, pieces.stride);
  for (piece->row = 0; piece->row < count; piece->row++) {
    for (int j = 0; j < n; j++) {
      const uint64_t most = j % (n - 1) || !random_below(100) ? GRID : 3;
      const uint64_t lo = random_below(GRID + 1), hi = pv_min_size(GRID, lo + random_below(most));
      piece->box[j] = 2.0 * (double)lo / GRID - 1, piece->box[n + j] = 2.0 * (double)hi / GRID - 1;
    }
    assert_non_null(pv_pieces_add(&pieces, piece, &error));
  }
  free(piece);
  return pieces;
}

static bool touch(const pv_model *model, const double *a, const double *b) {
  const int n = model->n;
  bool all = true;
  for (int j = 0; j < n; j++)
    all &= (a[j] <= b[n + j] && b[j] <= a[n + j]) ||
           (model->variables[j].periodic && (a[n + j] - b[j] == 2 || b[n + j] - a[j] == 2));
  return all;
}

/* With `visitors` 0, a list is joined with itself. Returns the pairs that touch. */
static size_t check_join(const pv_keying *keying, size_t hosts, size_t visitors) {
  const pv_model *model = keying->space->model;
  pv_error error = {0};
  pv_pieces lists[] = {random_pieces(model->n, hosts), random_pieces(model->n, visitors)};
  pv_index indexes[2];
  for (size_t i = 0; i < 2; i++)
    assert_true(pv_index_build(&indexes[i], keying, &lists[i], THREADS, &error));
  const pv_index *first = &indexes[visitors > 0];
  record r = {hosts, allocate(first->count * hosts, 1), &lists[visitors > 0], &lists[0]};
  pv_index_join(first, 0, first->leaf_count, &indexes[0], THREADS, note, &r);
  size_t touching = 0;
  for (size_t i = 0; i < first->count; i++)
    for (size_t k = 0; k < hosts; k++) {
      const pv_piece *a = pv_piece_at(r.first, i), *b = pv_piece_at(r.second, k);
      const bool wanted = (visitors || i < k) && touch(model, a->box, b->box);
      if (r.times[a->row * hosts + b->row] != wanted) fail_msg("pieces %zu and %zu", i, k);
      touching += wanted;
    }
  for (size_t i = 0; i < 2; i++) pv_index_clear(&indexes[i]), pv_pieces_clear(&lists[i]);
  free(r.times);
  return touching;
}

static void each_pair_that_touches_is_found_once(void **state) {
  (void)state;
  const int sizes[] = {2, 4, 7, 15};
  for (size_t i = 0; i < 2 * PV_COUNT(sizes); i++) {
    pv_model *model =
        model_of("%sVariables t in [-1, 1]; x[%d] in [-1, 1]; Constraints cos(pi*t) <= 2; end",
                 i % 2 ? "// @periodic t\n" : "", sizes[i / 2] - 1);
    const pv_settings settings = {0};
    pv_error error = {0};
    pv_space space;
    pv_keying keying;
    assert_true(pv_space_init(&space, model, &settings, &error));
    assert_true(pv_keying_init(&keying, &space, &error));
    const size_t touching = check_join(&keying, 3000, 0) + check_join(&keying, 3000, 1500) +
                            check_join(&keying, PV_LEAF, 0) + check_join(&keying, 1, PV_LEAF + 1);
    assert_true(touching > 0);
    free(keying.origins);
    pv_space_clear(&space);
    pv_model_free(model);
  }
}

/* Swaps within a short reach make short cycles, and those within a long one make long cycles. */
static void pieces_take_any_order(void **state) {
  (void)state;
  for (size_t round = 0; round < 20; round++) {
    const size_t count = 1 + random_below(round % 2 ? 200 : 50000), reach = 1 + random_below(count);
    pv_pieces pieces = random_pieces(2, count);
    uint32_t *order = allocate(count, sizeof *order), *rows = allocate(count, sizeof *rows);
    for (uint32_t i = 0; i < count; i++) {
      const size_t other = i - random_below(pv_min_size(i + 1, round % 3 ? reach : 3));
      order[i] = order[other], order[other] = i;
    }
    memcpy(rows, order, count * sizeof *rows);
    pv_error error = {0};
    assert_true(pv_pieces_reorder(&pieces, order, THREADS, &error));
    for (size_t i = 0; i < count; i++) assert_int_equal(pv_piece_at(&pieces, i)->row, rows[i]);
    free(order);
    free(rows);
    pv_pieces_clear(&pieces);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_pair_that_touches_is_found_once),
                                     cmocka_unit_test(pieces_take_any_order)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
