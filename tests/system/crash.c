/* Preloaded into the program, this makes one fault on rank CRASH_RANK, at the CRASH_AT-th call of
 * the kind CRASH_CALL on a file with CRASH_PATH (".h5" by default) in its name. It says so on
 * stderr. The kind "drop" is any write, which then reports success and does nothing. Before a call
 * of another kind the rank is killed; of the writes, every sixteenth counts then. */
#include <dlfcn.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

static long number(const char *variable) {
  const char *text = getenv(variable);
  return text ? strtol(text, NULL, 10) : 0;
}

static bool is_due(const char *call, const char *path, long every) {
  static long steps, writes;
  const char *counted = getenv("CRASH_CALL"), *part = getenv("CRASH_PATH");
  const long rank = number(getenv("PMI_RANK") ? "PMI_RANK" : "PMIX_RANK");
  if (!strstr(path, part ? part : ".h5") || rank != number("CRASH_RANK")) return false;
  if (!counted || strcmp(counted, call) != 0) return false;
  return writes++ % every == 0 && ++steps == number("CRASH_AT");
}

static void step_on_path(const char *call, const char *path, long every) {
  if (!is_due(call, path, every)) return;
  (void)fprintf(stderr, "crash before %s %s\n", call, path);
  (void)raise(SIGKILL);
}

typedef struct {
  char text[PATH_MAX];
} file_name;

static file_name name_of(int descriptor) {
  char link[64];
  file_name name = {""};
  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, name.text, sizeof name.text - 1) > 0 ? name : (file_name){""};
}

static bool drops_write(int descriptor) {
  const file_name name = name_of(descriptor);
  step_on_path("pwrite", name.text, 16);
  if (strstr(name.text, "/lock") || !is_due("drop", name.text, 1)) return false;
  (void)fprintf(stderr, "dropped a write to %s\n", name.text);
  return true;
}

#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

int fsync(int descriptor) {
  const file_name name = name_of(descriptor);
  step_on_path("fsync", name.text, 1);
  return REAL(fsync)(descriptor);
}

ssize_t pwrite(int descriptor, const void *data, size_t bytes, off_t offset) {
  return drops_write(descriptor) ? (ssize_t)bytes : REAL(pwrite)(descriptor, data, bytes, offset);
}

ssize_t pwrite64(int descriptor, const void *data, size_t bytes, off64_t offset) {
  return drops_write(descriptor) ? (ssize_t)bytes : REAL(pwrite64)(descriptor, data, bytes, offset);
}

ssize_t pwritev(int descriptor, const struct iovec *pieces, int count, off_t offset) {
  if (!drops_write(descriptor)) return REAL(pwritev)(descriptor, pieces, count, offset);
  size_t bytes = 0;
  while (count > 0) bytes += pieces[--count].iov_len;
  return (ssize_t)bytes;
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
