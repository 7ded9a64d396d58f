/* The blocks with which RealPaver 0.4 steers its search. The precision and the time limit become
 * the model's defaults. The others change no solution, and share one warning. */
#include "base/alloc.h"
#include "syntax/parser.h"

typedef enum { BRANCH, OUTPUT, CONSISTENCY, TIME, NO_SETTINGS } settings_block;

static settings_block block_of(pv_token word) {
  if (pv_token_is_keyword(word, "branch") || pv_token_is_keyword(word, "split") ||
      pv_token_is_keyword(word, "bisection"))
    return BRANCH;
  if (pv_token_is_keyword(word, "output")) return OUTPUT;
  if (pv_token_is_keyword(word, "consistency")) return CONSISTENCY;
  return pv_token_is_keyword(word, "time") ? TIME : NO_SETTINGS;
}

bool pv_opens_settings(pv_token word) { return block_of(word) != NO_SETTINGS; }

static const char *const block_names[] = {"Branch", "Output", "Consistency"};

static const struct {
  settings_block block;
  const char *name;
} without_equivalent[] = {{BRANCH, "none"},        {BRANCH, "choice"},    {BRANCH, "parts"},
                          {BRANCH, "number"},      {BRANCH, "mode"},      {OUTPUT, "mode"},
                          {OUTPUT, "digits"},      {OUTPUT, "style"},     {OUTPUT, "sol"},
                          {OUTPUT, "solution"},    {OUTPUT, "solutions"}, {CONSISTENCY, "local"},
                          {CONSISTENCY, "strong"}, {CONSISTENCY, "phi"},  {CONSISTENCY, "width"},
                          {CONSISTENCY, "improve"}};

/* `= number`, as the nearest double, which is what an option with these digits would be. */
static double parse_amount(pv_parser *p, const char *what) {
  pv_lexer_expect(&p->lexer, '=', "'='");
  const pv_token at = p->lexer.token;
  const int node = pv_parse_constant(p, what);
  if (!pv_parser_ok(p)) return 0;
  const double amount = mpfr_get_d(&p->dag->nodes[node].precise->left, MPFR_RNDN);
  if (p->dag->nodes[node].uncertain || amount < 0 || !isfinite(amount))
    pv_lexer_fail(&p->lexer, at, "%s must be one finite number, and not negative", what);
  return amount;
}

/* A word, a number, +oo, or 3B, which is a number and a word. */
static void skip_value(pv_lexer *lexer) {
  pv_lexer_expect(lexer, '=', "'='");
  pv_lexer_accept(lexer, '+');
  const pv_token first = lexer->token;
  if (!pv_lexer_accept(lexer, PV_TOKEN_NUMBER) || lexer->token.text == first.text + first.length) {
    if (!pv_lexer_accept(lexer, PV_TOKEN_NAME) && first.kind != PV_TOKEN_NUMBER)
      pv_lexer_expected(lexer, "a word or a number");
  }
}

static void parse_setting(pv_parser *p, settings_block block, pv_ignored_settings *ignored) {
  pv_lexer *lexer = &p->lexer;
  const pv_token name = lexer->token;
  pv_lexer_expect(lexer, PV_TOKEN_NAME, "the name of a setting");
  if (block == BRANCH &&
      (pv_token_is_keyword(name, "precision") || pv_token_is_keyword(name, "prec"))) {
    p->model->eps = parse_amount(p, "the precision");
    if (p->model->eps == 0) pv_lexer_warn(lexer, name, "a precision of 0 is ignored: see --eps");
    return;
  }
  for (size_t i = 0; i < PV_COUNT(without_equivalent); i++) {
    if (without_equivalent[i].block != block ||
        !pv_token_is_keyword(name, without_equivalent[i].name))
      continue;
    if (!ignored->all) ignored->first = name;
    ignored->all |= 1U << i;
    if (!pv_token_is_keyword(name, "none")) skip_value(lexer);
    return;
  }
  pv_lexer_fail(lexer, name, "'%.*s' is not a setting of the block %s", PV_QUOTE(name),
                block_names[block]);
}

void pv_parse_settings(pv_parser *p, pv_ignored_settings *ignored) {
  const settings_block block = block_of(p->lexer.token);
  pv_lexer_next(&p->lexer);
  if (block == TIME) {
    p->model->time_limit = parse_amount(p, "the time in milliseconds") / 1000;
    return;
  }
  do {
    if (p->lexer.token.kind != ',' && p->lexer.token.kind != ';') parse_setting(p, block, ignored);
  } while (pv_lexer_accept(&p->lexer, ','));
}

void pv_warn_of_settings(pv_parser *p, pv_ignored_settings ignored) {
  char list[PV_COUNT(without_equivalent) * sizeof ", Consistency solutions"] = "", *end = list;
  for (size_t i = 0; i < PV_COUNT(without_equivalent); i++) {
    if (!(ignored.all >> i & 1)) continue;
    end = stpcpy(stpcpy(end, end == list ? "" : ", "), block_names[without_equivalent[i].block]);
    end = stpcpy(stpcpy(end, " "), without_equivalent[i].name);
  }
  if (ignored.all)
    pv_lexer_warn(&p->lexer, ignored.first,
                  "these settings are ignored, and the search is complete: %s", list);
}
