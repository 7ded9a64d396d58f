#include "verify/verify.h"

#include <inttypes.h>
#include <omp.h>

#include "base/alloc.h"
#include "store/columns.h"
#include "store/reader.h"
#include "verify/recheck.h"
#include "verify/regularity.h"
#include "world/node.h"

enum { BOXES_PER_THREAD = 512, NAMED_VARIABLES = 12 };

typedef struct {
  const pv_verification *request;
  const pv_model *model;
  const char *(*judge)(pv_recheck *, const double *, pv_error *);
  int threads;
  pv_recheck **checkers;
  pv_determinants determinants;       /* none, unless the paving is one of aspects */
  pv_regularity_check **regularities; /* likewise */
  pv_boxes lot;
} team;

static void blame(const team *t, uint64_t row, const double *box, const char *fault,
                  pv_error *error) {
  char bounds[NAMED_VARIABLES * 100] = "";
  for (int j = 0; j < t->model->n && j < NAMED_VARIABLES; j++) {
    const size_t length = strlen(bounds);
    (void)snprintf(bounds + length, sizeof bounds - length, "\n  %.30s in [%.17g, %.17g]",
                   t->model->variables[j].name, box[j], box[t->model->n + j]);
  }
  pv_error_set(error, PV_FAILED, "%s: inner box %" PRIu64 " is not verified: %s%s%s",
               t->request->path, row, fault, bounds,
               t->model->n > NAMED_VARIABLES ? "\n  ..." : "");
}

static const char *fault_of(const team *t, const double *box, pv_error *error) {
  const int thread = omp_get_thread_num();
  const char *fault = t->judge(t->checkers[thread], box, error);
  return fault || !t->determinants.count ? fault
                                         : pv_recheck_regularity(t->regularities[thread], box);
}

static void check_lot(const team *t, uint64_t first_row, pv_error *error) {
  size_t first_bad = t->lot.count;
  const char *fault = NULL;
#pragma omp parallel for num_threads(t->threads) schedule(dynamic)
  for (size_t i = 0; i < t->lot.count; i++) {
    bool needed;
#pragma omp critical
    needed = i < first_bad && pv_ok(error);
    pv_error own = {0};
    const char *own_fault = needed ? fault_of(t, pv_boxes_at(&t->lot, i), &own) : NULL;
#pragma omp critical
    {
      if (!pv_ok(&own)) *error = own;
      if (own_fault && i < first_bad) first_bad = i, fault = own_fault;
    }
  }
  if (fault) blame(t, first_row + first_bad, pv_boxes_at(&t->lot, first_bad), fault, error);
}

/* The ranks take lots in turn, so the first failure in the order of the ranks is the first row. */
static void check_all(team *t, const pv_world *world, pv_reader *reader, uint64_t total,
                      pv_error *error) {
  const size_t most = pv_min_size(pv_transfer_rows(t->model->n),
                                  BOXES_PER_THREAD * pv_world_max(world, (uint64_t)t->threads));
  pv_boxes_reserve(&t->lot, most, error);
  for (uint64_t done = 0, round; pv_world_agree(world, error) && done < total; done += round) {
    if (world->rank == 0 && t->request->progress)
      t->request->progress(t->request->context, done, total);
    round = pv_min_size(total - done, most * (size_t)world->size);
    uint64_t count;
    const uint64_t first = done + pv_world_share(world, round, &count);
    t->lot.count = count;
    if (pv_reader_read(reader, PV_INNER, first, count, t->lot.records, error))
      check_lot(t, first, error);
  }
}

bool pv_verify(const pv_world *world, const pv_verification *request, pv_header *header,
               pv_error *error) {
  memset(header, 0, sizeof *header);
  pv_node_share share = {0};
  pv_node_survey(world, &share, error);
  pv_reader *reader = pv_reader_open(request->path, header, false, error);
  team t = {.request = request,
            .model = header->model,
            .judge = header->settings.pave == PV_PAVE_PROJECTION ? pv_recheck_cell : pv_recheck_box,
            .threads = pv_team_size(request->threads, &share)};
  t.checkers = pv_alloc((size_t)t.threads, sizeof(pv_recheck *), error);
  t.regularities = pv_alloc((size_t)t.threads, sizeof(pv_regularity_check *), error);
  const int bits = request->bits ? request->bits : pv_recheck_bits(&header->settings);
  if (reader && header->settings.aspects)
    pv_determinants_init(&t.determinants, header->model, error);
  for (int i = 0; t.checkers && t.regularities && i < t.threads && pv_ok(error); i++) {
    t.checkers[i] = pv_recheck_new(t.model, bits, error);
    if (t.determinants.count)
      t.regularities[i] = pv_regularity_check_new(t.model, &t.determinants, bits, error);
  }
  if (pv_world_agree(world, error)) {
    t.lot.n = t.model->n;
    check_all(&t, world, reader, header->tally.counts[PV_INNER], error);
  }
  /* The proofs come first, because they can name the box. */
  if (pv_ok(error)) pv_reader_verify(reader, world, NULL, NULL, error);
  for (int i = 0; t.checkers && i < t.threads; i++) pv_recheck_free(t.checkers[i]);
  for (int i = 0; t.regularities && i < t.threads; i++) pv_regularity_check_free(t.regularities[i]);
  free(t.checkers);
  free(t.regularities);
  pv_determinants_clear(&t.determinants);
  pv_boxes_clear(&t.lot);
  pv_reader_close(reader);
  return pv_ok(error);
}
