/* Exact sums, and the validity checks of boxes, queues and headers. */
#include <float.h>
#include <math.h>

#include "search/queue.h"
#include "store/header.h"
#include "support.h"
#include "syntax/read.h"

enum { TERMS = 64, ROUNDS = 2000, EXACT_BITS = 2200 };

static uint64_t draw(uint64_t *state) {
  *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
  return *state >> 11;
}

/* The exponents lie close together around any place, so that carries and ties occur. */
static void sums_round_as_mpfr_does(void **state) {
  (void)state;
  uint64_t seed = 1;
  mpfr_t exact;
  mpfr_init2(exact, EXACT_BITS);
  for (int round = 0; round < ROUNDS; round++) {
    double terms[TERMS];
    const int top = (int)(draw(&seed) % 2200) - 1180, spread = 1 + (int)(draw(&seed) % 100);
    const size_t count = 1 + draw(&seed) % TERMS, cut = draw(&seed) % count;
    mpfr_set_zero(exact, 1);
    for (size_t i = 0; i < count; i++) {
      const double significand = (double)(draw(&seed) >> round % 53);
      terms[i] = fmin(ldexp(significand, top - (int)(draw(&seed) % (uint64_t)spread)), DBL_MAX);
      mpfr_add_d(exact, exact, terms[i], MPFR_RNDN);
    }
    pv_sum sum = {0}, rest = {0};
    pv_sum_add_terms(&sum, terms, cut);
    pv_sum_add_terms(&rest, terms + cut, count - cut);
    pv_sum_add(&sum, &rest);
    assert_true(pv_sum_round(&sum, false) == mpfr_get_d(exact, MPFR_RNDD));
    assert_true(pv_sum_round(&sum, true) == mpfr_get_d(exact, MPFR_RNDU));
  }
  mpfr_clear(exact);
  pv_sum endless = {0};
  pv_sum_add_terms(&endless, (double[]){1, INFINITY}, 2);
  assert_true(pv_sum_round(&endless, false) == INFINITY);
}

static bool is_valid(double lo, double hi, uint64_t tag, pv_class kind) {
  double record[] = {0, lo, 1, hi, 0};
  pv_box_set_tag(record, 2, 0, tag);
  return pv_boxes_are_valid(&(pv_boxes){2, 1, 1, record}, kind);
}

static void boxes_are_checked(void **state) {
  (void)state;
  assert_true(is_valid(-INFINITY, INFINITY, 0, PV_BOUNDARY) && is_valid(0, 0, 3, PV_INNER));
  assert_true(is_valid(1, 2, UINT64_MAX, PV_OPEN));
  assert_false(is_valid(2, 1, 0, PV_OPEN) || is_valid(NAN, 1, 0, PV_OPEN));
  assert_false(is_valid(-0.0, 1, 0, PV_OPEN) || is_valid(INFINITY, INFINITY, 0, PV_OPEN));
  assert_false(is_valid(0, 1, 4, PV_INNER) || is_valid(0, 1, 1, PV_BOUNDARY));
}

static void queues_are_checked(void **state) {
  (void)state;
  pv_error error = {0};
  pv_spares spares = {0};
  pv_queue queue;
  pv_queue_init(&queue, 1, &spares);
  for (size_t i = 0; i < 3 * queue.per_chunk; i++)
    pv_queue_push(&queue, (double[]){0, 1, 0}, 1, &error);
  pv_queue_take_oldest(&queue, 1, (double[3]){0});
  assert_true(pv_queue_is_valid(&queue, PV_OPEN));
  queue.count++;
  assert_false(pv_queue_is_valid(&queue, PV_OPEN));
  queue.count--;
  pv_queue_push(&queue, (double[]){1, 0, 0}, 1, &error);
  assert_false(pv_queue_is_valid(&queue, PV_OPEN));
  pv_queue_clear(&queue);
  pv_spares_clear(&spares);
}

static void headers_are_checked(void **state) {
  (void)state;
  pv_error error = {0};
  pv_part part = {.tally = {{2, 1, 0}, {7, 5, 0}}};
  const pv_header good = {.model =
                              pv_model_parse("m", "Variables x; y; Constraints x = y; end", &error),
                          .settings = {.levels = 2, .eps = {1, 0.5}},
                          .tally = {{2, 1, 4}, {7, 5, 9}},
                          .parts = &part,
                          .part_count = 1};
  pv_header h;
#define VALID_AFTER(change) (h = good, (change), pv_header_is_valid(&h))
  assert_true(pv_header_is_valid(&good) && pv_header_format(&good) == 1);
  assert_false(VALID_AFTER(h.complete = true));
  assert_false(VALID_AFTER(h.part_count = 0));
  assert_false(VALID_AFTER(h.tally.checksums[PV_INNER]++));
  assert_false(VALID_AFTER(h.settings.eps[1] = 2));
  assert_false(VALID_AFTER(h.settings.pave = PV_PAVE_PROJECTION));
  assert_false(VALID_AFTER(h.measured = true));
  assert_true(VALID_AFTER((h.settings.keep = PV_KEEP_NONE, h.part_count = 0)));
  assert_true(pv_header_lacks(&h, PV_INNER) && pv_header_format(&h) == 2);
  pv_model_free(good.model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(sums_round_as_mpfr_does), cmocka_unit_test(boxes_are_checked),
      cmocka_unit_test(queues_are_checked), cmocka_unit_test(headers_are_checked)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
