/* The blocks of a RealPaver model. Versions 0.4 and 1.1 give no text two meanings, so one reader
 * takes the forms of both.
 *
 * A conditional becomes guarded inequalities, and a piecewise constraint conditionals on new binary
 * variables. */
#include <math.h>

#include "base/alloc.h"
#include "syntax/parser.h"

/* Variables */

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

/* Reads what follows a variable's name, and adds it. Takes over `own_name`, and returns its node.
 */
static int parse_domain(pv_parser *p, pv_token name, char *own_name, bool integer) {
  pv_lexer *lexer = &p->lexer;
  pv_variable variable;
  pv_token members = {0};
  if (pv_lexer_accept_keyword(lexer, "binary")) {
    variable = binary_variable(p->dag);
  } else {
    integer |= !pv_lexer_accept_keyword(lexer, "real") && pv_lexer_accept_keyword(lexer, "integer");
    pv_lexer_expect_keyword(lexer, "in", "'in' and a domain");
    if (lexer->token.kind == '{') members = lexer->token;
    const int domain =
        members.text ? pv_parse_union(p, PV_NO_NODE) : pv_parse_constant(p, "a domain");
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
  variable.name = own_name;
  const int node = pv_parser_add_variable(p, name, variable);
  if (members.text) {
    pv_lexer_return(lexer, members);
    pv_parse_union(p, node);
  }
  return node;
}

static void parse_scalar(pv_parser *p, pv_token name, bool integer) {
  const int node = parse_domain(
      p, name, pv_format(p->lexer.error, "%.*s", (int)name.length, name.text), integer);
  pv_parser_declare(p,
                    (pv_symbol){.name = name, .kind = PV_NAMED_VARIABLE, .value = pv_scalar(node)});
}

/* `[first..last]` and a domain, which is read once for each component. An array may be declared in
 * several ranges. */
static void parse_array(pv_parser *p, pv_token name, bool integer) {
  pv_lexer *lexer = &p->lexer;
  pv_lexer_next(lexer);
  const pv_token range = lexer->token;
  const int first = pv_parse_integer(p, "an index");
  if (!pv_lexer_accept(lexer, ','))
    pv_lexer_expect(
        lexer, PV_TOKEN_DOTS,
        "a range of indices, as in x[1..3] (a model without a final 'end' is RealPaver's)");
  const int last = pv_parse_integer(p, "an index");
  lexer->tight_comma = NULL;
  pv_lexer_expect(lexer, ']', "']' (an array has one dimension)");
  if (first < 0 || first > last || last - first >= PV_MAX_VARIABLES)
    pv_lexer_fail(lexer, range, "an array has from 1 to %d components, and no negative index",
                  PV_MAX_VARIABLES);
  const pv_symbol *earlier = pv_symbols_find(&p->symbols, name);
  if (!earlier || earlier->kind != PV_NAMED_ARRAY)
    pv_parser_declare(p, (pv_symbol){.name = name, .kind = PV_NAMED_ARRAY});
  const pv_token domain = lexer->token;
  for (int i = first; i <= last && pv_parser_ok(p); i++) {
    pv_lexer_return(lexer, domain);
    const int node = parse_domain(p, name, pv_component_name(p, name, i), integer);
    if (!pv_parser_ok(p)) break;
    const pv_token component = pv_word(p->model->variables[p->model->n - 1].name);
    if (pv_symbols_find(&p->symbols, component))
      pv_lexer_fail(lexer, name, "'%.*s' is already declared", PV_QUOTE(component));
    pv_symbols_push(
        &p->symbols,
        (pv_symbol){.name = component, .kind = PV_NAMED_VARIABLE, .value = pv_scalar(node)},
        lexer->error);
  }
}

/* Constraints */

static void parse_relations(pv_parser *p) { pv_parse_constraint(p, pv_parse_expression(p)); }

/* Takes the pending relation for a guard. A strict one cannot be read as its closure, which would
 * enforce the body at more points, and so lose solutions. */
static int take_guard(pv_parser *p) {
  if (!pv_parser_ok(p)) return PV_ZERO;
  const pv_pending r = p->pending[0];
  if (p->pending_count > 1 || r.border == PV_STRICT || r.kind == PV_LOGICAL ||
      r.kind == PV_INTEGRALITY)
    pv_lexer_fail(&p->lexer, r.at,
                  "a guard is one relation with ==, <=, >= or in; write any other as not (c) or d");
  p->pending_count = 0;
  if (!pv_parser_ok(p)) return PV_ZERO;
  if (r.kind == PV_MEMBERSHIP) return pv_distance(p->dag, r.left, pv_ends_of_set(p->dag, r.right));
  if (r.kind == PV_EQUATION && pv_is_continuous(p, r))
    pv_lexer_fail(&p->lexer, r.at, "an equation as a guard must have only integer variables");
  const int difference = pv_dag_binary(p->dag, PV_SUB, r.left, r.right);
  return r.kind == PV_EQUATION ? pv_dag_unary(p->dag, PV_ABS, difference) : difference;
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
    pv_parser_hold(p, (pv_pending){PV_MEMBERSHIP, at, argument, interval, PV_CLOSED});
    pv_parser_require(p, guard);
    parse_relations(p);
    pv_parser_require(p, guard);
    selected = pv_dag_binary(p->dag, PV_ADD, selected, selector);
  } while (pv_lexer_accept(lexer, ','));
  pv_lexer_expect(lexer, '}', "',' or '}'");
  pv_parser_hold(p, (pv_pending){PV_EQUATION, at, selected, PV_ONE, PV_CLOSED});
  pv_parser_require(p, PV_NO_NODE);
}

/* A label, as in `_c1:`, and the $ of a redundant constraint change no solution. */
static void parse_constraint(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  pv_lexer_accept(lexer, '$');
  if (lexer->token.kind == PV_TOKEN_NAME && pv_lexer_peek(lexer).kind == ':') {
    pv_lexer_next(lexer);
    pv_lexer_next(lexer);
  }
  const pv_token at = lexer->token;
  const bool table = pv_is_free_word(p, at, "table");
  if (table || pv_is_free_word(p, at, "piecewise")) {
    pv_lexer_next(lexer);
    pv_lexer_expect(lexer, '(', "'('");
    (table ? pv_parse_table : parse_piecewise)(p, at);
    pv_lexer_expect(lexer, ')', "')'");
    return;
  }
  parse_relations(p);
  int guard = PV_NO_NODE;
  if (pv_lexer_accept(lexer, PV_TOKEN_ARROW)) {
    guard = take_guard(p);
    parse_relations(p);
  }
  pv_parser_require(p, guard);
}

/* Blocks */

typedef enum { CONSTANTS, VARIABLES, ALIASES, FUNCTIONS, CONSTRAINTS, OBJECTIVES, NO_BLOCK } block;

static block block_of(pv_token word) {
  static const struct {
    const char *keyword;
    block block;
  } blocks[] = {
      {"constants", CONSTANTS},   {"constant", CONSTANTS},      {"variables", VARIABLES},
      {"variable", VARIABLES},    {"domains", VARIABLES},       {"aliases", ALIASES},
      {"functions", FUNCTIONS},   {"constraints", CONSTRAINTS}, {"constraint", CONSTRAINTS},
      {"objectives", OBJECTIVES}, {"minimize", OBJECTIVES},     {"maximize", OBJECTIVES}};
  for (size_t i = 0; i < PV_COUNT(blocks); i++)
    if (pv_token_is_keyword(word, blocks[i].keyword)) return blocks[i].block;
  return NO_BLOCK;
}

bool pv_opens_realpaver_block(pv_token word) {
  return block_of(word) != NO_BLOCK || pv_opens_settings(word);
}

/* Whether the current word is followed by the name of a new variable, and so is not that name. */
static bool precedes_name(pv_parser *p) {
  const pv_token next = pv_lexer_peek(&p->lexer);
  return next.kind == '$' ||
         (next.kind == PV_TOKEN_NAME && !pv_token_is_keyword(next, "in") &&
          !pv_token_is_keyword(next, "real") && !pv_token_is_keyword(next, "integer") &&
          !pv_token_is_keyword(next, "binary"));
}

/* What may stand before a variable's name: a type, and a $ that would leave it out of RealPaver's
 * output. Returns whether it is an integer. */
static bool parse_prefix(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  pv_lexer_accept(lexer, '$');
  const bool integer =
      pv_token_is_keyword(lexer->token, "int") || pv_token_is_keyword(lexer->token, "integer");
  if ((!integer && !pv_token_is_keyword(lexer->token, "real")) || !precedes_name(p)) return false;
  pv_lexer_next(lexer);
  pv_lexer_accept(lexer, '$');
  return integer;
}

static void parse_definition(pv_parser *p, block within) {
  if (pv_opens_realpaver_block(p->lexer.token) && precedes_name(p))
    pv_lexer_expected(&p->lexer, "a name, or ';' in place of the last ','");
  const bool integer = within == VARIABLES && parse_prefix(p);
  const pv_token name = p->lexer.token;
  pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "a name");
  if (within == VARIABLES) {
    (p->lexer.token.kind == '[' ? parse_array : parse_scalar)(p, name, integer);
  } else if (within == FUNCTIONS) {
    pv_parse_function(p, name);
  } else {
    if (within == ALIASES || !pv_lexer_accept_keyword(&p->lexer, "in"))
      pv_lexer_expect(&p->lexer, '=', "'='");
    const int node =
        within == CONSTANTS ? pv_parse_constant(p, "the value of a constant") : pv_parse_scalar(p);
    /* Like a variable, an alias of variables is out of the sight of functions. */
    const pv_symbol_kind kind =
        pv_dag_is_constant(p->dag, node) ? PV_NAMED_VALUE : PV_NAMED_VARIABLE;
    pv_parser_declare(p, (pv_symbol){.name = name, .kind = kind, .value = pv_scalar(node)});
  }
}

/* Programs that write models leave lists empty, or end them with a comma. */
static void parse_block(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token keyword = lexer->token;
  const block within = block_of(keyword);
  if (within == OBJECTIVES)
    pv_lexer_fail(lexer, keyword, "objectives are not supported: Pavior does not optimise");
  if (within == NO_BLOCK && !pv_parser_suggest_keyword(p, keyword))
    pv_lexer_expected(lexer,
                      p->model->n || p->symbols.depth
                          ? "a block such as 'Variables' or 'Constraints' (a model without a final "
                            "'end' is RealPaver's, where commas separate a block's items)"
                          : "a block such as 'Constants' or 'Variables'");
  pv_lexer_next(lexer);
  p->in_constraints = within == CONSTRAINTS;
  while (lexer->token.kind != ';') {
    if (within == CONSTRAINTS)
      parse_constraint(p);
    else
      parse_definition(p, within);
    if (!pv_lexer_accept(lexer, ',')) break;
  }
  p->in_constraints = false;
}

/* The blocks can be read in three passes, each of which needs only those before it. */
static int pass_of(pv_token keyword) {
  const block within = block_of(keyword);
  return within == CONSTRAINTS ? 2 : within == VARIABLES || within == ALIASES;
}

void pv_parse_realpaver(pv_parser *p, bool sorted) {
  pv_lexer *lexer = &p->lexer;
  const pv_token start = lexer->token;
  pv_ignored_settings ignored = {0};
  for (int pass = 0; pass < (sorted ? 3 : 1); pass++) {
    pv_lexer_return(lexer, start);
    while (lexer->token.kind != PV_TOKEN_END) {
      if (sorted && pass_of(lexer->token) != pass)
        while (lexer->token.kind != ';' && lexer->token.kind != PV_TOKEN_END) pv_lexer_next(lexer);
      else if (pv_opens_settings(lexer->token))
        pv_parse_settings(p, &ignored);
      else if (lexer->token.kind != ';')
        parse_block(p);
      pv_lexer_expect(lexer, ';', "',' or ';'");
    }
  }
  if (p->model->n == 0) pv_lexer_expected(lexer, "'Variables'");
  pv_warn_of_settings(p, ignored);
}
