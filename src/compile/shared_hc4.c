#include "compile/shared_hc4.h"

#include "base/alloc.h"
#include "compile/normal.h"
#include "interval/precise.h"

/* The node x, if the operation is a + k x or a - k x and can be fused. Else PV_NO_NODE. */
static int fused_operand(const pv_dag *dag, const pv_node *node) {
  if ((node->op != PV_ADD && node->op != PV_SUB) || pv_dag_is_constant(dag, node->a))
    return PV_NO_NODE;
  const int x = pv_scaled_operand(dag, node->b);
  if (x == PV_NO_NODE || x == node->a) return PV_NO_NODE;
  const pv_interval k = dag->nodes[dag->nodes[node->b].a].value;
  return k.lo > 0x1p-1000 && k.hi < 0x1p1000 ? x : PV_NO_NODE;
}

/* Here a node's `readers` is the position, from 1, of the last constraint that needs it. */
static int *last_use(pv_compiler *c, int index) { return &c->usages[index].readers; }

static void need(pv_compiler *c, int index, int position) {
  if (index != PV_NO_NODE && *last_use(c, index) < position) *last_use(c, index) = position;
}

static bool is_emitted(pv_compiler *c, int index) {
  return pv_is_computed(&c->dag->nodes[index]) && *last_use(c, index);
}

static void find_last_uses(pv_compiler *c) {
  for (size_t i = c->walk.count; i-- > 0;) {
    const int index = c->walk.order[i];
    const pv_node *node = &c->dag->nodes[index];
    if (!is_emitted(c, index) || pv_is_opaque(node)) continue;
    const int x = fused_operand(c->dag, node);
    need(c, node->a, *last_use(c, index));
    need(c, x == PV_NO_NODE ? node->b : x, *last_use(c, index));
  }
  for (size_t i = 0; i < c->walk.count; i++) {
    const pv_node *node = &c->dag->nodes[c->walk.order[i]];
    if (is_emitted(c, c->walk.order[i]) && pv_is_wave(node))
      c->partners[node->a] = c->walk.order[i];
  }
}

/* What is kept of a listed node. */
typedef struct {
  int factor;
  size_t earlier; /* the last node before it with the same last use, as a position from 1 */
} entry;

static void forward(pv_compiler *c, int index, entry *own) {
  const pv_node *node = &c->dag->nodes[index];
  const int x = fused_operand(c->dag, node);
  pv_tape *tape = c->tape;
  if (x == PV_NO_NODE) {
    pv_emit_operation(c, index);
  } else if (pv_reserve(&tape->factors, &tape->factor_capacity, tape->factor_count + 1,
                        sizeof(pv_factor), c->error)) {
    own->factor = (int)tape->factor_count++;
    pv_factor *k = &tape->factors[own->factor];
    k->value = c->dag->nodes[c->dag->nodes[node->b].a].value;
    pv_scalar_forward(PV_DIV, &k->inverse, (pv_interval){1, 1}, k->value);
    const int a = pv_slot_of(c, node->a), b = pv_slot_of(c, x);
    c->usages[index].slot = pv_take_slot(c);
    pv_emit(c, node->op == PV_ADD ? PV_DO_ADD_SCALED : PV_DO_SUB_SCALED, (pv_op)own->factor,
            c->usages[index].slot, a, b);
  }
}

static void reverse(pv_compiler *c, int index, const entry *own) {
  const pv_node *node = &c->dag->nodes[index];
  const int x = fused_operand(c->dag, node);
  if (x == PV_NO_NODE)
    pv_emit_reverse(c, index);
  else
    pv_emit(c, node->op == PV_ADD ? PV_UNDO_ADD_SCALED : PV_UNDO_SUB_SCALED, (pv_op)own->factor,
            pv_slot_of(c, node->a), pv_slot_of(c, index), pv_slot_of(c, x));
}

typedef struct {
  pv_constraint constraint;
  size_t end;  /* of the nodes that it is the first to list */
  size_t last; /* of those that it is the last to need, as a position from 1 */
} turn;

static void emit_turns(pv_compiler *c, turn *turns, size_t count, entry *entries, int *slots) {
  const int *order = c->walk.order;
  for (size_t t = 0, i = 0; t < count && pv_ok(c->error); t++) {
    for (; i < turns[t].end; i++) {
      if (!is_emitted(c, order[i])) continue;
      forward(c, order[i], &entries[i]);
      size_t *last = &turns[*last_use(c, order[i]) - 1].last;
      entries[i].earlier = *last;
      *last = i + 1;
    }
    pv_emit_relation(c, turns[t].constraint);
    for (size_t at = turns[t].last; at; at = entries[at - 1].earlier) {
      const int index = order[at - 1];
      reverse(c, index, &entries[at - 1]);
      if (slots && slots[index] != PV_NO_SLOT)
        slots[index] = pv_slot_of(c, index);
      else
        pv_vacate(c, index);
    }
  }
}

pv_section pv_compile_shared_hc4(pv_compiler *c, const int *numbers, size_t count, int *slots) {
  pv_section section = {.contract.first = c->tape->count,
                        .variables.first = c->program->variable_count};
  turn *turns = pv_alloc(count, sizeof *turns, c->error);
  for (size_t t = 0; turns && t < count; t++) {
    const pv_constraint constraint = c->model->constraints[numbers ? numbers[t] : (int)t];
    pv_walk_add(&c->walk, c->dag, constraint.left);
    pv_walk_add(&c->walk, c->dag, constraint.right);
    need(c, constraint.left, (int)t + 1);
    need(c, constraint.right, (int)t + 1);
    turns[t] = (turn){constraint, c->walk.count, 0};
  }
  find_last_uses(c);
  entry *entries = pv_alloc(c->walk.count, sizeof *entries, c->error);
  if (turns && entries) emit_turns(c, turns, count, entries, slots);
  pv_note_variables(c);
  pv_emit_finish(c);
  free(entries);
  free(turns);
  section.contract.end = c->tape->count;
  section.variables.end = c->program->variable_count;
  return section;
}
