/* Preloaded into the program, this kills rank CRASH_RANK just before it makes the call CRASH_CALL
 * on a paving's files for the CRASH_AT-th time. Of the writes, every sixteenth counts. The call is
 * named on stderr. */
#include <dlfcn.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static long number(const char *variable) {
  const char *text = getenv(variable);
  return text ? strtol(text, NULL, 10) : 0;
}

static void step_on_path(const char *call, const char *path, long every) {
  static long steps, writes;
  if (!strstr(path, ".h5") || number("PMI_RANK") != number("CRASH_RANK")) return;
  const char *counted = getenv("CRASH_CALL");
  if (!counted || strcmp(counted, call) != 0) return;
  if (every > 1 && writes++ % every != 0) return;
  if (++steps != number("CRASH_AT")) return;
  (void)fprintf(stderr, "crash before %s %s\n", call, path);
  (void)raise(SIGKILL);
}

static void step_on_descriptor(const char *call, int descriptor, long every) {
  char link[64], path[PATH_MAX] = "";
  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) > 0) step_on_path(call, path, every);
}

#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

int fsync(int descriptor) {
  step_on_descriptor("fsync", descriptor, 1);
  return REAL(fsync)(descriptor);
}

ssize_t pwrite(int descriptor, const void *data, size_t bytes, off_t offset) {
  step_on_descriptor("pwrite", descriptor, 16);
  return REAL(pwrite)(descriptor, data, bytes, offset);
}

ssize_t pwrite64(int descriptor, const void *data, size_t bytes, off64_t offset) {
  step_on_descriptor("pwrite", descriptor, 16);
  return REAL(pwrite64)(descriptor, data, bytes, offset);
}

int rename(const char *from, const char *to) {
  step_on_path("rename", to, 1);
  return REAL(rename)(from, to);
}

int unlink(const char *path) {
  step_on_path("unlink", path, 1);
  return REAL(unlink)(path);
}

int unlinkat(int folder, const char *name, int flags) {
  step_on_path("unlink", name, 1);
  return REAL(unlinkat)(folder, name, flags);
}

int rmdir(const char *path) {
  step_on_path("rmdir", path, 1);
  return REAL(rmdir)(path);
}
