#include "cluster/balance.h"

#include <math.h>

#include "base/alloc.h"

const char *const pv_balance_names[] = {"adaptive", "paper", NULL};

/* In the adaptive protocol, the load of a rank that needs nothing. */
#define FED INT64_MAX

/* The least time between two adaptive decisions. A shorter one feeds a hungry rank sooner, and
 * takes more of the time of the thread that also searches. */
#define ADAPTIVE_PERIOD_SECONDS 1e-4

enum {
  /* The neighbours of a rank under the paper's protocol, as in the paper. More spread the work
   * faster, and send more loads. */
  PAPER_NEIGHBOURS = 2,

  /* A feeder gives boxes only if it has LEAD times those of the rank that calls, with enough for
   * its own lanes and a reserve on top. The reserve is the low mark over one of the two divisors.
   * Asking for more leaves ranks idle longer; asking for less soon has the feeder call in turn. */
  LEAD = 2,
  RESERVE_DIVISOR_IF_LOW = 2,
  RESERVE_DIVISOR_IF_DRY = 8,

  /* A feeder gives at most this fraction, one over so many, of what it has more than the caller. A
   * larger share means fewer calls. But the oldest boxes have most of the work, and all feeders may
   * answer at once, so the work would then go back and forth. */
  LEAST_SHARE_DIVISOR = 6
};

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

bool pv_balancer_init(pv_balancer *b, pv_balance_options options, int rank, int size,
                      pv_error *error) {
  const bool paper = options.kind == PV_BALANCE_PAPER;
  const int usual = paper ? PAPER_NEIGHBOURS : (int)ceil(log2(size));
  const int wanted = options.neighbours ? options.neighbours : usual;
  const int count = (int)least(wanted, size - 1);
  *b = (pv_balancer){.options = options,
                     .count = count,
                     .last_time = -INFINITY,
                     .neighbours = pv_alloc((size_t)count, sizeof(pv_peer), error),
                     .feeders = pv_alloc((size_t)count, sizeof(pv_peer), error)};
  if (!b->neighbours || !b->feeders) return false;
  for (int k = 0, offset = 0; k < count; k++) {
    /* Neighbour k lies floor(size^(k/count)) ranks ahead; the small term keeps an exact power from
     * rounding down. It is moved up past the last one, and down so that the rest still fit. */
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

/* Every `steps` prunes: tell the load, and level the neighbourhood to its mean. An idle rank makes
 * no prunes, so it tells its load once, as it runs dry. */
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

typedef enum { NOT_HUNGRY, LOW, DRY } hunger;

static hunger hunger_of(int64_t load) { return load == FED ? NOT_HUNGRY : load > 0 ? LOW : DRY; }

/* The boxes to give to a neighbour that has called. With many feeders each gives less, so that
 * together they give about twice the difference at most. */
static int64_t share_for(const pv_balancer *b, const pv_peer *peer, pv_load load) {
  const int64_t reserve = load.low / (peer->load ? RESERVE_DIVISOR_IF_LOW : RESERVE_DIVISOR_IF_DRY);
  if (load.boxes <= LEAD * peer->load + load.lanes + reserve) return 0;
  const int divisor = b->count / 2 > LEAST_SHARE_DIVISOR ? b->count / 2 : LEAST_SHARE_DIVISOR;
  return least((load.boxes - peer->load) / divisor, load.most);
}

/* No rank sends anything while all have work. A rank tells its feeders when it runs low and is not
 * growing, when it runs dry, and when it is fed again. A feeder answers each call once. */
static size_t decide_adaptive(pv_balancer *b, pv_load load, pv_order *orders) {
  if (load.time - b->last_time < ADAPTIVE_PERIOD_SECONDS) return 0;
  b->last_time = load.time;
  size_t count = 0;
  for (pv_peer *peer = b->neighbours; peer != b->neighbours + b->count; peer++) {
    const int64_t amount = peer->blocked || peer->load == FED ? 0 : share_for(b, peer, load);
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
