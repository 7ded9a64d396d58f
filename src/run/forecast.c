#include "run/forecast.h"

#include "base/clock.h"
#include "base/size.h"
#include "store/disk.h"

/* A run shorter than this spends nothing on probes, unless it has filled this share of the room. */
#define QUIET_SECONDS 0.5
#define ALARMING_SHARE 0.02

/* The probes get a start and then a share of the time. More makes the forecast steadier, and the
 * search slower. Until the first probe has ended they get more, since a warning should be early. */
#define FIRST_SECONDS 0.02
#define PROBING_SHARE 0.005
#define EARLY_SHARE 0.1
#define MOST_EARLY_SECONDS 2.0

/* The estimate may be too low, and a run that is going on must not claim to be done. */
#define MOST_SHARE 0.99

static double bytes_of(const pv_leg *leg, const double *boxes, pv_keep keep) {
  double bytes = 0;
  for (int kind = 0; kind < PV_OPEN; kind++)
    if (pv_keeps(keep, (pv_class)kind))
      bytes += boxes[kind] * (double)pv_stored_box_bytes((pv_class)kind, leg->header->model->n);
  return bytes;
}

static double kept_bytes(const pv_leg *leg, const uint64_t *counts) {
  const double boxes[PV_OPEN] = {(double)counts[PV_INNER], (double)counts[PV_BOUNDARY]};
  return bytes_of(leg, boxes, leg->header->settings.keep);
}

pv_forecast pv_forecast_start(const pv_leg *leg, double now) {
  const bool stores = leg->request->output && leg->world.rank == 0;
  return (pv_forecast){.leg = leg,
                       .started = now,
                       .room = stores ? pv_disk_room(leg->output.folder) : INFINITY,
                       .stored = kept_bytes(leg, leg->inherited.counts)};
}

void pv_forecast_clear(pv_forecast *f) { pv_estimate_clear(&f->estimate); }

static double allowance(const pv_forecast *f, double elapsed, bool alarmed) {
  const double early = alarmed ? elapsed + QUIET_SECONDS : EARLY_SHARE * elapsed;
  return FIRST_SECONDS + PROBING_SHARE * elapsed +
         (f->estimate.probes || isinf(f->room) ? 0 : fmin(early, MOST_EARLY_SECONDS));
}

static void probe(pv_forecast *f, double now, bool alarmed) {
  const pv_leg *leg = f->leg;
  pv_error unimportant = {0};
  if (!f->estimate.plan && !pv_estimate_init(&f->estimate, &leg->plan, leg->kernel, &unimportant))
    f->probing_seconds = INFINITY;
  for (double start = now; f->probing_seconds < allowance(f, now - f->started, alarmed) &&
                           pv_leg_may_go_on(leg, PV_WIND_UP_SECONDS) &&
                           pv_estimate_step(&f->estimate, &unimportant);) {
    const double end = pv_now();
    f->probing_seconds += end - start;
    start = end;
  }
}

/* A paving that is written with no checkpoint is one file from the start. */
static bool will_be_joined(const pv_forecast *f, double prunes, double total, double now) {
  const pv_request *r = f->leg->request;
  const double earlier = (double)f->leg->earlier_prunes;
  const double seconds = (now - f->started) * (total - earlier) / fmax(prunes - earlier, 1);
  return !r->no_join && (f->leg->header->part_count > 0 ||
                         seconds > fmin(r->checkpoint_every, r->deadline - f->started));
}

static void warn(const pv_forecast *f, const double *boxes, bool joined) {
  const pv_leg *leg = f->leg;
  const pv_header *header = leg->header;
  const double bytes = bytes_of(leg, boxes, header->settings.keep);
  char one_class[128] = "";
  if (header->settings.keep == PV_KEEP_ALL)
    (void)snprintf(one_class, sizeof one_class, "--keep inner (%s), --keep boundary (%s), ",
                   pv_size_text(bytes_of(leg, boxes, PV_KEEP_INNER)).text,
                   pv_size_text(bytes_of(leg, boxes, PV_KEEP_BOUNDARY)).text);
  pv_leg_warn(leg,
              "the paving will not fit: it will take about %s%s, and the disk of %s has room for "
              "%s. What helps: %s%s--keep none, %sor a larger --eps",
              pv_size_text(bytes).text, joined ? ", and twice that while its parts are joined" : "",
              leg->output.path, pv_size_text(f->room + f->stored).text, joined ? "--no-join, " : "",
              one_class, pv_leg_could_project(leg) ? "--pave projection, " : "");
}

void pv_forecast_update(pv_forecast *f, pv_progress *progress, double now) {
  const pv_leg *leg = f->leg;
  const pv_sample *sample = &progress->sample;
  const bool watches =
      isfinite(f->room) && !f->warned && leg->header->settings.keep != PV_KEEP_NONE;
  const bool alarmed =
      watches && kept_bytes(leg, sample->boxes) - f->stored > ALARMING_SHARE * f->room;
  progress->share = progress->bytes = -1;
  if ((watches || leg->observer->progress) && (alarmed || now - f->started >= QUIET_SECONDS))
    probe(f, now, alarmed);
  pv_tree_size size = pv_estimate_size(&f->estimate);
  if (size.prunes == 0) return;
  for (int kind = 0; kind < PV_OPEN; kind++)
    size.boxes[kind] = fmax(size.boxes[kind], (double)sample->boxes[kind]);
  progress->share = fmin((double)sample->prunes / size.prunes, MOST_SHARE);
  if (!leg->request->output) return;
  progress->bytes = bytes_of(leg, size.boxes, leg->header->settings.keep);
  const bool joined = will_be_joined(f, (double)sample->prunes, size.prunes, now);
  if (!watches || (joined ? 2 : 1) * progress->bytes <= f->room + f->stored) return;
  warn(f, size.boxes, joined);
  f->warned = true;
}
