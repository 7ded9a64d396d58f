/* Finds out what the launcher, the batch system and the node give this rank, so that the defaults
 * for threads and memory fit the allocation, and so that a wrong launcher is noticed. */
#ifndef PV_WORLD_NODE_H
#define PV_WORLD_NODE_H

#include "world/world.h"

typedef struct {
  int cores;      /* that this rank may run on */
  int node_cores; /* that the node has */
  int share;      /* of the cores, among the ranks that may run on them, and within any CPU quota */
  size_t memory;  /* this rank's share of the node's memory, or of the job's limit */
} pv_node_share;

/* Collective. */
bool pv_node_survey(const pv_world *world, pv_node_share *share, pv_error *error);

/* The threads asked for; or if that is 0, OMP_NUM_THREADS or the share. */
int pv_team_size(int threads, const pv_node_share *share);

/* This process's place among those that its launcher started, by the environment: 0 of 1 with no
 * launcher. Needs no MPI. */
typedef struct {
  int rank, size;
  const char *name;
} pv_launcher;

pv_launcher pv_launcher_detect(void);

/* Whether the environment has any trace of a launcher or a batch system, or has PAVIOR_MPI. */
bool pv_launcher_is_present(void);

#endif
