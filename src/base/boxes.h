/* Boxes at rest, as the queue, the messages and the store hold them.
 *
 * A box of n variables is a record of doubles: n lower bounds, n upper bounds, then a tag of
 * ceil(n / 64) raw 64-bit words. An open box's first tag word is its search state; an inner box's
 * tag has one bit for each solved variable; all other tag bits are zero. No bound is -0. */
#ifndef PV_BASE_BOXES_H
#define PV_BASE_BOXES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/error.h"

typedef enum { PV_INNER, PV_BOUNDARY, PV_OPEN, PV_CLASSES } pv_class;

typedef struct {
  int n;
  size_t count, capacity;
  double *records;
} pv_boxes;

static inline size_t pv_tag_words(int n) { return ((size_t)n + 63) / 64; }
static inline size_t pv_box_doubles(int n) { return 2 * (size_t)n + pv_tag_words(n); }
static inline size_t pv_box_bytes(int n) { return pv_box_doubles(n) * sizeof(double); }

/* Word i of a record, bound or tag, as raw bits. */
static inline uint64_t pv_box_word(const double *box, size_t i) {
  uint64_t word;
  memcpy(&word, box + i, sizeof word);
  return word;
}

static inline uint64_t pv_box_tag(const double *box, int n, size_t word) {
  return pv_box_word(box, 2 * (size_t)n + word);
}

static inline void pv_box_set_tag(double *box, int n, size_t word, uint64_t value) {
  memcpy(box + 2 * (size_t)n + word, &value, sizeof value);
}

static inline void pv_box_clear_tag(double *box, int n) {
  pv_box_set_tag(box, n, 0, 0);
  if (n > 64) memset(box + 2 * (size_t)n, 0, pv_tag_words(n) * sizeof *box);
}

static inline bool pv_box_bit(const double *box, int n, int variable) {
  return pv_box_tag(box, n, (size_t)variable / 64) >> (variable & 63) & 1;
}

/* Sets a variable's bit, which must be clear, to `value`. */
static inline void pv_box_set_bit(double *box, int n, int variable, bool value) {
  const size_t word = (size_t)variable / 64;
  pv_box_set_tag(box, n, word, pv_box_tag(box, n, word) | (uint64_t)value << (variable & 63));
}

static inline double *pv_boxes_at(const pv_boxes *boxes, size_t i) {
  return boxes->records + i * pv_box_doubles(boxes->n);
}

/* Makes room for `total` boxes. */
bool pv_boxes_reserve(pv_boxes *boxes, size_t total, pv_error *error);
bool pv_boxes_append(pv_boxes *boxes, const double *records, size_t count, pv_error *error);
void pv_boxes_clear(pv_boxes *boxes);

/* Whether each record is a box that is not empty, with the bits that its class allows. */
bool pv_boxes_are_valid(const pv_boxes *boxes, pv_class kind);

/* The sum, modulo 2^64, of a hash of each box and its class: it ignores order and partition. */
uint64_t pv_boxes_fingerprint(const pv_boxes *boxes, pv_class kind);

#endif
