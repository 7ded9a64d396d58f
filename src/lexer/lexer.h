/* The tokens of both languages, and messages that point into the text. */
#ifndef PV_LEXER_LEXER_H
#define PV_LEXER_LEXER_H

#include <string.h>

#include "model/model.h"

#define PV_DIGITS "0123456789"
#define PV_HEX_DIGITS PV_DIGITS "abcdefABCDEF"
#define PV_NAME_CHARACTERS PV_DIGITS "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* The kind of any other token is a character: '^' for ** too, '&' for &&, and '@' for @name. */
enum {
  PV_TOKEN_END = 0,
  PV_TOKEN_NAME = 256,
  PV_TOKEN_NUMBER,
  PV_TOKEN_LE,
  PV_TOKEN_GE,
  PV_TOKEN_EQ,
  PV_TOKEN_NE,
  PV_TOKEN_ARROW,
  PV_TOKEN_DOTS
};

typedef struct {
  int kind;
  const char *text;
  size_t length;
} pv_token;

typedef struct {
  pv_mark mark;
  pv_token list; /* of variables */
  bool pattern;  /* the list is a regular expression */
} pv_directive;

/* After an error every token is PV_TOKEN_END, so a parser's loops end by themselves. */
typedef struct {
  const char *name;
  pv_model *model; /* has the source, and takes the warnings */
  pv_error *error;
  pv_token token, previous;
  const char *after_operand; /* the last token that the parser has found behind an operand */
  size_t steps, max_steps;   /* characters read, again and again in loops */
  const char *tight_comma;   /* the last comma between two digits, which may be a decimal one */
  bool has_hash_comment, has_double_equals;
  const char *noted; /* the comments before this have been looked through */
  pv_directive *directives;
  size_t directive_count, directive_capacity;
  const char *warned_at[PV_MAX_WARNINGS];
} pv_lexer;

extern const char *const pv_directive_names[]; /* for each pv_mark */

void pv_lexer_start(pv_lexer *lexer, const char *name, pv_model *model, pv_error *error);
void pv_lexer_clear(pv_lexer *lexer);
void pv_lexer_next(pv_lexer *lexer);

/* Once all the variables are declared. Without `quantifiers`, @forall is a plain comment. */
void pv_lexer_apply_directives(pv_lexer *lexer, bool quantifiers);

/* The token after the current one. */
pv_token pv_lexer_peek(pv_lexer *lexer);

/* Goes back, or on, to a token that was read before. */
void pv_lexer_return(pv_lexer *lexer, pv_token token);

/* Counts work against the limit on what loops may expand to. */
void pv_lexer_charge(pv_lexer *lexer, size_t characters);

/* Steps over the current token if it is of this kind, or this keyword in any case. */
bool pv_lexer_accept(pv_lexer *lexer, int kind);
bool pv_lexer_accept_keyword(pv_lexer *lexer, const char *keyword);

/* Steps over a token of this kind, or fails with "expected <what>". */
void pv_lexer_expect(pv_lexer *lexer, int kind, const char *what);
void pv_lexer_expect_keyword(pv_lexer *lexer, const char *keyword, const char *what);
void pv_lexer_expected(pv_lexer *lexer, const char *what);

void pv_lexer_fail(pv_lexer *lexer, pv_token at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void pv_lexer_warn(pv_lexer *lexer, pv_token at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* For the lexer's own files: the start of the next token; and how to write here what the current
 * token means in another language, or an empty text. */
const char *pv_lexer_skip_layout(pv_lexer *lexer, const char *at);
void pv_lexer_advise(const pv_lexer *lexer, char *out, size_t size);

static inline bool pv_has_prefix(const char *at, const char *prefix) {
  return strncmp(at, prefix, strlen(prefix)) == 0;
}

static inline pv_token pv_word(const char *text) {
  return (pv_token){PV_TOKEN_NAME, text, strlen(text)};
}

bool pv_token_is(pv_token token, const char *word);
bool pv_token_is_keyword(pv_token token, const char *keyword);

/* The arguments of a "%.*s" that quotes a token. */
#define PV_QUOTE(token) (int)((token).length < 60 ? (token).length : 60), (token).text

#endif
