/* The blocks of a RealPaver model.
 *
 * Unions and tables become inequalities on a distance, built from min and max. A conditional
 * becomes guarded inequalities, and a piecewise constraint conditionals on new binary variables. */
#include <math.h>

#include "base/alloc.h"
#include "syntax/parser.h"

static int larger(pv_dag *dag, int a, int b) {
  return a == PV_NO_NODE ? b : b == PV_NO_NODE ? a : pv_dag_binary(dag, PV_MAX, a, b);
}
static int smaller(pv_dag *dag, int a, int b) {
  return a == PV_NO_NODE ? b : pv_dag_binary(dag, PV_MIN, a, b);
}

/* An expression that is at most 0 exactly where `node` is between two ends. */
static int distance(pv_dag *dag, int node, pv_ends ends) {
  const int lower = ends.lower, upper = ends.upper;
  const int below = lower == PV_NO_NODE ? lower : pv_dag_binary(dag, PV_SUB, lower, node);
  const int outside =
      larger(dag, below, upper == PV_NO_NODE ? upper : pv_dag_binary(dag, PV_SUB, node, upper));
  return outside == PV_NO_NODE ? pv_dag_binary(dag, PV_MUL, PV_ZERO, node) : outside;
}

static void require_at_most(pv_parser *p, pv_token at, int left, int right, int guard) {
  pv_parser_add_constraint(p, at, (pv_constraint){left, right, PV_AT_MOST, guard});
}

/* Variables */

/* A variable that takes single values only is split until they are apart, whatever eps is. */
static void make_discrete(pv_parser *p, int node) {
  if (p->dag->nodes[node].kind != PV_NODE_VARIABLE || !pv_parser_ok(p)) return;
  pv_variable *variable = &p->model->variables[p->dag->nodes[node].variable];
  if (!variable->integer) variable->relative_tolerance = variable->absolute_tolerance = PV_ZERO;
}

/* Reads `{member, ...}`, and returns its hull. With a variable, it also confines that. */
static int parse_union(pv_parser *p, int variable) {
  const pv_token at = p->lexer.token;
  int lower = PV_NO_NODE, upper = PV_NO_NODE, nearest = PV_NO_NODE;
  bool below = false, above = false, discrete = true;
  pv_lexer_expect(&p->lexer, '{', "'{'");
  do {
    const pv_ends member = pv_ends_of_member(p->dag, pv_parse_constant(p, "a member of a domain"));
    const int from = member.lower, to = member.upper;
    below |= from == PV_NO_NODE;
    above |= to == PV_NO_NODE;
    discrete &= from == to && pv_ends_are_certain(p->dag, member);
    lower = below ? PV_NO_NODE : smaller(p->dag, lower, from);
    upper = above ? PV_NO_NODE : larger(p->dag, upper, to);
    if (variable != PV_NO_NODE)
      nearest = smaller(p->dag, nearest, distance(p->dag, variable, member));
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, '}', "',' or '}'");
  if (variable == PV_NO_NODE) return pv_dag_range(p->dag, lower, upper);
  require_at_most(p, at, nearest, PV_ZERO, PV_NO_NODE);
  if (discrete && !below) make_discrete(p, variable);
  return PV_NO_NODE;
}

static int parse_tolerance(pv_parser *p, double most) {
  const pv_token at = p->lexer.token;
  const int node = pv_parse_constant(p, "a tolerance");
  if (p->dag->nodes[node].value.lo < 0 || p->dag->nodes[node].value.hi > most)
    pv_lexer_fail(&p->lexer, at, "tolerances are not negative, and the relative one is at most 1");
  return node;
}

static pv_variable binary_variable(pv_dag *dag) {
  const int domain = pv_dag_range(dag, PV_ZERO, PV_ONE);
  pv_variable variable = pv_variable_over(dag, domain);
  variable.integer = true;
  return variable;
}

static void parse_variable(pv_parser *p, pv_token name) {
  pv_lexer *lexer = &p->lexer;
  pv_variable variable;
  pv_token members = {0};
  if (pv_lexer_accept_keyword(lexer, "binary")) {
    variable = binary_variable(p->dag);
  } else {
    const bool integer =
        !pv_lexer_accept_keyword(lexer, "real") && pv_lexer_accept_keyword(lexer, "integer");
    pv_lexer_expect_keyword(lexer, "in", "'in' and a domain");
    if (lexer->token.kind == '{') members = lexer->token;
    const int domain = members.text ? parse_union(p, PV_NO_NODE) : pv_parse_constant(p, "a domain");
    variable = pv_variable_over(p->dag, domain);
    variable.integer = integer;
    variable.confined = members.text != NULL;
    if (!integer && !members.text && pv_lexer_accept_keyword(lexer, "tol")) {
      pv_lexer_expect(lexer, '(', "'(', as in tol(relative, absolute)");
      variable.relative_tolerance = parse_tolerance(p, 1);
      pv_lexer_expect(lexer, ',', "','");
      variable.absolute_tolerance = parse_tolerance(p, INFINITY);
      pv_lexer_expect(lexer, ')', "')'");
    }
  }
  variable.name = pv_format(lexer->error, "%.*s", (int)name.length, name.text);
  const int node = pv_parser_add_variable(p, name, variable);
  if (members.text) {
    pv_lexer_return(lexer, members);
    parse_union(p, node);
  }
  pv_parser_declare(p,
                    (pv_symbol){.name = name, .kind = PV_NAMED_VARIABLE, .value = pv_scalar(node)});
}

/* Constraints */

typedef struct {
  pv_token at;
  int left, right;
  int kind; /* PV_TOKEN_EQ, PV_TOKEN_LE, or PV_TOKEN_NAME for `in` */
} relation;

static relation parse_relation(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const int left = pv_parse_scalar(p);
  const pv_token at = lexer->token;
  if (pv_lexer_accept_keyword(lexer, "in"))
    return (relation){at, left, pv_parse_constant(p, "the right side of 'in'"), at.kind};
  if (at.length != 2 ||
      (!pv_lexer_accept(lexer, PV_TOKEN_LE) && !pv_lexer_accept(lexer, PV_TOKEN_GE)))
    pv_lexer_expect(
        lexer, PV_TOKEN_EQ,
        "an operator, '==', '<=', '>=' or 'in' (a model without a final 'end' is RealPaver's)");
  const int right = pv_parse_scalar(p);
  return at.kind == PV_TOKEN_GE ? (relation){at, right, left, PV_TOKEN_LE}
                                : (relation){at, left, right, at.kind};
}

static bool is_continuous(const pv_parser *p, relation r) {
  return p->dag->nodes[r.left].continuous || p->dag->nodes[r.right].continuous;
}

/* An equation that is conditional, or has no real variable to solve for, is two inequalities. */
static void require(pv_parser *p, relation r, int guard) {
  if (r.kind == PV_TOKEN_NAME) {
    pv_parser_add_membership(p, r.at, r.left, r.right, guard);
  } else if (r.kind == PV_TOKEN_EQ && guard == PV_NO_NODE && is_continuous(p, r)) {
    pv_parser_add_constraint(p, r.at, (pv_constraint){r.left, r.right, PV_EQUAL, guard});
  } else {
    require_at_most(p, r.at, r.left, r.right, guard);
    if (r.kind == PV_TOKEN_EQ) require_at_most(p, r.at, r.right, r.left, guard);
  }
}

static int guard_of(pv_parser *p, relation r) {
  if (r.kind == PV_TOKEN_NAME) return distance(p->dag, r.left, pv_ends_of_set(p->dag, r.right));
  if (r.kind == PV_TOKEN_EQ && is_continuous(p, r))
    pv_lexer_fail(&p->lexer, r.at, "an equation as a guard must have only integer variables");
  const int difference = pv_dag_binary(p->dag, PV_SUB, r.left, r.right);
  return r.kind == PV_TOKEN_EQ ? pv_dag_unary(p->dag, PV_ABS, difference) : difference;
}

typedef struct {
  int node;
  bool discrete;
} column;

static void parse_rows(pv_parser *p, pv_token at, column *columns, size_t width) {
  int nearest = PV_NO_NODE, row = PV_NO_NODE;
  size_t count = 0;
  do {
    column *c = &columns[count++ % width];
    const int entry = pv_parse_constant(p, "an entry of a table");
    c->discrete &= !p->dag->nodes[entry].uncertain;
    row = larger(p->dag, row, distance(p->dag, c->node, pv_ends_of_member(p->dag, entry)));
    if (count % width) continue;
    nearest = smaller(p->dag, nearest, row);
    row = PV_NO_NODE;
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, '}', "',' or '}'");
  if (count % width)
    pv_lexer_fail(&p->lexer, at,
                  "this table has %zu entries, which is no multiple of its %zu variables", count,
                  width);
  if (pv_parser_ok(p)) require_at_most(p, at, nearest, PV_ZERO, PV_NO_NODE);
  for (size_t i = 0; i < width; i++)
    if (columns[i].discrete) make_discrete(p, columns[i].node);
}

static void parse_table(pv_parser *p, pv_token at) {
  column *columns = NULL;
  size_t width = 0, capacity = 0;
  pv_lexer_expect(&p->lexer, '{', "'{'");
  do {
    const column c = {pv_parse_scalar(p), true};
    if (pv_reserve(&columns, &capacity, width + 1, sizeof c, p->lexer.error)) columns[width++] = c;
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, '}', "',' or '}'");
  pv_lexer_expect(&p->lexer, ',', "','");
  pv_lexer_expect(&p->lexer, '{', "'{'");
  if (width) parse_rows(p, at, columns, width);
  free(columns);
}

/* A variable called _pieceN. RealPaver's own names never start with an underscore. */
static int add_selector(pv_parser *p, pv_token at) {
  pv_variable selector = binary_variable(p->dag);
  selector.selector = true;
  selector.name = pv_format(p->lexer.error, "_piece%d", p->model->n + 1);
  return pv_parser_add_variable(p, at, selector);
}

static void parse_piecewise(pv_parser *p, pv_token at) {
  pv_lexer *lexer = &p->lexer;
  const int argument = pv_parse_scalar(p);
  int selected = PV_ZERO;
  pv_lexer_expect(lexer, ',', "','");
  pv_lexer_expect(lexer, '{', "'{'");
  do {
    const int interval = pv_parse_constant(p, "the interval of a piece"),
              selector = add_selector(p, at);
    const int guard = pv_dag_binary(p->dag, PV_SUB, PV_ONE, selector);
    pv_lexer_expect(lexer, ':', "':'");
    pv_parser_add_membership(p, at, argument, interval, guard);
    require(p, parse_relation(p), guard);
    selected = pv_dag_binary(p->dag, PV_ADD, selected, selector);
  } while (pv_lexer_accept(lexer, ','));
  pv_lexer_expect(lexer, '}', "',' or '}'");
  require(p, (relation){at, selected, PV_ONE, PV_TOKEN_EQ}, PV_NO_NODE);
}

static void parse_constraint(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token at = lexer->token;
  const bool undeclared = at.kind == PV_TOKEN_NAME && !pv_symbols_find(&p->symbols, at);
  if (undeclared &&
      (pv_lexer_accept_keyword(lexer, "table") || pv_lexer_accept_keyword(lexer, "piecewise"))) {
    pv_lexer_expect(lexer, '(', "'('");
    (pv_token_is_keyword(at, "table") ? parse_table : parse_piecewise)(p, at);
    pv_lexer_expect(lexer, ')', "')'");
    return;
  }
  const relation first = parse_relation(p);
  if (!pv_lexer_accept(lexer, PV_TOKEN_ARROW)) {
    require(p, first, PV_NO_NODE);
    return;
  }
  const int guard = guard_of(p, first);
  require(p, parse_relation(p), guard);
}

/* Blocks */

static void parse_definition(pv_parser *p, pv_token block) {
  const pv_token name = p->lexer.token;
  if (pv_is_keyword(p, name)) pv_lexer_expected(&p->lexer, "a name");
  pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "a name");
  if (pv_token_is_keyword(block, "variables")) {
    parse_variable(p, name);
  } else if (pv_token_is_keyword(block, "functions")) {
    pv_parse_function(p, name);
  } else {
    pv_lexer_expect(&p->lexer, '=', "'='");
    const int node = pv_token_is_keyword(block, "constants")
                         ? pv_parse_constant(p, "the value of a constant")
                         : pv_parse_scalar(p);
    /* Like a variable, an alias of variables is out of the sight of functions. */
    const pv_symbol_kind kind =
        pv_dag_is_constant(p->dag, node) ? PV_NAMED_VALUE : PV_NAMED_VARIABLE;
    pv_parser_declare(p, (pv_symbol){.name = name, .kind = kind, .value = pv_scalar(node)});
  }
}

void pv_parse_realpaver(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  while (lexer->token.kind != PV_TOKEN_END) {
    const pv_token block = lexer->token;
    if (pv_token_is_keyword(block, "objectives"))
      pv_lexer_fail(lexer, block, "objectives are not supported: Pavior does not optimise");
    if ((!pv_is_keyword(p, block) || pv_token_is(block, "in")) &&
        !pv_parser_suggest_keyword(p, block))
      pv_lexer_expected(lexer, "'Constants', 'Variables', 'Aliases', 'Functions' or 'Constraints'");
    pv_lexer_next(lexer);
    do {
      if (pv_token_is_keyword(block, "constraints"))
        parse_constraint(p);
      else
        parse_definition(p, block);
    } while (pv_lexer_accept(lexer, ','));
    pv_lexer_expect(lexer, ';', "',' or ';'");
  }
  if (p->model->n == 0) pv_lexer_expected(lexer, "'Variables'");
}
