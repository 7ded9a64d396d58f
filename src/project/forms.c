#include "project/forms.h"

static pv_flags evaluate_span(const pv_evaluator *e, const pv_tape *whole, pv_span span,
                              size_t count) {
  if (span.first == span.end) return (pv_flags){.empty = ~pv_first_lanes(count)};
  const pv_tape tape = pv_tape_part(whole, span);
  return pv_evaluate(e, &tape, count);
}

pv_form_lanes pv_form_evaluate(const pv_projector *p, const pv_form *form, pv_form_part parts,
                               size_t count) {
  const pv_tape *tape = &p->taylor.program->contract;
  const pv_flags first =
                     evaluate_span(&p->taylor, tape,
                                   parts & PV_EQUATIONS ? form->equations : (pv_span){0, 0}, count),
                 second = evaluate_span(
                     &p->taylor, tape,
                     parts & PV_INEQUALITIES ? form->inequalities : (pv_span){0, 0}, count);
  return (pv_form_lanes){~(first.empty | first.rough), ~(second.empty | second.rough),
                         ~(first.empty | second.empty)};
}

void pv_form_load_slopes(const pv_projector *p, const pv_form *form, size_t rows, size_t v) {
  const size_t columns = p->block->columns;
  pv_slot *slots = p->taylor.slots;
  for (size_t i = 0; i < rows; i++) {
    vec *row = p->slopes + i * columns;
    const pv_span own = form->rows[i].slopes;
    for (size_t j = 0; own.end - own.first < columns && j < columns; j++) row[j] = vec_zero();
    for (const pv_slope *s = form->slopes + own.first; s != form->slopes + own.end; s++)
      row[s->column] = iv_estimate(slots[s->slot][v]);
  }
}

ivec *pv_form_offsets(const pv_projector *p, size_t v) {
  for (size_t j = 0; j < p->block->columns; j++)
    p->intervals[j] = iv_sub(pv_box_slot(p, j)[v], pv_centre_slot(p, j)[v]);
  return p->intervals;
}

static void copy_columns(const pv_projector *p, pv_slot *to, pv_slot *from, size_t count) {
  for (const int *j = p->block->variables; j != p->block->variables + p->block->columns; j++)
    memcpy(to[*j], from[*j], pv_vectors_for(count) * sizeof(ivec));
}

/* The lanes in which the block's constraints from `first` on hold by plain evaluation, on the box
 * in the model's own program. */
static pv_lanes certify_copy(const pv_projector *p, size_t first, size_t count) {
  const pv_program *program = p->plain.program;
  pv_lanes hold = pv_first_lanes(count);
  for (size_t i = first; i < p->block->count && hold; i++)
    hold &= pv_holding(evaluate_span(&p->plain, &program->certify,
                                     program->sections[p->block->constraints[i]].certify, count));
  return hold;
}

static pv_lanes certify(const pv_projector *p, size_t first, size_t count) {
  if (first < p->block->count) copy_columns(p, p->plain.slots, p->taylor.slots, count);
  return certify_copy(p, first, count);
}

/* Where the form holds, all is defined, and both it and the range enclose left - right on the box.
 * So an inequality holds if either is at most 0. */
pv_lanes pv_inequalities_hold(const pv_projector *p, pv_form_lanes form, size_t count) {
  const pv_block *block = p->block;
  pv_lanes by_form = 0;
  for (size_t v = 0; v < pv_vectors_for(count); v++) {
    const ivec *offsets = pv_form_offsets(p, v);
    unsigned lanes = pv_lanes_of(form.inequalities, v);
    for (size_t i = block->equations; i < block->rows && lanes; i++) {
      const unsigned plainly =
          mask_bits(vec_le(p->taylor.slots[block->over_box.rows[i].range][v].hi, vec_zero()));
      if (lanes & ~plainly)
        lanes &= plainly | mask_bits(vec_le(pv_form_enclose(p, i, v, offsets).hi, vec_zero()));
    }
    by_form |= (pv_lanes)lanes << v * PV_LANES;
  }
  const pv_lanes rough = pv_first_lanes(count) & ~form.inequalities;
  return (by_form ? by_form & certify(p, block->rows, count) : 0) |
         (rough ? rough & certify(p, block->equations, count) : 0);
}

/* HC4 on a copy of the box in the model's own program, for the block's constraints from `first` on.
 */
static pv_lanes contract_copy(const pv_projector *p, size_t first, size_t count) {
  const pv_program *program = p->plain.program;
  pv_lanes empty = ~pv_first_lanes(count);
  for (size_t i = first; i < p->block->count && ~empty; i++)
    empty |= evaluate_span(&p->plain, &program->contract,
                           program->sections[p->block->constraints[i]].contract, count)
                 .empty;
  return empty;
}

pv_probe pv_block_probe(const pv_projector *p, size_t count) {
  copy_columns(p, p->plain.slots, p->taylor.slots, count);
  for (size_t j = p->block->shown; j < p->block->columns; j++)
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      ivec *y = &p->plain.slots[p->block->variables[j]][v];
      *y = pv_column_variable(p, j)->integer ? iv_point(vec_floor(iv_centre(*y)))
                                             : pv_value_near(iv_centre(*y), *y);
    }
  const pv_lanes holds = certify_copy(p, 0, count);
  return (pv_probe){holds, contract_copy(p, 0, count)};
}

/* No solution is lost, since each instruction keeps every value that one can give its node. The
 * shared pass has instructions that MPFI's interpreter lacks, and it sees no conditions. */
pv_lanes pv_block_contract(const pv_projector *p, size_t count) {
  const pv_block *block = p->block;
  const size_t shared = p->taylor.mpfi || block->branching ? 0 : block->rows;
  pv_lanes empty =
      shared ? evaluate_span(&p->taylor, &p->taylor.program->contract, block->hc4, count).empty : 0;
  if (shared < block->count) {
    copy_columns(p, p->plain.slots, p->taylor.slots, count);
    empty |= contract_copy(p, shared, count);
    copy_columns(p, p->taylor.slots, p->plain.slots, count);
  }
  for (size_t j = 0; j < block->columns; j++)
    for (size_t v = 0; pv_column_variable(p, j)->integer && v < pv_vectors_for(count); v++) {
      ivec *x = &pv_box_slot(p, j)[v];
      *x = iv_integers(*x);
      empty |= (pv_lanes)mask_bits(iv_is_empty(*x)) << v * PV_LANES;
    }
  return empty;
}
