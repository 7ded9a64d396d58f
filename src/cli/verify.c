/* The command `verify`. */
#include "verify/verify.h"

#include <inttypes.h>

#include "cli/commands.h"
#include "cli/progress.h"

static void show_progress(void *meter, uint64_t done, uint64_t total) {
  char text[80];
  (void)snprintf(text, sizeof text, "verified %" PRIu64 " of %" PRIu64 " inner boxes", done, total);
  pv_meter_say(meter, (double)done / (double)total, text);
}

void pv_command_verify(const pv_world *world, const pv_arguments *arguments, pv_error *error) {
  const pv_options *options = &arguments->options;
  pv_meter meter = pv_meter_start();
  const pv_verification request = {arguments->file, options->request.threads,
                                   options->request.precision,
                                   options->quiet ? NULL : show_progress, &meter};
  pv_header header;
  const bool verified = pv_verify(world, &request, &header, error);
  pv_meter_hide(&meter);
  if (verified && world->rank == 0)
    printf(options->json
               ? "{\"verified\": true, \"inner\": %" PRIu64 ", \"fingerprint\": \"%016" PRIx64
                 "\"}\n"
               : "verified     all %" PRIu64
                 " inner boxes are proved again, and the checksums match\nfingerprint  %016" PRIx64
                 "\n",
           header.tally.counts[PV_INNER], pv_fingerprint(&header.tally));
  pv_header_clear(&header);
}
