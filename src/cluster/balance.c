#include "cluster/balance.h"

#include <math.h>

#include "base/alloc.h"

const char *const pv_balance_names[] = {"adaptive", "paper", NULL};

/* In the adaptive protocol, the load of a rank that needs nothing. */
#define FED INT64_MAX
#define ADAPTIVE_PERIOD_SECONDS 1e-4

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

bool pv_balancer_init(pv_balancer *b, pv_balance_options options, int rank, int size,
                      pv_error *error) {
  const bool paper = options.kind == PV_BALANCE_PAPER;
  const int wanted = options.neighbours ? options.neighbours : paper ? 2 : (int)ceil(log2(size));
  const int count = (int)least(wanted, size - 1);
  *b = (pv_balancer){.options = options,
                     .count = count,
                     .last_time = -INFINITY,
                     .neighbours = pv_alloc((size_t)count, sizeof(pv_peer), error),
                     .feeders = pv_alloc((size_t)count, sizeof(pv_peer), error)};
  if (!b->neighbours || !b->feeders) return false;
  for (int k = 0, offset = 0; k < count; k++) {
    /* floor(P^(k/|N|)), moved up past the last one, and down so that the rest still fit. */
    const int64_t wish = (int64_t)(pow(size, (double)k / count) + 1e-9);
    offset = (int)least(wish > offset ? wish : offset + 1, size - count + k);
    b->neighbours[k] = (pv_peer){.rank = (rank + offset) % size, .load = paper ? 0 : FED};
    b->feeders[k] = (pv_peer){.rank = (rank + size - offset) % size, .load = paper ? 0 : FED};
  }
  return true;
}

void pv_balancer_clear(pv_balancer *b) {
  free(b->neighbours);
  free(b->feeders);
}

void pv_balancer_heard_load(pv_balancer *b, int from, int64_t load) {
  for (int k = 0; k < b->count; k++)
    if (b->neighbours[k].rank == from) b->neighbours[k].load = load;
}

/* The feeder now takes this rank for fed, so it must be told again when that is no longer so. */
void pv_balancer_got_boxes(pv_balancer *b, int from) {
  for (int k = 0; k < b->count; k++)
    if (b->feeders[k].rank == from) b->feeders[k].load = FED;
}

static pv_order tell(pv_peer *feeder, int64_t load) {
  feeder->load = load;
  return (pv_order){false, feeder->rank, load};
}

/* Every Ns steps: tell the load, and level the neighbourhood to its mean. An idle rank makes no
 * steps, so it tells its load once, as it runs dry. */
static size_t decide_paper(pv_balancer *b, pv_load load, pv_order *orders) {
  const bool due = load.steps - b->last_steps >= (uint64_t)b->options.steps;
  size_t count = 0;
  for (pv_peer *feeder = b->feeders; feeder != b->feeders + b->count; feeder++)
    if (!feeder->blocked && (due || (load.boxes == 0 && feeder->load != 0)))
      orders[count++] = tell(feeder, load.boxes);
  if (!due) return count;
  b->last_steps = load.steps;
  int64_t mean = load.boxes;
  for (int k = 0; k < b->count; k++) mean += b->neighbours[k].load;
  mean /= b->count + 1;
  int64_t surplus = load.boxes - mean;
  if (surplus < b->options.margin) return count;
  for (pv_peer *peer = b->neighbours; peer != b->neighbours + b->count; peer++) {
    const int64_t amount = least(least(mean - peer->load, surplus), load.most);
    if (peer->blocked || amount <= 0) continue;
    orders[count++] = (pv_order){true, peer->rank, amount};
    peer->load += amount;
    surplus -= amount;
  }
  return count;
}

static int hunger_of(int64_t load) { return load == FED ? 0 : load > 0 ? 1 : 2; }

/* Silent while all have work. A rank speaks when it runs low and is not growing, when it runs dry,
 * and when it is fed again; and a feeder answers each call once, with a share of what it has more.
 * The share is small, because the oldest boxes have most of the work and all feeders may answer at
 * once: a larger one sloshes about. */
static size_t decide_adaptive(pv_balancer *b, pv_load load, pv_order *orders) {
  if (load.time - b->last_time < ADAPTIVE_PERIOD_SECONDS) return 0;
  b->last_time = load.time;
  size_t count = 0;
  for (pv_peer *peer = b->neighbours; peer != b->neighbours + b->count; peer++) {
    if (peer->blocked || peer->load == FED ||
        load.boxes <= 2 * peer->load + load.lanes + (peer->load ? load.low / 2 : load.low / 8))
      continue;
    const int64_t amount =
        least((load.boxes - peer->load) / (b->count > 11 ? b->count / 2 : 6), load.most);
    if (!amount) continue;
    orders[count++] = (pv_order){true, peer->rank, amount};
    peer->load = FED;
    load.boxes -= amount;
  }
  const bool growing = load.boxes > b->last_boxes;
  const int64_t own = load.boxes < load.low && !growing ? load.boxes : FED;
  b->last_boxes = load.boxes;
  for (pv_peer *feeder = b->feeders; feeder != b->feeders + b->count; feeder++)
    if (!feeder->blocked && hunger_of(feeder->load) != hunger_of(own))
      orders[count++] = tell(feeder, own);
  return count;
}

size_t pv_balancer_decide(pv_balancer *b, pv_load load, pv_order *orders) {
  return (b->options.kind == PV_BALANCE_PAPER ? decide_paper : decide_adaptive)(b, load, orders);
}
