#include "base/clock.h"

#include <sched.h>
#include <time.h>

double pv_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void pv_sleep(double seconds) {
  const time_t whole = (time_t)seconds;
  const struct timespec span = {whole, (long)(1e9 * (seconds - (double)whole))};
  nanosleep(&span, NULL);
}

void pv_backoff_wait(pv_backoff *backoff) {
  enum { YIELDS = 16, LONGEST = 256 };
  if (backoff->rounds < YIELDS + LONGEST) backoff->rounds++;
  if (backoff->rounds <= YIELDS)
    sched_yield();
  else
    pv_sleep(2e-6 * (backoff->rounds - YIELDS));
}
