/* Termination on a simulated network that delays and reorders messages at will. */
#include "cluster/token.h"
#include "support.h"

enum { MAX_RANKS = 9, MAX_MESSAGES = 200 };

typedef struct {
  int size;
  pv_termination ranks[MAX_RANKS];
  bool busy[MAX_RANKS];
  int work[MAX_MESSAGES], in_flight; /* destinations */
  int token_to;                      /* or -1 */
  pv_token_message token;
  int laps;
  bool visited[MAX_RANKS]; /* by the current wave */
} network;

static network start(int size) {
  network net = {.size = size, .token_to = -1, .busy = {true}};
  for (int i = 0; i < size; i++) net.ranks[i] = pv_termination_start(i);
  return net;
}

static void send_work(network *net, int from, int to) {
  pv_termination_sent_work(&net->ranks[from]);
  net->work[net->in_flight++] = to;
}

static void deliver_work(network *net, int index) {
  pv_termination_received_work(&net->ranks[net->work[index]]);
  net->busy[net->work[index]] = true;
  net->work[index] = net->work[--net->in_flight];
}

/* Delivers the token if it is on its way to this rank, and lets the rank act on it. */
static bool visit(network *net, int rank) {
  if (net->token_to == rank) {
    pv_termination_received_token(&net->ranks[rank], net->token);
    net->token_to = -1;
  }
  if (net->busy[rank]) return false;
  pv_token_message token;
  const pv_token_action action = pv_termination_idle(&net->ranks[rank], &token);
  if (action == PV_TOKEN_PASS) {
    assert_int_equal(net->token_to, -1);
    net->token = token;
    net->token_to = (rank + 1) % net->size;
    net->laps += rank == 0;
  }
  return action == PV_TOKEN_TERMINATED;
}

/* A wave takes the ranks' parts in any order. */
static bool visit_in_wave(network *net, int rank) {
  if (net->visited[rank]) return false;
  const pv_token_message part = pv_termination_wave(&net->ranks[rank], !net->busy[rank]),
                         sum = {net->token.balance + part.balance, net->token.black + part.black};
  net->visited[rank] = true;
  net->token = sum;
  for (int i = 0; i < net->size; i++)
    if (!net->visited[i]) return false;
  memset(net->visited, 0, sizeof net->visited);
  net->token = (pv_token_message){0};
  net->laps++;
  return pv_token_shows_the_end(sum);
}

static bool is_quiet(const network *net) {
  for (int i = 0; i < net->size; i++)
    if (net->busy[i]) return false;
  return net->in_flight == 0;
}

static void it_ends_exactly_when_all_is_done(void **state) {
  (void)state;
  for (size_t trial = 0; trial < scaled(10000); trial++) {
    network net = start(1 + (int)random_below(MAX_RANKS));
    const uint64_t delay = UINT64_C(1) << random_below(7);
    int sends = (int)random_below(MAX_MESSAGES);
    for (bool ended = false; !ended;) {
      const int rank = (int)random_below((uint64_t)net.size);
      if (!is_quiet(&net)) net.laps = 0;
      if (net.busy[rank] && sends > 0 && random_below(2)) {
        sends--;
        send_work(&net, rank, (int)random_below((uint64_t)net.size));
      } else if (random_below(2)) {
        net.busy[rank] = false;
      }
      if (net.in_flight && random_below(delay) == 0)
        deliver_work(&net, (int)random_below((uint64_t)net.in_flight));
      ended = (trial % 2 ? visit_in_wave : visit)(&net, rank);
      assert_true(net.laps <= 3);
    }
    assert_true(is_quiet(&net));
  }
}

static bool lap(network *net) {
  for (int rank = 0; rank < net->size; rank++)
    if (visit(net, rank)) return true;
  return false;
}

/* Dijkstra's colours alone would end here. */
static void a_message_in_flight_holds_off_the_end(void **state) {
  (void)state;
  network net = start(3);
  send_work(&net, 0, 2);
  net.busy[0] = false;
  for (int i = 0; i < 10; i++) assert_false(lap(&net));
  deliver_work(&net, 0);
  net.busy[2] = false;
  assert_true(lap(&net) || lap(&net) || lap(&net) || lap(&net));
}

/* The counts alone would end here: rank 1 wakes behind the token, and its message to rank 2 cancels
 * the one that woke it. */
static void work_behind_the_token_holds_off_the_end(void **state) {
  (void)state;
  network net = start(3);
  send_work(&net, 0, 2);
  deliver_work(&net, 0);
  net.busy[0] = false;
  assert_false(visit(&net, 0) || visit(&net, 1));
  send_work(&net, 2, 1);
  deliver_work(&net, 0);
  send_work(&net, 1, 2);
  deliver_work(&net, 0);
  net.busy[2] = false;
  assert_false(visit(&net, 2) || visit(&net, 0));
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(it_ends_exactly_when_all_is_done),
                                     cmocka_unit_test(a_message_in_flight_holds_off_the_end),
                                     cmocka_unit_test(work_behind_the_token_holds_off_the_end)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
