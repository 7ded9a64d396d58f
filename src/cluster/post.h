/* Carries boxes, loads and tokens between two ranks without ever blocking, so that the thread that
 * talks can also search. The messages from one rank arrive in order. */
#ifndef PV_CLUSTER_POST_H
#define PV_CLUSTER_POST_H

#include "world/world.h"

typedef struct {
  int rank, tag;
  void *data;
  size_t bytes;
} pv_message;

typedef struct {
  pv_world world;
  size_t capacity; /* of one message */
  void *inbox;
  MPI_Request receiving;
  struct pv_parcel *outbox;
  size_t outbox_count, outbox_capacity;
  uint64_t sent, received;
} pv_post;

/* Not collective. Clear the post after a failure too, and only when nothing is in flight. */
bool pv_post_init(pv_post *post, const pv_world *world, size_t capacity, pv_error *error);
void pv_post_clear(pv_post *post);

/* Sends a copy of the message. */
bool pv_post_send(pv_post *post, pv_message message, pv_error *error);

/* Whether a message with this tag has been sent to the rank, and is not yet known to be taken. */
bool pv_post_is_pending(const pv_post *post, int rank, int tag);

/* Takes a message if one has come. Its data last until the next call. */
bool pv_post_receive(pv_post *post, pv_message *message);

#endif
