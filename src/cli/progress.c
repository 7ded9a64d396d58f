#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/size.h"

enum { BAR_CELLS = 16 };

/* A log's lines come at doubling times within these. Sooner shows life, and later keeps it short.
 */
enum { FIRST_LINE_SECONDS = 1, LONGEST_SILENCE_SECONDS = 600 };

pv_meter pv_meter_start(void) {
  const char *kind = getenv("TERM");
  const bool terminal = isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
  return (pv_meter){.terminal = terminal, .started = pv_now(), .next_line = FIRST_LINE_SECONDS};
}

static void describe(const pavior_progress *progress, char *text, size_t size) {
  const long seconds = (long)progress->seconds;
  char share[16] = "  ?%";
  if (progress->share >= 0)
    (void)snprintf(share, sizeof share, "~%2.0f%%", floor(100 * progress->share));
  (void)snprintf(text, size,
                 "%s  %ld:%02ld:%02ld  inner %" PRIu64 "  boundary %" PRIu64 "  queued %" PRIu64,
                 share, seconds / 3600, seconds / 60 % 60, seconds % 60, progress->inner,
                 progress->boundary, progress->queued);
}

static void draw_bar(double share, const char *text) {
  char bar[BAR_CELLS + 1] = "";
  for (int i = 0; i < BAR_CELLS; i++) bar[i] = i + 0.5 < share * BAR_CELLS ? '#' : '.';
  struct winsize window;
  const int columns =
      ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 24 ? window.ws_col : 80;
  (void)fprintf(stderr, "\r[%s] %.*s\033[K", bar, columns - BAR_CELLS - 4, text);
}

void pv_meter_show(pv_meter *meter, const pavior_progress *progress, double bytes) {
  char text[192];
  describe(progress, text, sizeof text);
  const size_t length = strlen(text);
  if (bytes > 0)
    (void)snprintf(text + length, sizeof text - length, "  file ~%s", pv_size_text(bytes).text);
  pv_meter_say(meter, progress->share, text);
}

void pv_meter_say(pv_meter *meter, double share, const char *text) {
  const double elapsed = pv_now() - meter->started;
  if (meter->terminal) {
    draw_bar(share, text);
    meter->showing = true;
  } else if (elapsed >= meter->next_line) {
    (void)fprintf(stderr, "pavior: %s\n", text);
    meter->next_line = elapsed + fmin(elapsed, LONGEST_SILENCE_SECONDS);
  }
}

void pv_meter_show_stage(void *meter, const char *stage, double share) {
  char text[80];
  (void)snprintf(text, sizeof text, "%s: %.0f%%", stage, 100 * share);
  pv_meter_say(meter, share, text);
}

void pv_meter_hide(pv_meter *meter) {
  if (meter->showing) (void)fputs("\r\033[K", stderr);
  meter->showing = false;
}
