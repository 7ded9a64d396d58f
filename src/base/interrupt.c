#include "base/interrupt.h"

/* About a millisecond of work. Less would read the clock more often, and react no sooner than
 * anyone could tell. */
enum { WORK_BETWEEN_QUESTIONS = 1 << 17 };

static _Thread_local struct {
  pv_watch watch;
  size_t work, earlier_work; /* since the last question, and before it */
  bool abandoned;
} thread;

void pv_watch_start(pv_watch watch) {
  thread.watch = watch;
  thread.work = thread.earlier_work = 0;
}

size_t pv_watch_work(void) { return thread.earlier_work + thread.work; }

bool pv_watch_end(void) {
  const bool abandoned = thread.abandoned;
  thread.watch = (pv_watch){0};
  thread.abandoned = false;
  return abandoned;
}

bool pv_interrupted(size_t work) {
  thread.work += work;
  if (thread.work >= WORK_BETWEEN_QUESTIONS && !thread.abandoned) {
    thread.earlier_work += thread.work;
    thread.work = 0;
    thread.abandoned = thread.watch.gives_up && thread.watch.gives_up(thread.watch.context);
  }
  return thread.abandoned;
}
