/* Runs a tape on a group of boxes, one box a lane. Compiled once for each instruction set. */
#ifndef PV_KERNEL_INTERPRETER_H
#define PV_KERNEL_INTERPRETER_H

#include "compile/tape.h"
#include "kernel/lanes.h"

/* Each instruction works on several vectors, which hides its latency and its dispatch. */
#define PV_GROUP_LANES 32
#define PV_GROUP (PV_GROUP_LANES / PV_LANES)

/* One bit for each lane of a group. */
typedef uint64_t pv_lanes;

typedef struct {
  pv_lanes empty;     /* some value is the empty set; the lane's slots mean nothing */
  pv_lanes undefined; /* some operation may be undefined at some point of the box */
  pv_lanes rough;     /* some operation may not be differentiable there */
  pv_lanes unsure;    /* some tested inequality may fail there */
} pv_flags;

typedef ivec pv_slot[PV_GROUP];

/* The slots of a program, with its constants in place. Release them with free. */
pv_slot *pv_slots_new(const pv_program *program, pv_error *error) PV_PER_ISA(pv_slots_new);

/* Runs on the first `count` lanes, with the rounding mode upward. Later lanes count as empty.
 * So do all in a computation that has been abandoned, which ends the loops above. */
pv_flags pv_interpret(pv_slot *slots, const pv_tape *tape, size_t count) PV_PER_ISA(pv_interpret);

PV_INLINE size_t pv_vectors_for(size_t lanes) { return (lanes + PV_LANES - 1) / PV_LANES; }

/* The bits of vector v. */
PV_INLINE unsigned pv_lanes_of(pv_lanes lanes, size_t v) {
  return (unsigned)(lanes >> v * PV_LANES) & PV_ALL_LANES;
}

PV_INLINE pv_lanes pv_first_lanes(size_t count) { return ((pv_lanes)1 << count) - 1; }

#endif
