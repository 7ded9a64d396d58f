#include "verify/recheck.h"

#include <math.h>

#include "base/alloc.h"
#include "base/boxes.h"
#include "verify/chain.h"
#include "verify/sheet.h"
#include "verify/sign.h"
#include "verify/witness.h"

/* Each level has four times the bits of the last, and each claim may be cut into so many pieces.
 * More of either proves tighter boxes, and takes longer to give up on a false one. */
enum { LEVELS = 4, MOST_PIECES = 100000 };

/* Errors may grow along a chain, so it has a level more. After the first few, it goes on only while
 * each level proves more tiers. */
enum { CHAIN_LEVELS = LEVELS + 1, FIRST_CHAIN_LEVELS = 3 };

/* The same for a claim about two roots, which the end of a run waits for. Its matrices are dense,
 * so a block of more equations is not tried. */
enum { MOST_ROOT_PIECES = 2000, MOST_ROOT_EQUATIONS = 400 };

struct pv_recheck {
  const pv_model *model;
  int bits;
  pv_systems systems;
  pv_square block, tier;
  pv_witness witness;
  pv_workspace levels[CHAIN_LEVELS];
};

pv_recheck *pv_recheck_new(const pv_model *model, int bits, pv_error *error) {
  pv_recheck *r = pv_alloc(1, sizeof *r, error);
  if (!r) return NULL;
  *r = (pv_recheck){.model = model, .bits = bits};
  if (pv_systems_init(&r->systems, model, error)) return r;
  pv_recheck_free(r);
  return NULL;
}

void pv_recheck_free(pv_recheck *r) {
  if (!r) return;
  for (int i = 0; i < CHAIN_LEVELS; i++) pv_workspace_clear(&r->levels[i]);
  pv_witness_clear(&r->witness);
  pv_square_clear(&r->block);
  pv_square_clear(&r->tier);
  pv_systems_clear(&r->systems);
  free(r);
}

/* The workspace of a level, or NULL after a failure. Memory is taken when it is first needed. */
static pv_workspace *enter_level(pv_recheck *r, int level, pv_error *error) {
  pv_workspace *w = &r->levels[level];
  if (!w->dag && !pv_workspace_init(w, &r->systems, r->bits << 2 * level, error))
    pv_workspace_clear(w);
  w->error = error;
  return pv_ok(error) ? w : NULL;
}

/* Likewise for the matrices of so many equations. */
static bool make_room(pv_recheck *r, pv_square *square, int equations, pv_error *error) {
  if (!square->places && !pv_square_init(square, &r->systems, equations, error))
    pv_square_clear(square);
  return pv_ok(error);
}

/* The form of a box */

static const char *check_variable(const pv_variable *v, pv_interval x, bool solved, bool cell) {
  if (!(x.lo <= x.hi && x.lo < INFINITY && x.hi > -INFINITY) ||
      (solved && (isinf(x.lo) || isinf(x.hi))))
    return "its bounds are not those of a box";
  const pv_interval limits = solved ? pv_variable_limits(v) : v->domain;
  if (x.lo < limits.lo || x.hi > limits.hi) return "it leaves the initial box";
  if (v->integer && (x.lo != floor(x.lo) || x.hi != floor(x.hi)))
    return "the bounds of an integer variable are not integers";
  if (solved && (v->projected || v->integer || v->universal))
    return "it solves for a projection variable, a universal one or an integer";
  if (v->universal && (x.lo != v->domain.lo || x.hi != v->domain.hi))
    return "it does not have the whole domain of a universal variable";
  if (cell && !solved && !v->projected && !v->universal && x.lo != x.hi)
    return "a hidden variable that is not solved for is not a single number";
  return NULL;
}

static const char *check_form(const pv_model *model, const double *box, bool cell) {
  const int n = model->n;
  int solved = 0;
  for (int j = 0; j < n; j++) {
    const bool own = pv_box_bit(box, n, j);
    const char *fault =
        check_variable(&model->variables[j], (pv_interval){box[j], box[n + j]}, own, cell);
    if (fault) return fault;
    solved += own;
  }
  return solved == model->e ? NULL
                            : "it does not solve for as many variables as there are equations";
}

/* The proofs */

typedef struct {
  pv_verdict verdict;
  const char *fault;
} finding;

static finding found(pv_verdict verdict, const char *if_unsure, const char *if_refuted) {
  return (finding){verdict, verdict == PV_PROVED   ? NULL
                            : verdict == PV_UNSURE ? if_unsure
                                                   : if_refuted};
}

typedef finding proof(pv_recheck *r, pv_workspace *w, const pv_system *s, const double *box);

static finding prove_inequality(pv_recheck *r, pv_workspace *w, const pv_system *s,
                                const double *box) {
  pv_load_box(w, s, box, r->model->n);
  return found(pv_prove_at_most_zero(w, s, &(double){1}), "its inequalities could not be proved",
               "an inequality fails in it");
}

static const char outside[] = "the solutions lie outside it";
static const finding ill_fitting = {PV_REFUTED, "its solved variables do not fit its equations"};

static finding prove_sheet(pv_recheck *r, pv_workspace *w, const pv_system *s, const double *box) {
  if (!pv_square_start(&r->block, w, s, box)) return ill_fitting;
  if (!pv_prove_at_most_one(&r->block, w))
    return (finding){PV_UNSURE, "its solutions could not be proved unique"};
  return found(pv_prove_sheet(&r->block, w), "its solutions could not be proved to exist", outside);
}

static finding prove_witness(pv_recheck *r, pv_workspace *w, const pv_system *s,
                             const double *box) {
  if (!pv_square_start(&r->block, w, s, box)) return ill_fitting;
  return found(pv_prove_witness(&r->witness, &r->block, w),
               "its witness could not be proved to hold a solution for every point",
               "some point of it has no solution in its witness");
}

static const char *prove_each(pv_recheck *r, proof *prove, const pv_system *systems, int count,
                              const double *box, pv_error *error) {
  for (int i = 0; i < count; i++) {
    finding result = {PV_UNSURE, NULL};
    for (int level = 0; level < LEVELS && result.verdict == PV_UNSURE; level++) {
      pv_workspace *w = enter_level(r, level, error);
      if (!w) return NULL;
      w->pieces = MOST_PIECES >> 2 * level;
      result = prove(r, w, &systems[i], box);
    }
    if (result.fault) return pv_ok(error) ? result.fault : NULL;
  }
  return NULL;
}

static pv_verdict follow_chain(pv_recheck *r, const double *box, pv_error *error) {
  pv_verdict verdict = PV_UNSURE;
  if (!pv_chain_fits(&r->systems, box) || !make_room(r, &r->tier, r->systems.most_in_a_tier, error))
    return verdict;
  for (int level = 0, proved = 0, before = -1; level < CHAIN_LEVELS && verdict == PV_UNSURE &&
                                               (level < FIRST_CHAIN_LEVELS || proved > before);
       level++) {
    pv_workspace *w = enter_level(r, level, error);
    before = proved;
    if (w) verdict = pv_prove_chain(&r->tier, w, &r->systems, box, &proved);
  }
  return verdict;
}

/* The box is proved if each inequality holds on all of it, and each block of equations has its
 * solutions in it. No two blocks share a solved variable, so their solutions together solve all. */
static const char *judge(pv_recheck *r, const double *box, bool cell, pv_error *error) {
  const pv_systems *s = &r->systems;
  const char *fault = check_form(r->model, box, cell);
  if (!fault)
    fault = prove_each(r, prove_inequality, s->inequalities, s->inequality_count, box, error);
  if (fault) return fault;
  const pv_verdict verdict = cell ? PV_UNSURE : follow_chain(r, box, error);
  if (verdict != PV_UNSURE) return verdict == PV_PROVED ? NULL : outside;
  return make_room(r, &r->block, s->most_residuals, error)
             ? prove_each(r, cell ? prove_witness : prove_sheet, s->blocks, s->block_count, box,
                          error)
             : NULL;
}

const char *pv_recheck_box(pv_recheck *r, const double *box, pv_error *error) {
  return judge(r, box, false, error);
}

const char *pv_recheck_cell(pv_recheck *r, const double *cell, pv_error *error) {
  if (!r->witness.approximation.values) {
    pv_witness_clear(&r->witness);
    if (!pv_witness_init(&r->witness, &r->systems, error)) return NULL;
  }
  return judge(r, cell, true, error);
}

/* The equations have no solution if one block has none. The other claims need every block. */
bool pv_recheck_roots(pv_recheck *r, pv_root_claim claim, const double *box, const double *other,
                      pv_error *error) {
  if (r->systems.most_residuals > MOST_ROOT_EQUATIONS) return false;
  pv_workspace *w = enter_level(r, 0, error);
  if (!w || !make_room(r, &r->block, r->systems.most_residuals, error)) return false;
  for (int i = 0; i < r->systems.block_count; i++) {
    if (!pv_square_start(&r->block, w, &r->systems.blocks[i], box)) return false;
    w->pieces = MOST_ROOT_PIECES;
    const bool proved =
        claim == PV_AT_MOST_ONE
            ? pv_prove_at_most_one(&r->block, w)
            : pv_prove_confined(&r->block, w, claim == PV_NONE ? NULL : other) == PV_PROVED;
    if (proved == (claim == PV_NONE)) return proved;
  }
  return claim != PV_NONE;
}
