#include "results/inspect.h"

#include <sys/stat.h>

#include "results/gather.h"

static bool never(void *context) {
  (void)context;
  return false;
}

static bool is_same_version(const struct stat *a, const struct stat *b) {
  return a->st_ino == b->st_ino && a->st_mtim.tv_sec == b->st_mtim.tv_sec &&
         a->st_mtim.tv_nsec == b->st_mtim.tv_nsec;
}

static void look_through(pv_reader *reader, const pv_header *header, pv_findings *findings,
                         pv_error *error) {
  pv_gathered gathered;
  if (pv_gathered_init(&gathered, header, reader, &header->tally, true, error) && gathered.whole)
    pv_findings_init(findings, gathered.boxes, &header->settings, error);
  pv_gathered_clear(&gathered);
}

/* A run that ends deletes the parts of its last checkpoint. So a failure counts only if the file
 * has not been replaced meanwhile. */
bool pv_inspect(const char *path, bool thorough, pv_header *header, pv_findings *findings,
                pv_error *error) {
  memset(header, 0, sizeof *header);
  *findings = (pv_findings){0};
  for (;;) {
    struct stat before = {0}, after;
    (void)stat(path, &before);
    pv_reader *reader = pv_reader_open(path, header, true, error);
    if (reader)
      pv_reader_verify_and_measure(reader, &PV_WORLD_ALONE,
                                   (pv_permit){thorough ? NULL : never, NULL}, header, error);
    if (pv_ok(error) && thorough && header->complete) look_through(reader, header, findings, error);
    pv_reader_close(reader);
    if (pv_ok(error) || stat(path, &after) != 0 || is_same_version(&before, &after))
      return pv_ok(error);
    pv_header_clear(header);
    pv_findings_clear(findings);
    *error = (pv_error){0};
  }
}
