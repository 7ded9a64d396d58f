/* What a paving holds, in words: for the file itself, and for all that shows it to people. */
#ifndef PV_STORE_CONTENTS_H
#define PV_STORE_CONTENTS_H

#include "store/header.h"

/* What a box of this class means, as a sentence. */
const char *pv_class_description(const pv_header *header, pv_class kind);

/* A clause that says which boxes are left out; NULL if all are kept. */
const char *pv_omission(const pv_header *header);

typedef struct {
  char text[512];
} pv_contents;

/* Sentences on what the boxes cover, which of them are stored, and where. */
pv_contents pv_contents_of(const pv_header *header);

#endif
