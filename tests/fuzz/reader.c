/* A libFuzzer target for one reader. What it accepts must compile, and print to text that it
 * accepts again, with as many variables and constraints. */
#include <stdint.h>
#include <string.h>

#include "base/alloc.h"
#include "compile/tape.h"
#include "syntax/print.h"
#include "syntax/read.h"

#ifndef LANGUAGE
#define LANGUAGE PV_MINIBEX
#endif

static void read_back(const pv_model *model) {
  pv_error error = {0};
  char *text = NULL;
  size_t length;
  FILE *out = open_memstream(&text, &length);
  if (!out || !pv_model_print(model, out, &error) || fclose(out) != 0) abort();
  pv_model *again = pv_model_parse_as(LANGUAGE, "printed", text, &error);
  if (again ? again->n != model->n || again->constraint_count != model->constraint_count
            : !strstr(error.message, "more than")) {
    (void)fprintf(stderr, "%s\n%s\n", text, error.message);
    abort();
  }
  pv_model_free(again);
  free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  pv_error error = {0};
  char *text = pv_format(&error, "%.*s", (int)size, size ? (const char *)data : "");
  if (!text) abort();
  pv_model *model = pv_model_parse_as(LANGUAGE, "fuzz", text, &error);
  if (model) {
    pv_program program;
    pv_program_compile(&program, model, true, &error);
    pv_program_clear(&program);
    read_back(model);
  } else if (error.status != PV_BAD_INPUT || !error.located) {
    abort();
  }
  pv_model_free(model);
  pv_model_free(pv_model_parse("fuzz", text, &(pv_error){0}));
  free(text);
  return 0;
}
