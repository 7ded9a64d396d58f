/* From text to a model: tells the language, and runs its reader. */
#include <string.h>

#include "base/alloc.h"
#include "base/check.h"
#include "syntax/parser.h"
#include "syntax/read.h"

enum { GRAPH_BYTES = 400 << 20, GRAPH_BYTES_PER_CHARACTER = 256 };

static bool opens_a_block(pv_token token) {
  return pv_token_is_keyword(token, "constants") || pv_token_is_keyword(token, "variables") ||
         pv_token_is_keyword(token, "constraints") || pv_token_is_keyword(token, "aliases") ||
         pv_token_is_keyword(token, "functions") || pv_token_is_keyword(token, "objectives");
}

/* A correct model is Minibex if it ends with `end`. The other signs serve to blame a faulty one in
 * the right language: RealPaver has == and #; Minibex has =, and a semicolon after each item. */
static pv_language language_of(const char *text) {
  pv_model probe = {
      .source = (char *)text, .language = PV_REALPAVER, .warning_count = PV_MAX_WARNINGS};
  pv_error ignored = {0};
  pv_lexer lexer;
  pv_lexer_start(&lexer, "", &probe, &ignored);
  bool ended = false, realpaver = false, minibex = lexer.token.kind == PV_TOKEN_END,
       constraints = false;
  for (int last = 0; lexer.token.kind != PV_TOKEN_END;
       last = lexer.token.kind, pv_lexer_next(&lexer)) {
    const pv_token token = lexer.token;
    if (token.kind != ';') ended = pv_token_is_keyword(token, "end");
    if (opens_a_block(token)) constraints = pv_token_is_keyword(token, "constraints");
    realpaver |= token.kind == PV_TOKEN_EQ || token.kind == PV_TOKEN_ARROW || token.kind == '{';
    minibex |= (constraints && token.kind == '=') || (last == ';' && !opens_a_block(token));
  }
  const bool hashes = lexer.has_hash_comment, slashes = lexer.has_slash_comment;
  pv_lexer_clear(&lexer);
  if (ended || realpaver) return ended ? PV_MINIBEX : PV_REALPAVER;
  if (hashes)
    return strstr(text, "end") && minibex ? PV_MINIBEX
                                          : PV_REALPAVER; /* #hex may have hidden the end */
  return minibex || slashes ? PV_MINIBEX : PV_REALPAVER;
}

static void apply_directives(pv_lexer *lexer, bool quantifiers) {
  const pv_token *periodic = NULL, *universal = NULL;
  pv_error fault = {0};
  for (size_t i = 0; i < lexer->directive_count && pv_ok(lexer->error); i++) {
    const pv_token *list = &lexer->directives[i];
    if (list->kind == PV_UNIVERSAL && !quantifiers) continue;
    if (!pv_model_mark(lexer->model, (pv_mark)list->kind, list->text, list->length, &fault))
      pv_lexer_fail(lexer, *list, "%s", fault.message);
    if (list->kind == PV_PERIODIC && !periodic) periodic = list;
    if (list->kind == PV_UNIVERSAL && !universal) universal = list;
  }
  if (periodic && pv_ok(lexer->error) && !pv_model_check_periods(lexer->model, &fault))
    pv_lexer_fail(lexer, *periodic, "%s", fault.message);
  if (universal && pv_ok(lexer->error) && !pv_model_settle_quantifiers(lexer->model, &fault))
    pv_lexer_fail(lexer, *universal, "%s", fault.message);
}

/* The graph's own refusals have no place in the text yet. */
static void locate_error(pv_lexer *lexer) {
  const pv_error cause = *lexer->error;
  if (cause.status != PV_BAD_INPUT || cause.located) return;
  *lexer->error = (pv_error){0};
  pv_lexer_fail(lexer, lexer->token, "%s", cause.message);
}

static pv_model *parse(pv_language language, bool quantifiers, const char *name, const char *text,
                       pv_error *error) {
  pv_model *model = pv_alloc(1, sizeof *model, error);
  if (!model) return NULL;
  model->language = language;
  model->source = pv_format(error, "%s", text);
  if (model->source &&
      pv_reserve(&model->constraints, &model->constraint_capacity, 1, sizeof(pv_constraint),
                 error) &&
      pv_dag_init(&model->dag, PV_LIMIT(GRAPH_BYTES) + GRAPH_BYTES_PER_CHARACTER * strlen(text),
                  error)) {
    pv_parser parser = {.model = model, .dag = &model->dag};
    pv_lexer_start(&parser.lexer, name, model, error);
    (language == PV_MINIBEX ? pv_parse_minibex : pv_parse_realpaver)(&parser);
    pv_parser_leave(&parser, 0);
    apply_directives(&parser.lexer, quantifiers);
    if (pv_ok(error) && pv_model_differentiate(model, error)) pv_model_imply(model, error);
    locate_error(&parser.lexer);
    pv_symbols_clear(&parser.symbols);
    pv_lexer_clear(&parser.lexer);
    free(parser.cells);
  }
  PV_CHECK(!pv_ok(error) || pv_model_is_valid(model));
  if (pv_ok(error)) return model;
  pv_model_free(model);
  return NULL;
}

pv_model *pv_model_parse(const char *name, const char *text, pv_error *error) {
  return parse(language_of(text), true, name, text, error);
}

pv_model *pv_model_parse_as(pv_language language, const char *name, const char *text,
                            pv_error *error) {
  return parse(language, true, name, text, error);
}

pv_model *pv_model_parse_without_quantifiers(const char *name, const char *text, pv_error *error) {
  return parse(language_of(text), false, name, text, error);
}
