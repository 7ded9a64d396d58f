#include "store/text.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "store/disk.h"

/* A larger buffer takes fewer system calls, and more of the cache. */
enum { BUFFER_BYTES = 64 << 10 };

typedef struct {
  int descriptor;
  off_t offset;
  const char *label;
  pv_error *error;
  char buffer[BUFFER_BYTES], scratch[BUFFER_BYTES];
} text_file;

static ssize_t write_and_compare(void *cookie, const char *data, size_t bytes) {
  text_file *f = cookie;
  for (size_t done = 0; done < bytes && pv_ok(f->error);) {
    const ssize_t count =
        pwrite(f->descriptor, data + done, pv_min_size(bytes - done, BUFFER_BYTES), f->offset);
    if (count <= 0)
      pv_disk_fail(f->label, f->error);
    else if (pread(f->descriptor, f->scratch, (size_t)count, f->offset) != count ||
             memcmp(f->scratch, data + done, (size_t)count) != 0)
      pv_disk_fail_read_back(f->label, "some text differs", f->error);
    done += (size_t)count;
    f->offset += count;
  }
  return pv_ok(f->error) ? (ssize_t)bytes : 0;
}

static int close_file(void *cookie) {
  text_file *f = cookie;
  if (f->descriptor >= 0 && close(f->descriptor) != 0) pv_disk_fail(f->label, f->error);
  const bool ok = pv_ok(f->error);
  free(f);
  return ok ? 0 : EOF;
}

FILE *pv_text_create(const char *path, const char *label, pv_error *error) {
  text_file *f = pv_alloc(1, sizeof *f, error);
  if (!f) return NULL;
  f->label = label;
  f->error = error;
  f->descriptor = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  const cookie_io_functions_t functions = {.write = write_and_compare, .close = close_file};
  FILE *out = f->descriptor >= 0 ? fopencookie(f, "w", functions) : NULL;
  if (out) {
    (void)setvbuf(out, f->buffer, _IOFBF, sizeof f->buffer); /* else it keeps its own */
    return out;
  }
  pv_disk_fail(label, error);
  close_file(f);
  return NULL;
}
