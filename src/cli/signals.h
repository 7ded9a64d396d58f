/* TERM, INT and USR1 ask a run to stop with a checkpoint, however often and however early. They are
 * held back from the moment that the program is loaded, until one of these is called. */
#ifndef PV_CLI_SIGNALS_H
#define PV_CLI_SIGNALS_H

#include <stdbool.h>

/* Call it after MPI_Init, which installs a handler of its own for USR1. */
void pv_signals_catch(void);

/* Lets them end the process as usual. */
void pv_signals_allow(void);

bool pv_signals_came(void);

#endif
