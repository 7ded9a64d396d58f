/* The ways to write an interval. */
#include "syntax/parser.h"

static bool at_infinity(pv_parser *p) {
  const pv_token token = p->lexer.token;
  return pv_is_infinity(p, token) && pv_lexer_peek(&p->lexer).kind != '('; /* inf(k) is a call */
}

/* RealPaver 0.4 takes a bound to a double, outward, and with `pred` or `succ` on to the next. */
static int parse_neighbour(pv_parser *p, int sign) {
  const pv_token word = p->lexer.token;
  pv_lexer_next(&p->lexer);
  const int bound = pv_parse_constant(p, "the bound of an interval");
  const pv_interval value = p->dag->nodes[bound].value;
  const double next = nextafter(sign == '-' ? value.lo : value.hi,
                                pv_token_is_keyword(word, "pred") ? -INFINITY : INFINITY);
  if (p->dag->nodes[bound].uncertain || !isfinite(next))
    pv_lexer_fail(&p->lexer, word, "'%.*s' needs one number, within the range of doubles",
                  PV_QUOTE(word));
  return pv_parser_ok(p) ? pv_dag_double(p->dag, next) : PV_ZERO;
}

/* A constant, or PV_NO_NODE for the infinity of the given sign. */
static int parse_bound(pv_parser *p, int sign) {
  const pv_token start = p->lexer.token;
  if (pv_is_free_word(p, start, "pred") || pv_is_free_word(p, start, "succ"))
    return parse_neighbour(p, sign);
  const bool has_sign = pv_lexer_accept(&p->lexer, sign);
  if ((has_sign || sign == '+') && at_infinity(p)) {
    pv_lexer_next(&p->lexer);
    return PV_NO_NODE;
  }
  pv_lexer_return(&p->lexer, start);
  return pv_parse_constant(p, "the bound of an interval");
}

static int interval_of(pv_parser *p, pv_token at, int a, int b) {
  if (pv_parser_ok(p) && a != PV_NO_NODE && b != PV_NO_NODE &&
      mpfr_greater_p(&p->dag->nodes[a].precise->left, &p->dag->nodes[b].precise->right))
    pv_lexer_fail(&p->lexer, at, "this interval is empty: its lower bound is above its upper one");
  return pv_dag_range(p->dag, a, b);
}

int pv_parse_interval(pv_parser *p, pv_token start) {
  pv_lexer *lexer = &p->lexer;
  const int a = parse_bound(p, '-');
  if (!pv_lexer_accept(lexer, PV_TOKEN_DOTS))
    pv_lexer_expect(
        lexer, ',',
        "',' (square brackets make an interval, [a, b], and round ones a group or a vector)");
  const int b = parse_bound(p, '+');
  const pv_token end = lexer->token;
  if (end.kind == ']' || end.kind == '[') lexer->tight_comma = NULL;
  if (!pv_lexer_accept(lexer, '['))
    pv_lexer_expect(lexer, ']', "']' (an interval is written [a, b], and a vector (a; b; c))");
  const bool open_below = start.kind == ']' && a != PV_NO_NODE;
  if (open_below || (end.kind == '[' && b != PV_NO_NODE))
    pv_lexer_warn(lexer, open_below ? start : end,
                  "an open bracket is read as a closed one, so the interval includes this end");
  return interval_of(p, start, a, b);
}

/* <centre, radius> */
int pv_parse_ball(pv_parser *p, pv_token start) {
  pv_lexer *lexer = &p->lexer;
  const bool after_equals = start.text > p->model->source && start.text[-1] == '=';
  const int centre = pv_is_minibex(p) ? pv_parse_scalar(p) : PV_ZERO;
  if (!pv_is_minibex(p) || lexer->token.kind != ',' || !pv_dag_is_constant(p->dag, centre))
    pv_lexer_fail(lexer, start,
                  after_equals
                      ? "write <= for =<"
                      : "expected an expression, or in Minibex a constant <centre, radius>");
  pv_lexer_next(lexer);
  const int radius = pv_parse_constant(p, "a radius");
  if (*lexer->token.text == '>') lexer->token.length = 1; /* an = after it is the next token */
  pv_lexer_expect(lexer, PV_TOKEN_GE, "'>'");
  return interval_of(p, start, pv_dag_binary(p->dag, PV_SUB, centre, radius),
                     pv_dag_binary(p->dag, PV_ADD, centre, radius));
}

bool pv_at_square_index(pv_parser *p) {
  if (p->lexer.token.kind != '[') return false;
  const pv_token next = pv_lexer_peek(&p->lexer);
  return next.kind != ',' && next.kind != ';' && next.kind != ')' && next.kind != '&' &&
         !pv_is_free_word(p, next, "and") && !pv_is_free_word(p, next, "or") &&
         !pv_is_free_word(p, next, "end");
}
