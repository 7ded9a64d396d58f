/* The real search and cluster layers on a simulated cluster: see tests/benchmarks/simulation.py.
 *
 *   smpirun ... pavior-simulate MODEL [NAME=NUMBER ...]
 *
 * Every box is really pruned. With a cost, that many simulated seconds pass for each. */
#include <fenv.h>
#include <inttypes.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "cluster/cluster.h"
#include "syntax/read.h"
#include "syntax/source.h"

static int argument_count;
static char **arguments;

static double setting(const char *name, double otherwise) {
  for (int i = 2; i < argument_count; i++)
    if (strncmp(arguments[i], name, strlen(name)) == 0 && arguments[i][strlen(name)] == '=')
      return strtod(arguments[i] + strlen(name) + 1, NULL);
  return otherwise;
}

/* The ranks share these: they are in one process. */
static pv_plan plan;
static pv_kernel kernel;
static double cost, slowness;

/* Every fourth rank is `slowness` times slower. */
static double cost_on(int rank) { return rank % 4 == 3 ? cost * slowness : cost; }

static void prune_at_a_cost(void *state, const double *boxes, size_t count, pv_outcome *outcome) {
  pv_kernel_find(PV_KERNEL_AUTO)->prune(state, boxes, count, outcome);
  fesetround(FE_TONEAREST);
  if (cost > 0) pv_sleep(cost_on(pv_world_of(MPI_COMM_WORLD).rank) * (double)count);
}

static void require(const pv_error *error) {
  if (pv_ok(error)) return;
  (void)fprintf(stderr, "%s\n", error->message);
  abort();
}

static void prepare(pv_error *error) {
  char *text = pv_source_read(arguments[1], error);
  const pv_model *model = text ? pv_model_parse(arguments[1], text, error) : NULL;
  free(text);
  require(error);
  const pv_pave pave = setting("projection", 0) ? PV_PAVE_PROJECTION : PV_PAVE_SOLUTIONS;
  const double eps = setting("eps", pv_domain_eps(model, pave));
  const pv_settings settings = {.strategy =
                                    setting("auto", 0) ? PV_STRATEGY_AUTO : PV_STRATEGY_PAPER,
                                .pave = pave,
                                .rel_eps = pv_default_rel_eps(model, pave, eps),
                                .levels = 1,
                                .eps = {eps}};
  pv_plan_init(&plan, model, &settings, error);
  require(error);
  kernel = *pv_kernel_find(PV_KERNEL_AUTO);
  kernel.prune = prune_at_a_cost;
  cost = setting("cost", 0);
  slowness = setting("slowness", 1);
}

typedef struct {
  pv_search *search;
  pv_cluster *cluster;
  pv_error error;
} rank_state;

static bool lead(void *context) {
  rank_state *r = context;
  pv_vote vote = {0};
  const bool voted = pv_cluster_poll(r->cluster, false, &vote, pv_now(), &r->error);
  require(&r->error);
  return !voted || !vote.wishes[PV_WISH_FINISH];
}

static void report(const pv_world *world, rank_state *r, double seconds) {
  const pv_search_state state = pv_search_look(r->search, &r->error);
  pv_counts own;
  pv_search_count(r->search, &own);
  pv_cluster_count(r->cluster, &own);
  const uint64_t busiest = pv_world_max(world, own.of[PV_BRANCHES]);
  const uint64_t longest = pv_world_max(world, pv_nanoseconds(seconds));
  uint64_t fingerprint = state.checksums[PV_INNER] + state.checksums[PV_BOUNDARY];
  pv_world_sum(world, own.of, PV_COUNTERS);
  pv_world_sum(world, &fingerprint, 1);
  if (world->rank > 0) return;
  printf("{\"seconds\": %.6f, \"fingerprint\": \"%016" PRIx64
         "\", \"max_worker_branches\": %" PRIu64,
         1e-9 * (double)longest, fingerprint, busiest);
#define X(id, name, per_thread, time)                                                              \
  printf(", \"%s\": %.*f", name, (time) ? 6 : 0, (double)own.of[PV_##id] * ((time) ? 1e-9 : 1));
  PV_COUNTER_TABLE(X)
#undef X
  printf("}\n");
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const pv_world world = pv_world_of(MPI_COMM_WORLD);
  rank_state r = {0};
  if (argc < 2)
    pv_error_set(&r.error, PV_BAD_INPUT, "usage: pavior-simulate MODEL [NAME=NUMBER ...]");
  require(&r.error);
  argument_count = argc, arguments = argv;
  if (!plan.model) prepare(&r.error);
  pv_cluster_options options = pv_cluster_defaults();
  options.preprocess = setting("preprocess", options.preprocess) != 0;
  options.preprocess_boxes = (int)setting("preprocess-boxes", options.preprocess_boxes);
  options.balance.steps = (int)setting("balance-steps", options.balance.steps);
  options.balance.neighbours = (int)setting("neighbours", 0);
  if (setting("paper", 0)) options.balance.kind = PV_BALANCE_PAPER;

  r.search = pv_search_new(&plan, &kernel,
                           (pv_search_options){.threads = 1,
                                               .memory = (size_t)setting("memory", 128 << 20),
                                               .shared = world.size > 1},
                           &r.error);
  require(&r.error);
  r.cluster = pv_cluster_new(&world, r.search, plan.model->n, options, &r.error);
  pv_boxes root = {.n = plan.model->n};
  if (world.rank == 0 && pv_plan_root(&plan, &root, &r.error))
    pv_search_add(r.search, root.records, 1, &r.error);
  require(&r.error);
  MPI_Barrier(world.comm);
  const double started = pv_now();
  pv_search_run(r.search, lead, &r);
  pv_cluster_drain(r.cluster, &r.error);
  report(&world, &r, pv_now() - started);
  pv_boxes_clear(&root);
  pv_cluster_free(r.cluster);
  pv_search_free(r.search);
  MPI_Finalize();
  return 0;
}
