/* Everything that can be refused is refused here, before any search. */
#include <unistd.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "base/path.h"
#include "compile/regularity.h"
#include "run/leg.h"
#include "run/request.h"
#include "syntax/read.h"
#include "syntax/source.h"
#include "world/node.h"

#define MIB ((size_t)1 << 20)

/* The default of --memory. Depth first is no slower, and a checkpoint writes the whole queue; so it
 * is modest even on a large node. It is at most half of what the program and its libraries leave.
 */
#define MEMORY_PER_THREAD (64 * MIB)
#define MEMORY_PER_RANK (128 * MIB)
#define PROGRAM_MEMORY (100 * MIB)
#define LEAST_MEMORY (8 * MIB)

static bool agree(pv_leg *leg) { return pv_world_agree(&leg->world, leg->error); }

/* Rank 0 reads the file, so that it need exist on one node only. */
static pv_model *load_model(const pv_world *world, const char *path, pv_error *error) {
  char *text = world->rank == 0 ? pv_source_read(path, error) : NULL;
  const uint64_t bytes = pv_world_max(world, text ? strlen(text) + 1 : 0);
  if (world->rank > 0) text = pv_alloc(bytes, 1, error);
  pv_model *model = NULL;
  if (pv_world_agree(world, error)) {
    pv_world_broadcast(world, text, bytes);
    model = pv_model_parse(path, text, error);
  }
  free(text);
  return model;
}

pv_model *pv_model_load(const char *path, pv_error *error) {
  return load_model(&PV_WORLD_ALONE, path, error);
}

/* The half-written file goes first: a full disk needs the room. A rank that is alone goes on with
 * the error, and so commits nothing more. */
static void abandon(void *context, const pv_error *error) {
  pv_leg *leg = context;
  (void)unlink(leg->output.draft);
  if (leg->world.size > 1) leg->observer->abandon(leg->observer->context, error);
  if (leg->error->status != PV_FAILED) *leg->error = *error;
}

/* Sets `in_place` if the output is the paving to continue. */
static bool claim_output(pv_leg *leg, bool *in_place) {
  const pv_request *r = leg->request;
  *in_place = false;
  if (!r->output) return true;
  if (!pv_output_open(&leg->output, &leg->world, r->output, (pv_abandon){abandon, leg}, leg->error))
    return false;
  const bool is_input = pv_world_max(
      &leg->world, leg->world.rank == 0 && !r->text &&
                       pv_is_same_file(r->output, r->model ? r->model : r->checkpoint));
  if (r->model && is_input)
    return PV_FAIL(leg->error, PV_BAD_INPUT, "the output %s is the model itself", r->output);
  *in_place = is_input || (r->resume && leg->output.exists);
  if (leg->output.exists && !*in_place && !r->force)
    return PV_FAIL(leg->error, PV_BAD_INPUT, "%s exists: replace it with --force%s", r->output,
                   r->model ? ", or continue it with --resume" : "");
  leg->stale_parts = leg->output.exists;
  if (!leg->output.exists) pv_output_tidy(&leg->output, NULL);
  return true;
}

bool pv_leg_prepare_output(pv_leg *leg) {
  leg->output.n = leg->header->model->n;
  leg->output.keep = leg->header->settings.keep;
  if (pv_ok(leg->error) && leg->request->output) *leg->error = leg->output.unlocked;
  return pv_ok(leg->error);
}

bool pv_leg_start_gathering(pv_leg *leg) {
  pv_gathered_init(&leg->gathered, leg->header, leg->backlog.reader, &leg->inherited,
                   leg->world.rank == 0, leg->error);
  return agree(leg);
}

static bool begin(pv_leg *leg) {
  leg->header->measured = pv_has_volume(leg->header->model, &leg->header->settings);
  return pv_leg_prepare_output(leg) && pv_leg_derive_widths(leg) && pv_leg_start_gathering(leg);
}

bool pv_leg_load(pv_leg *leg) {
  const pv_request *r = leg->request;
  pv_header *header = leg->header;
  leg->clock_zero = pv_now();
  leg->kernel = pv_kernel_choose((pv_isa)r->isa, leg->error);
  if (r->model) {
    header->model = r->text ? pv_model_parse(r->model, r->text, leg->error)
                            : load_model(&leg->world, r->model, leg->error);
    if (header->model && pv_request_project(r, header->model, leg->error))
      pv_request_settings(r, header->model, &header->settings, leg->error);
  } else if (access(r->checkpoint, R_OK) != 0) {
    pv_reader_close(pv_reader_open(r->checkpoint, header, false,
                                   leg->error)); /* says why, before a lock is made */
  }
  bool in_place;
  if (!agree(leg) || !claim_output(leg, &in_place)) return false;
  for (size_t i = 0; header->model && i < header->model->warning_count && leg->world.rank == 0; i++)
    leg->observer->warn(leg->observer->context, header->model->warnings[i]);
  return header->model && !in_place ? begin(leg) : pv_leg_resume(leg, in_place);
}

bool pv_leg_make_plan(pv_leg *leg) {
  pv_header *header = leg->header;
  const bool aspects = header->settings.aspects;
  pv_determinants determinants = {0};
  if (aspects) pv_determinants_init(&determinants, header->model, leg->error);
  if (pv_ok(leg->error) && pv_plan_init(&leg->plan, header->model, &header->settings, leg->error) &&
      aspects)
    pv_program_require_regularity(&leg->plan.program, header->model, &determinants, leg->error);
  pv_determinants_clear(&determinants);
  return pv_ok(leg->error);
}

static size_t default_memory(const pv_node_share *share, int threads) {
  const size_t spare = share->memory > PROGRAM_MEMORY ? share->memory - PROGRAM_MEMORY : 0;
  return pv_min_size(pv_max_size(spare / 2, LEAST_MEMORY),
                     pv_max_size(MEMORY_PER_RANK, MEMORY_PER_THREAD * (size_t)threads));
}

/* A team with fewer cores than threads on a node that has more is the launcher's binding. */
static void check_binding(const pv_leg *leg, const pv_node_share *share) {
  const bool confined = leg->threads > share->cores && share->cores < share->node_cores;
  const uint64_t worst = pv_world_max(
      &leg->world, confined ? (uint64_t)leg->threads << 32 | (unsigned)share->cores : 0);
  if (worst)
    pv_leg_warn(leg,
                "a team of %u threads is bound to %u core(s); give each rank its cores (mpiexec "
                "--bind-to none, srun --cpus-per-task), or lower --threads",
                (unsigned)(worst >> 32), (unsigned)worst);
}

static void add_root(pv_leg *leg) {
  pv_boxes root = {.n = leg->header->model->n};
  if (pv_plan_root(&leg->plan, &root, leg->error))
    pv_search_add(leg->search, root.records, 1, leg->error);
  pv_boxes_clear(&root);
}

bool pv_leg_equip(pv_leg *leg) {
  const pv_request *r = leg->request;
  pv_header *header = leg->header;
  pv_node_share share = {0};
  pv_node_survey(&leg->world, &share, leg->error);
  if (!agree(leg)) return false;
  leg->threads = pv_team_size(r->threads, &share);
  check_binding(leg, &share);

  if (header->measured) leg->measure = pv_measure_new(header->model, &header->settings, leg->error);
  const bool stores = r->output && header->settings.keep != PV_KEEP_NONE;
  const pv_search_options options = {
      .threads = leg->threads,
      .memory = r->memory ? r->memory : default_memory(&share, leg->threads),
      .keep_results = stores || leg->observer->boxes || leg->gathered.whole,
      .shared = leg->world.size > 1,
      .stop_requested = leg->observer->stop_requested,
      .context = leg->observer->context,
      .measure = leg->measure};
  pv_cluster_options cluster = r->cluster;
  cluster.preprocess &= !leg->resumed; /* a checkpoint's queue is shared out as it is read */
  leg->reported = pv_alloc((size_t)leg->threads, sizeof(pv_counts), leg->error);
  if (pv_leg_make_plan(leg))
    leg->search = pv_search_new(&leg->plan, leg->kernel, options, leg->error);
  if (agree(leg))
    leg->cluster = pv_cluster_new(&leg->world, leg->search, header->model->n, cluster, leg->error);
  if (leg->cluster && !leg->resumed && leg->world.rank == 0) add_root(leg);
  if (leg->cluster && header->settings.pave == PV_PAVE_PROJECTION)
    pv_backlog_preload(&leg->backlog, leg->search, leg->error);
  if (!agree(leg)) return false;
  if (leg->plan.unproved) pv_leg_warn(leg, "no box can be proved, because %s", leg->plan.unproved);

  pv_statistics *statistics = &header->statistics;
  statistics->legs++;
  statistics->ranks = (uint64_t)leg->world.size;
  statistics->threads = pv_world_max(&leg->world, (uint64_t)leg->threads);
  (void)snprintf(statistics->isa, sizeof statistics->isa, "%s", leg->kernel->name);
  return true;
}
