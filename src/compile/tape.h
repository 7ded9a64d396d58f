/* A model compiled to straight-line code over numbered slots, each of which holds an interval.
 * Slots 0 to n - 1 are the variables. */
#ifndef PV_COMPILE_TAPE_H
#define PV_COMPILE_TAPE_H

#include "model/model.h"

/* Forward instructions set z. Reverse ones narrow z, keeping every point that fits the others. */
typedef enum {
  PV_DO_COPY,
  PV_DO_NEG,
  PV_DO_ADD,
  PV_DO_SUB,
  PV_DO_MUL,
  PV_DO_DIV,
  PV_DO_SCALE,      /* z = a * b, for a bounded positive constant b */
  PV_DO_NEG_SCALE,  /* z = a * b, for a bounded negative constant b */
  PV_DO_ADD_SCALED, /* z = a + k b, for a factor k */
  PV_DO_SUB_SCALED, /* z = a - k b */
  PV_DO_SQR,
  PV_DO_POWI,
  PV_DO_POWR,
  PV_DO_SQRT,
  PV_DO_ABS,
  PV_DO_SIGN,
  PV_DO_MIN,
  PV_DO_MAX,
  PV_DO_FLOOR,
  PV_DO_CEIL,
  PV_DO_EXP,
  PV_DO_LOG,
  PV_DO_TAN,
  PV_DO_SIN,
  PV_DO_COS,
  PV_DO_SIN_COS,  /* z = sin a, and b = cos a */
  PV_DO_FUNCTION, /* z = op(a, b), for the operations of kernel/functions.c */
  PV_DO_SCALAR,   /* the same, lane by lane through MPFI */

  PV_MEET,            /* z = a */
  PV_MEET_BELOW,      /* z <= a */
  PV_MEET_ABOVE,      /* z >= a */
  PV_MEET_INTEGERS,   /* z is an integer */
  PV_MEET_NEG,        /* z = -a */
  PV_MEET_ADD,        /* z = a + b */
  PV_MEET_SUB,        /* z = a - b */
  PV_MEET_MUL,        /* z = a * b */
  PV_UNDO_ADD,        /* z + b = a; narrows b too */
  PV_UNDO_SUB,        /* z - b = a; narrows b too */
  PV_UNDO_ADD_SCALED, /* z + k b = a; narrows b too */
  PV_UNDO_SUB_SCALED, /* z - k b = a; likewise */
  PV_UNDO_MUL,        /* z * b = a */
  PV_UNDO_SCALE,      /* the same, for a bounded positive constant b */
  PV_UNDO_NEG_SCALE,  /* the same, for a bounded negative constant b */
  PV_UNDO_SQR,        /* these have f(z) = a, where a is within what the forward instruction gave */
  PV_UNDO_SQRT,
  PV_UNDO_ABS,
  PV_UNDO_SIGN,
  PV_UNDO_FLOOR,
  PV_UNDO_CEIL,
  PV_UNDO_EXP,
  PV_UNDO_LOG,
  PV_UNDO_TAN,
  PV_UNDO_SIN,
  PV_UNDO_COS,
  PV_UNDO_MIN, /* these have op(z, b) = a */
  PV_UNDO_MAX,
  PV_UNDO_POWI,
  PV_UNDO_POWR,
  PV_UNDO_FUNCTION,
  PV_UNDO_SCALAR,

  /* Runs the next `count` instructions with flags of their own. z becomes 0 where they retire the
   * lane, 1 where all in them is defined and passes its tests, and otherwise [0, 1]. */
  PV_TRY,
  PV_FALL_BACK,   /* z = z where the outcome b of a trial is 1, a where it is 0, and else their hull
                   */
  PV_KEEP,        /* z = a, or the empty set where the outcome b is 0 */
  PV_MEET_QUORUM, /* z is in `count` of the slots a to b, whose values it spoils */

  PV_TEST_AT_MOST, /* notes the lanes in which a <= b is not certain */
  PV_TEST_LEVEL,   /* notes as rough the lanes in which a is not a single number */

  PV_SKIP_IF_AT_MOST, /* skips instructions, which could change nothing, if it is certain in all
                         lanes */

  /* Up to PV_END_IF, only the lanes count in which a <= 0 holds surely, or possibly. */
  PV_IF_SURELY,
  PV_IF_POSSIBLY,
  PV_RESTORE, /* z = a, in the lanes that do not count */
  PV_END_IF
} pv_code;

typedef struct {
  pv_code code;
  union {
    pv_op op;
    int count; /* of a skip, a trial or a quorum */
    int factor;
  };
  int z, a, b; /* slots; an unused one repeats a */
} pv_instruction;

/* Both are bounded and positive. */
typedef struct {
  pv_interval value, inverse;
} pv_factor;

typedef struct {
  pv_instruction *instructions;
  size_t count, capacity;
  pv_factor *factors;
  size_t factor_count, factor_capacity;
} pv_tape;

typedef struct {
  int slot, node;
  pv_interval value;
} pv_constant;

/* One constraint's share of the tapes, and its variables, as ranges of positions. */
typedef struct {
  size_t first, end;
} pv_span;

typedef struct {
  pv_span contract, certify, variables;
} pv_section;

static inline pv_tape pv_tape_part(const pv_tape *tape, pv_span span) {
  return (pv_tape){.instructions = span.end ? tape->instructions + span.first : NULL,
                   .count = span.end - span.first,
                   .factors = tape->factors};
}

typedef struct {
  int slots;
  pv_constant *constants; /* slots that no tape writes */
  size_t constant_count, constant_capacity;

  pv_tape contract; /* one HC4 pass: each constraint forward, then in reverse */
  pv_tape certify;  /* evaluates and tests the inequalities */
  pv_tape residual; /* evaluates the equations */
  pv_tape jacobian; /* evaluates their partials, and what in them may not be smooth; keeps the
                       residuals */
  int *residual_slots, *partial_slots;

  pv_section *sections; /* for each constraint of the model */
  int *variables;
  size_t variable_count, variable_capacity;
} pv_program;

/* With `implied`, the contraction also uses the model's implied constraints. */
bool pv_program_compile(pv_program *program, const pv_model *model, bool implied, pv_error *error);
void pv_program_clear(pv_program *program);

/* Whether the tapes stay within the slots, leave the constants alone, have the constants that their
 * instructions assume, and close each guard. */
bool pv_program_is_valid(const pv_program *program);

#endif
