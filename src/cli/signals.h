/* TERM, INT and USR1 ask a run to stop with a checkpoint. They are held back from the moment that
 * the program is loaded, so call one of these soon. */
#ifndef PV_CLI_SIGNALS_H
#define PV_CLI_SIGNALS_H

#include <pavior.h>

/* Lets them have their usual effect. */
void pv_signals_allow(void);

/* Passes them on to the solver, however often they come. Call it after MPI_Init, which sets a
 * handler of its own. */
void pv_signals_catch(pavior_solver *solver);

#endif
