/* Detects that the search has ended on all ranks, by Dijkstra's token with Safra's message counts.
 * It sends nothing itself.
 *
 * The token goes round the ranks, passed on by idle ones, and sums their balances of work
 * messages. A rank that has received work since the token last left it blackens the token. A white
 * token that returns with a zero sum to a white, idle rank 0 shows that no rank is busy and no work
 * is in flight, however messages are delayed or reordered.
 *
 * A lap of the ring takes time in proportion to the ranks. The same token can be summed over a tree
 * instead, in waves that follow each other. There a rank that is not idle blackens it. */
#ifndef PV_CLUSTER_TOKEN_H
#define PV_CLUSTER_TOKEN_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  int64_t balance, black;
} pv_token_message;

typedef struct {
  int rank;
  int64_t balance; /* work messages sent, less those received */
  bool black, holding;
  pv_token_message token;
} pv_termination;

typedef enum { PV_TOKEN_WAIT, PV_TOKEN_PASS, PV_TOKEN_TERMINATED } pv_token_action;

pv_termination pv_termination_start(int rank);
void pv_termination_sent_work(pv_termination *t);
void pv_termination_received_work(pv_termination *t);
void pv_termination_received_token(pv_termination *t, pv_token_message token);

/* Call while the rank is idle. On PV_TOKEN_PASS, send `token` to the next rank of the ring. Only
 * rank 0 ever sees PV_TOKEN_TERMINATED. */
pv_token_action pv_termination_idle(pv_termination *t, pv_token_message *token);

/* This rank's part of the next wave. */
pv_token_message pv_termination_wave(pv_termination *t, bool idle);

static inline bool pv_token_shows_the_end(pv_token_message sum) {
  return !sum.black && sum.balance == 0;
}

#endif
