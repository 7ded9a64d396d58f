/* Turns listed nodes into instructions, and hands out slots. For tape.c and shared_hc4.c. */
#ifndef PV_COMPILE_EMIT_H
#define PV_COMPILE_EMIT_H

#include "compile/tape.h"
#include "model/walk.h"

enum { PV_NO_SLOT = -1 };

typedef struct {
  int slot;
  int readers; /* operations that have yet to read it; one more pins it */
} pv_usage;

typedef struct {
  const pv_model *model;
  const pv_dag *dag;
  pv_program *program;
  pv_tape *tape; /* that is being written */
  pv_error *error;
  pv_walk walk;     /* the listed nodes */
  pv_usage *usages; /* for each node */
  int *partners;    /* for each angle, the last listed sine or cosine of it */
  int *vacant;      /* slots to use again, which keeps the working set small */
  size_t vacant_count;
} pv_compiler;

/* Starts an empty program, at its contraction. Clear both after a failure too. */
bool pv_compiler_init(pv_compiler *c, pv_program *program, const pv_model *model, pv_error *error);
void pv_compiler_clear(pv_compiler *c);

int pv_take_slot(pv_compiler *c);
int pv_slot_of(pv_compiler *c, int index);
void pv_vacate(pv_compiler *c, int index);

static inline bool pv_is_wave(const pv_node *node) {
  return node->op == PV_SIN || node->op == PV_COS;
}

void pv_emit(pv_compiler *c, pv_code code, pv_op op, int z, int a, int b);

/* Evaluates one operation. The first of a sine and a cosine of the same angle emits both. */
void pv_emit_operation(pv_compiler *c, int index);

/* Lists the nodes under one whose slot is to be kept. */
void pv_emit_output(pv_compiler *c, int index);

/* Evaluates the listed nodes. With `recycle`, a slot is vacated after its last reader. */
void pv_emit_forward(pv_compiler *c, bool recycle);

/* These narrow the sides of a constraint, and the operands of an operation. */
void pv_emit_relation(pv_compiler *c, pv_constraint constraint);
void pv_emit_reverse(pv_compiler *c, int z);

/* Adds the listed variables to the program's list, if the contraction is being written. */
void pv_note_variables(pv_compiler *c);

/* Ends the work on the listed nodes. Pinned ones keep their slots for good. */
void pv_emit_finish(pv_compiler *c);

#endif
