/* The connected components of a paving, or a robot's aspects: what is proved connected, and what
 * is proved apart. The result is the same on any ranks and threads, and in any order of the rows.
 */
#ifndef PV_TOPOLOGY_COMPONENTS_H
#define PV_TOPOLOGY_COMPONENTS_H

#include "topology/sets.h"

#define PV_DEFAULT_EFFORT 1

typedef struct {
  const char *path;
  const char *between[2]; /* two points, or NULL */
  double effort;          /* scales the budget for separating sets */
  bool labels;            /* rank 0 is to get the label of each row */
  int check_bits;         /* the precision at which links are proved again, or 0 */
  int threads;            /* 0 for this rank's share */
  pv_isa isa;
  size_t memory; /* likewise */
  pv_reporter reporter;
} pv_inquiry;

typedef enum { PV_UNKNOWN, PV_YES, PV_NO } pv_answer;

extern const char *const pv_answer_names[];

typedef struct {
  pv_header header;
  pv_reader *reader;
  pv_space space;
  pv_sets sets;
  bool partial;    /* the boundary boxes are left out, so that only signs prove sets apart */
  bool cut_short;  /* more effort may raise the lower bound */
  int32_t *labels; /* for each inner box, or -1 if it is not one connected piece */

  /* Of the two points. */
  pv_answer answer;
  uint64_t ends[2]; /* the set that each is proved to be in, or PV_NO_SET */
  pv_boxes samples; /* for each, a narrow box around a solution in that set */
  pv_boxes chain;   /* after PV_YES: inner boxes, each linked to the next */
} pv_components;

/* Collective. All ranks get the same result, but for the labels. Clear it after a failure too. */
bool pv_components_find(pv_components *components, const pv_world *world, const pv_inquiry *inquiry,
                        pv_error *error);
void pv_components_clear(pv_components *components);

#endif
