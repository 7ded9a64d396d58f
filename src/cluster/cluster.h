/* Moves boxes between the ranks' searches, and finds out when none has any left. */
#ifndef PV_CLUSTER_CLUSTER_H
#define PV_CLUSTER_CLUSTER_H

#include "cluster/balance.h"
#include "cluster/ballot.h"
#include "search/search.h"

typedef struct pv_cluster pv_cluster;

typedef struct {
  bool preprocess;
  int preprocess_boxes; /* Nbb */
  pv_balance_options balance;
} pv_cluster_options;

static inline pv_cluster_options pv_cluster_defaults(void) {
  return (pv_cluster_options){
      .preprocess = true, .preprocess_boxes = 32, .balance = {.steps = 1000, .margin = 10}};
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
