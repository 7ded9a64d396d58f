/* Takes over a paving file: to search its queue, to refine it, to copy it, or to join it. */
#include <inttypes.h>

#include "base/clock.h"
#include "run/leg.h"
#include "run/request.h"
#include "store/contents.h"

/* Reading all that earlier legs stored could take a whole leg, so it gets this share of the time.
 * What it does not reach is checked when it is used: by the backlog, a copy or the join. */
#define VERIFYING_SHARE 0.1

typedef struct {
  const pv_leg *leg;
  double end;
} allowance;

static bool may_verify(void *context) {
  const allowance *a = context;
  return pv_now() < a->end && pv_leg_may_go_on(a->leg, 0);
}

static bool verify(pv_leg *leg) {
  allowance a = {leg, pv_now() + (leg->request->deadline - pv_now()) * VERIFYING_SHARE};
  return pv_reader_verify_and_measure(leg->backlog.reader, &leg->world, (pv_permit){may_verify, &a},
                                      leg->header, leg->error);
}

/* Refining searches the boundary boxes. It may find a root again in them, and then needs the inner
 * boxes to tell. */
static bool can_refine(const pv_leg *leg, const char *path) {
  const pv_header *header = leg->header;
  const bool roots = pv_paves_roots(header->model, &header->settings);
  if (!pv_reader_lacks(leg->backlog.reader, PV_BOUNDARY) &&
      !(roots && header->tally.counts[PV_BOUNDARY] &&
        pv_reader_lacks(leg->backlog.reader, PV_INNER)))
    return true;
  return PV_FAIL(leg->error, PV_BAD_INPUT,
                 "cannot refine %s: %s; solve the model again with the smaller --eps", path,
                 pv_omission(header));
}

static bool can_join(const pv_leg *leg, const char *path, bool refine) {
  const uint64_t queued = leg->header->tally.counts[PV_OPEN];
  if (refine)
    return PV_FAIL(leg->error, PV_BAD_INPUT, "a join does not refine %s: resume it", path);
  return !queued || PV_FAIL(leg->error, PV_BAD_INPUT,
                            "cannot join %s: it has %" PRIu64 " boxes still to search; resume it",
                            path, queued);
}

static void inherit(pv_leg *leg, bool refine) {
  const pv_header *header = leg->header;
  leg->loaded_volume = header->volume;
  leg->inherited_volume.proved = header->volume.proved;
  for (int kind = 0; kind < (refine ? PV_BOUNDARY : PV_OPEN); kind++) {
    leg->inherited.counts[kind] = header->tally.counts[kind];
    leg->inherited.checksums[kind] = header->tally.checksums[kind];
    leg->inherited_volume.most[kind] = header->volume.most[kind];
  }
  leg->earlier_prunes = pv_statistics_sum(&header->statistics, PV_PRUNES);
  leg->clock_zero -= header->statistics.seconds;
}

/* Starts a new paving with the boxes that it keeps from the old. The first rows decide the size of
 * a dataset's chunks, so a class that does not fill one waits for the new boxes. */
static bool copy_inherited(pv_leg *leg) {
  pv_header *header = leg->header;
  header->tally = (pv_tally){0};
  header->part_count = 0;
  leg->stale_parts = leg->output.exists;
  for (int kind = 0; kind < PV_OPEN && leg->request->output && pv_ok(leg->error); kind++) {
    const uint64_t count = pv_header_kept(header, leg->inherited).counts[kind];
    if (count < pv_transfer_rows(header->model->n))
      leg->uncopied[kind] = count;
    else
      pv_output_copy(&leg->output, leg->backlog.reader, (pv_class)kind, 0, count, PV_MANY_ROWS,
                     pv_leg_permit(leg), leg->error);
  }
  return pv_ok(leg->error);
}

bool pv_leg_resume(pv_leg *leg, bool in_place) {
  const pv_request *r = leg->request;
  const char *path = r->model ? r->output : r->checkpoint;
  pv_header *header = leg->header, wanted = *header;
  memset(header, 0, sizeof *header);
  pv_reader *reader = leg->backlog.reader =
      pv_reader_open(path, header, leg->world.rank == 0, leg->error);
  const int levels = header->settings.levels;
  const pv_keep keep = header->settings.keep;
  if (reader && r->model)
    pv_request_fits_solve(header, path, r, wanted.model, &wanted.settings, leg->error);
  if (reader && !r->model) pv_request_fits_resume(header, path, r, leg->error);
  pv_header_clear(&wanted);
  const bool refine = header->settings.levels > levels;
  if (pv_ok(leg->error) && r->only_join) can_join(leg, path, refine);
  if (pv_ok(leg->error) && refine) can_refine(leg, path);
  if (!pv_world_agree(&leg->world, leg->error) || !verify(leg)) return false;
  if (in_place) pv_output_tidy(&leg->output, header);

  inherit(leg, refine);
  const bool copies = !in_place || refine || (header->complete && header->settings.keep != keep);
  if (!pv_leg_start_gathering(leg) || (header->complete && !copies)) return pv_ok(leg->error);
  header->complete = leg->stale_parts = false;
  leg->resumed = true;
  pv_backlog_init(&leg->backlog, &leg->world, reader, header, refine, leg->error);
  return pv_world_agree(&leg->world, leg->error) && pv_leg_prepare_output(leg) &&
         (!copies || copy_inherited(leg));
}
