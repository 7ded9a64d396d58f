/* Makes one search of the ranks' searches: it moves boxes between them, and finds out when none has
 * any left. It is all that a run needs of this folder. It spreads the first boxes by tree.h, keeps
 * the ranks busy by balance.h, detects the end by token.h, and agrees on pauses by ballot.h. */
#ifndef PV_CLUSTER_CLUSTER_H
#define PV_CLUSTER_CLUSTER_H

#include "cluster/balance.h"
#include "cluster/ballot.h"
#include "search/search.h"

typedef struct pv_cluster pv_cluster;

typedef struct {
  bool preprocess;
  int preprocess_boxes; /* the paper's Nbb: boxes that a rank gathers before it serves a child */
  pv_balance_options balance;
} pv_cluster_options;

enum {
  /* More boxes split the work more evenly, and keep the other ranks waiting longer at the start. */
  PV_DEFAULT_PREPROCESS_BOXES = 32,
  /* Fewer prunes between rounds, or a smaller margin, balance better and send more messages. */
  PV_DEFAULT_BALANCE_STEPS = 1000,
  PV_DEFAULT_BALANCE_MARGIN = 10
};

static inline pv_cluster_options pv_cluster_defaults(void) {
  return (pv_cluster_options){
      .preprocess = true,
      .preprocess_boxes = PV_DEFAULT_PREPROCESS_BOXES,
      .balance = {.steps = PV_DEFAULT_BALANCE_STEPS, .margin = PV_DEFAULT_BALANCE_MARGIN}};
}

/* Collective. With the preprocess, only rank 0 may have boxes at the start. */
pv_cluster *pv_cluster_new(const pv_world *world, pv_search *search, int n,
                           pv_cluster_options options, pv_error *error);

/* Collective. Nothing may be in flight: drain first, if the cluster was ever polled. */
void pv_cluster_free(pv_cluster *cluster);

/* One round of the protocol, without blocking. `reserve` says that this rank has open boxes outside
 * its search. A wish in `vote` must be repeated until it is granted. When a ballot has ended, it
 * replaces `vote` by the sum and returns true; that wishes to finish once all work is done. */
bool pv_cluster_poll(pv_cluster *cluster, bool reserve, pv_vote *vote, double now, pv_error *error);

/* Collective. Receives until no message is in flight: every open box is then in some search. */
void pv_cluster_drain(pv_cluster *cluster, pv_error *error);

/* Adds this rank's messages to the counts. */
void pv_cluster_count(const pv_cluster *cluster, pv_counts *counts);

#endif
