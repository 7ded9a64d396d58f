/* The preprocess: a binary tree of height ceil(log2 P) that spreads the first boxes. The owner of a
 * range of ranks is its first. It hands half of its boxes, and the upper half of the range, to its
 * right child, and goes on as its own left child. */
#ifndef PV_CLUSTER_TREE_H
#define PV_CLUSTER_TREE_H

#include "base/boxes.h"

typedef struct {
  int rank;
  int end; /* of the range that this rank owns now */
} pv_tree;

/* The range that a rank owns when its parent's boxes arrive. */
pv_tree pv_tree_start(int rank, int size);

static inline bool pv_tree_has_child(const pv_tree *tree) { return tree->end - tree->rank > 1; }

/* The next right child, which leaves the range. */
int pv_tree_take_child(pv_tree *tree);

/* Sorts the boxes by falling volume, and deals them in turn to `kept` and `given`. */
bool pv_tree_deal(const pv_boxes *boxes, pv_boxes *kept, pv_boxes *given, pv_error *error);

#endif
