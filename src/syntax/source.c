#include "syntax/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"

typedef struct {
  char *data;
  size_t length, capacity;
} bytes;

static bool read_all(const char *path, bytes *raw, pv_error *error) {
  enum { STEP = 1 << 16 };
  FILE *file = fopen(path, "rb");
  if (!file)
    return PV_FAIL(error, PV_BAD_INPUT, "cannot read the model %s: %s", path, strerror(errno));
  while (pv_ok(error) && !feof(file) &&
         pv_reserve(&raw->data, &raw->capacity, raw->length + STEP, 1, error)) {
    raw->length += fread(raw->data + raw->length, 1, STEP, file);
    if (ferror(file))
      pv_error_set(error, PV_BAD_INPUT, "cannot read the model %s: %s", path, strerror(errno));
    if (raw->length > PV_MAX_SOURCE_BYTES)
      pv_error_set(error, PV_BAD_INPUT, "the model %s is larger than %d MiB", path,
                   PV_MAX_SOURCE_BYTES >> 20);
  }
  (void)fclose(file);
  return pv_ok(error) && raw->data;
}

static bool starts_with(const bytes *raw, const char *prefix, size_t length) {
  return raw->length >= length && memcmp(raw->data, prefix, length) == 0;
}

/* A model starts with an ASCII character, so zero bytes betray UTF-16 even without a mark. */
static const char *encoding_of(const bytes *raw) {
  if (starts_with(raw, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (starts_with(raw, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (starts_with(raw, "\xfe\xff", 2) || starts_with(raw, "\0", 1)) return "UTF-16BE";
  if (starts_with(raw, "\xff\xfe", 2) || (raw->length > 1 && !raw->data[1])) return "UTF-16LE";
  return "UTF-8";
}

/* `text` has room for two bytes for each of `raw`. Returns the length, or SIZE_MAX. */
static size_t decode(const bytes *raw, const char *encoding, char *text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return SIZE_MAX;
  char *in = raw->data, *out = text;
  size_t unread = raw->length, room = 2 * raw->length;
  while (iconv(converter, &in, &unread, &out, &room) == SIZE_MAX &&
         strcmp(encoding, "UTF-8") == 0) {
    const unsigned char latin = (unsigned char)*in++;
    *out++ = (char)(0xc0 | latin >> 6);
    *out++ = (char)(0x80 | (latin & 0x3f));
    unread--;
    room -= 2;
  }
  iconv_close(converter);
  return unread ? SIZE_MAX : (size_t)(out - text);
}

char *pv_source_read(const char *path, pv_error *error) {
  bytes raw = {0};
  char *text = read_all(path, &raw, error) ? pv_alloc(2 * raw.length + 1, 1, error) : NULL;
  if (text) {
    const size_t length = decode(&raw, encoding_of(&raw), text);
    if (length != strlen(text))
      pv_error_set(error, PV_BAD_INPUT, "%s:1:1: this is not a text file, so it is not a model",
                   path);
    else if (strncmp(text, "\xef\xbb\xbf", 3) == 0)
      memmove(text, text + 3, length - 2);
    error->located = !pv_ok(error);
  }
  free(raw.data);
  if (pv_ok(error)) return text;
  free(text);
  return NULL;
}
