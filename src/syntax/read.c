/* From text to a model: tells the language, and runs its reader. */
#include <string.h>

#include "base/alloc.h"
#include "base/check.h"
#include "syntax/parser.h"
#include "syntax/read.h"

enum { GRAPH_BYTES = 400 << 20, GRAPH_BYTES_PER_CHARACTER = 256 };

static bool declares_type(pv_token word, pv_token next) {
  return (pv_token_is(word, "int") || pv_token_is(word, "real")) && next.kind == PV_TOKEN_NAME &&
         !pv_token_is_keyword(next, "in");
}

/* A correct model is Minibex if it ends with `end`. The other signs serve to blame a faulty one in
 * the right language: RealPaver has ==, $ and more; Minibex has a semicolon after each item. */
static pv_language language_of(const char *text) {
  pv_model probe = {
      .source = (char *)text, .language = PV_REALPAVER, .warning_count = PV_MAX_WARNINGS};
  pv_error ignored = {0};
  pv_lexer lexer;
  pv_lexer_start(&lexer, "", &probe, &ignored);
  bool minibex = lexer.token.kind == PV_TOKEN_END || pv_token_is_keyword(lexer.token, "function");
  bool ended = false, realpaver = false, equation = false, constraints = false;
  for (; lexer.token.kind != PV_TOKEN_END; pv_lexer_next(&lexer)) {
    const pv_token token = lexer.token;
    if (token.kind == ';') continue;
    ended = pv_token_is_keyword(token, "end");
    const bool after_item = lexer.previous.kind == ';', starts = after_item || !lexer.previous.kind;
    if (starts && pv_opens_realpaver_block(token))
      constraints = pv_token_is_keyword(token, "constraints");
    realpaver |= token.kind == PV_TOKEN_EQ || token.kind == PV_TOKEN_ARROW || token.kind == '{' ||
                 token.kind == '$' || token.kind == PV_TOKEN_DOTS ||
                 declares_type(lexer.previous, token) ||
                 (!lexer.previous.kind && pv_opens_settings(token));
    minibex |=
        after_item && (!pv_opens_realpaver_block(token) || pv_token_is_keyword(token, "minimize"));
    equation |= constraints && token.kind == '=';
  }
  const bool hashes = lexer.has_hash_comment;
  pv_lexer_clear(&lexer);
  if (ended || realpaver) return ended ? PV_MINIBEX : PV_REALPAVER;
  if (hashes) minibex = strstr(text, "end") && (minibex || equation); /* #hex may have hidden it */
  return minibex ? PV_MINIBEX : PV_REALPAVER;
}

/* The graph's own refusals have no place in the text yet. */
static void locate_error(pv_lexer *lexer) {
  const pv_error cause = *lexer->error;
  if (cause.status != PV_BAD_INPUT || cause.located) return;
  *lexer->error = (pv_error){0};
  pv_lexer_fail(lexer, lexer->token, "%s", cause.message);
}

typedef struct {
  pv_language language;
  bool quantifiers, sorted;
  bool undeclared; /* set if it has failed at an unknown name */
} attempt;

static pv_model *attempt_reading(attempt *how, const char *name, const char *text,
                                 pv_error *error) {
  pv_model *model = pv_alloc(1, sizeof *model, error);
  if (!model) return NULL;
  model->language = how->language;
  model->source = pv_format(error, "%s", text);
  if (model->source &&
      pv_reserve(&model->constraints, &model->constraint_capacity, 1, sizeof(pv_constraint),
                 error) &&
      pv_dag_init(&model->dag, PV_LIMIT(GRAPH_BYTES) + GRAPH_BYTES_PER_CHARACTER * strlen(text),
                  error)) {
    pv_parser parser = {.model = model, .dag = &model->dag};
    pv_lexer_start(&parser.lexer, name, model, error);
    if (how->language == PV_MINIBEX)
      pv_parse_minibex(&parser);
    else
      pv_parse_realpaver(&parser, how->sorted);
    how->undeclared = parser.undeclared;
    pv_parser_leave(&parser, 0);
    pv_lexer_apply_directives(&parser.lexer, how->quantifiers);
    if (pv_ok(error) && pv_model_differentiate(model, error)) pv_model_imply(model, error);
    locate_error(&parser.lexer);
    pv_symbols_clear(&parser.symbols);
    pv_lexer_clear(&parser.lexer);
    free(parser.cells);
    free(parser.pending);
  }
  PV_CHECK(!pv_ok(error) || pv_model_is_valid(model));
  if (pv_ok(error)) return model;
  pv_model_free(model);
  return NULL;
}

/* RealPaver's blocks are read in the order of the text, unless that uses a name too early. */
static pv_model *parse(pv_language language, bool quantifiers, const char *name, const char *text,
                       pv_error *error) {
  attempt how = {.language = language, .quantifiers = quantifiers};
  pv_model *model = attempt_reading(&how, name, text, error);
  if (language == PV_MINIBEX || !how.undeclared) return model;
  *error = (pv_error){0};
  how.sorted = true;
  return attempt_reading(&how, name, text, error);
}

/* The signs can mislead, as when a RealPaver model ends with a variable called `end`. So a text
 * that fails in its apparent language is tried in the other. */
static pv_model *parse_either(bool quantifiers, const char *name, const char *text,
                              pv_error *error) {
  if (!pv_ok(error)) return NULL;
  const pv_language apparent = language_of(text);
  pv_model *model = parse(apparent, quantifiers, name, text, error);
  if (error->status != PV_BAD_INPUT) return model;
  pv_error other = {0};
  model =
      parse(apparent == PV_MINIBEX ? PV_REALPAVER : PV_MINIBEX, quantifiers, name, text, &other);
  if (!model) return NULL;
  *error = other;
  model->dag.error = error;
  return model;
}

pv_model *pv_model_parse(const char *name, const char *text, pv_error *error) {
  return parse_either(true, name, text, error);
}

pv_model *pv_model_parse_as(pv_language language, const char *name, const char *text,
                            pv_error *error) {
  return parse(language, true, name, text, error);
}

pv_model *pv_model_parse_without_quantifiers(const char *name, const char *text, pv_error *error) {
  return parse_either(false, name, text, error);
}
