#include "cluster/cluster.h"

#include "base/alloc.h"
#include "cluster/post.h"
#include "cluster/token.h"
#include "cluster/tree.h"

/* The first two are work, which the token counts. A parent's last message is a RELEASE. */
enum { TAG_BOXES, TAG_RELEASE, TAG_LOAD, TAG_TOKEN };

/* The longest message. A longer one moves a large share in fewer rounds, but each rank keeps two
 * buffers of this size, and copies one between two batches. */
enum { MESSAGE_BYTES = 256 << 10 };

struct pv_cluster {
  pv_world world;
  pv_search *search;
  pv_cluster_options options;
  pv_post post;
  pv_tree tree;
  bool awaits_parent;
  pv_balancer balancer;
  pv_order *orders;
  pv_termination termination;
  bool finished; /* by the token of the ring */
  pv_ballot ballot;
  pv_boxes outgoing;
  size_t most; /* boxes in a message */
  uint64_t boxes_sent, loads_sent;
};

static bool is_preprocessing(const pv_cluster *c) {
  return c->awaits_parent || pv_tree_has_child(&c->tree);
}

/* The search must come back often enough for the preprocess to stop close to its number of boxes,
 * and for the paper's balancer to act at its number of prunes. */
static void set_pace(const pv_cluster *c) {
  const pv_balance_options *balance = &c->options.balance;
  if (is_preprocessing(c))
    pv_search_pace(c->search, (size_t)c->options.preprocess_boxes, true);
  else
    pv_search_pace(c->search, balance->kind == PV_BALANCE_PAPER ? (size_t)balance->steps : SIZE_MAX,
                   false);
}

pv_cluster *pv_cluster_new(const pv_world *world, pv_search *search, int n,
                           pv_cluster_options options, pv_error *error) {
  pv_cluster *c = pv_alloc(1, sizeof *c, error);
  if (!pv_world_agree(world, error) || !c) {
    free(c);
    return NULL;
  }
  const int rank = world->rank;
  *c = (pv_cluster){.world = *world,
                    .search = search,
                    .options = options,
                    .tree = options.preprocess ? pv_tree_start(rank, world->size)
                                               : (pv_tree){rank, rank + 1},
                    .awaits_parent = options.preprocess && rank > 0,
                    .termination = pv_termination_start(rank),
                    .outgoing.n = n,
                    .most = pv_max_size(1, MESSAGE_BYTES / pv_box_bytes(n))};
  pv_ballot_start(&c->ballot, world);
  if (world->size == 1) return c;
  set_pace(c);
  if (options.balance.kind == PV_BALANCE_ADAPTIVE) pv_search_keep_boxes_large(search);
  if (pv_post_init(&c->post, world, c->most * pv_box_bytes(n), error) &&
      pv_boxes_reserve(&c->outgoing, c->most, error) &&
      pv_balancer_init(&c->balancer, options.balance, rank, world->size, error))
    c->orders = pv_alloc(2 * (size_t)c->balancer.count, sizeof(pv_order), error);
  if (pv_world_agree(world, error)) return c;
  pv_cluster_free(c);
  return NULL;
}

void pv_cluster_free(pv_cluster *c) {
  if (!c) return;
  pv_ballot_end(&c->ballot);
  pv_post_clear(&c->post);
  pv_balancer_clear(&c->balancer);
  pv_boxes_clear(&c->outgoing);
  free(c->orders);
  free(c);
}

static void receive_all(pv_cluster *c, pv_error *error) {
  for (pv_message message; pv_post_receive(&c->post, &message);) {
    if (message.tag == TAG_LOAD) {
      pv_balancer_heard_load(&c->balancer, message.rank, *(const int64_t *)message.data);
    } else if (message.tag == TAG_TOKEN) {
      pv_termination_received_token(&c->termination, *(const pv_token_message *)message.data);
    } else {
      pv_search_add(c->search, message.data, message.bytes / pv_box_bytes(c->outgoing.n), error);
      pv_termination_received_work(&c->termination);
      pv_balancer_got_boxes(&c->balancer, message.rank);
      if (message.tag == TAG_RELEASE) c->awaits_parent = false;
    }
  }
}

static void send_boxes(pv_cluster *c, int rank, int tag, double *records, size_t count,
                       pv_error *error) {
  const pv_message message = {rank, tag, records, count * pv_box_bytes(c->outgoing.n)};
  if (!pv_post_send(&c->post, message, error)) return;
  pv_termination_sent_work(&c->termination);
  c->boxes_sent += count;
}

/* Gives the next child every other box by volume. With no boxes it still releases the child, which
 * then releases its own. */
static void serve_child(pv_cluster *c, size_t queued, pv_error *error) {
  const int child = pv_tree_take_child(&c->tree), n = c->outgoing.n;
  pv_boxes all = {.n = n}, kept = {.n = n}, given = {.n = n};
  if (pv_boxes_reserve(&all, queued, error))
    all.count = pv_search_remove(c->search, queued, all.records);
  if (pv_tree_deal(&all, &kept, &given, error) &&
      pv_search_add(c->search, kept.records, kept.count, error)) {
    for (; given.count > c->most; given.count -= c->most)
      send_boxes(c, child, TAG_BOXES, pv_boxes_at(&given, given.count - c->most), c->most, error);
    send_boxes(c, child, TAG_RELEASE, given.records, given.count, error);
  }
  pv_boxes_clear(&all);
  pv_boxes_clear(&kept);
  pv_boxes_clear(&given);
}

static void balance(pv_cluster *c, const pv_search_state *state, double now, pv_error *error) {
  pv_balancer *b = &c->balancer;
  for (int k = 0; k < b->count; k++) {
    b->neighbours[k].blocked = pv_post_is_pending(&c->post, b->neighbours[k].rank, TAG_BOXES);
    b->feeders[k].blocked = pv_post_is_pending(&c->post, b->feeders[k].rank, TAG_LOAD);
  }
  const pv_load load = {.boxes = (int64_t)state->queued,
                        .low = (int64_t)state->batch,
                        .lanes = (int64_t)state->lanes,
                        .most = (int64_t)c->most,
                        .steps = state->prunes,
                        .time = now};
  const size_t count = pv_balancer_decide(b, load, c->orders);
  for (pv_order *order = c->orders; order != c->orders + count; order++) {
    if (order->boxes) {
      const size_t taken = pv_search_remove(c->search, (size_t)order->amount, c->outgoing.records);
      send_boxes(c, order->rank, TAG_BOXES, c->outgoing.records, taken, error);
    } else {
      pv_post_send(&c->post,
                   (pv_message){order->rank, TAG_LOAD, &order->amount, sizeof order->amount},
                   error);
      c->loads_sent++;
    }
  }
}

static bool pass_token(pv_cluster *c, pv_error *error) {
  pv_token_message token;
  const pv_token_action action = pv_termination_idle(&c->termination, &token);
  if (action == PV_TOKEN_PASS)
    pv_post_send(&c->post,
                 (pv_message){(c->world.rank + 1) % c->world.size, TAG_TOKEN, &token, sizeof token},
                 error);
  return action == PV_TOKEN_TERMINATED;
}

/* Returns whether this rank is idle. */
static bool exchange(pv_cluster *c, double now, pv_error *error) {
  if (c->world.size == 1) return pv_search_look(c->search, error).idle;
  receive_all(c, error);
  const pv_search_state state = pv_search_look(c->search, error);
  const bool preprocessing = is_preprocessing(c);
  if (!preprocessing)
    balance(c, &state, now, error);
  else if (!c->awaits_parent &&
           (state.idle || !state.room || state.queued >= (size_t)c->options.preprocess_boxes))
    serve_child(c, state.queued, error);
  set_pace(c);
  /* An idle search gets boxes only from this thread, so it is idle still. */
  return !preprocessing && state.idle;
}

bool pv_cluster_poll(pv_cluster *c, bool reserve, pv_vote *vote, double now, pv_error *error) {
  const bool idle = exchange(c, now, error) && !reserve;
  const bool ring = c->options.balance.kind == PV_BALANCE_PAPER && c->world.size > 1;
  if (ring && idle) c->finished |= pass_token(c, error);
  vote->wishes[PV_WISH_FINISH] = c->finished;
  vote->wishes[PV_WISH_FAIL] = !pv_ok(error);
  bool eager = false;
  for (int wish = 0; wish < PV_WISHES; wish++) eager |= vote->wishes[wish] > 0;
  if (pv_ballot_is_due(&c->ballot, eager, idle, now)) {
    vote->token =
        ring ? (pv_token_message){.black = true} : pv_termination_wave(&c->termination, idle);
    pv_ballot_cast(&c->ballot, *vote);
  }
  if (!pv_ballot_result(&c->ballot, vote, now)) return false;
  vote->wishes[PV_WISH_FINISH] |= pv_token_shows_the_end(vote->token);
  return true;
}

/* No rank sends from here on, so the totals are equal only when all has arrived. */
void pv_cluster_drain(pv_cluster *c, pv_error *error) {
  for (uint64_t in_flight = c->world.size > 1; in_flight;) {
    receive_all(c, error);
    in_flight = c->post.sent - c->post.received;
    pv_world_sum(&c->world, &in_flight, 1);
  }
}

void pv_cluster_count(const pv_cluster *c, pv_counts *counts) {
  counts->of[PV_BOXES_SENT] += c->boxes_sent;
  counts->of[PV_LOADS_SENT] += c->loads_sent;
  counts->of[PV_MESSAGES_SENT] += c->post.sent;
}
