/* Marks the variables that the directives in the comments name. */
#include <regex.h>

#include "base/alloc.h"
#include "lexer/lexer.h"

/* A regular expression can take exponential time in its repetitions, so few are allowed. */
enum { PATTERN_BYTES = 100, PATTERN_REPETITIONS = 6 };

static bool compile_pattern(pv_token text, regex_t *pattern) {
  char posix[3 * PATTERN_BYTES + 1], *out = posix;
  int repetitions = 0;
  if (text.length > PATTERN_BYTES) return false;
  for (const char *at = text.text; at < text.text + text.length; at++) {
    repetitions += strchr("*+?", *at) != NULL;
    if (*at == '{' || (*at == '\\' && at[1] != 'd' && at[1] != 'w')) return false;
    if (*at == '\\' && at[1] == 'd') {
      out = stpcpy(out, "[0-9]");
      at++;
    } else {
      *out++ = *at;
    }
  }
  *out = '\0';
  return repetitions <= PATTERN_REPETITIONS && regcomp(pattern, posix, REG_EXTENDED) == 0;
}

/* Makes universal each variable whose declared name, as a whole, fits a regular expression. */
static void quantify_by_pattern(pv_lexer *lexer, pv_token text) {
  regex_t pattern;
  if (!compile_pattern(text, &pattern)) {
    pv_lexer_fail(
        lexer, text,
        "this regular expression is not supported: list the variables, as in // @forall s, t");
    return;
  }
  bool found = false;
  for (int j = 0; j < lexer->model->n && pv_ok(lexer->error); j++) {
    pv_variable *v = &lexer->model->variables[j];
    char *name = pv_format(lexer->error, "%.*s", (int)strcspn(v->name, "(["), v->name);
    regmatch_t match;
    pv_lexer_charge(lexer, text.length);
    if (name && !v->selector && regexec(&pattern, name, 1, &match, 0) == 0 && match.rm_so == 0 &&
        !name[match.rm_eo])
      found = v->universal = true;
    free(name);
  }
  regfree(&pattern);
  if (!found) pv_lexer_fail(lexer, text, "'%.*s' fits the name of no variable", PV_QUOTE(text));
}

void pv_lexer_apply_directives(pv_lexer *lexer, bool quantifiers) {
  const pv_token *periodic = NULL, *universal = NULL;
  pv_error fault = {0};
  for (size_t i = 0; i < lexer->directive_count && pv_ok(lexer->error); i++) {
    const pv_directive *d = &lexer->directives[i];
    if (d->mark == PV_UNIVERSAL && !quantifiers) continue;
    if (d->pattern)
      quantify_by_pattern(lexer, d->list);
    else if (!pv_model_mark(lexer->model, d->mark, d->list.text, d->list.length, &fault))
      pv_lexer_fail(lexer, d->list, "%s", fault.message);
    if (d->mark == PV_PERIODIC && !periodic) periodic = &d->list;
    if (d->mark == PV_UNIVERSAL && !universal) universal = &d->list;
  }
  if (periodic && pv_ok(lexer->error) && !pv_model_check_periods(lexer->model, &fault))
    pv_lexer_fail(lexer, *periodic, "%s", fault.message);
  if (universal && pv_ok(lexer->error) && !pv_model_settle_quantifiers(lexer->model, &fault))
    pv_lexer_fail(lexer, *universal, "%s", fault.message);
}
