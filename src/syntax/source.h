/* Model files as editors save them. */
#ifndef PV_SYNTAX_SOURCE_H
#define PV_SYNTAX_SOURCE_H

#include "base/error.h"

enum { PV_MAX_SOURCE_BYTES = 256 << 20 };

/* The file's text in UTF-8, without a byte-order mark. UTF-16 and UTF-32 are recognised, and a
 * byte that is not UTF-8 is taken for Latin-1. The caller frees it. */
char *pv_source_read(const char *path, pv_error *error);

#endif
