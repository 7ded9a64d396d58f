/* Decides when a rank gives boxes away, to whom, and how many, so that all ranks stay busy.
 *
 * A rank's load is the number of boxes in its queue. It gives boxes to a fixed set of neighbours,
 * and tells its load to its feeders, the ranks that have it as a neighbour. This module hears loads
 * and returns orders. It sends nothing itself, so it can be tested without MPI. */
#ifndef PV_CLUSTER_BALANCE_H
#define PV_CLUSTER_BALANCE_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef enum { PV_BALANCE_ADAPTIVE, PV_BALANCE_PAPER } pv_balance;

extern const char *const pv_balance_names[]; /* ends with NULL */

typedef struct {
  pv_balance kind;
  int neighbours; /* the paper's |N|, or 0 for the kind's default */
  int steps;      /* the paper's Ns: prunes between two rounds of its protocol */
  int margin;     /* the paper's Delta: the least surplus that its protocol gives away */
} pv_balance_options;

typedef struct {
  int rank;
  int64_t load; /* a neighbour's as last heard; this rank's as last told to a feeder */
  bool blocked; /* set by the caller while the last message to it is under way */
} pv_peer;

typedef struct {
  pv_balance_options options;
  int count; /* of neighbours, and of feeders */
  pv_peer *neighbours, *feeders;
  uint64_t last_steps;
  int64_t last_boxes;
  double last_time;
} pv_balancer;

typedef struct {
  int64_t boxes; /* queued */
  int64_t low;   /* with fewer, the rank is about to run dry */
  int64_t lanes; /* what it needs to keep its own lanes full */
  int64_t most;  /* that one message carries */
  uint64_t steps;
  double time;
} pv_load;

typedef struct {
  bool boxes; /* send `amount` boxes; else send the load `amount` */
  int rank;
  int64_t amount;
} pv_order;

/* For two ranks or more. Clear the balancer after a failure too. */
bool pv_balancer_init(pv_balancer *b, pv_balance_options options, int rank, int size,
                      pv_error *error);
void pv_balancer_clear(pv_balancer *b);

void pv_balancer_heard_load(pv_balancer *b, int from, int64_t load);
void pv_balancer_got_boxes(pv_balancer *b, int from);

/* Writes up to 2 * count orders, which must be carried out, and returns how many. */
size_t pv_balancer_decide(pv_balancer *b, pv_load load, pv_order *orders);

#endif
