/* The expressions of both languages, by recursive descent. */
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "syntax/parser.h"

int pv_parse_scalar(pv_parser *p) {
  const pv_token start = p->lexer.token;
  return pv_value_scalar(p, start, pv_parse_expression(p));
}

pv_value pv_parse_constants(pv_parser *p, const char *what) {
  const pv_token start = p->lexer.token;
  const pv_value value = pv_parse_expression(p);
  pv_value_match(p, start, value, value);
  pv_lexer_charge(&p->lexer, (size_t)pv_value_size(value));
  for (int i = 0; i < pv_value_size(value); i++)
    if (!pv_dag_is_constant(p->dag, pv_cell(p, value, i)))
      pv_lexer_fail(&p->lexer, start, "%s must be a constant, and certainly defined", what);
  return pv_parser_ok(p) ? value : pv_scalar(PV_ZERO);
}

int pv_parse_constant(pv_parser *p, const char *what) {
  const pv_token start = p->lexer.token;
  return pv_value_scalar(p, start, pv_parse_constants(p, what));
}

int pv_parse_integer(pv_parser *p, const char *what) {
  const pv_token start = p->lexer.token;
  const int index = pv_parse_scalar(p);
  const pv_node *node = &p->dag->nodes[index];
  if (node->kind == PV_NODE_INTEGER && fabs(node->value.lo) <= 1e9) return (int)node->value.lo;
  pv_lexer_fail(&p->lexer, start, "%s must be a constant integer, at most 10^9", what);
  return 0;
}

pv_iteration pv_parse_iteration(pv_parser *p) {
  pv_iteration iteration = {.name = p->lexer.token};
  pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of an iterator");
  pv_lexer_expect(&p->lexer, '=', "'=', as in i=1:n");
  iteration.first = pv_parse_integer(p, "the start of a range");
  pv_lexer_expect(&p->lexer, ':', "':'");
  iteration.last = pv_parse_integer(p, "the end of a range");
  return iteration;
}

pv_value pv_parse_shape(pv_parser *p) {
  int sizes[2] = {1, 1};
  for (int d = 0; d < 2 && pv_lexer_accept(&p->lexer, '['); d++) {
    const pv_token at = p->lexer.token;
    sizes[d] = pv_parse_integer(p, "a size");
    if (sizes[d] < 1 || (double)sizes[0] * sizes[1] > PV_MAX_VARIABLES)
      pv_lexer_fail(&p->lexer, at, "a vector or a matrix has from 1 to %d components",
                    PV_MAX_VARIABLES);
    pv_lexer_expect(&p->lexer, ']', "']'");
  }
  if (p->lexer.token.kind == '[')
    pv_lexer_fail(&p->lexer, p->lexer.token, "a third dimension is not supported");
  return pv_parser_ok(p) ? (pv_value){sizes[0], sizes[1], 0} : pv_scalar(PV_ZERO);
}

/* An integer exponent admits negative bases and any other does not, so the kind of a known one must
 * be certain. An unknown one has the kind of each of its values, which PV_POW follows. The simpler
 * forms serve where they agree with it on the whole initial box. */
int pv_parser_power(pv_parser *p, pv_token at, int base, int exponent) {
  pv_dag *dag = p->dag;
  const pv_node y = dag->nodes[exponent];
  if (y.kind == PV_NODE_INTEGER && fabs(y.value.lo) <= PV_MAX_EXPONENT)
    return pv_dag_integer_power(dag, base, (long)y.value.lo);
  if (y.varying) return pv_dag_positive_power(dag, base, exponent);
  const bool positive = y.precise && y.value.lo > 0;
  if (!y.precise || ceil(y.value.lo) <= y.value.hi) {
    if (y.precise && !y.uncertain)
      pv_lexer_fail(&p->lexer, at,
                    "an exponent that may be an integer must be exactly one, at most 10^9");
    const double least = pv_model_range(p->model, base).lo;
    if (least < 0 || (least == 0 && !positive)) return pv_dag_binary(dag, PV_POW, base, exponent);
  }
  return positive ? pv_dag_binary(dag, PV_POWR, base, exponent)
                  : pv_dag_positive_power(dag, base, exponent);
}

/* The bits of a double. */
static int parse_hexadecimal(pv_parser *p, pv_token token) {
  const uint64_t bits = strtoull(token.text + 1, NULL, 16);
  double value;
  memcpy(&value, &bits, sizeof value);
  if (token.length > 17 || !isfinite(value))
    pv_lexer_fail(&p->lexer, token, "these are not the bits of a finite double");
  if (token.length < 17 && bits)
    pv_lexer_warn(&p->lexer, token,
                  "'%.*s' is read as the bits of a double; a comment starts with //",
                  PV_QUOTE(token));
  return pv_parser_ok(p) ? pv_dag_double(p->dag, value) : PV_ZERO;
}

/* After `(first`: the rest of a row or a column. */
static pv_value parse_vector(pv_parser *p, pv_token start, pv_value first) {
  const int separator = p->lexer.token.kind;
  pv_value *items = NULL;
  size_t count = 0, capacity = 0;
  for (pv_value item = first; pv_reserve(&items, &capacity, count + 1, sizeof item, p->lexer.error);
       item = pv_parse_expression(p)) {
    items[count++] = item;
    if (!pv_lexer_accept(&p->lexer, separator)) break;
  }
  const pv_value vector = pv_value_join(p, start, items, count, separator == ';');
  free(items);
  return vector;
}

static pv_value parse_parentheses(pv_parser *p, pv_token start) {
  pv_value value = pv_parse_expression(p);
  if (pv_is_minibex(p) && (p->lexer.token.kind == ',' || p->lexer.token.kind == ';'))
    value = parse_vector(p, start, value);
  else if (p->in_constraints && (!value.rows || pv_at_relation(p)))
    value = pv_parse_constraint(p, value);
  const bool interval = p->lexer.token.kind == ',' || p->lexer.token.kind == ']';
  pv_lexer_expect(&p->lexer, ')', interval ? "')' (an interval is written [a, b])" : "')'");
  return value;
}

static pv_value parse_primary(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token token = lexer->token;
  if (pv_lexer_accept(lexer, PV_TOKEN_NUMBER))
    return pv_scalar(*token.text == '#' ? parse_hexadecimal(p, token)
                                        : pv_dag_decimal(p->dag, token.text, token.length));
  if (pv_lexer_accept(lexer, PV_TOKEN_NAME)) return pv_parse_name(p, token);
  if (pv_lexer_accept(lexer, '@')) return pv_parse_predefined(p, token);
  if (pv_lexer_accept(lexer, '!') || pv_lexer_accept(lexer, '~'))
    return pv_parse_negation(p, token);
  if (pv_lexer_accept(lexer, '(')) return parse_parentheses(p, token);
  if (pv_lexer_accept(lexer, '[') || pv_lexer_accept(lexer, ']'))
    return pv_scalar(pv_parse_interval(p, token));
  if (token.length == 1 && pv_lexer_accept(lexer, PV_TOKEN_LE))
    return pv_scalar(pv_parse_ball(p, token));
  pv_lexer_expect(lexer, '|', "an expression");
  const int inside = pv_parse_scalar(p);
  pv_lexer_expect(lexer, '|', "'|'");
  return pv_scalar(pv_dag_unary(p->dag, PV_ABS, inside));
}

/* `i`, `i:j` or `:`, among `size` places that are numbered from `base`. */
static void parse_index(pv_parser *p, int base, int size, int *first, int *count) {
  const pv_token at = p->lexer.token;
  if (pv_lexer_accept(&p->lexer, ':')) return;
  const int from = pv_parse_integer(p, "an index");
  const int to = pv_lexer_accept(&p->lexer, ':') ? pv_parse_integer(p, "an index") : from;
  if (from < base || to >= base + size || from > to) {
    pv_lexer_fail(&p->lexer, at, "the index %d is outside the range from %d to %d%s",
                  from < base ? from : to, from < base || from <= to ? base : from, base + size - 1,
                  !base && to == size ? "; square brackets count from 0, and round ones from 1"
                  : from == 0 && base ? "; round brackets count from 1, and square ones from 0"
                                      : "");
    return;
  }
  *first = from - base;
  *count = to - from + 1;
}

/* Round brackets count from 1, square ones from 0. One index of a row vector picks a column. */
static pv_value parse_indices(pv_parser *p, pv_value value) {
  const bool round = p->lexer.token.kind == '(';
  const pv_token start = p->lexer.token;
  pv_value_match(p, start, value, value);
  pv_lexer_next(&p->lexer);
  const pv_token first_index = p->lexer.token;
  int first[2] = {0, 0}, count[2] = {value.rows, value.columns};
  bool two = false;
  if (round && value.rows == 1) { /* only a comma tells M(1, j) from v(j) */
    for (int depth = 1; depth > 0 && !two && p->lexer.token.kind != PV_TOKEN_END;
         pv_lexer_next(&p->lexer)) {
      const int kind = p->lexer.token.kind;
      depth += (kind == '(' || kind == '[') - (kind == ')' || kind == ']');
      two = kind == ',' && depth == 1;
    }
    pv_lexer_return(&p->lexer, first_index);
  }
  const int d = value.rows == 1 && !two;
  parse_index(p, round, count[d], &first[d], &count[d]);
  if (round && pv_lexer_accept(&p->lexer, ',')) parse_index(p, 1, count[1], &first[1], &count[1]);
  pv_lexer_expect(&p->lexer, round ? ')' : ']',
                  round                        ? "')'"
                  : p->lexer.token.kind == ',' ? "']', as in M[i][j]"
                                               : "']'");
  return pv_value_slice(p, value, first, count);
}

bool pv_at_only_index(pv_parser *p) {
  const pv_token parenthesis = p->lexer.token;
  pv_lexer_next(&p->lexer);
  bool index = p->lexer.token.kind == ':';
  if (!index) {
    const pv_value first = pv_parse_expression(p);
    index = pv_value_size(first) == 1 && first.at == PV_ONE;
  }
  pv_lexer_return(&p->lexer, parenthesis);
  return index;
}

static pv_value parse_postfix(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token start = lexer->token;
  pv_value value = parse_primary(p);
  for (;;) {
    const pv_token next = lexer->token;
    lexer->after_operand = next.text;
    if (!pv_is_minibex(p)) return value;
    if (pv_lexer_accept(lexer, '\'')) {
      value = pv_value_transpose(p, value);
      continue;
    }
    if (next.kind != '(' && !pv_at_square_index(p)) return value;
    /* x(1) is the one component of a vector declared as x[1]; 2(1) is a missing operator. */
    if (pv_value_size(value) == 1 && start.kind != PV_TOKEN_NAME)
      pv_lexer_expected(lexer, "an operator");
    if (pv_value_size(value) == 1 && next.kind == '(' && !pv_at_only_index(p))
      pv_lexer_fail(lexer, next,
                    "a scalar has only the index 1; a product needs a *, as in a*(b + c)");
    value = parse_indices(p, value);
  }
}

static bool is_sign(pv_token token) { return token.kind == '+' || token.kind == '-'; }

static pv_value parse_factor(pv_parser *p);

/* The operand after '/' or '^'. IBEX lets a sign there capture the whole product that follows, and
 * so does RealPaver 0.4 after '/'. */
static pv_value parse_operand(pv_parser *p, bool divisor) {
  const pv_token start = p->lexer.token;
  const pv_value value = parse_factor(p);
  if (is_sign(start) && (p->lexer.token.kind == '*' || p->lexer.token.kind == '/') &&
      (pv_is_minibex(p) || divisor))
    pv_lexer_warn(&p->lexer, start,
                  "this sign applies to one factor; %s applies it to the whole product",
                  pv_is_minibex(p) ? "IBEX" : "RealPaver 0.4");
  return value;
}

/* Minibex groups powers to the left, and RealPaver to the right, as do the languages that have **.
 */
static pv_value parse_power(pv_parser *p, bool is_exponent) {
  pv_value value = parse_postfix(p);
  for (bool chained = is_exponent, stars = false; p->lexer.token.kind == '^'; chained = true) {
    const pv_token caret = p->lexer.token;
    stars |= *caret.text == '*';
    if (chained && stars && pv_is_minibex(p))
      pv_lexer_fail(&p->lexer, caret,
                    "write a^(b^c) or (a^b)^c: languages group a**b**c differently");
    if (chained)
      pv_lexer_warn(&p->lexer, caret,
                    pv_is_minibex(p) ? "in Minibex a^b^c means (a^b)^c"
                                     : "in RealPaver a^b^c means a^(b^c)");
    pv_lexer_next(&p->lexer);
    if (!pv_parser_nest(p)) break;
    const pv_value exponent = is_sign(p->lexer.token) ? parse_operand(p, false)
                              : pv_is_minibex(p)      ? parse_postfix(p)
                                                      : parse_power(p, true);
    p->nesting--;
    const int base = pv_value_scalar(p, caret, value);
    value = pv_scalar(pv_parser_power(p, caret, base, pv_value_scalar(p, caret, exponent)));
  }
  return value;
}

static pv_value parse_factor(pv_parser *p) {
  if (!pv_parser_nest(p)) return pv_scalar(PV_ZERO);
  bool negative = false;
  for (; is_sign(p->lexer.token); pv_lexer_next(&p->lexer)) negative ^= p->lexer.token.kind == '-';
  const pv_value value = parse_power(p, false);
  p->nesting--;
  return negative ? pv_value_negate(p, value) : value;
}

static pv_value parse_product(pv_parser *p) {
  pv_value value = parse_factor(p);
  for (pv_token at; (at = p->lexer.token).kind == '*' || at.kind == '/';) {
    pv_lexer_next(&p->lexer);
    value = at.kind == '*' ? pv_value_apply(p, at, PV_MUL, value, parse_factor(p))
                           : pv_value_apply(p, at, PV_DIV, value, parse_operand(p, true));
  }
  return value;
}

pv_value pv_parse_expression(pv_parser *p) {
  pv_value value = parse_product(p);
  for (pv_token at; is_sign(at = p->lexer.token);) {
    pv_lexer_next(&p->lexer);
    value = pv_value_apply(p, at, at.kind == '+' ? PV_ADD : PV_SUB, value, parse_product(p));
  }
  return value;
}
