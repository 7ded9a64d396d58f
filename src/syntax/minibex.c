/* The blocks of a Minibex model, the language of IBEX. */
#include "base/alloc.h"
#include "syntax/parser.h"

static bool at_plain_name(const pv_parser *p) {
  return p->lexer.token.kind == PV_TOKEN_NAME && !pv_is_keyword(p, p->lexer.token);
}

/* A comma serves too, unless it may be a decimal one. */
static void expect_separator(pv_parser *p, const char *what) {
  pv_lexer *lexer = &p->lexer;
  if (lexer->token.text == lexer->tight_comma || !pv_lexer_accept(lexer, ','))
    pv_lexer_expect(lexer, ';', what);
}

/* Declarations */

static void parse_constant(pv_parser *p) {
  const pv_token name = p->lexer.token;
  pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of a constant");
  const bool shaped = p->lexer.token.kind == '[';
  const pv_value shape = pv_parse_shape(p);
  const bool set = pv_lexer_accept_keyword(&p->lexer, "in");
  if (!set && !pv_lexer_accept(&p->lexer, '=') && !pv_parser_suggest_keyword(p, name))
    pv_lexer_expected(&p->lexer, "'=' or 'in'");
  const pv_value given = pv_parse_constants(p, "the value of a constant");
  pv_value value = shaped || set ? pv_value_fill(p, name, shape, given) : given;
  /* An interval that fills several components is another unknown in each. */
  for (int i = 1;
       pv_value_size(given) == 1 && i < pv_value_size(value) && p->dag->nodes[given.at].uncertain;
       i++) {
    const pv_ends ends = pv_ends_of_set(p->dag, given.at);
    pv_value_set(p, &value, i, pv_dag_range(p->dag, ends.lower, ends.upper));
  }
  pv_parser_declare(p, (pv_symbol){.name = name, .value = value});
  expect_separator(p, "';'");
}

static char *component_name(pv_parser *p, pv_token name, pv_value shape, int i) {
  const int length = (int)name.length;
  if (shape.columns > 1)
    return pv_format(p->lexer.error, "%.*s(%d,%d)", length, name.text, i / shape.columns + 1,
                     i % shape.columns + 1);
  return pv_format(p->lexer.error, "%.*s(%d)", length, name.text, i + 1);
}

static bool is_type(pv_token word) {
  return pv_token_is_keyword(word, "int") || pv_token_is_keyword(word, "integer") ||
         pv_token_is_keyword(word, "real") || pv_token_is_keyword(word, "binary");
}

/* After a name that has no domain. */
static void refuse_declaration(pv_parser *p, pv_token name) {
  pv_lexer *lexer = &p->lexer;
  if (is_type(name) || is_type(lexer->token))
    pv_lexer_fail(lexer, name,
                  "a model that ends with 'end' is Minibex, which has no types: write 'n in [a, "
                  "b];', and for an integer add the constraint integer(n)");
  else if (pv_token_is_keyword(name, "parameters") || pv_token_is_keyword(name, "contractor"))
    pv_lexer_fail(lexer, name, "the block '%.*s' of early versions of IBEX is not supported",
                  PV_QUOTE(name));
  else if (!pv_parser_suggest_keyword(p, name))
    pv_lexer_expected(lexer, pv_at_relation(p) ? "a domain, as in 'x in [0, oo]'" : "'in' or ';'");
}

/* `after_comma` is the variable before, if only a comma came after its name. Returns the same of
 * this one. */
static pv_token parse_variable(pv_parser *p, pv_token after_comma) {
  pv_lexer *lexer = &p->lexer;
  const pv_token name = lexer->token;
  pv_lexer_next(lexer);
  const bool indexed = lexer->token.kind == '[';
  const pv_value shape = pv_parse_shape(p);
  const bool bounded = pv_lexer_accept_keyword(lexer, "in");
  if (bounded && after_comma.text)
    pv_lexer_warn(lexer, after_comma,
                  "'%.*s' may be any real: a domain is for the one name before it",
                  PV_QUOTE(after_comma));
  const pv_value domains =
      pv_value_fill(p, name, shape,
                    bounded ? pv_parse_constants(p, "a domain")
                            : pv_scalar(pv_dag_range(p->dag, PV_NO_NODE, PV_NO_NODE)));
  pv_value nodes = pv_value_new(p, shape.rows, shape.columns);
  for (int i = 0; i < pv_value_size(nodes) && pv_parser_ok(p); i++) {
    pv_variable variable = pv_variable_over(p->dag, pv_cell(p, domains, i));
    variable.name = indexed ? component_name(p, name, shape, i)
                            : pv_format(lexer->error, "%.*s", (int)name.length, name.text);
    if (indexed && i == 0) {
      variable.rows = shape.rows;
      variable.columns = shape.columns;
    }
    pv_value_set(p, &nodes, i, pv_parser_add_variable(p, name, variable));
  }
  pv_parser_declare(
      p, (pv_symbol){.name = name, .kind = PV_NAMED_VARIABLE, .value = nodes, .indexed = indexed});
  if (pv_lexer_accept(lexer, ',')) return bounded ? (pv_token){0} : name;
  if (!bounded && lexer->token.kind != ';') refuse_declaration(p, name);
  pv_lexer_expect(lexer, ';', "';'");
  return (pv_token){0};
}

static void parse_functions(pv_parser *p) {
  while (pv_lexer_accept_keyword(&p->lexer, "function")) {
    const pv_token name = p->lexer.token;
    pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of a function");
    if (p->lexer.token.kind == '=')
      pv_lexer_expected(&p->lexer, "'(', as in 'function f(x) return x^2; end'");
    pv_parse_function(p, name);
    pv_lexer_accept(&p->lexer, ';');
  }
}

/* `maximize` is no keyword, so it may be a name that is being declared or defined. */
static bool at_objective(pv_parser *p) {
  if (!pv_is_free_word(p, p->lexer.token, "maximize"))
    return pv_token_is_keyword(p->lexer.token, "minimize");
  const pv_token next = pv_lexer_peek(&p->lexer);
  return !pv_token_is_keyword(next, "in") && next.kind != ';' && next.kind != ',' &&
         next.kind != '[' && next.kind != '=';
}

static bool parse_objective(pv_parser *p) {
  if (!at_objective(p)) return false;
  pv_lexer_warn(&p->lexer, p->lexer.token, "the objective is ignored");
  pv_lexer_next(&p->lexer);
  const pv_token start = p->lexer.token;
  const pv_value objective = pv_parse_expression(p);
  pv_value_match(p, start, objective, objective);
  pv_lexer_accept(&p->lexer, ';');
  return true;
}

/* Constraints */

/* Reads `name = expression` if the name is undeclared. */
static bool parse_abbreviation(pv_parser *p) {
  const pv_token name = p->lexer.token;
  if (!at_plain_name(p) || pv_symbols_find(&p->symbols, name) || pv_token_is_keyword(name, "pi"))
    return false;
  pv_lexer_next(&p->lexer);
  if (p->lexer.token.kind == ':' && !pv_has_prefix(p->lexer.token.text, "::"))
    pv_lexer_fail(&p->lexer, name,
                  pv_has_prefix(p->lexer.token.text, ":=")
                      ? "write = alone to define an abbreviation"
                      : "Minibex has no labels: name a constraint in a comment");
  if (!pv_lexer_accept(&p->lexer, '=')) {
    pv_lexer_return(&p->lexer, name);
    return false;
  }
  const pv_value value = pv_parse_expression(p);
  pv_value_match(p, name, value, value);
  pv_parser_declare(p, (pv_symbol){.name = name, .kind = PV_NAMED_ABBREVIATION, .value = value});
  return true;
}

static void parse_statements(pv_parser *p);

static void skip_loop_body(pv_lexer *lexer) {
  for (int depth = 1; lexer->token.kind != PV_TOKEN_END; pv_lexer_next(lexer)) {
    depth += pv_token_is_keyword(lexer->token, "for") - pv_token_is_keyword(lexer->token, "end");
    if (depth == 0) return;
  }
}

static void parse_loop(pv_parser *p) {
  if (!pv_parser_nest(p)) return;
  const pv_iteration range = pv_parse_iteration(p);
  pv_lexer_expect(&p->lexer, ';', "';'");
  const pv_token body = p->lexer.token;
  if (range.first > range.last) skip_loop_body(&p->lexer);
  for (int i = range.first; i <= range.last && pv_parser_ok(p); i++) {
    pv_lexer_return(&p->lexer, body);
    const size_t scope = pv_parser_iterate(p, range.name, i);
    parse_statements(p);
    pv_parser_leave(p, scope);
  }
  pv_lexer_expect_keyword(&p->lexer, "end", "'end' to close the loop");
  p->nesting--;
}

static void parse_statements(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  while (lexer->token.kind != PV_TOKEN_END && !pv_token_is_keyword(lexer->token, "end")) {
    if (pv_lexer_accept(lexer, ';') || parse_objective(p)) continue;
    if (pv_lexer_accept_keyword(lexer, "for")) {
      parse_loop(p);
      continue;
    }
    if (!parse_abbreviation(p)) {
      pv_parse_constraint(p, pv_parse_expression(p));
      pv_parser_require(p, PV_NO_NODE);
    }
    if (!pv_token_is_keyword(lexer->token, "end")) expect_separator(p, "an operator or ';'");
  }
}

void pv_parse_minibex(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  if (pv_lexer_accept_keyword(lexer, "constants"))
    while (pv_parser_ok(p) && (pv_lexer_accept(lexer, '*') || at_plain_name(p))) parse_constant(p);
  parse_functions(p);
  pv_parser_suggest_keyword(p, lexer->token);
  pv_lexer_expect_keyword(lexer, "variables", "'Variables'");
  if (!at_plain_name(p)) pv_lexer_expected(lexer, "the name of a variable");
  for (pv_token last = {0}; at_plain_name(p) && !at_objective(p);) last = parse_variable(p, last);
  parse_functions(p);
  const bool objective = parse_objective(p);
  if (objective && lexer->token.kind == PV_TOKEN_END) return;
  if (!objective || !pv_token_is_keyword(lexer->token, "end")) {
    pv_parser_suggest_keyword(p, lexer->token);
    pv_lexer_expect_keyword(lexer, "constraints", "'Constraints'");
  }
  p->in_constraints = true;
  parse_statements(p);
  pv_lexer_expect_keyword(lexer, "end", "'end'");
  pv_lexer_accept(lexer, ';');
  if (lexer->token.kind != PV_TOKEN_END) pv_lexer_expected(lexer, "nothing after the last 'end'");
}
