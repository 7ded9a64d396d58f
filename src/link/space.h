/* The space in which the components of a paving lie, and how boxes meet in it.
 *
 * Its *axes* are the paved variables, except those that a reader added to choose a piece of a
 * piecewise constraint. A periodic axis is a circle. Boxes are closed. */
#ifndef PV_LINK_SPACE_H
#define PV_LINK_SPACE_H

#include "model/aspects.h"
#include "model/seam.h"
#include "model/settings.h"

typedef struct {
  int variable;
  bool periodic, integer;
  bool fixed; /* its domain is one number, or the enclosure of one */
  pv_seam seam;
} pv_axis;

typedef struct {
  const pv_model *model;
  const pv_settings *settings;
  int n;
  pv_axis *axes;
  int axis_count;
  bool solid;                   /* every point of an inner box, on the axes, is in the set */
  pv_determinants determinants; /* none, unless the paving is one of aspects */
} pv_space;

/* Both must outlive the space. Clear it after a failure too. */
bool pv_space_init(pv_space *space, pv_model *model, const pv_settings *settings, pv_error *error);
void pv_space_clear(pv_space *space);

static inline pv_interval pv_side(const double *box, int n, int variable) {
  return (pv_interval){box[variable], box[n + variable]};
}

/* A finite point of the interval: its middle, if it is bounded. */
double pv_middle(pv_interval x);

/* False only if the boxes have no common point. It is the same for either order. */
bool pv_may_touch(const pv_space *space, const double *a, const double *b);

/* True only if they have one. Neither may pass a seam. */
bool pv_surely_touch(const pv_space *space, const double *a, const double *b);

/* The product of the widths on the axes that are neither solved for, nor fixed, nor integers. */
double pv_free_volume(const pv_space *space, const double *box);

/* An order of boxes that depends on nothing but their bits. */
static inline int pv_compare_boxes(const double *a, const double *b, int n) {
  for (size_t i = 0; i < pv_box_doubles(n); i++)
    if (pv_box_word(a, i) != pv_box_word(b, i))
      return pv_box_word(a, i) < pv_box_word(b, i) ? -1 : 1;
  return 0;
}

#endif
