/* What stands between tokens: spaces, and comments with the directives that they may hold. */
#include <ctype.h>
#include <string.h>

#include "base/alloc.h"
#include "lexer/lexer.h"
#include "lexer/spelling.h"

#define BLANKS " \t"
#define LINE_ENDS "\r\n"
#define UNIVERSAL "--universal"

const char *const pv_directive_names[] = {
    [PV_PROJECTED] = "@project", [PV_PERIODIC] = "@periodic", [PV_UNIVERSAL] = "@forall"};

static void add_directive(pv_lexer *lexer, pv_directive directive) {
  if (pv_reserve(&lexer->directives, &lexer->directive_capacity, lexer->directive_count + 1,
                 sizeof directive, lexer->error))
    lexer->directives[lexer->directive_count++] = directive;
}

/* The word that starts with the mark at `at`. */
static pv_token marked_word(const char *at) {
  return (pv_token){PV_TOKEN_NAME, at, 1 + strspn(at + 1, PV_NAME_CHARACTERS)};
}

/* The pv_mark of a directive, or -1. */
static int mark_of(pv_token word) {
  int mark = PV_COUNT(pv_directive_names) - 1;
  while (mark >= 0 && !pv_token_is_keyword(word, pv_directive_names[mark])) mark--;
  return mark;
}

/* The value of --universal is a regular expression, or names joined by commas or plus signs.
 * Returns its end. */
static const char *note_universals(pv_lexer *lexer, const char *at) {
  at += strspn(at, "=" BLANKS);
  const bool quoted = *at == '"' || *at == '\'';
  at += quoted;
  const pv_token value = {0, at, strcspn(at, quoted ? "\"'" LINE_ENDS : BLANKS LINE_ENDS)};
  const char *end = at + value.length;
  if (strcspn(at, ".*?[|\\" LINE_ENDS) < value.length) {
    add_directive(lexer, (pv_directive){PV_UNIVERSAL, value, true});
    return end;
  }
  for (const char *plus = at; plus; at = plus ? plus + 1 : end) {
    plus = memchr(at, '+', (size_t)(end - at));
    const pv_token names = {0, at, (size_t)((plus ? plus : end) - at)};
    add_directive(lexer, (pv_directive){PV_UNIVERSAL, names, false});
  }
  return end;
}

/* Warns of each word of a comment that would be a directive if the comment were written as one. */
static void note_misplaced(pv_lexer *lexer, const char *at, const char *end) {
  for (; at < end; at++) {
    if (*at != '@' && *at != '-') continue;
    const bool ibex = pv_has_prefix(at, UNIVERSAL);
    const pv_token word = ibex ? (pv_token){0, at, strlen(UNIVERSAL)} : marked_word(at);
    if (ibex || mark_of(word) >= 0)
      pv_lexer_warn(lexer, word, "'%.*s' is ignored here: start a line comment with it, //%s%.*s",
                    PV_QUOTE(word), ibex ? "!" : " ", PV_QUOTE(word));
  }
}

static bool is_option(const char *at) {
  return *at == '-' && isalpha((unsigned char)at[1 + (at[1] == '-')]);
}

/* IBEX keeps options in a comment, as in `//!--universal="y.*"`. The others steer its search.
 * Only a comment that starts with a long option is a directive. */
static void note_ibex_options(pv_lexer *lexer, const char *at, const char *end) {
  const bool directive = pv_has_prefix(at + strspn(at, BLANKS), "--");
  while (at < end) {
    if (pv_has_prefix(at, UNIVERSAL) && directive) {
      at = note_universals(lexer, at + strlen(UNIVERSAL));
    } else if (pv_has_prefix(at, UNIVERSAL)) {
      note_misplaced(lexer, at, at + 1);
      at += strlen(UNIVERSAL);
    } else if (is_option(at) && strchr("!" BLANKS, at[-1])) {
      const pv_token option = {0, at, strcspn(at, "=" BLANKS LINE_ENDS)};
      pv_lexer_warn(lexer, option, "IBEX's option '%.*s' is ignored", PV_QUOTE(option));
      at += option.length;
    } else {
      at++;
    }
  }
}

/* In Minibex, # also starts the bits of a double. */
static bool hash_starts_comment(const pv_lexer *lexer, const char *at) {
  const size_t digits = strspn(at + 1, PV_HEX_DIGITS);
  return lexer->model->language == PV_REALPAVER || digits == 0 ||
         (!isdigit((unsigned char)at[1]) && digits < marked_word(at).length - 1);
}

/* Whether only blanks part this place from an operand, so that an operator could stand here. */
static bool follows_operand(const pv_lexer *lexer, const char *at) {
  const pv_token last = lexer->token;
  const char *gap = last.text + last.length;
  return (last.kind == PV_TOKEN_NAME || last.kind == PV_TOKEN_NUMBER || last.kind == ')') &&
         gap + strspn(gap, BLANKS) == at;
}

/* RealPaver 0.4 starts a comment with %, and programmers write a remainder so. Where an operator
 * can stand and the rest of the line may go on with the constraint, it is left as a token, which is
 * refused. Only 0.4 has such comments after an operand, and it has no ==. */
static bool percent_starts_comment(const pv_lexer *lexer, const char *at) {
  const char *rest = at + 1 + strspn(at + 1, BLANKS);
  if (!follows_operand(lexer, at)) return true;
  if (lexer->model->language == PV_MINIBEX || lexer->has_double_equals) return false;
  return !isdigit((unsigned char)*rest) ||
         strcspn(rest, ",;=<>" LINE_ENDS) == strcspn(rest, LINE_ENDS);
}

/* Warns of a comment that could be the divisor of a remainder: unlike prose, it has no two words in
 * a row. */
static void note_remainder(pv_lexer *lexer, const char *percent, const char *end) {
  const char *at = percent + 1 + strspn(percent + 1, BLANKS);
  if (!follows_operand(lexer, percent) || (*at != '(' && !strspn(at, PV_NAME_CHARACTERS))) return;
  while (at < end) {
    const size_t word = strspn(at, PV_NAME_CHARACTERS);
    at += word ? word + strspn(at + word, BLANKS) : 1;
    if (word && strspn(at, PV_NAME_CHARACTERS)) return;
  }
  pv_lexer_warn(lexer, (pv_token){0, percent, 1}, "this starts a comment; " PV_HINT_REMAINDER);
}

/* A directive's list ends with its line, or where a remark starts. */
static size_t list_length(const char *list, const char *end) {
  const char *at = list;
  while (at < end && *at != '#' && *at != '%' && !pv_has_prefix(at, "//")) at++;
  return (size_t)(at - list);
}

static void note_line_comment(pv_lexer *lexer, const char *start, const char *end) {
  const char *at = start + strspn(start, "%");
  at += strspn(at, "/#" BLANKS);
  const pv_token word = *start == '#' ? marked_word(start) : (pv_token){0};
  if (*start == '%') note_remainder(lexer, start, end);
  if (*at == '@') {
    const pv_token name = marked_word(at);
    const pv_token list = {0, at + name.length, list_length(at + name.length, end)};
    if (mark_of(name) >= 0)
      add_directive(lexer, (pv_directive){(pv_mark)mark_of(name), list, false});
    else
      pv_lexer_warn(lexer, name,
                    "'%.*s' is ignored: the directives are @project, @periodic and @forall",
                    PV_QUOTE(name));
    note_misplaced(lexer, list.text + list.length, end);
  } else if (*at == '!' && at[1 + strspn(at + 1, BLANKS)] == '-') {
    note_ibex_options(lexer, at + 1, end);
  } else if (pv_token_is(word, "#include") || pv_token_is(word, "#define") ||
             pv_token_is(word, "#if") || pv_token_is(word, "#ifdef") ||
             pv_token_is(word, "#ifndef") || pv_token_is(word, "#pragma")) {
    pv_lexer_warn(lexer, word, "'%.*s' is ignored: there is no preprocessor, so this is a comment",
                  PV_QUOTE(word));
  } else {
    note_misplaced(lexer, at, end);
  }
}

/* True the first time only, since loops and calls read their text again. */
static bool is_new(pv_lexer *lexer, const char *comment) {
  if (comment < lexer->noted) return false;
  lexer->noted = comment + 1;
  return true;
}

const char *pv_lexer_skip_layout(pv_lexer *lexer, const char *at) {
  for (;;) {
    at += strspn(at, BLANKS LINE_ENDS "\f\v");
    if (*at != '/' && *at != '#' && *at != '%' && !(*at & 0x80)) return at;
    if (pv_has_prefix(at, "\u00a0")) {
      at += 2;
    } else if (pv_has_prefix(at, "\u202f") || pv_has_prefix(at, "\u2009") ||
               pv_has_prefix(at, "\ufeff")) {
      at += 3;
    } else if (pv_has_prefix(at, "//") || (*at == '#' && hash_starts_comment(lexer, at)) ||
               (*at == '%' && percent_starts_comment(lexer, at))) {
      lexer->has_hash_comment |= *at == '#';
      const char *end = at + strcspn(at, LINE_ENDS);
      if (is_new(lexer, at)) note_line_comment(lexer, at, end);
      at = end;
    } else if (pv_has_prefix(at, "/*")) {
      const char *end = strstr(at + 2, "*/");
      if (!end) pv_lexer_fail(lexer, (pv_token){0, at, 2}, "this comment is never closed");
      if (end && is_new(lexer, at)) note_misplaced(lexer, at, end);
      at = end ? end + 2 : at + strlen(at);
    } else {
      return at;
    }
  }
}
