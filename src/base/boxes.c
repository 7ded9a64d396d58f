#include "base/boxes.h"

#include <math.h>

#include "base/alloc.h"
#include "base/hash.h"

bool pv_boxes_reserve(pv_boxes *boxes, size_t total, pv_error *error) {
  return pv_reserve(&boxes->records, &boxes->capacity, total, pv_box_bytes(boxes->n), error);
}

bool pv_boxes_append(pv_boxes *boxes, const double *records, size_t count, pv_error *error) {
  if (!count) return true;
  if (!pv_boxes_reserve(boxes, boxes->count + count, error)) return false;
  memcpy(pv_boxes_at(boxes, boxes->count), records, count * pv_box_bytes(boxes->n));
  boxes->count += count;
  return true;
}

void pv_boxes_clear(pv_boxes *boxes) {
  free(boxes->records);
  *boxes = (pv_boxes){.n = boxes->n};
}

static bool is_valid(const double *box, int n, pv_class kind) {
  const uint64_t minus_zero = (uint64_t)1 << 63;
  bool valid = true;
  for (int j = 0; j < n; j++)
    valid &= (box[j] <= box[n + j]) & (box[j] < INFINITY) & (box[n + j] > -INFINITY);
  for (size_t j = 0; j < 2 * (size_t)n; j++) valid &= pv_box_word(box, j) != minus_zero;
  const size_t used = kind == PV_INNER ? (size_t)n : kind == PV_OPEN ? 64 : 0;
  for (size_t word = used / 64; word < pv_tag_words(n); word++)
    valid &= pv_box_tag(box, n, word) >> (word == used / 64 ? used % 64 : 0) == 0;
  return valid;
}

bool pv_boxes_are_valid(const pv_boxes *boxes, pv_class kind) {
  bool valid = boxes->n > 0;
  for (size_t i = 0; valid && i < boxes->count; i++)
    valid = is_valid(pv_boxes_at(boxes, i), boxes->n, kind);
  return valid;
}

uint64_t pv_boxes_fingerprint(const pv_boxes *boxes, pv_class kind) {
  const size_t words = pv_box_doubles(boxes->n);
  uint64_t sum = 0;
  for (size_t b = 0; b < boxes->count; b++) {
    const double *box = pv_boxes_at(boxes, b);
    uint64_t hash = (uint64_t)kind + 1;
    for (size_t i = 0; i < words; i++) hash = pv_hash_add(hash, pv_box_word(box, i));
    sum += pv_hash_end(hash);
  }
  return sum;
}
