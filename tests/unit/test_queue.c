/* The queue against a plain array. */
#include "search/queue.h"
#include "support.h"

static void check_against_array(int n) {
  enum { STEPS = 3000, MOST = 40 };
  const size_t doubles = pv_box_doubles(n);
  double *records = allocate(MOST * doubles, sizeof(double)),
         *expected = allocate((size_t)STEPS * MOST, sizeof(double));
  size_t oldest = 0, end = 0;
  pv_spares spares = {0};
  pv_queue queue;
  pv_error error = {0};
  pv_queue_init(&queue, n, &spares);
  for (size_t step = 0; step < STEPS; step++) {
    const size_t wanted = random_below(MOST), action = random_below(step / 300 % 2 ? 3 : 6);
    if (action >= 2) {
      for (size_t i = 0; i < wanted; i++)
        records[i * doubles] = records[(i + 1) * doubles - 1] = expected[end++] =
            (double)(step * MOST + i);
      assert_true(pv_queue_push(&queue, records, wanted, &error));
    } else {
      const size_t count =
          (action ? pv_queue_take_newest : pv_queue_take_oldest)(&queue, wanted, records);
      assert_int_equal(count, pv_min_size(wanted, end - oldest));
      const size_t first = action ? end - count : oldest;
      for (size_t i = 0; i < count; i++)
        assert_true(records[i * doubles] == expected[first + i] &&
                    records[(i + 1) * doubles - 1] == expected[first + i]);
      oldest += action ? 0 : count;
      end -= action ? count : 0;
    }
    assert_int_equal(queue.count, end - oldest);
  }
  pv_queue_clear(&queue);
  pv_spares_clear(&spares);
  free(records);
  free(expected);
}

static void boxes_leave_in_order_from_both_ends(void **state) {
  (void)state;
  check_against_array(1);
  check_against_array(200);
  check_against_array(7000); /* one box a chunk */
}

static void absorbing_moves_every_box_once(void **state) {
  enum { N = 600, ROUNDS = 2000, MOST = 50 }; /* ten boxes a chunk */
  (void)state;
  const size_t doubles = pv_box_doubles(N);
  double *records = allocate(MOST * doubles, sizeof(double));
  int *seen = allocate((size_t)ROUNDS * MOST, sizeof *seen);
  pv_spares spares[2] = {{0}};
  pv_queue queues[2];
  pv_error error = {0};
  size_t made = 0;
  for (int i = 0; i < 2; i++) pv_queue_init(&queues[i], N, &spares[i]);
  for (int round = 0; round < ROUNDS || queues[0].count + queues[1].count; round++) {
    const size_t count = round < ROUNDS ? random_below(MOST) : 0;
    for (size_t i = 0; i < count; i++) records[i * doubles] = (double)made++;
    assert_true(pv_queue_push(&queues[1], records, count, &error));
    if (random_below(2))
      assert_true(pv_queue_absorb(&queues[0], &queues[1], &error) && !queues[1].count);
    const size_t taken = (random_below(2) ? pv_queue_take_newest : pv_queue_take_oldest)(
        &queues[random_below(4) == 0], random_below(MOST), records);
    for (size_t i = 0; i < taken; i++) seen[(size_t)records[i * doubles]]++;
  }
  for (size_t i = 0; i < made; i++) assert_int_equal(seen[i], 1);
  for (int i = 0; i < 2; i++) pv_queue_clear(&queues[i]), pv_spares_clear(&spares[i]);
  free(records);
  free(seen);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(boxes_leave_in_order_from_both_ends),
                                     cmocka_unit_test(absorbing_moves_every_box_once)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
