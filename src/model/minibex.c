/* The blocks of a Minibex model: constants, variables and constraints. */
#include "base/alloc.h"
#include "model/parser.h"

enum { MAX_COMPONENTS = 1 << 24 };

static bool is_keyword(pv_token token) {
  static const char *const keywords[] = {"constants", "variables", "constraints", "function",
                                         "return",    "minimize",  "for",         "end"};
  for (size_t i = 0; i < PV_COUNT(keywords); i++)
    if (pv_token_is_keyword(token, keywords[i])) return true;
  return pv_token_is(token, "in");
}

static bool is_plain_name(pv_token token) {
  return token.kind == PV_TOKEN_NAME && !is_keyword(token);
}

pv_symbol *pv_parser_declare(pv_parser *p, pv_token name, int components) {
  if (!pv_ok(p->lexer.error)) return NULL;
  if (is_keyword(name) || pv_is_built_in(name))
    pv_lexer_fail(&p->lexer, name, "'%.*s' is a reserved word", PV_QUOTE(name));
  else if (pv_symbols_find(&p->symbols, name))
    pv_lexer_fail(&p->lexer, name, "'%.*s' is already declared", PV_QUOTE(name));
  else if ((p->components += (size_t)components) > MAX_COMPONENTS)
    pv_lexer_fail(&p->lexer, name, "the vectors have more than %d components in all",
                  MAX_COMPONENTS);
  else
    return pv_symbols_declare(&p->symbols, name, components, p->lexer.error);
  return NULL;
}

size_t pv_parser_iterate(pv_parser *p, pv_token name, int value) {
  const size_t scope = p->symbols.depth;
  pv_symbol *iterator = pv_parser_declare(p, name, 0);
  if (iterator) iterator->nodes[0] = pv_dag_integer(p->dag, value);
  pv_lexer_charge(&p->lexer, 256); /* so that a loop with a tiny body meets the limit soon, too */
  return scope;
}

void pv_parser_leave(pv_parser *p, size_t scope) {
  while (p->symbols.depth > scope) {
    const pv_symbol *symbol = pv_symbols_pop(&p->symbols);
    if (symbol->abbreviation && !symbol->used)
      pv_lexer_warn(
          &p->lexer, symbol->name,
          "'%.*s' is not a variable, so this defines an abbreviation, which is never used",
          PV_QUOTE(symbol->name));
  }
}

/* Declarations */

static int parse_dimension(pv_parser *p) {
  if (!pv_lexer_accept(&p->lexer, '[')) return 0;
  const pv_token at = p->lexer.token;
  const int components = pv_parse_integer(p, "the size of a vector");
  if (components < 1 || components > PV_MAX_VARIABLES)
    pv_lexer_fail(&p->lexer, at, "the size of a vector must be from 1 to %d", PV_MAX_VARIABLES);
  pv_lexer_expect(&p->lexer, ']', "']'");
  if (p->lexer.token.kind == '[') pv_parser_refuse(p, "matrices");
  return pv_ok(p->lexer.error) ? components : 0;
}

/* Whether a vector literal starts here: parentheses with a ';' directly inside. */
static bool at_vector_literal(pv_lexer *lexer) {
  const pv_token start = lexer->token;
  if (start.kind != '(') return false;
  int depth = 0;
  do {
    depth += (lexer->token.kind == '(') - (lexer->token.kind == ')');
    pv_lexer_next(lexer);
  } while (depth > 0 && lexer->token.kind != ';' && lexer->token.kind != PV_TOKEN_END);
  if (pv_ok(lexer->error)) lexer->token = start;
  return depth == 1;
}

/* One constant for all of `count` components, or a literal with one for each. */
static void parse_values(pv_parser *p, int *nodes, int count, const char *what) {
  if (count == 1 || !at_vector_literal(&p->lexer)) {
    const int node = pv_parse_constant(p, what);
    for (int i = 0; i < count; i++) nodes[i] = node;
    return;
  }
  for (int i = 0; i < count; i++) {
    pv_lexer_expect(&p->lexer, i ? ';' : '(', "';' and one value for each component");
    nodes[i] = pv_parse_constant(p, what);
  }
  pv_lexer_expect(&p->lexer, ')', "')' after one value for each component");
}

/* Reads `name [size]`. The symbol stays out of sight until `reveal`, so that its own value cannot
 * use it. */
static pv_symbol *parse_declared_name(pv_parser *p) {
  const pv_token name = p->lexer.token;
  pv_lexer_next(&p->lexer);
  pv_symbol *symbol = pv_parser_declare(p, name, parse_dimension(p));
  if (symbol) symbol->in_scope = false;
  return symbol;
}

static void reveal(pv_parser *p, size_t position) {
  p->symbols.items[p->symbols.declared[position]].in_scope = true;
}

static int count_of(const pv_symbol *symbol) { return symbol->components ? symbol->components : 1; }

static void parse_constant_declaration(pv_parser *p) {
  const size_t position = p->symbols.depth;
  const pv_symbol *symbol = parse_declared_name(p);
  if (!symbol) return;
  if (!pv_lexer_accept_keyword(&p->lexer, "in")) pv_lexer_expect(&p->lexer, '=', "'=' or 'in'");
  parse_values(p, symbol->nodes, count_of(symbol), "the value of a constant");
  pv_lexer_expect(&p->lexer, ';', "';'");
  reveal(p, position);
}

/* Adds the symbol's components as variables. Its nodes come as their domains, and leave as them. */
static void add_variables(pv_parser *p, const pv_symbol *symbol) {
  pv_model *model = p->lexer.model;
  pv_error *error = p->lexer.error;
  const pv_token name = symbol->name;
  if (model->n + count_of(symbol) > PV_MAX_VARIABLES)
    pv_lexer_fail(&p->lexer, name, "the model has more than %d variables", PV_MAX_VARIABLES);
  for (int i = 0; i < count_of(symbol) && pv_ok(error); i++) {
    if (!pv_reserve(&model->variables, &model->variable_capacity, (size_t)model->n + 1,
                    sizeof(pv_variable), error))
      return;
    model->variables[model->n] =
        (pv_variable){.name = symbol->components
                                  ? pv_format(error, "%.*s(%d)", (int)name.length, name.text, i + 1)
                                  : pv_format(error, "%.*s", (int)name.length, name.text),
                      .components = i ? 0 : symbol->components,
                      .domain_node = symbol->nodes[i],
                      .domain = p->dag->nodes[symbol->nodes[i]].value};
    symbol->nodes[i] = pv_dag_variable(p->dag, model->n++);
  }
}

static void parse_variable_declaration(pv_parser *p) {
  const size_t position = p->symbols.depth;
  const pv_symbol *declared = parse_declared_name(p);
  if (!declared) return;
  const pv_symbol symbol = *declared;
  if (pv_lexer_accept_keyword(&p->lexer, "in")) {
    parse_values(p, symbol.nodes, count_of(&symbol), "a domain");
  } else {
    const int reals = pv_dag_range(p->dag, PV_NO_NODE, PV_NO_NODE);
    for (int i = 0; i < count_of(&symbol); i++) symbol.nodes[i] = reals;
  }
  add_variables(p, &symbol);
  if (!pv_lexer_accept(&p->lexer, ',')) pv_lexer_expect(&p->lexer, ';', "';'");
  reveal(p, position);
}

/* Constraints */

static void parse_relation(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  pv_model *model = lexer->model;
  const int left = pv_parse_expression(p);
  const pv_token relation = lexer->token;
  if (pv_token_is(relation, "in")) pv_parser_refuse(p, "constraints with 'in'");
  if (!pv_lexer_accept(lexer, PV_TOKEN_LE) && !pv_lexer_accept(lexer, PV_TOKEN_GE))
    pv_lexer_expect(lexer, '=', "an operator, '=', '<=' or '>='");
  const int right = pv_parse_expression(p);
  if (pv_dag_is_constant(p->dag, left) && pv_dag_is_constant(p->dag, right))
    pv_lexer_warn(lexer, relation, "this constraint has no variable");
  if (model->constraint_count == PV_MAX_CONSTRAINTS)
    pv_lexer_fail(lexer, relation, "the model has more than %d constraints", PV_MAX_CONSTRAINTS);
  if (!pv_reserve(&model->constraints, &model->constraint_capacity,
                  (size_t)model->constraint_count + 1, sizeof(pv_constraint), lexer->error))
    return;
  model->e += relation.kind == '=';
  model->constraints[model->constraint_count++] =
      relation.kind == PV_TOKEN_GE
          ? (pv_constraint){right, left, PV_AT_MOST}
          : (pv_constraint){left, right, relation.kind == '=' ? PV_EQUAL : PV_AT_MOST};
}

/* Reads `name = expression` if the name is undeclared. */
static bool parse_abbreviation(pv_parser *p) {
  const pv_token name = p->lexer.token;
  if (!is_plain_name(name) || pv_symbols_find(&p->symbols, name) || pv_is_built_in(name))
    return false;
  pv_lexer_next(&p->lexer);
  if (!pv_lexer_accept(&p->lexer, '='))
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not declared", PV_QUOTE(name));
  const int node = pv_parse_expression(p);
  pv_symbol *symbol = pv_parser_declare(p, name, 0);
  if (symbol) {
    symbol->nodes[0] = node;
    symbol->abbreviation = true;
  }
  return true;
}

static void parse_statements(pv_parser *p);

static void skip_loop_body(pv_lexer *lexer) {
  for (int depth = 1; lexer->token.kind != PV_TOKEN_END; pv_lexer_next(lexer)) {
    depth += pv_token_is_keyword(lexer->token, "for") - pv_token_is_keyword(lexer->token, "end");
    if (depth == 0) return;
  }
}

static void expect_keyword(pv_lexer *lexer, const char *keyword, const char *what) {
  if (!pv_lexer_accept_keyword(lexer, keyword)) pv_lexer_expected(lexer, what);
}

/* Unrolls a loop by reading its body once for each value. */
static void parse_loop(pv_parser *p) {
  if (!pv_parser_nest(p)) return;
  const pv_iteration range = pv_parse_iteration(p);
  pv_lexer_expect(&p->lexer, ';', "';'");
  const pv_token body = p->lexer.token;
  if (range.first > range.last) skip_loop_body(&p->lexer);
  for (int i = range.first; i <= range.last && pv_ok(p->lexer.error); i++) {
    p->lexer.token = body;
    const size_t scope = pv_parser_iterate(p, range.name, i);
    parse_statements(p);
    pv_parser_leave(p, scope);
  }
  expect_keyword(&p->lexer, "end", "'end' to close the loop");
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
    if (!parse_abbreviation(p)) parse_relation(p);
    if (!pv_token_is_keyword(lexer->token, "end"))
      pv_lexer_expect(lexer, ';', "an operator or ';'");
  }
}

/* The whole model */

static void refuse_functions(pv_parser *p) {
  if (pv_token_is_keyword(p->lexer.token, "function")) pv_parser_refuse(p, "user functions");
}

static void parse_blocks(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  if (lexer->token.kind == '#') pv_parser_refuse(p, "RealPaver models and '#' comments");
  if (pv_lexer_accept_keyword(lexer, "constants"))
    while (is_plain_name(lexer->token) && pv_ok(lexer->error)) parse_constant_declaration(p);
  if (lexer->token.kind == '*') pv_parser_refuse(p, "constants marked with '*'");
  refuse_functions(p);
  expect_keyword(lexer, "variables", "'Variables'");
  if (!is_plain_name(lexer->token)) pv_lexer_expected(lexer, "the name of a variable");
  while (is_plain_name(lexer->token) && pv_ok(lexer->error)) parse_variable_declaration(p);
  refuse_functions(p);
  if (pv_token_is_keyword(lexer->token, "minimize")) {
    pv_lexer_warn(lexer, lexer->token, "the objective is ignored");
    pv_lexer_next(lexer);
    pv_parse_expression(p);
    pv_lexer_accept(lexer, ';');
  }
  expect_keyword(lexer, "constraints", "'Constraints'");
  parse_statements(p);
  expect_keyword(lexer, "end", "'end'");
  pv_lexer_accept(lexer, ';');
  if (lexer->token.kind != PV_TOKEN_END) pv_lexer_expected(lexer, "nothing after the last 'end'");
  pv_parser_leave(p, 0);
}

static void apply_projections(pv_lexer *lexer) {
  for (size_t i = 0; i < lexer->projection_count && pv_ok(lexer->error); i++) {
    const pv_token list = lexer->projections[i];
    pv_error unknown = {0};
    if (!pv_model_project(lexer->model, list.text, list.length, &unknown))
      pv_lexer_fail(lexer, list, "%s", unknown.message);
  }
}

pv_model *pv_model_parse(const char *name, const char *text, pv_error *error) {
  pv_model *model = pv_alloc(1, sizeof *model, error);
  if (!model) return NULL;
  model->source = pv_format(error, "%s", text);
  if (model->source && pv_dag_init(&model->dag, error)) {
    pv_parser parser = {.dag = &model->dag};
    pv_lexer_start(&parser.lexer, name, model, error);
    parse_blocks(&parser);
    apply_projections(&parser.lexer);
    pv_symbols_clear(&parser.symbols);
    pv_lexer_clear(&parser.lexer);
  }
  if (pv_ok(error) && pv_model_differentiate(model, error)) return model;
  pv_model_free(model);
  return NULL;
}
