/* Calls of the built-in functions, and of those that a model defines. */
#include "base/alloc.h"
#include "syntax/parser.h"

typedef struct {
  pv_token name;
  pv_value *items;
  size_t count;
} call;

static call parse_arguments(pv_parser *p, pv_token name) {
  call c = {.name = name};
  size_t capacity = 0;
  if (!pv_lexer_accept(&p->lexer, '('))
    pv_lexer_fail(&p->lexer, name, "'%.*s' is a function: write %.*s(x)%s", PV_QUOTE(name),
                  PV_QUOTE(name),
                  p->lexer.token.kind == '^' ? "^2 for its square" : ", with round brackets");
  do {
    const pv_value item = pv_parse_expression(p);
    pv_value_match(p, name, item, item);
    if (pv_reserve(&c.items, &capacity, c.count + 1, sizeof item, p->lexer.error))
      c.items[c.count++] = item;
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, ')', "')'");
  return c;
}

static int argument(pv_parser *p, const call *c, size_t i) {
  return pv_value_scalar(p, c->name, c->items[i]);
}

/* Built-in functions */

static pv_value apply(pv_parser *p, const call *c, pv_op op) {
  int node = argument(p, c, 0);
  if (pv_op_arity(op) == 1) node = pv_dag_unary(p->dag, op, node);
  for (size_t i = 1; i < c->count; i++)
    node = op == PV_POWR ? pv_parser_power(p, c->name, node, argument(p, c, i))
                         : pv_dag_binary(p->dag, op, node, argument(p, c, i));
  return pv_scalar(node);
}

/* chi(a, b, c) is b where a <= 0, and c elsewhere. */
static pv_value chi(pv_parser *p, const call *c, pv_op op) {
  pv_dag *dag = p->dag;
  const int step = pv_dag_step(dag, argument(p, c, 0));
  const int below =
      pv_dag_binary(dag, op, pv_dag_binary(dag, PV_SUB, PV_ONE, step), argument(p, c, 1));
  return pv_scalar(
      pv_dag_binary(dag, PV_ADD, below, pv_dag_binary(dag, op, step, argument(p, c, 2))));
}

/* inf, sup, and with PV_ADD mid. */
static pv_value end_of(pv_parser *p, const call *c, pv_op op) {
  const int interval = argument(p, c, 0);
  if (pv_dag_is_constant(p->dag, interval)) {
    const pv_ends ends = pv_ends_of_set(p->dag, interval);
    const int first = op == PV_MAX ? ends.upper : ends.lower,
              second = op == PV_MIN ? ends.lower : ends.upper;
    if (first == second && first != PV_NO_NODE) return pv_scalar(first);
    if (first != PV_NO_NODE && second != PV_NO_NODE) {
      const int sum = pv_dag_binary(p->dag, PV_ADD, first, second);
      return pv_scalar(pv_dag_binary(p->dag, PV_DIV, sum, pv_dag_integer(p->dag, 2)));
    }
  }
  pv_lexer_fail(&p->lexer, c->name, "'%.*s' needs a constant interval that is bounded there",
                PV_QUOTE(c->name));
  return pv_scalar(PV_ZERO);
}

static pv_value trace(pv_parser *p, const call *c, pv_op op) {
  const pv_value m = c->items[0];
  int sum = PV_ZERO;
  if (pv_value_match(p, c->name, m, (pv_value){m.columns, m.rows, 0}))
    for (int i = 0; i < m.rows; i++)
      sum = pv_dag_binary(p->dag, op, sum, pv_cell(p, m, i * m.rows + i));
  return pv_scalar(sum);
}

static pv_value cross(pv_parser *p, const call *c, pv_op op) {
  const pv_value a = c->items[0], b = c->items[1];
  if (pv_value_size(a) != 3 || pv_value_size(b) != 3)
    pv_lexer_fail(&p->lexer, c->name, "'cross' needs two vectors of three components");
  pv_value z = pv_value_new(p, a.rows, a.columns);
  for (int i = 0; i < 3 && pv_parser_ok(p); i++) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    const int forward = pv_dag_binary(p->dag, op, pv_cell(p, a, j), pv_cell(p, b, k));
    pv_value_set(p, &z, i,
                 pv_dag_binary(p->dag, PV_SUB, forward,
                               pv_dag_binary(p->dag, op, pv_cell(p, a, k), pv_cell(p, b, j))));
  }
  return z;
}

/* diff(e, x, ...) has a row for each component of e, and a column for each of the variables'. */
static pv_value differentiate(pv_parser *p, const call *c, pv_op op) {
  (void)op;
  for (size_t k = 1; k < c->count; k++)
    c->items[k] = (pv_value){1, pv_value_size(c->items[k]), c->items[k].at};
  const pv_value e = c->items[0], by = pv_value_join(p, c->name, c->items + 1, c->count - 1, false);
  pv_value z = pv_value_new(p, pv_value_size(e), by.columns);
  for (int i = 0; i < pv_value_size(z) && pv_parser_ok(p); i++) {
    const int variable = pv_cell(p, by, i % by.columns);
    if (p->dag->nodes[variable].kind != PV_NODE_VARIABLE)
      pv_lexer_fail(&p->lexer, c->name, "'diff' differentiates by variables only");
    pv_lexer_charge(&p->lexer, p->dag->count / 4);
    pv_value_set(p, &z, i, pv_model_derivative(p->model, pv_cell(p, e, i / by.columns), variable));
  }
  return z;
}

/* integer(e) is the equation e = floor(e + 1/2). */
static pv_value integrality(pv_parser *p, const call *c, pv_op op) {
  const int e = argument(p, c, 0);
  const int nearest =
      pv_dag_unary(p->dag, op, pv_dag_binary(p->dag, PV_ADD, e, pv_dag_double(p->dag, 0.5)));
  if (!p->in_constraints)
    pv_lexer_fail(&p->lexer, c->name, "integer(...) is a constraint, not a function");
  return pv_parser_hold(p, (pv_pending){PV_INTEGRALITY, c->name, e, nearest, PV_CLOSED});
}

enum { MANY = 1 << 30 };

static const struct {
  const char *name;
  pv_value (*build)(pv_parser *, const call *, pv_op); /* NULL if it reads its own text */
  pv_op op;
  unsigned least, most; /* arguments */
} built_ins[] = {
#define X(id, name) {name, apply, PV_##id, 1, 1},
    PV_FUNCTIONS(X)
#undef X
        {"log", apply, PV_LOG, 1, 1},
    {"sgn", apply, PV_SIGN, 1, 1},
    {"pow", apply, PV_POWR, 2, 2},
    {"atan2", apply, PV_ATAN2, 2, 2},
    {"hypot", apply, PV_HYPOT, 2, MANY},
    {"min", apply, PV_MIN, 2, MANY},
    {"max", apply, PV_MAX, 2, MANY},
    {"MIN", apply, PV_MIN, 2, MANY},
    {"MAX", apply, PV_MAX, 2, MANY},
    {"chi", chi, PV_MUL, 3, 3},
    {"inf", end_of, PV_MIN, 1, 1},
    {"sup", end_of, PV_MAX, 1, 1},
    {"mid", end_of, PV_ADD, 1, 1},
    {"trace", trace, PV_ADD, 1, 1},
    {"cross", cross, PV_MUL, 2, 2},
    {"diff", differentiate, PV_ADD, 2, MANY},
    {"integer", integrality, PV_FLOOR, 1, 1},
    {"atleast", NULL, PV_ADD, 0, 0},
    {"sum", NULL, PV_ADD, 0, 0}};

const char *pv_built_in_name(size_t i) {
  return i < PV_COUNT(built_ins) ? built_ins[i].name : NULL;
}

static size_t find_built_in(pv_token name) {
  size_t i = 0;
  while (i < PV_COUNT(built_ins) &&
         (*name.text != *built_ins[i].name || !pv_token_is(name, built_ins[i].name)))
    i++;
  return i;
}

bool pv_is_built_in(pv_token name) { return find_built_in(name) < PV_COUNT(built_ins); }

bool pv_takes_one_argument(pv_token built_in) {
  return built_ins[find_built_in(built_in)].most == 1;
}

bool pv_is_extension(pv_token name) {
  static const char *const words[] = {"log10", "log2", "cbrt", "hypot", "erf", "erfc", "atleast"};
  bool found = false;
  for (size_t i = 0; i < PV_COUNT(words); i++) found |= pv_token_is(name, words[i]);
  return found;
}

static pv_value parse_sum(pv_parser *p) {
  pv_lexer_expect(&p->lexer, '(', "'(', as in sum(i=1:n, e)");
  const pv_iteration range = pv_parse_iteration(p);
  if (range.first > range.last)
    pv_lexer_fail(&p->lexer, range.name, "the range of this sum is empty");
  pv_lexer_expect(&p->lexer, ',', "','");
  const pv_token body = p->lexer.token;
  pv_value sum = pv_scalar(PV_ZERO);
  for (int i = range.first; i <= range.last && pv_parser_ok(p); i++) {
    pv_lexer_return(&p->lexer, body);
    const size_t scope = pv_parser_iterate(p, range.name, i);
    const pv_value term = pv_parse_expression(p);
    sum = i == range.first ? term : pv_value_apply(p, body, PV_ADD, sum, term);
    pv_parser_leave(p, scope);
  }
  pv_lexer_expect(&p->lexer, ')', "')'");
  return sum;
}

pv_value pv_parse_built_in(pv_parser *p, pv_token name) {
  const size_t i = find_built_in(name);
  if (!built_ins[i].build) return pv_token_is(name, "sum") ? parse_sum(p) : pv_parse_at_least(p);
  const call c = parse_arguments(p, name);
  if (c.count < built_ins[i].least || c.count > built_ins[i].most)
    pv_lexer_fail(&p->lexer, name, "'%s' takes %s%u argument%s, not %zu%s", built_ins[i].name,
                  built_ins[i].most == MANY ? "at least " : "", built_ins[i].least,
                  built_ins[i].least > 1 ? "s" : "", c.count,
                  built_ins[i].op == PV_LOG    ? "; the logarithm to the base b is ln(x)/ln(b)"
                  : built_ins[i].op == PV_ATAN ? "; the angle of a point is atan2(y, x)"
                                               : "");
  const pv_value value =
      pv_parser_ok(p) ? built_ins[i].build(p, &c, built_ins[i].op) : pv_scalar(PV_ZERO);
  free(c.items);
  return value;
}

/* Functions of the model */

/* Unknowns that belong to no model variable. */
static pv_value placeholder(pv_parser *p, pv_value shape) {
  pv_value value = pv_value_new(p, shape.rows, shape.columns);
  for (int i = 0; i < pv_value_size(value); i++)
    pv_value_set(p, &value, i, pv_dag_variable(p->dag, -++p->placeholders, false));
  return value;
}

/* Declares the parameters: as the call's arguments, or with no call as placeholders. */
static void bind_parameters(pv_parser *p, const call *c) {
  size_t count = 0;
  do {
    const pv_token name = p->lexer.token;
    pv_lexer_expect(&p->lexer, PV_TOKEN_NAME, "the name of a parameter");
    const pv_value shape = pv_parse_shape(p);
    const pv_value value = c && count < c->count ? c->items[count] : placeholder(p, shape);
    if (c) pv_value_match(p, c->name, shape, value);
    pv_parser_declare(p, (pv_symbol){.name = name, .value = value});
    count++;
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, ')', "')'");
  if (c && count != c->count)
    pv_lexer_fail(&p->lexer, c->name, "'%.*s' takes %zu argument%s, not %zu", PV_QUOTE(c->name),
                  count, count > 1 ? "s" : "", c->count);
}

static pv_value parse_minibex_body(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  while (!pv_lexer_accept_keyword(lexer, "return") && pv_parser_ok(p)) {
    const pv_token name = lexer->token;
    if (pv_is_keyword(p, name)) pv_lexer_expected(lexer, "'return'");
    pv_lexer_expect(lexer, PV_TOKEN_NAME, "'return', or a name to define");
    if (lexer->token.kind != '=') pv_parser_suggest_keyword(p, name);
    pv_lexer_expect(lexer, '=', "'='");
    pv_parser_declare(p, (pv_symbol){.name = name, .value = pv_parse_expression(p)});
    pv_lexer_expect(lexer, ';', "an operator or ';'");
  }
  const pv_value result = pv_parse_expression(p);
  pv_lexer_accept(lexer, ';');
  pv_lexer_expect_keyword(lexer, "end", "'end' to close the function");
  return result;
}

/* Reads a definition from its first parameter on. It sees the first `globals` symbols. */
static pv_value expand(pv_parser *p, size_t globals, const call *c) {
  const pv_parser outside = {.symbols = p->symbols, .in_constraints = p->in_constraints};
  p->symbols.globals = globals;
  p->symbols.frame = p->symbols.depth;
  p->in_constraints = false;
  bind_parameters(p, c);
  if (!pv_is_minibex(p)) pv_lexer_expect(&p->lexer, '=', "'='");
  const pv_value result = pv_is_minibex(p) ? parse_minibex_body(p) : pv_parse_expression(p);
  pv_parser_leave(p, outside.symbols.depth);
  p->symbols.globals = outside.symbols.globals;
  p->symbols.frame = outside.symbols.frame;
  p->in_constraints = outside.in_constraints;
  return result;
}

pv_value pv_parse_call(pv_parser *p, pv_token name, const pv_symbol *function) {
  const pv_token definition = function->definition;
  const size_t globals = (size_t)(function - p->symbols.stack);
  const call c = parse_arguments(p, name);
  const pv_token after = p->lexer.token;
  pv_lexer_return(&p->lexer, definition);
  const pv_value result = expand(p, globals, &c);
  pv_lexer_return(&p->lexer, after);
  free(c.items);
  return result;
}

/* The body is tried once here, so that its mistakes show even if it is never called. */
void pv_parse_function(pv_parser *p, pv_token name) {
  pv_lexer_expect(&p->lexer, '(', "'('");
  const pv_token definition = p->lexer.token;
  expand(p, p->symbols.depth, NULL);
  pv_parser_declare(p,
                    (pv_symbol){.name = name, .kind = PV_NAMED_FUNCTION, .definition = definition});
}
