/* Where the verifier evaluates systems in MPFI, at one precision, and cuts a box into pieces.
 *
 * The current piece is the values of a system's leaves. Constants are worked out here from the
 * numbers in the model's text, and not taken from the enclosures that the solver used. */
#ifndef PV_VERIFY_WORKSPACE_H
#define PV_VERIFY_WORKSPACE_H

#include "verify/systems.h"

typedef enum { PV_PROVED, PV_UNSURE, PV_REFUTED } pv_verdict;

typedef struct {
  const pv_dag *dag;
  pv_error *error;
  mpfi_t *of;                /* for each node */
  pv_regularity *regularity; /* of each node and of all under it */
  struct pv_wave **waves;    /* for each angle, its last sine and cosine, or NULL */
  mpfi_t *centres, *offsets; /* for each variable of a system: a point, and the piece less that */
  mpfi_t *row;               /* as many, to work in */
  mpfi_t *at_centre;         /* for each residual of a system */
  mpfi_t term, sum;
  size_t extra_count;
  long pieces; /* that the claim at hand may still be cut into */
} pv_workspace;

/* Clear the workspace after a failure too. */
bool pv_workspace_init(pv_workspace *w, const pv_systems *systems, int bits, pv_error *error);
void pv_workspace_clear(pv_workspace *w);

static inline mpfi_ptr pv_leaf(const pv_workspace *w, const pv_system *s, int leaf) {
  return w->of[s->leaves[leaf]];
}

static inline int pv_leaf_variable(const pv_workspace *w, const pv_system *s, int leaf) {
  return w->dag->nodes[s->leaves[leaf]].variable;
}

/* Makes a box of n variables the current piece. */
void pv_load_box(pv_workspace *w, const pv_system *s, const double *box, int n);

/* A copy of the variables' values, or NULL after a failure. Restoring releases it. */
mpfi_t *pv_save_piece(pv_workspace *w, const pv_system *s);
void pv_restore_piece(pv_workspace *w, const pv_system *s, mpfi_t *saved);

/* Encloses the residuals and the guard on the piece. Returns what is certain of all residuals. */
pv_regularity pv_evaluate_residuals(pv_workspace *w, const pv_system *s);

/* After that, encloses the partials. False unless they are certainly defined. */
bool pv_evaluate_partials(pv_workspace *w, const pv_system *s);

/* A point near the middle of a bounded interval. With `round` it is 0 or a double where it can be,
 * since a root on a face of a box shows only if the centre hits it exactly. */
void pv_choose_centre(mpfi_ptr centre, mpfi_srcptr a, bool round);

/* Sets `centres`, `offsets` and `at_centre`, and spoils the values of all nodes but the leaves. It
 * rounds the centre of each variable with a place in `round`, if that is not NULL. False if a
 * variable is unbounded, or a residual may be undefined at the centre. */
bool pv_evaluate_at_centre(pv_workspace *w, const pv_system *s, const int *round);

/* Adds c times a to a sum. */
void pv_add_product(pv_workspace *w, mpfi_ptr sum, double c, mpfi_srcptr a);

/* The next leaf from `*turn` on, in a circle, that is not a point; or -1. It passes over those
 * before `first`, and over the variables with a place in `solved`, if that is not NULL. */
int pv_next_leaf(const pv_workspace *w, const pv_system *s, int first, const int *solved,
                 int *turn);

/* A claim about every point of the current piece. It leaves the piece as it was. */
typedef pv_verdict pv_claim(pv_workspace *w, void *context, int turn, int depth);

/* Proves a claim on both halves of a leaf, and so on the whole. Unsure if `leaf` is -1. */
pv_verdict pv_prove_on_halves(pv_workspace *w, const pv_system *s, int leaf, pv_claim *claim,
                              void *context, int turn, int depth);

/* How often one piece may be halved. More reaches finer detail, and delays giving up. */
enum { PV_MAX_DEPTH = 200 };

#endif
