/* The command `verify`. */
#include "verify/verify.h"

#include <inttypes.h>

#include "api/components.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "verify/recheck.h"

static void show_progress(void *meter, uint64_t done, uint64_t total) {
  char text[80];
  (void)snprintf(text, sizeof text, "verified %" PRIu64 " of %" PRIu64 " inner boxes", done, total);
  pv_meter_say(meter, (double)done / (double)total, text);
}

static void print_verdict(const pv_header *header, bool labelled, bool json) {
  const uint64_t inner = header->tally.counts[PV_INNER];
  if (json) {
    printf("{\"verified\": true, \"inner\": %" PRIu64 ", \"fingerprint\": \"%016" PRIx64 "\"%s}\n",
           inner, pv_fingerprint(&header->tally), labelled ? ", \"components\": true" : "");
    return;
  }
  printf("verified     all %" PRIu64 " inner boxes are proved again, and the checksums match\n",
         inner);
  if (header->settings.aspects) printf("             each is also free of singularities\n");
  if (labelled) printf("             the links are proved again, and give the stored components\n");
  printf("fingerprint  %016" PRIx64 "\n", pv_fingerprint(&header->tally));
}

void pv_command_verify(const pv_world *world, const pv_arguments *arguments, pv_error *error) {
  const pv_options *options = &arguments->options;
  pv_meter meter = pv_meter_start();
  const pv_verification request = {arguments->file, options->request.threads,
                                   options->request.precision,
                                   options->quiet ? NULL : show_progress, &meter};
  pv_header header;
  bool labelled = false;
  if (pv_verify(world, &request, &header, error)) {
    pv_inquiry inquiry =
        pv_options_inquiry(options, arguments->file,
                           (pv_reporter){options->quiet ? NULL : pv_meter_show_stage, &meter});
    inquiry.check_bits = request.bits ? request.bits : pv_recheck_bits(&header.settings);
    pv_labels_verify(world, inquiry, &labelled, error);
  }
  pv_meter_hide(&meter);
  if (pv_ok(error) && world->rank == 0) print_verdict(&header, labelled, options->json);
  pv_header_clear(&header);
}
