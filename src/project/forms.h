/* Evaluates the constraints of the block at hand: their Taylor forms, HC4, and the test of the
 * inequalities. Compiled once for each instruction set. */
#ifndef PV_PROJECT_FORMS_H
#define PV_PROJECT_FORMS_H

#include <float.h>

#include "project/cell.h"

typedef struct {
  pv_lanes equations, inequalities; /* in which that part of the form holds */
  pv_lanes defined;                 /* in which the values and the ranges mean something */
} pv_form_lanes;

typedef enum { PV_EQUATIONS = 1, PV_INEQUALITIES = 2, PV_ALL_ROWS = 3 } pv_form_part;

/* Evaluates a form of the block on what is in its slots. */
pv_form_lanes pv_form_evaluate(const pv_projector *p, const pv_form *form, pv_form_part parts,
                               size_t count) PV_PER_ISA(pv_form_evaluate);

/* Sets the first rows of `slopes` to estimates of those of vector v. */
void pv_form_load_slopes(const pv_projector *p, const pv_form *form, size_t rows, size_t v)
    PV_PER_ISA(pv_form_load_slopes);

/* Sets the first of the `intervals` to the box less its centre, and returns them. */
ivec *pv_form_offsets(const pv_projector *p, size_t v) PV_PER_ISA(pv_form_offsets);

/* What row i of the form over a box gives for these offsets from the centre. */
PV_INLINE ivec pv_form_enclose(const pv_projector *p, size_t i, size_t v, const ivec *offsets) {
  const pv_form *form = &p->block->over_box;
  const pv_form_row row = form->rows[i];
  pv_slot *slots = p->taylor.slots;
  ivec sum = iv_add(slots[row.value][v], slots[row.rest][v]);
  for (const pv_slope *s = form->slopes + row.slopes.first; s != form->slopes + row.slopes.end; s++)
    sum = iv_add(sum, iv_mul(slots[s->slot][v], offsets[s->column]));
  return sum;
}

/* In the lanes `where`, adds a real multiple of row i of that form to a constant part and to the
 * slopes of all columns. Zero times an infinite bound leaves a NaN. */
PV_INLINE void pv_form_add_row(const pv_projector *p, size_t i, size_t v, vec factor, mask where,
                               ivec *constant, ivec *slopes) {
  const pv_form *form = &p->block->over_box;
  const pv_form_row row = form->rows[i];
  pv_slot *slots = p->taylor.slots;
  const ivec own = iv_times(factor, iv_add(slots[row.value][v], slots[row.rest][v]));
  *constant = iv_select(where, iv_add(*constant, own), *constant);
  for (const pv_slope *s = form->slopes + row.slopes.first; s != form->slopes + row.slopes.end; s++)
    slopes[s->column] = iv_select(
        where, iv_add(slopes[s->column], iv_times(factor, slots[s->slot][v])), slopes[s->column]);
}

/* The lanes in which all inequalities of the block are defined, and hold, on the box in the forms'
 * slots. Their form over it has been evaluated, with this result. */
pv_lanes pv_inequalities_hold(const pv_projector *p, pv_form_lanes form, size_t count)
    PV_PER_ISA(pv_inequalities_hold);

/* An HC4 pass over the block, on the box in the forms' slots. Returns the lanes in which it has no
 * solution. */
pv_lanes pv_block_contract(const pv_projector *p, size_t count) PV_PER_ISA(pv_block_contract);

/* The doubles of a piece that lie next to a point of it. They enclose a value of the declared
 * domain, although its ends were rounded outward and the point may be one of them. */
PV_INLINE ivec pv_value_near(vec point, ivec piece) {
  return iv_meet(piece, iv_widen(iv_point(point), vec_set(DBL_TRUE_MIN)));
}

/* What is certain on the whole cell, for one value of the hidden variables. */
typedef struct {
  pv_lanes holds, fails;
} pv_probe;

/* Tries the block's inequalities at about the centre of the hidden box in the forms' slots. */
pv_probe pv_block_probe(const pv_projector *p, size_t count) PV_PER_ISA(pv_block_probe);

#endif
