/* The table of the sets of a cover. Every rank has all of it, and it is the same on any layout. A
 * set's *label* is its place there: the largest comes first. */
#ifndef PV_TOPOLOGY_SETS_H
#define PV_TOPOLOGY_SETS_H

#include "topology/cover.h"

/* A sum of doubles that is the same in any order: it has whole digits of 32 bits at fixed places,
 * those from the highest of any term down, and no carries between them. */
enum { PV_VOLUME_DIGITS = 4 };

typedef struct {
  int top; /* the place of the first digit, or INT_MAX for an infinite sum */
  uint64_t digits[PV_VOLUME_DIGITS];
} pv_binned_sum;

typedef struct {
  uint64_t name, group; /* as pv_connect gave them */
  uint64_t boxes, signs, fingerprint;
  pv_binned_sum sum;
  double volume;
  uint64_t leader; /* the label of the largest set from which it is not proved apart */
  bool seeded;     /* it has a seed, and perhaps none of the paving's boxes */
  double hull[];   /* n lower bounds, and n upper ones */
} pv_set;

typedef struct {
  size_t count, stride;
  char *bytes;
} pv_sets;

static inline pv_set *pv_set_at(const pv_sets *sets, size_t label) {
  return (pv_set *)(sets->bytes + label * sets->stride);
}

/* Replaces the table, which may be zeroed, by that of a connected cover, and each piece's `set` by
 * the label. A set of found pieces alone gets none. Free the bytes after a failure too. */
bool pv_sets_init(pv_sets *sets, pv_cover *cover);

/* Not collective. The number of groups that have a set, each of which holds a component. */
uint64_t pv_sets_at_least(const pv_sets *sets);

/* Not collective. Whether a set is tiny beside its leader, as the slivers along a border are,
 * and has no seed. */
bool pv_set_is_fragment(const pv_sets *sets, size_t label);

/* Not collective. The sets that are neither fragments, nor proved apart from all larger ones. */
size_t pv_sets_in_doubt(const pv_sets *sets);

#endif
