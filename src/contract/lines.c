#include "contract/lines.h"

#include "base/alloc.h"

bool pv_lines_init(pv_lines *l, const pv_relaxation *shape, int slices, pv_error *error) {
  *l = (pv_lines){.shape = shape,
                  .slices = slices,
                  .ranges = pv_slots_new(&shape->ranges, error),
                  .curves = pv_slots_new(&shape->curves, error),
                  .bends = pv_alloc(shape->curve_count, sizeof *l->bends, error),
                  .lines = pv_alloc(shape->count, sizeof(pv_line), error),
                  .slopes = pv_alloc(shape->term_count, sizeof(vec), error)};
  return pv_ok(error);
}

void pv_lines_clear(pv_lines *l) {
  free(l->ranges);
  free(l->curves);
  free(l->bends);
  free(l->lines);
  free(l->slopes);
}

PV_INLINE vec centre_of(ivec range) { return vec_where(iv_is_bounded(range), iv_midpoint(range)); }

/* Curves */

/* The part of a range between two cuts, which are numbered from 0 at its lower end. Neighbouring
 * parts share their cut, so the slices cover the range. An unbounded range is not cut. */
PV_INLINE ivec between_cuts(ivec range, int from, int to, int slices) {
  const vec width = iv_width(range);
  const vec lo = vec_min(width * ((double)from / slices) - range.nlo, range.hi),
            hi = vec_min(width * ((double)to / slices) - range.nlo, range.hi);
  return iv_select(iv_is_bounded(range), (ivec){-lo, hi}, range);
}

/* Evaluates the curves between two cuts, and their derivatives too if those differ. In a lane where
 * some curve has no value, the slots mean nothing. */
static pv_flags evaluate_between(const pv_lines *l, int from, int to, size_t count) {
  const pv_relaxation *shape = l->shape;
  for (size_t b = 0; b < shape->base_count; b++)
    for (size_t v = 0; v < pv_vectors_for(count); v++)
      l->curves[b][v] =
          between_cuts(l->ranges[shape->quantities[shape->bases[b]].slot][v], from, to, l->slices);
  pv_flags flags = pv_interpret(l->curves, &shape->curves.residual, count);
  if (from == to) return flags;
  const pv_flags slopes = pv_interpret(l->curves, &shape->curves.jacobian, count);
  return (pv_flags){.empty = flags.empty | slopes.empty, .rough = flags.rough | slopes.rough};
}

PV_INLINE ivec result_in(const pv_lines *l, int slot, size_t v, pv_lanes unknown) {
  return iv_select(mask_from_bits(pv_lanes_of(unknown, v)), iv_entire(), l->curves[slot][v]);
}

/* From the values of f between two cuts, those of g(x) = f(x) - slope (x - c), where c is the
 * centre of the base. They may be NaN if the base is unbounded. */
PV_INLINE ivec less_chord(ivec values, const pv_bend *bend, ivec part) {
  return iv_sub(values, iv_times(bend->slope, iv_sub(part, iv_point(bend->centre))));
}

/* Any slope is sound. That of the chord is the best for a convex or a concave curve. */
static void draw_chords(const pv_lines *l, size_t count) {
  const pv_relaxation *shape = l->shape;
  pv_lanes failed = evaluate_between(l, 0, 0, count).empty;
  for (size_t k = 0; k < shape->curve_count; k++)
    for (size_t v = 0; v < pv_vectors_for(count); v++)
      l->bends[k][v].at_start = result_in(l, shape->curve_list[k].value_slot, v, failed);
  failed = evaluate_between(l, l->slices, l->slices, count).empty;
  for (size_t k = 0; k < shape->curve_count; k++)
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      const pv_curve *curve = &shape->curve_list[k];
      pv_bend *bend = &l->bends[k][v];
      const ivec base = l->ranges[shape->quantities[shape->bases[curve->base]].slot][v],
                 first = bend->at_start, last = result_in(l, curve->value_slot, v, failed);
      const vec slope = (last.hi - first.hi) / iv_width(base);
      bend->slope = vec_where(vec_lt(vec_abs(slope), vec_set(INFINITY)), slope);
      bend->centre = centre_of(base);
      bend->at_start = less_chord(first, bend, iv_point(-base.nlo));
      bend->at_last = less_chord(last, bend, iv_point(base.hi));
      bend->values = bend->rest = iv_empty();
    }
}

/* Encloses a smooth g on a slice of this width. By the mean value theorem, g(x) is its value at
 * either end, plus or minus the distance from that end times a value of its derivative. So it is
 * also the mean of those two, whose distances add up to the width. */
PV_INLINE ivec from_both_ends(ivec start, ivec end, ivec derivative, vec width) {
  const ivec change = {vec_max(derivative.nlo, vec_zero()) * width,
                       vec_max(derivative.hi, vec_zero()) * width};
  const ivec twice = iv_widen(iv_add(start, end), iv_magnitude(change));
  return iv_meet(iv_meet(iv_meet(iv_entire(), iv_add(start, change)), iv_sub(end, change)),
                 (ivec){twice.nlo * 0.5, twice.hi * 0.5});
}

/* Adds a slice to the hulls of f and of g. */
static void add_slice(const pv_lines *l, int slice, size_t count) {
  const pv_relaxation *shape = l->shape;
  const bool last = slice + 1 == l->slices;
  const pv_lanes failed = last ? 0 : evaluate_between(l, slice + 1, slice + 1, count).empty;
  for (size_t k = 0; k < shape->curve_count; k++)
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      const pv_curve *curve = &shape->curve_list[k];
      pv_bend *bend = &l->bends[k][v];
      bend->at_end = last ? bend->at_last
                          : less_chord(result_in(l, curve->value_slot, v, failed), bend,
                                       l->curves[curve->base][v]);
    }
  const pv_flags flags = evaluate_between(l, slice, slice + 1, count);
  for (size_t k = 0; k < shape->curve_count; k++)
    for (size_t v = 0; v < pv_vectors_for(count); v++) {
      const pv_curve *curve = &shape->curve_list[k];
      pv_bend *bend = &l->bends[k][v];
      const ivec part = l->curves[curve->base][v],
                 values = result_in(l, curve->value_slot, v, flags.empty);
      const ivec derivative =
          curve->slope_slot < 0
              ? iv_entire()
              : result_in(l, curve->slope_slot, v, flags.empty | (curve->rough ? flags.rough : 0));
      const ivec near = from_both_ends(bend->at_start, bend->at_end,
                                       iv_sub(derivative, iv_point(bend->slope)), iv_width(part));
      bend->values = iv_hull(bend->values, values);
      bend->rest = iv_hull(bend->rest, iv_meet(near, less_chord(values, bend, part)));
      bend->at_start = bend->at_end;
    }
}

pv_lanes pv_lines_enclose(pv_lines *l, size_t count) {
  /* A box in which some quantity has no value left holds no solution, because the contraction
   * keeps every value that a solution gives to a quantity. */
  const pv_lanes alive = ~pv_interpret(l->ranges, &l->shape->ranges.contract, count).empty;
  if (!alive || !l->shape->curve_count) return alive;
  draw_chords(l, count);
  for (int slice = 0; slice < l->slices; slice++) add_slice(l, slice, count);
  return alive;
}

/* Each of these sets the slopes of q, and encloses q less its slopes times the deviations, if all
 * its terms are bounded. */

/* Each slope is the upper end of a coefficient, and so is off by at most its width. */
PV_INLINE ivec rest_of_sum(const pv_lines *l, const pv_quantity *q) {
  ivec rest = iv_of(q->constant);
  for (size_t t = q->terms.first; t < q->terms.end; t++) {
    const pv_line *operand = &l->lines[l->shape->terms[t].quantity];
    const pv_interval k = l->shape->terms[t].coefficient;
    const vec slack = (k.hi - k.lo) * (operand->radius + vec_abs(operand->centre));
    l->slopes[t] = vec_set(k.hi);
    rest = iv_widen((ivec){vec_fma(operand->centre, vec_set(-k.hi), rest.nlo),
                           vec_fma(operand->centre, vec_set(k.hi), rest.hi)},
                    slack);
  }
  return rest;
}

/* With centres p and q, a b = p q + q d(a) + p d(b) + d(a) d(b), and the last term is at most the
 * product of the radii. */
PV_INLINE ivec rest_of_product(const pv_lines *l, const pv_quantity *q) {
  const size_t t = q->terms.first;
  const pv_line *a = &l->lines[l->shape->terms[t].quantity],
                *b = &l->lines[l->shape->terms[t + 1].quantity];
  l->slopes[t] = b->centre;
  l->slopes[t + 1] = a->centre;
  return iv_widen(iv_times(a->centre, iv_point(b->centre)), a->radius * b->radius);
}

/* The operand, with the constant added, is p + e for a number p, where e - d(a) is in `shift`. Its
 * square is p^2 + 2 p d(a) + 2 p (e - d(a)) + e^2. */
PV_INLINE ivec rest_of_square(const pv_lines *l, const pv_quantity *q) {
  const pv_line *a = &l->lines[l->shape->terms[q->terms.first].quantity];
  const ivec middle = iv_add(iv_point(a->centre), iv_of(q->constant));
  const vec p = middle.hi, shift = iv_width(middle), reach = a->radius + shift;
  l->slopes[q->terms.first] = p + p;
  return iv_widen((ivec){-p * p, vec_fma(reach, reach, p * p)}, 2 * vec_abs(p) * shift);
}

PV_INLINE ivec rest_of_curve(const pv_lines *l, const pv_quantity *q, size_t v) {
  l->slopes[q->terms.first] = l->bends[q->curve][v].slope;
  return l->bends[q->curve][v].rest;
}

PV_INLINE ivec range_of(const pv_lines *l, const pv_quantity *q, size_t v) {
  if (q->kind != PV_CURVE) return l->ranges[q->slot][v];
  const ivec values = l->bends[q->curve][v].values;
  return q->slot < 0 ? values : iv_meet(l->ranges[q->slot][v], values);
}

/* Where a line cannot be drawn it is flat, and the whole deviation is its rest. */
void pv_lines_draw(pv_lines *lines, size_t v) {
  const pv_lines copy = *lines, *l = &copy; /* which no store can alias */
  const pv_relaxation *shape = l->shape;
  for (size_t i = 0; i < shape->count; i++) {
    const pv_quantity *q = &shape->quantities[i];
    const ivec range = range_of(l, q, v);
    const mask bounded = iv_is_bounded(range);
    const vec centre = centre_of(range), radius = vec_where(bounded, iv_radius(range, centre));
    const ivec rest = iv_sub(q->kind == PV_SUM       ? rest_of_sum(l, q)
                             : q->kind == PV_PRODUCT ? rest_of_product(l, q)
                             : q->kind == PV_SQUARE  ? rest_of_square(l, q)
                             : q->kind == PV_CURVE   ? rest_of_curve(l, q, v)
                                                     : iv_entire(),
                             iv_point(centre));
    mask drawn = bounded & iv_is_bounded(rest);
    if (q->kind == PV_CURVE) drawn &= vec_lt(iv_width(rest), radius + radius);
    for (size_t t = q->terms.first; t < q->terms.end; t++)
      drawn &= l->lines[shape->terms[t].quantity].bounded;
    if (mask_bits(drawn) != PV_ALL_LANES)
      for (size_t t = q->terms.first; t < q->terms.end; t++)
        l->slopes[t] = vec_where(drawn, l->slopes[t]);
    const vec middle = iv_midpoint(rest);
    l->lines[i] = (pv_line){centre, radius, vec_where(drawn, middle),
                            vec_select(drawn, iv_radius(rest, middle), radius), bounded};
  }
}
