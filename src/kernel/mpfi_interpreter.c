#include "kernel/mpfi_interpreter.h"

#include <fenv.h>
#include <math.h>

#include "base/alloc.h"
#include "base/interrupt.h"
#include "interval/precise.h"
#include "model/enclosures.h"

typedef enum { IN_DOUBLES, LOADED, CONSTANT } whereabouts;

struct pv_mpfi_interpreter {
  int count;
  mpfi_t *values; /* one for each slot, and one to work in */
  whereabouts *where;
  pv_interval *slots;
  pv_lane_result result;
};

pv_mpfi_interpreter *pv_mpfi_interpreter_new(const pv_program *program, const pv_dag *dag, int bits,
                                             pv_error *error) {
  pv_mpfi_interpreter *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  s->values = pv_alloc((size_t)program->slots + 1, sizeof(mpfi_t), error);
  s->where = pv_alloc((size_t)program->slots, sizeof(whereabouts), error);
  s->count = program->slots;
  for (int i = 0; s->values && i <= s->count; i++) mpfi_init2(s->values[i], bits);
  pv_enclosures constants;
  if (pv_enclosures_init(&constants, dag, bits, error) && s->values && s->where)
    for (const pv_constant *c = program->constants;
         c != program->constants + program->constant_count; c++) {
      mpfi_set(s->values[c->slot], constants.of[c->node]);
      s->where[c->slot] = CONSTANT;
    }
  pv_enclosures_clear(&constants);
  if (pv_ok(error)) return s;
  pv_mpfi_interpreter_free(s);
  return NULL;
}

void pv_mpfi_interpreter_free(pv_mpfi_interpreter *s) {
  if (!s) return;
  for (int i = 0; s->values && i <= s->count; i++) mpfi_clear(s->values[i]);
  free(s->values);
  free(s->where);
  free(s);
}

static mpfi_ptr at(pv_mpfi_interpreter *s, int slot) {
  if (s->where[slot] == IN_DOUBLES) {
    mpfi_interv_d(s->values[slot], s->slots[slot].lo, s->slots[slot].hi);
    s->where[slot] = LOADED;
  }
  return s->values[slot];
}

static void set(pv_mpfi_interpreter *s, pv_op op, int z, int a, int b) {
  const pv_regularity regularity = pv_precise_forward(op, s->values[z], at(s, a), at(s, b));
  s->where[z] = LOADED;
  s->result.empty |= regularity == PV_NOWHERE;
  if (regularity < s->result.regularity) s->result.regularity = regularity;
}

/* Keeps the points of x at which op(x, b) can be z. */
static void narrow(pv_mpfi_interpreter *s, pv_op op, int x, int z, int b) {
  s->result.empty = s->result.empty || !pv_precise_reverse(op, at(s, x), at(s, z), at(s, b));
}

static void meet(pv_mpfi_interpreter *s, const pv_instruction *i) {
  mpfi_ptr bound = s->values[s->count];
  mpfi_set(bound, at(s, i->a));
  if (i->code == PV_MEET_BELOW) mpfr_set_inf(&bound->left, -1);
  if (i->code == PV_MEET_ABOVE) mpfr_set_inf(&bound->right, 1);
  s->result.empty = !pv_precise_meet(at(s, i->z), bound);
}

static bool is_out_of_scope(pv_mpfi_interpreter *s, const pv_instruction *i) {
  mpfi_srcptr guard = at(s, i->a);
  return mpfr_sgn(i->code == PV_IF_SURELY ? &guard->right : &guard->left) > 0;
}

/* Branches */

static void run(pv_mpfi_interpreter *s, const pv_instruction *first, size_t count);

static void try_out(pv_mpfi_interpreter *s, const pv_instruction *i) {
  const pv_lane_result outer = s->result, *own = &s->result;
  run(s, i + 1, (size_t)i->count);
  mpfi_interv_si(at(s, i->z), !own->empty && !own->unsure && own->regularity >= PV_DEFINED,
                 !own->empty);
  s->result = outer;
}

static void fall_back(mpfi_ptr z, mpfi_srcptr otherwise, mpfi_srcptr outcome) {
  if (mpfi_has_zero(outcome)) (mpfi_is_zero(outcome) ? mpfi_set : mpfi_put)(z, otherwise);
}

static void keep(mpfi_ptr z, mpfi_srcptr a, mpfi_srcptr outcome) {
  mpfi_set(z, a);
  if (!mpfi_is_zero(outcome)) return;
  mpfr_set_inf(&z->left, 1);
  mpfr_set_inf(&z->right, -1);
}

/* Each pass brings the outermost of the remaining bounds to the front. The slots have all been set
 * by `keep`. */
static void meet_quorum(pv_mpfi_interpreter *s, const pv_instruction *i) {
  const int last = i->a + i->count - 1;
  for (int place = i->a; place <= last; place++)
    for (int other = place + 1; other <= i->b; other++) {
      mpfi_ptr own = s->values[place], next = s->values[other];
      if (mpfr_less_p(&next->left, &own->left)) mpfr_swap(&next->left, &own->left);
      if (mpfr_greater_p(&next->right, &own->right)) mpfr_swap(&next->right, &own->right);
    }
  s->result.empty = !pv_precise_meet(at(s, i->z), s->values[last]);
}

static void test_level(pv_mpfi_interpreter *s, mpfi_srcptr a) {
  if (s->result.regularity == PV_SMOOTH && !mpfr_equal_p(&a->left, &a->right))
    s->result.regularity = PV_DEFINED;
}

/* Returns the last instruction that it has dealt with. */
static const pv_instruction *execute(pv_mpfi_interpreter *s, const pv_instruction *i) {
  switch (i->code) {
  case PV_DO_COPY: mpfi_set(at(s, i->z), at(s, i->a)); break;
  case PV_DO_SIN_COS:
    set(s, PV_SIN, i->z, i->a, i->a);
    set(s, PV_COS, i->b, i->a, i->a);
    break;
  case PV_MEET:
  case PV_MEET_BELOW:
  case PV_MEET_ABOVE: meet(s, i); break;
  case PV_MEET_INTEGERS: s->result.empty = !pv_precise_integers(at(s, i->z)); break;
  case PV_MEET_ADD: narrow(s, PV_SUB, i->z, i->a, i->b); break;
  case PV_MEET_SUB: narrow(s, PV_ADD, i->z, i->a, i->b); break;
  case PV_UNDO_MUL: narrow(s, PV_MUL, i->z, i->a, i->b); break;
  case PV_UNDO_ADD:
    narrow(s, PV_ADD, i->z, i->a, i->b);
    narrow(s, PV_ADD, i->b, i->a, i->z);
    break;
  case PV_UNDO_SUB:
    narrow(s, PV_SUB, i->z, i->a, i->b);
    narrow(s, PV_ADD, i->b, i->z, i->a);
    break;
  case PV_TRY: try_out(s, i); return i + i->count;
  case PV_FALL_BACK: fall_back(at(s, i->z), at(s, i->a), at(s, i->b)); break;
  case PV_KEEP: keep(at(s, i->z), at(s, i->a), at(s, i->b)); break;
  case PV_MEET_QUORUM: meet_quorum(s, i); break;
  case PV_TEST_LEVEL: test_level(s, at(s, i->a)); break;
  case PV_TEST_AT_MOST:
    s->result.unsure |= !mpfr_lessequal_p(&at(s, i->a)->right, &at(s, i->b)->left);
    break;
  case PV_IF_SURELY:
  case PV_IF_POSSIBLY:
    if (is_out_of_scope(s, i))
      while (i->code != PV_END_IF) i++;
    break;
  case PV_SKIP_IF_AT_MOST:
  case PV_RESTORE:
  case PV_END_IF: break;
  default: (i->code < PV_MEET ? set : narrow)(s, i->op, i->z, i->a, i->b);
  }
  return i;
}

static void run(pv_mpfi_interpreter *s, const pv_instruction *first, size_t count) {
  s->result = (pv_lane_result){.regularity = PV_SMOOTH};
  for (size_t i = 0; i < count && !s->result.empty; i++) {
    i = (size_t)(execute(s, &first[i]) - first);
    s->result.empty |= pv_interrupted((size_t)mpfi_get_prec(*s->values));
  }
}

pv_lane_result pv_mpfi_interpret(pv_mpfi_interpreter *s, const pv_tape *tape, pv_interval *slots) {
  const int mode = fegetround();
  fesetround(FE_TONEAREST);
  s->slots = slots;
  run(s, tape->instructions, tape->count);
  for (int i = 0; i < s->count; i++) {
    if (s->where[i] != LOADED) continue;
    if (!s->result.empty) slots[i] = pv_precise_enclose(s->values[i]);
    s->where[i] = IN_DOUBLES;
  }
  fesetround(mode);
  return s->result;
}
