#include "compile/regularity.h"

#include "compile/emit.h"

/* Starts a compiler that goes on with a finished program, and appends the nodes to a tape. */
static bool append(pv_compiler *c, pv_program *program, const pv_model *model, pv_tape *tape,
                   const int *nodes, int count, pv_error *error) {
  const pv_program finished = *program;
  pv_compiler_init(c, program, model, error);
  *program = finished;
  c->tape = tape;
  if (!pv_ok(error)) return false;
  for (int i = 0; i < count; i++) pv_emit_output(c, nodes[i]);
  pv_emit_forward(c, true);
  return pv_ok(error);
}

bool pv_program_require_regularity(pv_program *program, const pv_model *model,
                                   const pv_determinants *d, pv_error *error) {
  pv_compiler c;
  if (append(&c, program, model, &program->certify, d->sizes, d->count, error)) {
    const int least = pv_slot_of(&c, d->least_size);
    for (int i = 0; i < d->count; i++)
      pv_emit(&c, PV_TEST_AT_MOST, PV_SUB, least, least, pv_slot_of(&c, d->sizes[i]));
  }
  pv_compiler_clear(&c);
  return pv_ok(error);
}

bool pv_program_add_determinants(pv_program *program, const pv_model *model,
                                 const pv_determinants *d, pv_tape *tape, int *slots,
                                 pv_error *error) {
  pv_compiler c;
  if (append(&c, program, model, tape, d->nodes, d->count, error))
    for (int i = 0; i < d->count; i++) slots[i] = pv_slot_of(&c, d->nodes[i]);
  pv_compiler_clear(&c);
  return pv_ok(error);
}
