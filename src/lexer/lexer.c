#include "lexer/lexer.h"

#include <string.h>
#include <strings.h>

#include "base/alloc.h"

enum { EXPANSION_STEPS = 1 << 27 };

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static size_t number_length(const char *start) {
  const char *at = start + strspn(start, PV_DIGITS);
  if (*at == '.' && at[1] != '.') at += 1 + strspn(at + 1, PV_DIGITS);
  if (*at == 'e' || *at == 'E') {
    const char *digits =
        at + 1 + (pv_has_prefix(at + 1, "\u2212") ? 3 : at[1] == '+' || at[1] == '-');
    if (is_digit(*digits)) at = digits + strspn(digits, PV_DIGITS);
  }
  return (size_t)(at - start);
}

/* The longer of two that start alike comes first. */
static const struct {
  const char *text;
  int kind;
} operators[] = {{"==", PV_TOKEN_EQ},
                 {"<=", PV_TOKEN_LE},
                 {">=", PV_TOKEN_GE},
                 {"<>", PV_TOKEN_NE},
                 {"!=", PV_TOKEN_NE},
                 {"~=", PV_TOKEN_NE},
                 {"<", PV_TOKEN_LE},
                 {">", PV_TOKEN_GE},
                 {"->", PV_TOKEN_ARROW},
                 {"**", '^'},
                 {"&&", '&'},
                 {"...", '.'},
                 {"..", PV_TOKEN_DOTS},
                 {"\u2212", '-'},
                 {"\u2264", PV_TOKEN_LE},
                 {"\u2265", PV_TOKEN_GE},
                 {"\u2260", PV_TOKEN_NE}};

static pv_token scan(const char *at) {
  if (!*at) return (pv_token){PV_TOKEN_END, at, 0};
  if (is_digit(*at) || (*at == '.' && is_digit(at[1])))
    return (pv_token){PV_TOKEN_NUMBER, at, number_length(at)};
  if (strchr(PV_NAME_CHARACTERS, *at))
    return (pv_token){PV_TOKEN_NAME, at, strspn(at, PV_NAME_CHARACTERS)};
  if (*at == '#' && at[1] && strchr(PV_HEX_DIGITS, at[1]))
    return (pv_token){PV_TOKEN_NUMBER, at, 1 + strspn(at + 1, PV_HEX_DIGITS)};
  if (*at == '@') return (pv_token){'@', at, 1 + strspn(at + 1, PV_NAME_CHARACTERS)};
  for (size_t i = 0; i < PV_COUNT(operators); i++)
    if (*at == *operators[i].text && pv_has_prefix(at, operators[i].text))
      return (pv_token){operators[i].kind, at, strlen(operators[i].text)};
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
  if (pv_ok(lexer->error))
    lexer->token = scan(pv_lexer_skip_layout(lexer, last.text + last.length));
  lexer->previous = last;
  lexer->has_double_equals |= lexer->token.kind == PV_TOKEN_EQ;
  const char *at = lexer->token.text;
  if (last.kind == PV_TOKEN_NUMBER && *at == ',' && is_digit(at[-1]) && is_digit(at[1]))
    lexer->tight_comma = at;
  pv_lexer_charge(lexer, (size_t)(at - last.text));
  if (!pv_ok(lexer->error)) lexer->token.kind = PV_TOKEN_END;
}

pv_token pv_lexer_peek(pv_lexer *lexer) {
  const pv_token current = lexer->token, previous = lexer->previous;
  pv_lexer_next(lexer);
  const pv_token next = lexer->token;
  pv_lexer_return(lexer, current);
  lexer->previous = previous;
  return next;
}

void pv_lexer_return(pv_lexer *lexer, pv_token token) {
  lexer->previous = (pv_token){0};
  if (pv_ok(lexer->error)) lexer->token = token;
}

void pv_lexer_start(pv_lexer *lexer, const char *name, pv_model *model, pv_error *error) {
  *lexer = (pv_lexer){.name = name,
                      .model = model,
                      .error = error,
                      .token.text = model->source,
                      .max_steps = PV_LIMIT(EXPANSION_STEPS) + 8 * strlen(model->source),
                      .noted = model->source};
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
         pv_has_prefix(token.text, word);
}

bool pv_token_is_keyword(pv_token token, const char *keyword) {
  return token.kind == PV_TOKEN_NAME && token.length == strlen(keyword) &&
         strncasecmp(token.text, keyword, token.length) == 0;
}
