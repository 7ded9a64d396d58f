/* Symbols that people bring from other languages, and how each is written here. */
#include <ctype.h>

#include "base/alloc.h"
#include "lexer/lexer.h"
#include "lexer/spelling.h"

#define ELEMENTWISE "there are no elementwise operators: write *, / or ^ on scalars"
#define INTERVAL "an interval is written [a, b]"

/* By the text that the unexpected token starts. */
static const char *const symbols[][2] = {
    {"%", PV_HINT_REMAINDER "; a comment may start with //"},
    {":=", "write = alone"},
    {".*", ELEMENTWISE},
    {"./", ELEMENTWISE},
    {".^", ELEMENTWISE},
    {"...", "nothing may be left out, and a line goes on without a mark"},
    {"..", INTERVAL},
    {"->", PV_HINT_CONDITIONAL},
    {"\\", "write sin(x), sqrt(x), a/b and pi with no backslash; a line goes on without a mark"},
    {"$", "only RealPaver has this mark, before a variable's declaration or a constraint"},
    {"\u03c0", "write pi"},
    {"\u221e", "write oo"},
    {"\u00d7", "write *"},
    {"\u00b7", "write *"},
    {"\u22c5", "write *"},
    {"\u2217", "write *"},
    {"\u00f7", "write /"},
    {"\u2013", "write - for this dash"},
    {"\u2014", "write - for this dash"},
    {"\u00b2", "write ^2"},
    {"\u00b3", "write ^3"},
    {"\u221a", "write sqrt(x)"},
    {"\u00b0", "angles are in radians: write *pi/180"},
    {"\u00b1", "write an interval, as in 2 + [-0.1, 0.1]"},
    {"\u2208", "write in"},
    {"\u2227", "write and"},
    {"\u2228", "write or"},
    {"\u00ac", "write not (c)"},
    {"\u2019", "write ' for a transpose"}};

/* Two operands in a row. */
static void advise_product(pv_token before, pv_token found, char *out, size_t size) {
  const bool glued = before.kind == PV_TOKEN_NUMBER && before.text + before.length == found.text;
  const char *exponent = found.text + 1 + (found.text[1] == '-' || found.text[1] == '+');
  if (glued && tolower((unsigned char)*found.text) == 'd' && isdigit((unsigned char)*exponent))
    (void)snprintf(out, size, "an exponent is written with e, as in 1.5e-3");
  else if (found.kind == PV_TOKEN_NUMBER || (glued && *found.text == '_'))
    (void)snprintf(out, size, "a number has no separator inside it, and a product needs a *");
  else
    (void)snprintf(out, size, "a product needs a *, as in %.*s*%.*s", PV_QUOTE(before),
                   PV_QUOTE(found));
}

/* A comment after the last operand that ends with the missing separator was meant as an operator.
 */
static const char *advice_on_comment(pv_token before) {
  const char *at = before.text + before.length;
  at += strspn(at, " \t");
  const size_t length = strcspn(at, "\r\n");
  if (!length || !strchr(",;", at[length - 1])) return NULL;
  if (*at == '%') return "the % before it starts a comment, and " PV_HINT_REMAINDER;
  return pv_has_prefix(at, "//") ? "the // before it starts a comment, and " PV_HINT_QUOTIENT
                                 : NULL;
}

static const char *advice_on_pair(const pv_lexer *lexer, pv_token before, pv_token found) {
  const bool after_operand = lexer->after_operand == found.text;
  if (before.kind == '=' && found.kind == PV_TOKEN_GE)
    return "write >= for a comparison, or not (c) or d for an implication";
  if (before.kind == PV_TOKEN_EQ && found.kind == '=') return "write ==";
  if (before.kind == '^' && found.kind == '{') return "write an exponent in round brackets, x^(2)";
  if (before.kind == '(' && found.kind == '*') return "a comment is written /* ... */";
  if (pv_token_is_keyword(found, "subject")) return "write Constraints for 'subject to'";
  if (after_operand && found.kind == '?') return PV_HINT_CONDITIONAL;
  if (after_operand && found.kind == '!') return "there is no factorial";
  if (found.kind == '{' && lexer->model->language == PV_MINIBEX)
    return "Minibex has no braces: group with ( ), and write a union as x = 1 or x in [2, 3]";
  if (after_operand && found.kind == PV_TOKEN_NAME) return pv_spelling_of_operator(found);
  return NULL;
}

void pv_lexer_advise(const pv_lexer *lexer, char *out, size_t size) {
  const pv_token before = lexer->previous, found = lexer->token;
  const char *advice = advice_on_pair(lexer, before, found);
  for (size_t i = 0; i < PV_COUNT(symbols) && !advice; i++)
    if (pv_has_prefix(found.text, symbols[i][0])) advice = symbols[i][1];
  if (!advice && found.kind >= 0x80 && found.kind < PV_TOKEN_NAME)
    advice = "a name has only the letters a to z and A to Z, digits and _";
  if (!advice && before.text && lexer->after_operand == found.text)
    advice = advice_on_comment(before);
  (void)snprintf(out, size, "%s", advice ? advice : "");
  const bool operands =
      lexer->after_operand == found.text &&
      (before.kind == PV_TOKEN_NUMBER || before.kind == PV_TOKEN_NAME || before.kind == ')') &&
      (found.kind == PV_TOKEN_NUMBER || found.kind == PV_TOKEN_NAME || found.kind == '(' ||
       found.kind == '@');
  /* Across a line's end, a separator is more likely to be missing. */
  if (!advice && operands && before.text + strcspn(before.text, "\r\n") > found.text)
    advise_product(before, found, out, size);
}
