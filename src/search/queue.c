#include "search/queue.h"

#include "base/alloc.h"

/* Larger chunks are handed over less often, and waste more memory at the ends of each queue. */
enum { CHUNK_BYTES = 96 << 10 };

void pv_queue_init(pv_queue *queue, int n, pv_spares *spares) {
  *queue = (pv_queue){
      .n = n, .spares = spares, .per_chunk = pv_max_size(1, CHUNK_BYTES / pv_box_bytes(n))};
}

/* A spare chunk starts with a pointer to the next. */
static void give_back(pv_spares *spares, double *chunk) {
  memcpy(chunk, &spares->first, sizeof spares->first);
  spares->first = chunk;
}

static double *take_spare(pv_spares *spares) {
  double *chunk = spares->first;
  if (chunk) memcpy(&spares->first, chunk, sizeof spares->first);
  return chunk;
}

void pv_spares_clear(pv_spares *spares) {
  while (spares->first) free(take_spare(spares));
}

void pv_queue_clear(pv_queue *queue) {
  for (size_t i = queue->start / queue->per_chunk; i < queue->chunk_count; i++)
    if (queue->chunks[i]) give_back(queue->spares, queue->chunks[i]);
  free(queue->chunks);
  pv_queue_init(queue, queue->n, queue->spares);
}

/* The box at `index`, and in `run` how many of `count` follow it in the same chunk. */
static double *locate(const pv_queue *queue, size_t index, size_t count, size_t *run) {
  const size_t position = queue->start + index, offset = position % queue->per_chunk;
  *run = pv_min_size(count, queue->per_chunk - offset);
  return queue->chunks[position / queue->per_chunk] + offset * pv_box_doubles(queue->n);
}

pv_boxes pv_queue_run(const pv_queue *queue, size_t first) {
  pv_boxes run = {.n = queue->n};
  run.records = locate(queue, first, queue->count - first, &run.count);
  return run;
}

bool pv_queue_is_valid(const pv_queue *queue, pv_class kind) {
  if (!queue->per_chunk || queue->chunk_count > queue->chunk_capacity ||
      queue->start + queue->count > queue->chunk_count * queue->per_chunk)
    return false;
  pv_boxes run;
  for (size_t first = 0; first < queue->count; first += run.count) {
    run = pv_queue_run(queue, first);
    if (!pv_boxes_are_valid(&run, kind)) return false;
  }
  return true;
}

bool pv_queue_push(pv_queue *queue, const double *records, size_t count, pv_error *error) {
  const size_t bytes = pv_box_bytes(queue->n);
  while (queue->chunk_count * queue->per_chunk < queue->start + queue->count + count) {
    if (!pv_reserve(&queue->chunks, &queue->chunk_capacity, queue->chunk_count + 1,
                    sizeof(double *), error))
      return false;
    double *chunk = take_spare(queue->spares);
    if (!chunk) chunk = pv_alloc_untouched(queue->per_chunk, bytes, error);
    if (!chunk) return false;
    queue->chunks[queue->chunk_count++] = chunk;
  }
  for (size_t done = 0, run; done < count; done += run) {
    double *to = locate(queue, queue->count + done, count - done, &run);
    memcpy(to, records + done * pv_box_doubles(queue->n), run * bytes);
  }
  queue->count += count;
  return true;
}

/* Puts a full chunk before the last, unfilled one. False if that has the oldest boxes too. */
static bool insert_chunk(pv_queue *queue, double *chunk) {
  const size_t place = (queue->start + queue->count) / queue->per_chunk;
  if (place * queue->per_chunk < queue->start ||
      !pv_reserve(&queue->chunks, &queue->chunk_capacity, queue->chunk_count + 1, sizeof chunk,
                  &(pv_error){0}))
    return false;
  memmove(queue->chunks + place + 1, queue->chunks + place,
          (queue->chunk_count++ - place) * sizeof chunk);
  queue->chunks[place] = chunk;
  queue->count += queue->per_chunk;
  return true;
}

bool pv_queue_absorb(pv_queue *queue, pv_queue *from, pv_error *error) {
  for (size_t done = 0, run; done < from->count; done += run) {
    double *records = locate(from, done, from->count - done, &run);
    if (run == from->per_chunk && insert_chunk(queue, records))
      from->chunks[(from->start + done) / from->per_chunk] = take_spare(queue->spares);
    else
      pv_queue_push(queue, records, run, error);
  }
  if (from->chunks) pv_queue_clear(from);
  return pv_ok(error);
}

void pv_queue_copy(const pv_queue *queue, size_t first, size_t count, double *records) {
  for (size_t done = 0, run; done < count; done += run) {
    const double *from = locate(queue, first + done, count - done, &run);
    memcpy(records + done * pv_box_doubles(queue->n), from, run * pv_box_bytes(queue->n));
  }
}

size_t pv_queue_take_oldest(pv_queue *queue, size_t most, double *records) {
  const size_t count = pv_min_size(most, queue->count);
  pv_queue_copy(queue, 0, count, records);
  size_t spent = queue->start / queue->per_chunk;
  queue->start += count;
  queue->count -= count;
  for (; spent < queue->start / queue->per_chunk; spent++)
    give_back(queue->spares, queue->chunks[spent]);
  if (2 * spent > queue->chunk_count) {
    queue->chunk_count -= spent;
    queue->start -= spent * queue->per_chunk;
    memmove(queue->chunks, queue->chunks + spent, queue->chunk_count * sizeof(double *));
  }
  return count;
}

size_t pv_queue_take_newest(pv_queue *queue, size_t most, double *records) {
  const size_t count = pv_min_size(most, queue->count);
  queue->count -= count;
  pv_queue_copy(queue, queue->count, count, records);
  while (queue->chunk_count > (queue->start + queue->count) / queue->per_chunk + 1)
    give_back(queue->spares, queue->chunks[--queue->chunk_count]);
  return count;
}
