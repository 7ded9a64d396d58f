/* The state of one leg: one start of the program, from a model or a checkpoint to its exit. The
 * files of this folder share it. start.c and resume.c set it up, steer.c leads the search, flush.c
 * and save.c store it, and solve.c calls them in turn. The functions are collective. */
#ifndef PV_RUN_LEG_H
#define PV_RUN_LEG_H

#include "results/gather.h"
#include "run/backlog.h"
#include "run/solve.h"
#include "store/output.h"

/* Set aside before a deadline, beside the time to write, for the last vote and the exit. More is
 * safer on a busy machine, and is lost to the search. */
#define PV_WIND_UP_SECONDS 0.15

typedef struct {
  pv_world world;
  const pv_request *request;
  const pv_observer *observer;
  pv_error *error;

  pv_header *header;
  pv_output output; /* if the request has one */
  bool resumed;     /* the open boxes come from the backlog, not from the model */
  bool stale_parts; /* of an earlier paving, to delete after the first commit */
  pv_backlog backlog;
  pv_tally inherited;         /* the finished boxes of earlier legs */
  uint64_t uncopied[PV_OPEN]; /* those of them that wait to be copied with the first new ones */
  pv_gathered gathered;
  uint64_t earlier_prunes;

  pv_measure *measure;        /* NULL unless the header is measured */
  pv_volume loaded_volume;    /* of the paving that was resumed */
  pv_volume inherited_volume; /* of the inherited boxes */

  const pv_kernel *kernel;
  pv_plan plan;
  int threads;
  pv_search *search;
  pv_cluster *cluster;

  pv_counts *reported; /* for each thread, what the statistics have already */
  uint64_t pause_time;
  double clock_zero;     /* when the run would have begun, had it never stopped */
  double commit_seconds; /* what a checkpoint takes apart from its queue */
} pv_leg;

/* Reads the model or the checkpoint, and claims the output. If the paving is complete already, the
 * header says so and there is nothing to search. */
bool pv_leg_load(pv_leg *leg);

/* For pv_leg_load: opens the checkpoint, checks it against the request, and takes it over. It is
 * `in_place` if it is also the output. */
bool pv_leg_resume(pv_leg *leg, bool in_place);

/* For those two, once the header is settled: starts to gather roots, and prepares to write. */
bool pv_leg_start_gathering(pv_leg *leg);
bool pv_leg_prepare_output(pv_leg *leg);

/* For a new paving: chooses the widths that neither the request nor the model gives. */
bool pv_leg_derive_widths(pv_leg *leg);

/* Not collective: builds the plan from the header. */
bool pv_leg_make_plan(pv_leg *leg);

/* Builds the plan, the team and the cluster. */
bool pv_leg_equip(pv_leg *leg);

/* Searches until it is done, or asked to stop. No box is in flight afterwards. */
bool pv_leg_search(pv_leg *leg);

/* Appends the finished boxes to the output and to those gathered on rank 0. */
bool pv_leg_flush(pv_leg *leg, bool last);

/* Not collective: shows the gathered boxes to the observer. */
bool pv_leg_hand_over_gathered(pv_leg *leg);

/* Commits a checkpoint, or at the `end` of a search with nothing left, the complete paving. */
bool pv_leg_save(pv_leg *leg, bool end);

/* Makes one file of the parts of a committed paving that has nothing left to search. */
bool pv_leg_join(pv_leg *leg);

/* Not collective: false once the leg should wind up, given that this takes `reserve` seconds. */
bool pv_leg_may_go_on(const pv_leg *leg, double reserve);

/* The same, for the store to ask while it copies boxes. */
pv_permit pv_leg_permit(pv_leg *leg);

/* Not collective: whether this is a full paving that --pave projection could make smaller. */
bool pv_leg_could_project(const pv_leg *leg);

void pv_leg_warn(const pv_leg *leg, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
