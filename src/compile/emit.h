/* Turns listed nodes into instructions, and hands out slots. For the rest of this folder. */
#ifndef PV_COMPILE_EMIT_H
#define PV_COMPILE_EMIT_H

#include "compile/tape.h"
#include "model/walk.h"

enum { PV_NO_SLOT = -1 };

typedef struct {
  int slot;
  int readers; /* operations that have yet to read it; one more pins it */
} pv_usage;

typedef struct pv_compiler {
  const pv_model *model;
  const pv_dag *dag;
  pv_program *program;
  pv_tape *tape; /* that is being written */
  pv_error *error;
  pv_walk walk;     /* the listed nodes, but not those below an opaque one */
  pv_usage *usages; /* for each node */
  int *partners;    /* for each angle, the last listed sine or cosine of it */
  int *vacant;      /* slots to use again, which keeps the working set small */
  size_t vacant_count;

  /* For compile/branches.h. */
  struct pv_compiler *inner;
  int row;
  size_t row_length;
} pv_compiler;

/* Starts an empty program, at its contraction. Clear both after a failure too. */
bool pv_compiler_init(pv_compiler *c, pv_program *program, const pv_model *model, pv_error *error);
void pv_compiler_clear(pv_compiler *c);

/* Starts a further compiler on a program. Clear it after a failure too. */
bool pv_compiler_join(pv_compiler *c, pv_program *program, const pv_model *model, pv_error *error);

int pv_take_slot(pv_compiler *c);
void pv_give_back_slot(pv_compiler *c, int slot);
int pv_slot_of(pv_compiler *c, int index);
void pv_vacate(pv_compiler *c, int index);

static inline bool pv_is_wave(const pv_node *node) {
  return node->op == PV_SIN || node->op == PV_COS;
}

void pv_emit(pv_compiler *c, pv_code code, pv_op op, int z, int a, int b);

/* Makes the skip or the trial at a position reach to the present end of the tape. */
void pv_emit_end_of_stretch(pv_compiler *c, size_t position);

/* Evaluates one operation. The first of a sine and a cosine of the same angle emits both. */
void pv_emit_operation(pv_compiler *c, int index);

/* Lists the nodes under one whose slot is to be kept. */
void pv_emit_output(pv_compiler *c, int index);

/* Evaluates the listed nodes. With `recycle`, a slot is vacated after its last reader. */
void pv_emit_forward(pv_compiler *c, bool recycle);

/* Lists and evaluates the two sides of a constraint. */
void pv_emit_sides(pv_compiler *c, pv_constraint constraint);

/* These narrow the sides of a constraint, and the operands of an operation. */
void pv_emit_relation(pv_compiler *c, pv_constraint constraint);
void pv_emit_reverse(pv_compiler *c, int z);

/* One HC4 pass over a constraint without its guard, which ends the work on the listed nodes. If it
 * is `guarded`, the variables stay as they were in the lanes that do not count. */
void pv_emit_hc4(pv_compiler *c, pv_constraint constraint, bool guarded);

/* Lists all nodes under one, those below opaque ones too. Such a list cannot be evaluated. */
void pv_list_all_under(pv_compiler *c, int index);

/* Adds the listed variables to the program's list. */
void pv_note_variables(pv_compiler *c);

/* Ends the work on the listed nodes. Pinned ones keep their slots for good. */
void pv_emit_finish(pv_compiler *c);

#endif
