/* The blocks of a Minibex model, the language of IBEX. */
#include "base/alloc.h"
#include "syntax/parser.h"

static bool at_plain_name(const pv_parser *p) {
  return p->lexer.token.kind == PV_TOKEN_NAME && !pv_is_keyword(p, p->lexer.token);
}

/* Declarations */

/* A scalar fills every component. */
static pv_value fill(pv_parser *p, pv_token at, pv_value shape, pv_value value) {
  if (pv_value_size(value) > 1)
    return pv_value_match(p, at, shape, value) ? value : pv_scalar(PV_ZERO);
  pv_value filled = pv_value_new(p, shape.rows, shape.columns);
  for (int i = 0; i < pv_value_size(filled); i++) pv_value_set(p, &filled, i, value.at);
  return filled;
}

static void parse_constant(pv_parser *p) {
  const pv_token name = p->lexer.token;
  pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of a constant");
  const pv_value shape = pv_parse_shape(p);
  if (!pv_lexer_accept_keyword(&p->lexer, "in") && !pv_lexer_accept(&p->lexer, '=') &&
      !pv_parser_suggest_keyword(p, name))
    pv_lexer_expected(&p->lexer, "'=' or 'in'");
  const pv_value given = pv_parse_constants(p, "the value of a constant");
  pv_value value = fill(p, name, shape, given);
  /* An interval that fills several components is another unknown in each. */
  for (int i = 1;
       pv_value_size(given) == 1 && i < pv_value_size(value) && p->dag->nodes[given.at].uncertain;
       i++) {
    const pv_ends ends = pv_ends_of_set(p->dag, given.at);
    pv_value_set(p, &value, i, pv_dag_range(p->dag, ends.lower, ends.upper));
  }
  pv_parser_declare(p, (pv_symbol){.name = name, .value = value});
  pv_lexer_expect(&p->lexer, ';', "';'");
}

static char *component_name(pv_parser *p, pv_token name, pv_value shape, int i) {
  const int length = (int)name.length;
  if (shape.columns > 1)
    return pv_format(p->lexer.error, "%.*s(%d,%d)", length, name.text, i / shape.columns + 1,
                     i % shape.columns + 1);
  return pv_format(p->lexer.error, "%.*s(%d)", length, name.text, i + 1);
}

static void parse_variable(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token name = lexer->token;
  pv_lexer_next(lexer);
  const bool indexed = lexer->token.kind == '[';
  const pv_value shape = pv_parse_shape(p);
  const bool bounded = pv_lexer_accept_keyword(lexer, "in");
  const pv_value domains = fill(p, name, shape,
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
  pv_parser_declare(p, (pv_symbol){.name = name, .kind = PV_NAMED_VARIABLE, .value = nodes});
  if (!pv_lexer_accept(lexer, ',') && !pv_lexer_accept(lexer, ';') &&
      (bounded || !pv_parser_suggest_keyword(p, name)))
    pv_lexer_expected(lexer, bounded ? "';'" : "'in' or ';'");
}

static void parse_functions(pv_parser *p) {
  while (pv_lexer_accept_keyword(&p->lexer, "function")) {
    const pv_token name = p->lexer.token;
    pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of a function");
    pv_parse_function(p, name);
    pv_lexer_accept(&p->lexer, ';');
  }
}

/* Constraints */

bool pv_parse_relation(pv_parser *p, pv_value left) {
  pv_lexer *lexer = &p->lexer;
  const pv_token at = lexer->token;
  if (at.kind == PV_TOKEN_EQ)
    pv_lexer_fail(lexer, at,
                  "a model that ends with 'end' is Minibex, where an equation has one '='");
  const bool member = pv_lexer_accept_keyword(lexer, "in");
  if (!member && !pv_lexer_accept(lexer, '=') && !pv_lexer_accept(lexer, PV_TOKEN_LE) &&
      !pv_lexer_accept(lexer, PV_TOKEN_GE))
    return false;
  const pv_value right = member ? fill(p, at, left, pv_parse_constants(p, "the right side of 'in'"))
                                : pv_parse_expression(p);
  pv_value_match(p, at, left, right);
  for (int i = 0; i < pv_value_size(left) && pv_parser_ok(p); i++) {
    const int a = pv_cell(p, left, i), b = pv_cell(p, right, i);
    if (member)
      pv_parser_add_membership(p, at, a, b, PV_NO_NODE);
    else if (at.kind == PV_TOKEN_GE)
      pv_parser_add_constraint(p, at, (pv_constraint){b, a, PV_AT_MOST, PV_NO_NODE});
    else
      pv_parser_add_constraint(
          p, at, (pv_constraint){a, b, at.kind == '=' ? PV_EQUAL : PV_AT_MOST, PV_NO_NODE});
  }
  return true;
}

/* Reads `name = expression` if the name is undeclared. */
static bool parse_abbreviation(pv_parser *p) {
  const pv_token name = p->lexer.token;
  if (!at_plain_name(p) || pv_symbols_find(&p->symbols, name) || pv_token_is_keyword(name, "pi"))
    return false;
  pv_lexer_next(&p->lexer);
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
    if (pv_lexer_accept(lexer, ';')) continue;
    if (pv_lexer_accept_keyword(lexer, "for")) {
      parse_loop(p);
      continue;
    }
    if (!parse_abbreviation(p)) {
      const pv_value left = pv_parse_expression(p);
      if (left.rows && !pv_parse_relation(p, left))
        pv_lexer_expected(lexer, "an operator, '=', '<=', '>=' or 'in'");
    }
    if (!pv_token_is_keyword(lexer->token, "end"))
      pv_lexer_expect(lexer, ';', "an operator or ';'");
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
  while (at_plain_name(p) && pv_parser_ok(p)) parse_variable(p);
  parse_functions(p);
  if (pv_token_is_keyword(lexer->token, "minimize")) {
    pv_lexer_warn(lexer, lexer->token, "the objective is ignored");
    pv_lexer_next(lexer);
    pv_parse_expression(p);
    pv_lexer_accept(lexer, ';');
    if (lexer->token.kind == PV_TOKEN_END) return;
  }
  pv_parser_suggest_keyword(p, lexer->token);
  pv_lexer_expect_keyword(lexer, "constraints", "'Constraints'");
  p->in_constraints = true;
  parse_statements(p);
  pv_lexer_expect_keyword(lexer, "end", "'end'");
  pv_lexer_accept(lexer, ';');
  if (lexer->token.kind != PV_TOKEN_END) pv_lexer_expected(lexer, "nothing after the last 'end'");
}
