#include "cluster/tree.h"

#include <float.h>
#include <math.h>

#include "base/alloc.h"

static int middle_of(int first, int end) { return first + (end - first + 1) / 2; }

pv_tree pv_tree_start(int rank, int size) {
  int first = 0, end = size;
  while (first != rank) {
    const int middle = middle_of(first, end);
    if (rank >= middle)
      first = middle;
    else
      end = middle;
  }
  return (pv_tree){rank, end};
}

int pv_tree_take_child(pv_tree *tree) { return tree->end = middle_of(tree->rank, tree->end); }

typedef struct {
  double log_volume;
  size_t index;
} ranking;

static int by_falling_volume(const void *first, const void *second) {
  const ranking *a = first, *b = second;
  if (a->log_volume != b->log_volume) return a->log_volume > b->log_volume ? -1 : 1;
  return a->index < b->index ? -1 : 1;
}

bool pv_tree_deal(const pv_boxes *boxes, pv_boxes *kept, pv_boxes *given, pv_error *error) {
  ranking *order = pv_alloc(boxes->count, sizeof *order, error);
  if (!order) return false;
  for (size_t i = 0; i < boxes->count; i++) {
    const double *box = pv_boxes_at(boxes, i);
    order[i].index = i;
    for (int j = 0; j < boxes->n; j++)
      order[i].log_volume += log(fmin(fmax(box[boxes->n + j] - box[j], DBL_MIN), DBL_MAX));
  }
  qsort(order, boxes->count, sizeof *order, by_falling_volume);
  for (size_t i = 0; i < boxes->count; i++)
    pv_boxes_append(i % 2 ? given : kept, pv_boxes_at(boxes, order[i].index), 1, error);
  free(order);
  return pv_ok(error);
}
