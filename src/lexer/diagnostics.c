/* The lexer's errors and warnings, with their place in the text. */
#include <stdarg.h>
#include <string.h>

#include "base/alloc.h"
#include "lexer/lexer.h"

enum { CONTEXT = 60, MESSAGE_BYTES = 512 };

typedef struct {
  int line, column; /* from 1; columns count characters */
  const char *line_start;
} place;

static bool continues_character(char c) { return (c & 0xc0) == 0x80; }

static place locate(const char *source, const char *target) {
  place p = {1, 1, source};
  for (const char *at = source; at < target; at++) {
    if (*at == '\n' || (*at == '\r' && at[1] != '\n'))
      p = (place){p.line + 1, 1, at + 1};
    else if (!continues_character(*at))
      p.column++;
  }
  return p;
}

/* Copies the part of the line around `target`, and returns the characters before it. */
static int excerpt(const char *line_start, const char *target, char *out) {
  const char *from = target - pv_min_size((size_t)(target - line_start), CONTEXT);
  const char *to = target + pv_min_size(strcspn(target, "\r\n"), CONTEXT);
  while (from < target && continues_character(*from)) from++;
  while (to > target && continues_character(*to)) to--;
  int before = 0;
  for (const char *at = from; at < to; at++) {
    *out++ = (char)((unsigned char)*at < ' ' ? ' ' : *at);
    before += at < target && !continues_character(*at);
  }
  *out = '\0';
  return before;
}

void pv_lexer_fail(pv_lexer *lexer, pv_token at, const char *format, ...) {
  lexer->token.kind = PV_TOKEN_END;
  if (!pv_ok(lexer->error)) return;
  char message[MESSAGE_BYTES], line[2 * CONTEXT + 1];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  const place p = locate(lexer->model->source, at.text);
  const int indent = excerpt(p.line_start, at.text, line);
  const char *comma = lexer->tight_comma;
  const bool suspect = comma && comma >= p.line_start && labs(comma - at.text) < CONTEXT / 2;
  pv_error_set(lexer->error, PV_BAD_INPUT, "%s:%d:%d: %s%s\n  %s\n  %*s^", lexer->name, p.line,
               p.column, message, suspect ? " (a decimal comma? Write 0.5, not 0,5)" : "", line,
               indent, "");
  lexer->error->located = true;
}

void pv_lexer_expected(pv_lexer *lexer, const char *what) {
  const pv_token found = lexer->token;
  char advice[MESSAGE_BYTES / 2];
  if (!pv_ok(lexer->error)) return;
  pv_lexer_advise(lexer, advice, sizeof advice);
  if (found.kind == PV_TOKEN_END)
    pv_lexer_fail(lexer, found, "expected %s, but the file ends", what);
  else if (found.kind < ' ')
    pv_lexer_fail(lexer, found, "expected %s, found the control character 0x%02x", what,
                  found.kind);
  else
    pv_lexer_fail(lexer, found, "expected %s, found '%.*s'%s%s", what, PV_QUOTE(found),
                  *advice ? "; " : "", advice);
}

void pv_lexer_warn(pv_lexer *lexer, pv_token at, const char *format, ...) {
  pv_model *model = lexer->model;
  if (model->warning_count == PV_MAX_WARNINGS || !pv_ok(lexer->error)) return;
  for (size_t i = 0; i < model->warning_count; i++)
    if (lexer->warned_at[i] == at.text) return; /* a loop came by again */
  char message[MESSAGE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  const place p = locate(model->source, at.text);
  const bool last = model->warning_count + 1 == PV_MAX_WARNINGS;
  char *warning = pv_format(lexer->error, "%s:%d:%d: warning: %s%s", lexer->name, p.line, p.column,
                            message, last ? " (any further warnings are left out)" : "");
  if (!warning) return;
  lexer->warned_at[model->warning_count] = at.text;
  model->warnings[model->warning_count++] = warning;
}
