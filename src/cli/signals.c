#include "cli/signals.h"

#include <signal.h>
#include <stddef.h>

static const int stops[] = {SIGTERM, SIGINT, SIGUSR1};
enum { STOP_COUNT = sizeof stops / sizeof *stops };

static pavior_solver *to_stop;

static void note(int number) {
  (void)number;
  pavior_request_stop(to_stop); /* NOLINT: it only sets an atomic flag */
}

static void set_mask(int how) {
  sigset_t set;
  sigemptyset(&set);
  for (int i = 0; i < STOP_COUNT; i++) sigaddset(&set, stops[i]);
  sigprocmask(how, &set, NULL);
}

static void hold_back(void) { set_mask(SIG_BLOCK); }

/* This runs before the constructors of the MPI libraries, which take a while and start threads. */
#ifdef __ELF__
__attribute__((used, section(".preinit_array"))) static void (*const at_load)(void) = hold_back;
#else
__attribute__((constructor)) static void at_load(void) { hold_back(); }
#endif

void pv_signals_allow(void) { set_mask(SIG_UNBLOCK); }

void pv_signals_catch(pavior_solver *solver) {
  to_stop = solver;
  const struct sigaction action = {.sa_handler = note, .sa_flags = SA_RESTART};
  for (int i = 0; i < STOP_COUNT; i++) sigaction(stops[i], &action, NULL);
  /* A closed log, or a file over the size limit, is an error to handle and no reason to die. */
  const struct sigaction ignore = {.sa_handler = SIG_IGN};
  sigaction(SIGPIPE, &ignore, NULL);
  sigaction(SIGXFSZ, &ignore, NULL);
  pv_signals_allow();
}
