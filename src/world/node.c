#include "world/node.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"

/* The number that a text starts with, or infinity if it starts with none above zero. */
static double limit_in(const char *text) {
  const double value = text ? strtod(text, NULL) : 0;
  return value > 0 ? value : INFINITY;
}

static bool read_line(const char *folder, const char *name, char *line, int size) {
  char path[2 * PATH_MAX];
  (void)snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, "r");
  if (!file) return false;
  const bool read = fgets(line, size, file) != NULL;
  (void)fclose(file);
  return read;
}

static double limit_of(const char *folder, const char *name) {
  char line[64];
  return read_line(folder, name, line, sizeof line) ? limit_in(line) : INFINITY;
}

typedef struct {
  double memory, cores;
} limits;

/* Tightens the limits by one control group, of version 2 or 1. */
static void apply_group(const char *folder, limits *l) {
  l->memory = fmin(l->memory,
                   fmin(limit_of(folder, "memory.max"), limit_of(folder, "memory.limit_in_bytes")));
  char line[64];
  if (read_line(folder, "cpu.max", line, sizeof line) && strchr(line, ' '))
    l->cores = fmin(l->cores, limit_in(line) / limit_in(strchr(line, ' ')));
  l->cores =
      fmin(l->cores, limit_of(folder, "cpu.cfs_quota_us") / limit_of(folder, "cpu.cfs_period_us"));
}

/* A line of /proc/self/cgroup reads id:controllers:path. Each ancestor's limits hold too. */
static void apply_control_groups(limits *l) {
  static const char root[] = "/sys/fs/cgroup/";
  FILE *file = fopen("/proc/self/cgroup", "r");
  if (!file) return;
  for (char line[PATH_MAX / 2], folder[PATH_MAX]; fgets(line, sizeof line, file);) {
    const char *controllers = strchr(line, ':'),
               *path = controllers ? strchr(controllers + 1, ':') : NULL;
    if (!path) continue;
    (void)snprintf(folder, sizeof folder, "%s%.*s%.*s", root, (int)(path - controllers - 1),
                   controllers + 1, (int)strcspn(path + 1, "\n"), path + 1);
    for (; strlen(folder) >= strlen(root); *strrchr(folder, '/') = '\0') apply_group(folder, l);
  }
  (void)fclose(file);
}

static limits node_limits(void) {
  const double mebibyte = 1 << 20;
  limits l = {(double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE), INFINITY};
  l.memory = fmin(l.memory, mebibyte * limit_in(getenv("SLURM_MEM_PER_NODE")));
  l.memory = fmin(l.memory, mebibyte * limit_in(getenv("SLURM_MEM_PER_CPU")) *
                                limit_in(getenv("SLURM_CPUS_ON_NODE")));
  apply_control_groups(&l);
  return l;
}

/* Counts the ranks on this node, and those of them that may run on this rank's cores. */
static bool count_neighbours(const pv_world *world, int *ranks, int *rivals, pv_error *error) {
  *ranks = *rivals = 1;
  if (world->size == 1) return true;
  MPI_Comm comm;
  MPI_Comm_split_type(world->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comm);
  const pv_world node = pv_world_of(comm);
  cpu_set_t own, *all = pv_alloc((size_t)node.size, sizeof own, error);
  if (sched_getaffinity(0, sizeof own, &own) != 0) memset(&own, 0xff, sizeof own);
  if (pv_world_agree(&node, error) && all) {
    pv_world_gather(&node, &own, sizeof own, all);
    pv_world_broadcast(&node, all, (size_t)node.size * sizeof own);
    *ranks = node.size;
    for (int i = 0; i < node.size; i++) {
      CPU_AND(&all[i], &all[i], &own);
      *rivals += i != node.rank && CPU_COUNT(&all[i]) > 0;
    }
  }
  free(all);
  MPI_Comm_free(&comm);
  return pv_ok(error);
}

bool pv_node_survey(const pv_world *world, pv_node_share *share, pv_error *error) {
  int ranks, rivals;
  if (!count_neighbours(world, &ranks, &rivals, error)) return false;
  const limits l = node_limits();
  const int cores = omp_get_num_procs();
  const double allowed = fmin(l.cores / ranks, limit_in(getenv("SLURM_CPUS_PER_TASK")));
  *share = (pv_node_share){.cores = cores,
                           .node_cores = (int)sysconf(_SC_NPROCESSORS_ONLN),
                           .share = (int)fmax(1, fmin((double)cores / rivals, allowed)),
                           .memory = (size_t)(l.memory / ranks)};
  return true;
}

static int number_in(const char *variable) {
  const char *text = getenv(variable);
  return text ? (int)strtol(text, NULL, 10) : 0;
}

/* The innermost launcher comes first: mpiexec may itself run inside a Slurm step. */
pv_launcher pv_launcher_detect(void) {
  static const struct {
    const char *rank, *size, *name;
  } launchers[] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "Open MPI's mpiexec"},
                   {"PMI_RANK", "PMI_SIZE", "a PMI launcher"},
                   {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "srun"}};
  for (size_t i = 0; i < PV_COUNT(launchers); i++)
    if (number_in(launchers[i].size) > 0)
      return (pv_launcher){number_in(launchers[i].rank), number_in(launchers[i].size),
                           launchers[i].name};
  return (pv_launcher){0, 1, "no launcher"};
}

bool pv_launcher_is_present(void) {
  static const char *const prefixes[] = {"PMI",   "OMPI_",  "MPI_LOCAL", "MPIRUN_",   "HYDRA_",
                                         "MV2_",  "SLURM_", "PBS_",      "LSB_",      "FLUX_",
                                         "ALPS_", "PALS_",  "JSM_",      "PAVIOR_MPI"};
  for (char **entry = environ; *entry; entry++)
    for (size_t i = 0; i < PV_COUNT(prefixes); i++)
      if (strncmp(*entry, prefixes[i], strlen(prefixes[i])) == 0) return true;
  return false;
}

int pv_team_size(int threads, const pv_node_share *share) {
  const char *text = getenv("OMP_NUM_THREADS");
  const long wanted = text ? strtol(text, NULL, 10) : 0;
  return threads ? threads : wanted > 0 && wanted <= INT_MAX ? (int)wanted : share->share;
}
