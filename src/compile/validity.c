/* What the interpreters take for granted about a program, since they check nothing themselves. */
#include "base/alloc.h"
#include "compile/tape.h"

typedef struct {
  const pv_program *program;
  const pv_interval **constants; /* for each slot, its value if it has a constant, or NULL */
} checker;

static bool is_slot(const checker *c, int slot) { return slot >= 0 && slot < c->program->slots; }

static bool is_bounded_and_positive(pv_interval a) {
  return 0 < a.lo && a.lo <= a.hi && a.hi < INFINITY;
}

static bool writes_z(pv_code code) { return code < PV_TEST_AT_MOST || code == PV_RESTORE; }

static bool writes_b(pv_code code) {
  return code == PV_DO_SIN_COS || (code >= PV_UNDO_ADD && code <= PV_UNDO_SUB_SCALED);
}

static bool has_its_constant(const checker *c, const pv_tape *tape, const pv_instruction *i) {
  const pv_interval *b = c->constants[i->b];
  switch (i->code) {
  case PV_DO_SCALE:
  case PV_UNDO_SCALE: return b && is_bounded_and_positive(*b);
  case PV_DO_NEG_SCALE:
  case PV_UNDO_NEG_SCALE: return b && is_bounded_and_positive((pv_interval){-b->hi, -b->lo});
  case PV_DO_POWI:
  case PV_UNDO_POWI: return b && b->lo == b->hi && b->lo >= 0 && b->lo == floor(b->lo);
  case PV_DO_POWR:
  case PV_UNDO_POWR: return b && b->lo > 0;
  case PV_DO_ADD_SCALED:
  case PV_DO_SUB_SCALED:
  case PV_UNDO_ADD_SCALED:
  case PV_UNDO_SUB_SCALED:
    return (size_t)i->factor < tape->factor_count &&
           is_bounded_and_positive(tape->factors[i->factor].value) &&
           is_bounded_and_positive(tape->factors[i->factor].inverse);
  case PV_MEET_QUORUM: {
    bool writable = i->count > 0 && i->count <= i->b - i->a;
    for (int slot = i->a; slot <= i->b; slot++) writable &= !c->constants[slot];
    return writable;
  }
  default: return true;
  }
}

/* Guards do not nest, and a skip or a trial does not pass the start or the end of one. */
static bool tape_is_valid(const checker *c, const pv_tape *tape) {
  bool guarded = false;
  size_t skipped_until = 0;
  for (size_t at = 0; at < tape->count; at++) {
    const pv_instruction *i = &tape->instructions[at];
    if (i->code > PV_END_IF || !is_slot(c, i->z) || !is_slot(c, i->a) || !is_slot(c, i->b) ||
        (writes_z(i->code) && c->constants[i->z]) || (writes_b(i->code) && c->constants[i->b]) ||
        !has_its_constant(c, tape, i))
      return false;
    const bool opens = i->code == PV_IF_SURELY || i->code == PV_IF_POSSIBLY;
    if (opens || i->code == PV_END_IF) {
      if (guarded == opens || at < skipped_until) return false;
      guarded = opens;
    }
    if (i->code == PV_RESTORE && !guarded) return false;
    if (i->code != PV_SKIP_IF_AT_MOST && i->code != PV_TRY) continue;
    if (i->count < 0 || (size_t)i->count >= tape->count - at) return false;
    skipped_until = pv_max_size(skipped_until, at + 1 + (size_t)i->count);
  }
  return !guarded;
}

bool pv_program_is_valid(const pv_program *program) {
  const checker c = {program, pv_alloc((size_t)program->slots, sizeof(void *), &(pv_error){0})};
  if (!c.constants) return true; /* nothing is known against it */
  bool valid = true;
  for (size_t i = 0; valid && i < program->constant_count; i++) {
    const pv_constant *own = &program->constants[i];
    valid = is_slot(&c, own->slot) && !c.constants[own->slot] && own->value.lo <= own->value.hi;
    if (valid) c.constants[own->slot] = &own->value;
  }
  const pv_tape *tapes[] = {&program->contract, &program->certify, &program->residual,
                            &program->jacobian};
  for (size_t i = 0; valid && i < PV_COUNT(tapes); i++) valid = tape_is_valid(&c, tapes[i]);
  free((void *)c.constants);
  return valid;
}
