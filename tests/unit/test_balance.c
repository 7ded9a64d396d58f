/* The preprocess tree and the two balancers, without MPI. */
#include <math.h>

#include "cluster/balance.h"
#include "cluster/tree.h"
#include "support.h"

static void the_tree_reaches_every_rank_once_in_log_p_steps(void **state) {
  enum { MOST = 130 };
  (void)state;
  for (int size = 1; size <= MOST; size++) {
    int served_at[MOST] = {0};
    for (int rank = 0; rank < size; rank++) {
      assert_true(rank == 0 || served_at[rank] > 0);
      pv_tree tree = pv_tree_start(rank, size);
      for (int step = served_at[rank] + 1; pv_tree_has_child(&tree); step++) {
        const int child = pv_tree_take_child(&tree);
        assert_in_range(child, rank + 1, size - 1);
        assert_int_equal(served_at[child], 0);
        assert_true(step <= ceil(log2(size)));
        served_at[child] = step;
      }
    }
  }
}

static void boxes_are_dealt_in_turn_by_volume(void **state) {
  (void)state;
  double records[] = {0, 2, 0, 0, INFINITY, 0, 0, 0, 0, 0, 3, 0, 0, 1, 0};
  pv_boxes kept = {.n = 1}, given = {.n = 1};
  pv_error error = {0};
  assert_true(pv_tree_deal(&(pv_boxes){1, 5, 5, records}, &kept, &given, &error));
  const double expected_kept[] = {0, INFINITY, 0, 0, 2, 0, 0, 0, 0},
               expected_given[] = {0, 3, 0, 0, 1, 0};
  assert_true(kept.count == 3 && given.count == 2);
  assert_memory_equal(kept.records, expected_kept, sizeof expected_kept);
  assert_memory_equal(given.records, expected_given, sizeof expected_given);
  pv_boxes_clear(&kept);
  pv_boxes_clear(&given);
}

static pv_balancer balancer(pv_balance kind, int neighbours, int rank, int size) {
  pv_balancer b;
  pv_error error = {0};
  assert_true(
      pv_balancer_init(&b, (pv_balance_options){kind, neighbours, 100, 10}, rank, size, &error));
  return b;
}

static void neighbours_are_distinct_and_follow_the_formula(void **state) {
  (void)state;
  pv_balancer b = balancer(PV_BALANCE_PAPER, 4, 250, 256);
  const int expected[] = {251, 254, 10, 58}; /* offsets 1, 4, 16 and 64 */
  for (int k = 0; k < 4; k++) assert_int_equal(b.neighbours[k].rank, expected[k]);
  pv_balancer_clear(&b);
  for (int size = 2; size < 40; size++)
    for (int wanted = 0; wanted < 45; wanted++) {
      b = balancer(PV_BALANCE_ADAPTIVE, wanted, 0, size);
      assert_int_equal(b.count, (int)fmin(wanted ? wanted : ceil(log2(size)), size - 1));
      assert_int_equal(b.neighbours[0].rank, 1);
      for (int k = 0; k < b.count; k++) {
        assert_in_range(b.neighbours[k].rank, k ? b.neighbours[k - 1].rank + 1 : 1, size - 1);
        assert_int_equal(b.feeders[k].rank, size - b.neighbours[k].rank);
      }
      pv_balancer_clear(&b);
    }
}

/* The orders, as "load L to R" and "N boxes to R" with semicolons between. */
static const char *decide(pv_balancer *b, int64_t boxes, uint64_t steps) {
  static char text[200];
  pv_order orders[8];
  const pv_load load = {
      .boxes = boxes, .low = 50, .lanes = 8, .most = 1000, .steps = steps, .time = (double)steps};
  size_t length = 0;
  text[0] = '\0';
  for (size_t i = 0, count = pv_balancer_decide(b, load, orders); i < count; i++)
    length += (size_t)snprintf(
        text + length, sizeof text - length, orders[i].boxes ? "%d boxes to %d;" : "load %d to %d;",
        orders[i].amount == INT64_MAX ? -1 : (int)orders[i].amount, orders[i].rank);
  return text;
}

static void the_paper_levels_to_the_mean_every_ns_steps(void **state) {
  (void)state;
  pv_balancer b = balancer(PV_BALANCE_PAPER, 2, 0, 9);
  pv_balancer_heard_load(&b, 1, 10);
  pv_balancer_heard_load(&b, 3, 40);
  assert_string_equal(decide(&b, 100, 99), "");
  assert_string_equal(decide(&b, 100, 100),
                      "load 100 to 8;load 100 to 6;40 boxes to 1;10 boxes to 3;");
  assert_string_equal(decide(&b, 63, 200), "load 63 to 8;load 63 to 6;"); /* 9 above the mean */
  pv_balancer_heard_load(&b, 1, 0);
  pv_balancer_heard_load(&b, 3, 140);
  b.feeders[0].blocked = true;
  assert_string_equal(decide(&b, 100, 300), "load 100 to 6;20 boxes to 1;"); /* it keeps the mean */
  assert_string_equal(decide(&b, 0, 301), "load 0 to 6;");
  b.feeders[0].blocked = false;
  assert_string_equal(decide(&b, 0, 301), "load 0 to 8;");
  assert_string_equal(decide(&b, 0, 301), "");
  pv_balancer_clear(&b);
}

static void adaptive_sends_only_when_called_and_calls_only_when_low(void **state) {
  (void)state;
  pv_balancer b = balancer(PV_BALANCE_ADAPTIVE, 0, 0, 2);
  assert_string_equal(decide(&b, 100000, 1), "");
  pv_balancer_heard_load(&b, 1, 20);
  assert_string_equal(decide(&b, 260, 2), "40 boxes to 1;");
  assert_string_equal(decide(&b, 220, 3), "");
  assert_string_equal(decide(&b, 30, 4), "load 30 to 1;");
  assert_string_equal(decide(&b, 20, 5), "");
  assert_string_equal(decide(&b, 0, 6), "load 0 to 1;");
  pv_balancer_got_boxes(&b, 1);
  assert_string_equal(decide(&b, 0, 7), "load 0 to 1;"); /* they are gone already */
  pv_balancer_got_boxes(&b, 1);
  assert_string_equal(decide(&b, 10, 8), ""); /* few, but growing */
  assert_string_equal(decide(&b, 5, 9), "load 5 to 1;");
  assert_string_equal(decide(&b, 500, 10), "load -1 to 1;");
  pv_balancer_clear(&b);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_tree_reaches_every_rank_once_in_log_p_steps),
      cmocka_unit_test(boxes_are_dealt_in_turn_by_volume),
      cmocka_unit_test(neighbours_are_distinct_and_follow_the_formula),
      cmocka_unit_test(the_paper_levels_to_the_mean_every_ns_steps),
      cmocka_unit_test(adaptive_sends_only_when_called_and_calls_only_when_low)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
