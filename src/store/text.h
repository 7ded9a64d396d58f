/* A stream to a new file of text, which reads back all that it writes. */
#ifndef PV_STORE_TEXT_H
#define PV_STORE_TEXT_H

#include <stdio.h>

#include "base/error.h"

/* Failures up to fclose go to `error`, with `label` for the file's name. */
FILE *pv_text_create(const char *path, const char *label, pv_error *error);

#endif
