#include "cluster/token.h"

/* Rank 0 starts with a black token, as if a lap had just failed. */
pv_termination pv_termination_start(int rank) {
  return (pv_termination){.rank = rank, .holding = rank == 0, .token.black = true};
}

void pv_termination_sent_work(pv_termination *t) { t->balance++; }

void pv_termination_received_work(pv_termination *t) {
  t->balance--;
  t->black = true;
}

void pv_termination_received_token(pv_termination *t, pv_token_message token) {
  t->holding = true;
  t->token = token;
}

pv_token_action pv_termination_idle(pv_termination *t, pv_token_message *token) {
  if (!t->holding) return PV_TOKEN_WAIT;
  *token = (pv_token_message){t->token.balance + t->balance, t->token.black || t->black};
  if (t->rank == 0) {
    if (pv_token_shows_the_end(*token)) return PV_TOKEN_TERMINATED;
    *token = (pv_token_message){0};
  }
  t->holding = t->black = false;
  return PV_TOKEN_PASS;
}

/* Each rank gave its last part before any gave this one. If none has received work in between and
 * all are idle, the parts are a consistent cut; a zero sum then leaves no work in flight. */
pv_token_message pv_termination_wave(pv_termination *t, bool idle) {
  const pv_token_message part = {t->balance, t->black || !idle};
  t->black = false;
  return part;
}
