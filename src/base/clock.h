/* Wall time and waiting. */
#ifndef PV_BASE_CLOCK_H
#define PV_BASE_CLOCK_H

/* Seconds since an arbitrary start; never goes back. */
double pv_now(void);

/* Sleeps; a signal may end it early. */
void pv_sleep(double seconds);

/* A wait that yields at first, then sleeps longer and longer. Zero it when there is work again. */
typedef struct {
  int rounds;
} pv_backoff;

void pv_backoff_wait(pv_backoff *backoff);

#endif
