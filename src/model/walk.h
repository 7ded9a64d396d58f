/* Lists the nodes under some roots, operands first, without recursion. */
#ifndef PV_MODEL_WALK_H
#define PV_MODEL_WALK_H

#include "model/dag.h"

typedef struct {
  int *order; /* each node once; constants are listed, but not what they are made of */
  size_t count;
  int *stack;
  bool *seen;
  bool shallow; /* it does not go below opaque nodes */
} pv_walk;

/* The walk serves the nodes that the graph has now. */
bool pv_walk_init(pv_walk *walk, const pv_dag *dag, pv_error *error);
void pv_walk_clear(pv_walk *walk);

/* Empties the list, in time proportional to its length. */
void pv_walk_restart(pv_walk *walk);

/* Appends the nodes under `root` that are not listed yet. */
void pv_walk_add(pv_walk *walk, const pv_dag *dag, int root);

/* Whether the node is computed from its operands at run time. */
static inline bool pv_is_computed(const pv_node *node) {
  return node->kind == PV_NODE_OPERATION && !node->precise;
}

/* Whether it is computed, and defined only where its operands are. */
static inline bool pv_is_strict(const pv_node *node) {
  return pv_is_computed(node) && !pv_is_opaque(node);
}

/* Whether it is an operation that is not smooth for all operands. */
bool pv_may_be_rough(const pv_node *node);

/* How many nodes all constraints together may have, when each counts those that it shares. */
static inline size_t pv_work_limit(const pv_dag *dag) { return PV_LIMIT(1 << 23) + 4 * dag->count; }

#endif
