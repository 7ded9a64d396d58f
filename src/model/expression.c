/* Minibex expressions, by recursive descent. */
#include <math.h>

#include "base/alloc.h"
#include "model/parser.h"

static const struct {
  const char *name;
  pv_op op;
} functions[] = {{"log", PV_LOG},
#define X(id, name) {name, PV_##id},
                 PV_FUNCTIONS(X)
#undef X
};

static const char *const unsupported_functions[] = {
    "atan2", "min",  "max",  "floor",  "ceil",     "chi",   "inf",   "mid",
    "sup",   "diff", "sinc", "atanhc", "atanhccc", "trace", "cross", "integer"};

static pv_op function_named(pv_token name) {
  for (size_t i = 0; i < PV_COUNT(functions); i++)
    if (pv_token_is(name, functions[i].name)) return functions[i].op;
  return PV_OPS;
}

static bool is_unsupported_function(pv_token name) {
  for (size_t i = 0; i < PV_COUNT(unsupported_functions); i++)
    if (pv_token_is(name, unsupported_functions[i])) return true;
  return false;
}

bool pv_is_built_in(pv_token name) {
  return function_named(name) != PV_OPS || is_unsupported_function(name) ||
         pv_token_is(name, "pi") || pv_token_is(name, "oo") || pv_token_is(name, "pow") ||
         pv_token_is(name, "sum");
}

void pv_parser_refuse(pv_parser *p, const char *what) {
  pv_lexer_fail(&p->lexer, p->lexer.token, "%s are not supported", what);
}

bool pv_parser_nest(pv_parser *p) {
  if (p->nesting == PV_MAX_NESTING) {
    pv_lexer_fail(&p->lexer, p->lexer.token, "more than %d levels of nesting", PV_MAX_NESTING);
    return false;
  }
  p->nesting++;
  return true;
}

int pv_parse_constant(pv_parser *p, const char *what) {
  const pv_token start = p->lexer.token;
  const int node = pv_parse_expression(p);
  if (pv_dag_is_constant(p->dag, node)) return node;
  pv_lexer_fail(&p->lexer, start, "%s must be a constant, and certainly defined", what);
  return PV_ZERO;
}

int pv_parse_integer(pv_parser *p, const char *what) {
  const pv_token start = p->lexer.token;
  const int index = pv_parse_expression(p);
  const pv_node *node = &p->dag->nodes[index];
  if (node->kind == PV_NODE_INTEGER && fabs(node->value.lo) <= 1e9) return (int)node->value.lo;
  pv_lexer_fail(&p->lexer, start, "%s must be a constant integer, at most 10^9", what);
  return 0;
}

pv_iteration pv_parse_iteration(pv_parser *p) {
  pv_iteration iteration = {.name = p->lexer.token};
  pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of an iterator");
  pv_lexer_expect(&p->lexer, '=', "'='");
  iteration.first = pv_parse_integer(p, "the start of a range");
  pv_lexer_expect(&p->lexer, ':', "':'");
  iteration.last = pv_parse_integer(p, "the end of a range");
  return iteration;
}

/* An integer exponent admits negative bases and any other does not, so the kind must be certain. */
static int power(pv_parser *p, pv_token at, int base, int exponent) {
  pv_dag *dag = p->dag;
  const pv_node y = dag->nodes[exponent];
  if (y.kind == PV_NODE_INTEGER && fabs(y.value.lo) <= PV_MAX_EXPONENT)
    return pv_dag_integer_power(dag, base, (long)y.value.lo);
  if (y.precise && ceil(y.value.lo) <= y.value.hi)
    pv_lexer_fail(&p->lexer, at,
                  "an exponent that may be an integer must be exactly one, at most 10^9");
  if (y.precise && y.value.lo > 0) return pv_dag_binary(dag, PV_POWR, base, exponent);
  const int logarithm = pv_dag_unary(dag, PV_LOG, base);
  return pv_dag_unary(dag, PV_EXP, pv_dag_binary(dag, PV_MUL, exponent, logarithm));
}

/* A constant, or PV_NO_NODE for the infinity of the given sign. */
static int parse_bound(pv_parser *p, int sign) {
  const pv_token start = p->lexer.token;
  const bool has_sign = pv_lexer_accept(&p->lexer, sign);
  if ((has_sign || sign == '+') && pv_token_is(p->lexer.token, "oo")) {
    pv_lexer_next(&p->lexer);
    return PV_NO_NODE;
  }
  if (pv_ok(p->lexer.error)) p->lexer.token = start;
  return pv_parse_constant(p, "the bound of an interval");
}

static int parse_interval(pv_parser *p, pv_token start) {
  const int a = parse_bound(p, '-');
  pv_lexer_expect(&p->lexer, ',', "','");
  const int b = parse_bound(p, '+');
  pv_lexer_expect(&p->lexer, ']', "']'");
  if (a != PV_NO_NODE && b != PV_NO_NODE &&
      mpfr_greater_p(&p->dag->nodes[a].precise->left, &p->dag->nodes[b].precise->right))
    pv_lexer_fail(&p->lexer, start,
                  "this interval is empty: its lower bound is above its upper one");
  return pv_dag_range(p->dag, a, b);
}

static int parse_sum(pv_parser *p) {
  const pv_iteration range = pv_parse_iteration(p);
  if (range.first > range.last)
    pv_lexer_fail(&p->lexer, range.name, "the range of this sum is empty");
  pv_lexer_expect(&p->lexer, ',', "','");
  const pv_token body = p->lexer.token;
  int sum = PV_ZERO;
  for (int i = range.first; i <= range.last && pv_ok(p->lexer.error); i++) {
    p->lexer.token = body;
    const size_t scope = pv_parser_iterate(p, range.name, i);
    sum = pv_dag_binary(p->dag, PV_ADD, sum, pv_parse_expression(p));
    pv_parser_leave(p, scope);
  }
  return sum;
}

static int parse_built_in(pv_parser *p, pv_token name) {
  pv_lexer *lexer = &p->lexer;
  if (pv_token_is(name, "pi")) return pv_dag_pi(p->dag);
  if (pv_token_is(name, "oo"))
    pv_lexer_fail(lexer, name, "'oo' can stand only as the bound of an interval, as in [-oo, oo]");
  if (is_unsupported_function(name))
    pv_lexer_fail(lexer, name, "the function '%.*s' is not supported", PV_QUOTE(name));
  pv_lexer_expect(lexer, '(', "'('");
  int node = pv_token_is(name, "sum") ? parse_sum(p) : pv_parse_expression(p);
  if (pv_token_is(name, "pow")) {
    pv_lexer_expect(lexer, ',', "','");
    node = power(p, name, node, pv_parse_expression(p));
  } else if (function_named(name) != PV_OPS) {
    node = pv_dag_unary(p->dag, function_named(name), node);
  }
  pv_lexer_expect(lexer, ')', "')'");
  return node;
}

/* Round brackets count from 1, square ones from 0. */
static int parse_component(pv_parser *p, pv_token name, const int *nodes, int components) {
  pv_lexer *lexer = &p->lexer;
  const int first = lexer->token.kind == '(';
  if (!pv_lexer_accept(lexer, first ? '(' : '['))
    pv_lexer_fail(lexer, name,
                  "'%.*s' needs an index: expressions on whole vectors are not supported",
                  PV_QUOTE(name));
  const pv_token at = lexer->token;
  if (at.kind == ':') pv_parser_refuse(p, "ranges of indices");
  const int index = pv_parse_integer(p, "an index");
  if (lexer->token.kind == ':') pv_parser_refuse(p, "ranges of indices");
  pv_lexer_expect(lexer, first ? ')' : ']', first ? "')'" : "']'");
  if (index >= first && index < first + components) return nodes[index - first];
  pv_lexer_fail(lexer, at, "the index %d is outside '%.*s', which runs from %d to %d", index,
                PV_QUOTE(name), first, first + components - 1);
  return PV_ZERO;
}

static int parse_name(pv_parser *p, pv_token name) {
  pv_symbol *symbol = pv_symbols_find(&p->symbols, name);
  if (!symbol) {
    if (pv_is_built_in(name)) return parse_built_in(p, name);
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not declared", PV_QUOTE(name));
    return PV_ZERO;
  }
  symbol->used = true;
  if (symbol->components) return parse_component(p, name, symbol->nodes, symbol->components);
  if (p->lexer.token.kind == '(' || p->lexer.token.kind == '[')
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not a vector or a function", PV_QUOTE(name));
  return symbol->nodes[0];
}

static int parse_primary(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token token = lexer->token;
  if (pv_lexer_accept(lexer, PV_TOKEN_NUMBER))
    return pv_dag_decimal(p->dag, token.text, token.length);
  if (pv_lexer_accept(lexer, PV_TOKEN_NAME)) return parse_name(p, token);
  if (pv_lexer_accept(lexer, '[')) return parse_interval(p, token);
  if (token.kind == '#') pv_parser_refuse(p, "hexadecimal numbers and '#' comments");
  if (token.kind == PV_TOKEN_LE) pv_parser_refuse(p, "intervals written <centre, radius>");
  pv_lexer_expect(lexer, '(', "an expression");
  const int node = pv_ok(lexer->error) ? pv_parse_expression(p) : PV_ZERO;
  const int next = lexer->token.kind;
  if (next == ',') pv_parser_refuse(p, "row vectors and decimal commas");
  if (next == '=' || next == PV_TOKEN_LE || next == PV_TOKEN_GE)
    pv_parser_refuse(p, "constraints in parentheses");
  pv_lexer_expect(lexer, ')', "')'");
  return node;
}

static bool is_sign(pv_token token) { return token.kind == '+' || token.kind == '-'; }

static int parse_factor(pv_parser *p);

/* The operand after '/' or '^'. IBEX lets a sign there capture the whole product that follows. */
static int parse_signed_operand(pv_parser *p) {
  const pv_token sign = p->lexer.token;
  const int node = parse_factor(p);
  if (p->lexer.token.kind == '*' || p->lexer.token.kind == '/')
    pv_lexer_warn(&p->lexer, sign,
                  "this sign applies to one factor; IBEX applies it to the whole product");
  return node;
}

static int parse_power(pv_parser *p) {
  int node = parse_primary(p);
  if (p->lexer.token.kind == '\'') pv_parser_refuse(p, "transposes");
  for (int count = 0; p->lexer.token.kind == '^'; count++) {
    const pv_token caret = p->lexer.token;
    if (count) pv_lexer_warn(&p->lexer, caret, "in Minibex a^b^c means (a^b)^c");
    pv_lexer_next(&p->lexer);
    node =
        power(p, caret, node, is_sign(p->lexer.token) ? parse_signed_operand(p) : parse_primary(p));
  }
  return node;
}

static int parse_factor(pv_parser *p) {
  if (!pv_parser_nest(p)) return PV_ZERO;
  bool negative = false;
  for (; is_sign(p->lexer.token); pv_lexer_next(&p->lexer)) negative ^= p->lexer.token.kind == '-';
  const int node = parse_power(p);
  p->nesting--;
  return negative ? pv_dag_unary(p->dag, PV_NEG, node) : node;
}

static int parse_product(pv_parser *p) {
  int node = parse_factor(p);
  for (;;) {
    if (pv_lexer_accept(&p->lexer, '*'))
      node = pv_dag_binary(p->dag, PV_MUL, node, parse_factor(p));
    else if (pv_lexer_accept(&p->lexer, '/'))
      node = pv_dag_binary(p->dag, PV_DIV, node,
                           is_sign(p->lexer.token) ? parse_signed_operand(p) : parse_factor(p));
    else
      return node;
  }
}

int pv_parse_expression(pv_parser *p) {
  int node = parse_product(p);
  while (is_sign(p->lexer.token)) {
    const pv_op op = p->lexer.token.kind == '+' ? PV_ADD : PV_SUB;
    pv_lexer_next(&p->lexer);
    node = pv_dag_binary(p->dag, op, node, parse_product(p));
  }
  return node;
}
