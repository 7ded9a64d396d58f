#include "syntax/lexer.h"

#include <string.h>
#include <strings.h>

#include "base/alloc.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define NAME_CHARACTERS DIGITS "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

enum { EXPANSION_STEPS = 1 << 27 };

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool has_prefix(const char *at, const char *prefix) {
  return strncmp(at, prefix, strlen(prefix)) == 0;
}

const char *const pv_directive_names[] = {
    [PV_PROJECTED] = "@project", [PV_PERIODIC] = "@periodic", [PV_UNIVERSAL] = "@forall"};

static void add_directive(pv_lexer *lexer, pv_mark mark, const char *list, size_t length) {
  if (pv_reserve(&lexer->directives, &lexer->directive_capacity, lexer->directive_count + 1,
                 sizeof(pv_token), lexer->error))
    lexer->directives[lexer->directive_count++] = (pv_token){(int)mark, list, length};
}

/* IBEX keeps options in a comment, as in `//!--universal="s+t"`. Only that one concerns a paving.
 */
static void note_ibex_options(pv_lexer *lexer, const char *at, const char *end) {
  static const char option[] = "--universal";
  while ((at = memmem(at, (size_t)(end - at), option, sizeof option - 1))) {
    at += sizeof option - 1;
    at += strspn(at, "= \t");
    const bool quoted = *at == '"' || *at == '\'';
    at += quoted;
    do {
      at += *at == '+';
      const size_t length = strcspn(at, quoted ? "+\"'\r\n" : "+ \t\r\n");
      add_directive(lexer, PV_UNIVERSAL, at, length);
      at += length;
    } while (*at == '+');
  }
}

/* Notes a line comment of the form `// @word rest`, or one with options for IBEX. */
static void note_comment(pv_lexer *lexer, const char *at, const char *end) {
  at += strspn(at, "/# \t");
  if ((*at != '@' && *at != '!') || at <= lexer->last_noted) return;
  lexer->last_noted = at;
  if (*at == '!') {
    if (has_prefix(at + 1 + strspn(at + 1, " \t"), "--")) note_ibex_options(lexer, at, end);
    return;
  }
  const pv_token word = {PV_TOKEN_NAME, at, 1 + strspn(at + 1, NAME_CHARACTERS)};
  const char *rest = at + word.length;
  size_t mark = 0;
  while (mark < PV_COUNT(pv_directive_names) &&
         !pv_token_is_keyword(word, pv_directive_names[mark]))
    mark++;
  if (mark < PV_COUNT(pv_directive_names))
    add_directive(lexer, (pv_mark)mark, rest, (size_t)(end - rest));
  else
    pv_lexer_warn(lexer, word,
                  "'%.*s' is ignored: the directives are @project, @periodic and @forall",
                  PV_QUOTE(word));
}

static const char *skip_layout(pv_lexer *lexer, const char *at) {
  for (;;) {
    at += strspn(at, " \t\r\n\f\v");
    const bool hash = *at == '#' && lexer->model->language == PV_REALPAVER;
    lexer->has_hash_comment |= hash;
    if (*at != '/' && !hash && !(*at & 0x80)) return at;
    if (has_prefix(at, "\u00a0")) {
      at += 2;
    } else if (has_prefix(at, "\u202f") || has_prefix(at, "\u2009") || has_prefix(at, "\ufeff")) {
      at += 3;
    } else if (hash || has_prefix(at, "//")) {
      lexer->has_slash_comment |= !hash;
      const char *end = at + strcspn(at, "\r\n");
      note_comment(lexer, at, end);
      at = end;
    } else if (has_prefix(at, "/*")) {
      const char *end = strstr(at + 2, "*/");
      if (!end) pv_lexer_fail(lexer, (pv_token){0, at, 2}, "this comment is never closed");
      at = end ? end + 2 : at + strlen(at);
    } else {
      return at;
    }
  }
}

static size_t number_length(const char *start) {
  const char *at = start + strspn(start, DIGITS);
  if (*at == '.') at += 1 + strspn(at + 1, DIGITS);
  if (*at == 'e' || *at == 'E') {
    const char *digits = at + 1 + (has_prefix(at + 1, "\u2212") ? 3 : at[1] == '+' || at[1] == '-');
    if (is_digit(*digits)) at = digits + strspn(digits, DIGITS);
  }
  return (size_t)(at - start);
}

static pv_token scan(const char *at) {
  if (!*at) return (pv_token){PV_TOKEN_END, at, 0};
  if (is_digit(*at) || (*at == '.' && is_digit(at[1])))
    return (pv_token){PV_TOKEN_NUMBER, at, number_length(at)};
  if (strchr(NAME_CHARACTERS, *at))
    return (pv_token){PV_TOKEN_NAME, at, strspn(at, NAME_CHARACTERS)};
  if (*at == '#' && at[1] && strchr(HEX_DIGITS, at[1]))
    return (pv_token){PV_TOKEN_NUMBER, at, 1 + strspn(at + 1, HEX_DIGITS)};
  if (has_prefix(at, "==")) return (pv_token){PV_TOKEN_EQ, at, 2};
  if (has_prefix(at, "->")) return (pv_token){PV_TOKEN_ARROW, at, 2};
  if (*at == '<') return (pv_token){PV_TOKEN_LE, at, 1 + (at[1] == '=')};
  if (*at == '>') return (pv_token){PV_TOKEN_GE, at, 1 + (at[1] == '=')};
  if (has_prefix(at, "\u2212")) return (pv_token){'-', at, 3};
  size_t length = 1;
  while ((at[length] & 0xc0) == 0x80) length++;
  return (pv_token){(unsigned char)*at, at, length};
}

void pv_lexer_charge(pv_lexer *lexer, size_t characters) {
  lexer->steps += characters;
  if (lexer->steps > lexer->max_steps)
    pv_lexer_fail(lexer, lexer->token,
                  "the loops, sums, matrices and calls expand to more than %zu MiB of text",
                  lexer->max_steps >> 20);
}

void pv_lexer_next(pv_lexer *lexer) {
  const pv_token last = lexer->token;
  if (pv_ok(lexer->error)) lexer->token = scan(skip_layout(lexer, last.text + last.length));
  const char *at = lexer->token.text;
  if (last.kind == PV_TOKEN_NUMBER && *at == ',' && is_digit(at[-1]) && is_digit(at[1]))
    lexer->tight_comma = at;
  pv_lexer_charge(lexer, (size_t)(at - last.text));
  if (!pv_ok(lexer->error)) lexer->token.kind = PV_TOKEN_END;
}

void pv_lexer_return(pv_lexer *lexer, pv_token token) {
  if (pv_ok(lexer->error)) lexer->token = token;
}

void pv_lexer_start(pv_lexer *lexer, const char *name, pv_model *model, pv_error *error) {
  *lexer = (pv_lexer){.name = name,
                      .model = model,
                      .error = error,
                      .token.text = model->source,
                      .max_steps = PV_LIMIT(EXPANSION_STEPS) + 8 * strlen(model->source),
                      .last_noted = model->source};
  pv_lexer_next(lexer);
}

void pv_lexer_clear(pv_lexer *lexer) { free(lexer->directives); }

bool pv_lexer_accept(pv_lexer *lexer, int kind) {
  if (lexer->token.kind != kind) return false;
  pv_lexer_next(lexer);
  return true;
}

bool pv_lexer_accept_keyword(pv_lexer *lexer, const char *keyword) {
  return pv_token_is_keyword(lexer->token, keyword) && pv_lexer_accept(lexer, PV_TOKEN_NAME);
}

void pv_lexer_expect(pv_lexer *lexer, int kind, const char *what) {
  if (!pv_lexer_accept(lexer, kind)) pv_lexer_expected(lexer, what);
}

void pv_lexer_expect_keyword(pv_lexer *lexer, const char *keyword, const char *what) {
  if (!pv_lexer_accept_keyword(lexer, keyword)) pv_lexer_expected(lexer, what);
}

bool pv_token_is(pv_token token, const char *word) {
  return token.kind == PV_TOKEN_NAME && token.length == strlen(word) &&
         has_prefix(token.text, word);
}

bool pv_token_is_keyword(pv_token token, const char *keyword) {
  return token.kind == PV_TOKEN_NAME && token.length == strlen(keyword) &&
         strncasecmp(token.text, keyword, token.length) == 0;
}
