#include "kernel/interpreter.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "interval/precise.h"
#include "kernel/exp.h"
#include "kernel/functions.h"
#include "kernel/quorum.h"
#include "kernel/trig.h"

pv_slot *pv_slots_new(const pv_program *program, pv_error *error) {
  pv_slot *slots = pv_alloc((size_t)program->slots, sizeof(pv_slot), error);
  for (size_t i = 0; slots && i < program->constant_count; i++) {
    const pv_constant constant = program->constants[i];
    for (size_t v = 0; v < PV_GROUP; v++)
      slots[constant.slot][v] = iv_set(constant.value.lo, constant.value.hi);
  }
  return slots;
}

/* Narrows both terms of first + k second = sum, or of the difference. */
PV_INLINE pv_lanes undo_scaled(ivec *first, const ivec *sum, ivec *second, pv_factor k, bool minus,
                               size_t vectors) {
  const ivec value = iv_of(k.value), inverse = iv_of(k.inverse);
  pv_lanes empty = 0;
  for (size_t v = 0; v < vectors; v++) {
    const ivec term = iv_scale(second[v], value),
               quotient = iv_scale(iv_sub(sum[v], first[v]), inverse);
    empty |= settle(first, v, iv_meet(first[v], iv_add(sum[v], minus ? term : iv_neg(term))));
    empty |= settle(second, v, iv_meet(second[v], minus ? iv_neg(quotient) : quotient));
  }
  return empty;
}

/* Lane by lane, through MPFI */

/* What one operation costs there, in the units of pv_interrupted. */
enum { SCALAR_WORK = 1000 };

static pv_flags scalar_forward(pv_op op, ivec *z, const ivec *a, const ivec *b, pv_lanes lanes,
                               pv_flags flags) {
  PV_EACH_LANE (i, (unsigned)lanes) {
    if (pv_interrupted(SCALAR_WORK)) return (pv_flags){.empty = ~(pv_lanes)0};
    const unsigned v = i / PV_LANES, lane = i % PV_LANES;
    pv_interval value;
    const pv_regularity regularity =
        pv_scalar_forward(op, &value, iv_get_lane(&a[v], lane), iv_get_lane(&b[v], lane));
    iv_set_lane(&z[v], lane, value);
    flags.empty |= (pv_lanes)(regularity == PV_NOWHERE) << i;
    flags.undefined |= (pv_lanes)(regularity < PV_DEFINED) << i;
    flags.rough |= (pv_lanes)(regularity < PV_SMOOTH) << i;
  }
  return flags;
}

static pv_lanes scalar_reverse(pv_op op, ivec *z, const ivec *a, const ivec *b, pv_lanes lanes) {
  pv_lanes empty = 0;
  PV_EACH_LANE (i, (unsigned)lanes) {
    if (pv_interrupted(SCALAR_WORK)) return lanes;
    const unsigned v = i / PV_LANES, lane = i % PV_LANES;
    const pv_interval value = pv_scalar_reverse(op, iv_get_lane(&z[v], lane),
                                                iv_get_lane(&a[v], lane), iv_get_lane(&b[v], lane));
    iv_set_lane(&z[v], lane, value);
    empty |= (pv_lanes)(value.lo > value.hi) << i;
  }
  return empty;
}

/* Sets either or both of `sine` and `cosine`. MPFI takes the angles that are too far out for the
 * lanes, unless they span a whole turn. */
PV_INLINE void waves(ivec *sine, ivec *cosine, const ivec *a, size_t vectors, pv_lanes live) {
  pv_lanes narrow_and_far = 0;
  for (size_t v = 0; v < vectors; v++) {
    const mask far = iv_trig_is_far(a[v]);
    const pv_reduced lo = trig_reduce(-a[v].nlo),
                     hi = mask_bits(vec_lt(-a[v].nlo, a[v].hi)) ? trig_reduce(a[v].hi) : lo;
    if (sine) sine[v] = iv_select(far, iv_set(-1, 1), trig_between(lo, hi, PV_SINE));
    if (cosine) cosine[v] = iv_select(far, iv_set(-1, 1), trig_between(lo, hi, PV_COSINE));
    narrow_and_far |= lanes_at(far & vec_lt(iv_width(a[v]), vec_set(7)), v);
  }
  if (!(narrow_and_far & live)) return;
  if (sine) scalar_forward(PV_SIN, sine, a, a, narrow_and_far & live, (pv_flags){0});
  if (cosine) scalar_forward(PV_COS, cosine, a, a, narrow_and_far & live, (pv_flags){0});
}

static pv_flags tangents(ivec *z, const ivec *a, size_t vectors, pv_flags flags) {
  pv_lanes far = 0;
  for (size_t v = 0; v < vectors; v++) {
    const pv_reduced lo = trig_reduce(-a[v].nlo), hi = trig_reduce(a[v].hi);
    const mask pole = iv_has_zero(trig_between(lo, hi, PV_COSINE));
    z[v] = iv_select(pole, iv_entire(), tan_between(lo, hi));
    far |= lanes_at(iv_trig_is_far(a[v]), v);
    flags.undefined |= lanes_at(pole, v) & ~far;
  }
  return scalar_forward(PV_TAN, z, a, a, far & ~flags.empty, flags);
}

/* MPFI takes the powers of intervals this thin, since the excess of iv_powr would show beside their
 * width. A larger share gives tighter powers, and sends more lanes the slow way. */
PV_INLINE mask is_thin(ivec a) { return vec_le(iv_width(a), -a.nlo * 0x1p-30); }

static pv_flags real_powers(ivec *z, const ivec *a, const ivec *b, size_t vectors, pv_flags flags) {
  pv_lanes thin = 0;
  for (size_t v = 0; v < vectors; v++) {
    const ivec base = iv_meet(a[v], iv_set(0, INFINITY));
    z[v] = iv_powr(base, b[v]);
    thin |= lanes_at(is_thin(base), v); /* as an empty base is */
    flags.undefined |= lanes_at(vec_lt(vec_zero(), a[v].nlo), v);
    flags.rough |= lanes_at(iv_has_zero(a[v]), v);
  }
  return scalar_forward(PV_POWR, z, a, b, thin & ~flags.empty, flags);
}

/* Narrows x to where x^b is in `power`, which is not negative. Returns the lanes left empty. */
static pv_lanes undo_real_powers(ivec *x, const ivec *power, const ivec *b, size_t vectors,
                                 pv_lanes live) {
  const ivec inverse = iv_div(iv_set(1, 1), b[0]);
  pv_lanes thin = 0, empty = 0;
  for (size_t v = 0; v < vectors; v++) {
    const mask own = is_thin(power[v]);
    thin |= lanes_at(own, v);
    empty |= settle(x, v, iv_select(own, x[v], iv_meet(x[v], iv_powr(power[v], inverse))));
  }
  return empty | scalar_reverse(PV_POWR, x, power, b, thin & live);
}

/* A guard's flags count only in its scope. */
PV_INLINE pv_flags leave_scope(pv_flags outer, pv_flags inner, pv_lanes scope) {
  return (pv_flags){outer.empty | (inner.empty & scope),
                    outer.undefined | (inner.undefined & scope),
                    outer.rough | (inner.rough & scope), outer.unsure | (inner.unsure & scope)};
}

static pv_flags run(pv_slot *slots, const pv_tape *tape, size_t vectors, pv_lanes retired);

/* Runs the instructions of a trial, and sets its outcome. Returns the lanes that it retires, which
 * are none unless the computation has been abandoned. */
static pv_lanes try_out(pv_slot *slots, const pv_tape *tape, const pv_instruction *trial,
                        size_t vectors, pv_lanes retired) {
  const size_t first = (size_t)(trial - tape->instructions) + 1;
  const pv_tape part = pv_tape_part(tape, (pv_span){first, first + (size_t)trial->count});
  const pv_flags flags = run(slots, &part, vectors, retired);
  const pv_lanes doubtful = flags.empty | flags.undefined | flags.unsure;
  EACH_VECTOR slots[trial->z][v] =
      (ivec){vec_select(mask_from_bits(pv_lanes_of(doubtful, v)), vec_zero(), vec_set(-1)),
             vec_select(mask_from_bits(pv_lanes_of(flags.empty, v)), vec_zero(), vec_set(1))};
  return !~flags.empty && pv_interrupted(0) ? ~(pv_lanes)0 : 0;
}

static pv_flags run(pv_slot *slots, const pv_tape *tape, size_t vectors, pv_lanes retired) {
  const vec far = vec_set(INFINITY);
  pv_flags flags = {.empty = retired}, outer = {.empty = ~(pv_lanes)0};
  pv_lanes scope = 0;
  const pv_instruction *end = tape->instructions + tape->count;
  for (const pv_instruction *at = tape->instructions; at != end && ~(flags.empty & outer.empty);
       at++) {
    ivec *z = slots[at->z], *a = slots[at->a], *b = slots[at->b];
    switch (at->code) {
    case PV_DO_COPY: SET(a[v]); break;
    case PV_DO_NEG: SET(iv_neg(a[v])); break;
    case PV_DO_ADD: SET(iv_add(a[v], b[v])); break;
    case PV_DO_SUB: SET(iv_sub(a[v], b[v])); break;
    case PV_DO_MUL: SET(iv_mul(a[v], b[v])); break;
    case PV_DO_SCALE: SET(iv_scale(a[v], b[0])); break;
    case PV_DO_NEG_SCALE: SET(iv_scale(iv_neg(a[v]), iv_neg(b[0]))); break;
    case PV_DO_ADD_SCALED:
    case PV_DO_SUB_SCALED: {
      const ivec k = iv_of(tape->factors[at->factor].value);
      if (at->code == PV_DO_ADD_SCALED)
        SET(iv_add(a[v], iv_scale(b[v], k)));
      else
        SET(iv_sub(a[v], iv_scale(b[v], k)));
      break;
    }
    case PV_DO_SQR: SET(iv_sqr(a[v])); break;
    case PV_DO_POWI: SET(iv_powi(a[v], (unsigned)b->hi[0])); break;
    case PV_DO_POWR: flags = real_powers(z, a, b, vectors, flags); break;
    case PV_DO_DIV:
      NOTE(undefined, iv_has_zero(b[v]));
      NARROW(iv_div(a[v], b[v]));
      break;
    case PV_DO_SQRT:
      NOTE(undefined, vec_lt(vec_zero(), a[v].nlo));
      NOTE(rough, iv_has_zero(a[v]));
      NARROW(iv_sqrt(a[v]));
      break;
    case PV_DO_ABS:
      NOTE(rough, iv_has_zero(a[v]));
      SET(iv_abs(a[v]));
      break;
    case PV_DO_SIGN:
      NOTE(rough, iv_has_zero(a[v]));
      SET(iv_sign(a[v]));
      break;
    case PV_DO_MIN:
      NOTE(rough, iv_has_zero(iv_sub(a[v], b[v])));
      SET(iv_min(a[v], b[v]));
      break;
    case PV_DO_MAX:
      NOTE(rough, iv_has_zero(iv_sub(a[v], b[v])));
      SET(iv_neg(iv_min(iv_neg(a[v]), iv_neg(b[v]))));
      break;
    case PV_DO_FLOOR:
      NOTE(rough, mask_not(iv_is_empty(iv_integers(a[v]))));
      SET(iv_floor(a[v]));
      break;
    case PV_DO_CEIL:
      NOTE(rough, mask_not(iv_is_empty(iv_integers(a[v]))));
      SET(iv_neg(iv_floor(iv_neg(a[v]))));
      break;
    case PV_DO_EXP: SET(iv_exp(a[v])); break;
    case PV_DO_LOG:
      NOTE(undefined, vec_le(vec_zero(), a[v].nlo));
      NARROW(iv_log(a[v]));
      break;
    case PV_DO_TAN: flags = tangents(z, a, vectors, flags); break;
    case PV_DO_SIN: waves(z, NULL, a, vectors, ~flags.empty); break;
    case PV_DO_COS: waves(NULL, z, a, vectors, ~flags.empty); break;
    case PV_DO_SIN_COS: waves(z, b, a, vectors, ~flags.empty); break;
    case PV_DO_FUNCTION: flags = pv_function_forward(at->op, z, a, b, vectors, flags); break;
    case PV_DO_SCALAR: flags = scalar_forward(at->op, z, a, b, ~flags.empty, flags); break;

    case PV_MEET: NARROW(iv_meet(z[v], a[v])); break;
    case PV_MEET_BELOW: NARROW(iv_meet(z[v], (ivec){far, a[v].hi})); break;
    case PV_MEET_ABOVE: NARROW(iv_meet(z[v], (ivec){a[v].nlo, far})); break;
    case PV_MEET_INTEGERS: NARROW(iv_integers(z[v])); break;
    case PV_MEET_NEG: NARROW(iv_meet(z[v], iv_neg(a[v]))); break;
    case PV_MEET_ADD: NARROW(iv_meet(z[v], iv_add(a[v], b[v]))); break;
    case PV_MEET_SUB: NARROW(iv_meet(z[v], iv_sub(a[v], b[v]))); break;
    case PV_MEET_MUL: NARROW(iv_meet(z[v], iv_mul(a[v], b[v]))); break;
    case PV_UNDO_ADD:
      EACH_VECTOR {
        const ivec sum = a[v], first = z[v], second = b[v];
        flags.empty |= settle(z, v, iv_meet(first, iv_sub(sum, second)));
        flags.empty |= settle(b, v, iv_meet(second, iv_sub(sum, first)));
      }
      break;
    case PV_UNDO_SUB:
      EACH_VECTOR {
        const ivec difference = a[v], first = z[v], second = b[v];
        flags.empty |= settle(z, v, iv_meet(first, iv_add(difference, second)));
        flags.empty |= settle(b, v, iv_meet(second, iv_sub(first, difference)));
      }
      break;
    case PV_UNDO_ADD_SCALED:
      flags.empty |= undo_scaled(z, a, b, tape->factors[at->factor], false, vectors);
      break;
    case PV_UNDO_SUB_SCALED:
      flags.empty |= undo_scaled(z, a, b, tape->factors[at->factor], true, vectors);
      break;
    case PV_UNDO_MUL: NARROW(iv_mul_rev(z[v], a[v], b[v])); break;
    case PV_UNDO_SCALE: NARROW(iv_meet(z[v], iv_unscale(a[v], b[0]))); break;
    case PV_UNDO_NEG_SCALE: NARROW(iv_meet(z[v], iv_unscale(iv_neg(a[v]), iv_neg(b[0])))); break;
    case PV_UNDO_SQR: NARROW(iv_sqr_rev(z[v], a[v])); break;
    case PV_UNDO_SQRT: NARROW(iv_sqrt_rev(z[v], a[v])); break;
    case PV_UNDO_ABS: NARROW(iv_abs_rev(z[v], a[v])); break;
    case PV_UNDO_SIGN: NARROW(iv_sign_rev(z[v], a[v])); break;
    case PV_UNDO_FLOOR: NARROW(iv_floor_rev(z[v], a[v])); break;
    case PV_UNDO_CEIL: NARROW(iv_neg(iv_floor_rev(iv_neg(z[v]), iv_neg(a[v])))); break;
    case PV_UNDO_MIN: NARROW(iv_min_rev(z[v], a[v], b[v])); break;
    case PV_UNDO_MAX: NARROW(iv_neg(iv_min_rev(iv_neg(z[v]), iv_neg(a[v]), iv_neg(b[v])))); break;
    case PV_UNDO_POWI: NARROW(iv_powi_rev(z[v], a[v], (unsigned)b->hi[0])); break;
    case PV_UNDO_POWR: flags.empty |= undo_real_powers(z, a, b, vectors, ~flags.empty); break;
    case PV_UNDO_EXP: NARROW(iv_meet(z[v], iv_log(a[v]))); break;
    case PV_UNDO_LOG: NARROW(iv_meet(z[v], iv_exp(a[v]))); break;
    case PV_UNDO_TAN: NARROW(iv_tan_rev(z[v], a[v])); break;
    case PV_UNDO_SIN: NARROW(iv_trig_rev(z[v], a[v], PV_SINE)); break;
    case PV_UNDO_COS: NARROW(iv_trig_rev(z[v], a[v], PV_COSINE)); break;
    case PV_UNDO_FUNCTION: flags = pv_function_reverse(at->op, z, a, b, vectors, flags); break;
    case PV_UNDO_SCALAR: flags.empty |= scalar_reverse(at->op, z, a, b, ~flags.empty); break;

    case PV_TRY:
      flags.empty |= try_out(slots, tape, at, vectors, flags.empty);
      at += at->count;
      break;
    case PV_FALL_BACK: SET(iv_fall_back(z[v], a[v], b[v])); break;
    case PV_KEEP: SET(iv_select(iv_is_zero(b[v]), iv_empty(), a[v])); break;
    case PV_MEET_QUORUM:
      NARROW(iv_meet(z[v], iv_quorum(slots + at->a, v, at->b - at->a + 1, at->count)));
      break;

    case PV_TEST_LEVEL: NOTE(rough, vec_lt(-a[v].nlo, a[v].hi)); break;
    case PV_TEST_AT_MOST: NOTE(unsure, mask_not(vec_le(a[v].hi, -b[v].nlo))); break;
    case PV_SKIP_IF_AT_MOST: {
      pv_lanes open = flags.undefined;
      EACH_VECTOR open |= lanes_at(mask_not(vec_le(a[v].hi, -b[v].nlo)), v);
      if (!(open & ~flags.empty)) at += at->count;
      break;
    }
    case PV_IF_SURELY:
    case PV_IF_POSSIBLY:
      outer = flags;
      scope = 0;
      EACH_VECTOR scope |=
          lanes_at(vec_le(at->code == PV_IF_SURELY ? a[v].hi : -a[v].nlo, vec_zero()), v);
      flags.empty |= ~scope;
      break;
    case PV_RESTORE: SET(iv_select(mask_from_bits(pv_lanes_of(scope, v)), z[v], a[v])); break;
    case PV_END_IF:
      flags = leave_scope(outer, flags, scope);
      outer.empty = ~(pv_lanes)0;
      break;
    }
  }
  flags.rough |= flags.undefined;
  return flags;
}

pv_flags pv_interpret(pv_slot *slots, const pv_tape *tape, size_t count) {
  if (pv_interrupted(tape->count)) return (pv_flags){.empty = ~(pv_lanes)0};
  return run(slots, tape, pv_vectors_for(count), ~pv_first_lanes(count));
}
