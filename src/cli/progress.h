/* Progress on stderr: a bar on a terminal, and ever sparser lines in a log. */
#ifndef PV_CLI_PROGRESS_H
#define PV_CLI_PROGRESS_H

#include <pavior.h>
#include <stdbool.h>

typedef struct {
  bool terminal, showing;
  double started, next_line;
} pv_meter;

pv_meter pv_meter_start(void);

/* `bytes` is the forecast of the file's size, or 0. */
void pv_meter_show(pv_meter *meter, const pavior_progress *progress, double bytes);

void pv_meter_say(pv_meter *meter, double share, const char *text);

/* Says how far a stage of some work has come. */
void pv_meter_show_stage(void *meter, const char *stage, double share);

/* Wipes the bar, so that something else can be written. */
void pv_meter_hide(pv_meter *meter);

#endif
