#include "cluster/post.h"

#include <string.h>

#include "base/alloc.h"

struct pv_parcel {
  pv_message message;
  MPI_Request request;
};

bool pv_post_init(pv_post *post, const pv_world *world, size_t capacity, pv_error *error) {
  *post = (pv_post){.world = *world,
                    .capacity = capacity,
                    .inbox = pv_alloc(capacity, 1, error),
                    .receiving = MPI_REQUEST_NULL};
  return post->inbox != NULL;
}

void pv_post_clear(pv_post *post) {
  if (!post->inbox) return;
  if (post->receiving != MPI_REQUEST_NULL) {
    MPI_Cancel(&post->receiving);
    pv_world_wait(&post->receiving);
  }
  for (size_t i = 0; i < post->outbox_count; i++) {
    pv_world_wait(&post->outbox[i].request);
    free(post->outbox[i].message.data);
  }
  free(post->outbox);
  free(post->inbox);
}

/* Sends are synchronous, so that a sender can tell that a slow receiver has not caught up. */
bool pv_post_send(pv_post *post, pv_message message, pv_error *error) {
  if (!pv_reserve(&post->outbox, &post->outbox_capacity, post->outbox_count + 1,
                  sizeof *post->outbox, error))
    return false;
  void *copy = pv_alloc(message.bytes, 1, error);
  if (!copy) return false;
  if (message.bytes) memcpy(copy, message.data, message.bytes);
  message.data = copy;
  struct pv_parcel *parcel = &post->outbox[post->outbox_count++];
  parcel->message = message;
  MPI_Issend(copy, (int)message.bytes, MPI_BYTE, message.rank, message.tag, post->world.comm,
             &parcel->request);
  post->sent++;
  return true;
}

bool pv_post_is_pending(const pv_post *post, int rank, int tag) {
  for (size_t i = 0; i < post->outbox_count; i++)
    if (post->outbox[i].message.rank == rank && post->outbox[i].message.tag == tag) return true;
  return false;
}

static void forget_delivered(pv_post *post) {
  for (size_t i = post->outbox_count; i-- > 0;) {
    int done;
    MPI_Test(&post->outbox[i].request, &done, MPI_STATUS_IGNORE);
    if (!done) continue;
    free(post->outbox[i].message.data);
    post->outbox[i] = post->outbox[--post->outbox_count];
  }
}

bool pv_post_receive(pv_post *post, pv_message *message) {
  if (post->receiving == MPI_REQUEST_NULL)
    MPI_Irecv(post->inbox, (int)post->capacity, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG,
              post->world.comm, &post->receiving);
  int done, bytes;
  MPI_Status status;
  MPI_Test(&post->receiving, &done, &status);
  if (!done) {
    forget_delivered(post);
    return false;
  }
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  *message = (pv_message){status.MPI_SOURCE, status.MPI_TAG, post->inbox, (size_t)bytes};
  post->received++;
  return true;
}
