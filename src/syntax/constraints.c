/* Relations, and `not`, `and`, `or` and `atleast`, in both languages.
 *
 * A constraint that has been read is a run of pending relations, all of which must hold. So `and`
 * has nothing to do, and the other three replace the runs of their operands by one condition. */
#include "base/alloc.h"
#include "logic/condition.h"
#include "syntax/parser.h"

static pv_value pending_from(size_t start) { return (pv_value){0, 0, (int)start}; }

pv_value pv_parser_hold(pv_parser *p, pv_pending relation) {
  const size_t start = p->pending_count;
  if (start == PV_MAX_CONSTRAINTS)
    pv_lexer_fail(&p->lexer, relation.at, "a constraint has more than %d relations",
                  PV_MAX_CONSTRAINTS);
  if (pv_parser_ok(p) &&
      pv_reserve(&p->pending, &p->pending_capacity, start + 1, sizeof relation, p->lexer.error))
    p->pending[p->pending_count++] = relation;
  return pending_from(start);
}

/* The one or two constraints that keep a node between two ends. Returns their number. */
static int bounds_of(int node, pv_ends ends, pv_constraint *out) {
  int count = 0;
  if (ends.lower != PV_NO_NODE)
    out[count++] = (pv_constraint){ends.lower, node, PV_AT_MOST, PV_NO_NODE};
  if (ends.upper != PV_NO_NODE)
    out[count++] = (pv_constraint){node, ends.upper, PV_AT_MOST, PV_NO_NODE};
  return count;
}

void pv_parser_add_bounds(pv_parser *p, pv_token at, int node, pv_ends ends) {
  pv_constraint bounds[2];
  for (int i = 0, count = bounds_of(node, ends, bounds); i < count; i++)
    pv_parser_add_constraint(p, at, bounds[i]);
}

/* The one or two constraints that a relation stands for. Returns their number. */
static int expand(pv_dag *dag, pv_pending r, pv_constraint *out) {
  const pv_relation relation = r.kind == PV_EQUATION      ? PV_EQUAL
                               : r.kind == PV_INTEGRALITY ? PV_INTEGRAL
                                                          : PV_AT_MOST;
  *out = (pv_constraint){r.left, r.right, relation, PV_NO_NODE};
  if (r.kind != PV_MEMBERSHIP) return 1;
  const int count = bounds_of(r.left, pv_ends_of_set(dag, r.right), out);
  if (count) return count;
  /* The whole line still asks that the expression be defined. */
  out->left = pv_dag_binary(dag, PV_MUL, PV_ZERO, r.left);
  out->right = PV_ONE;
  return 1;
}

/* In RealPaver, an equation that is conditional, or has no real variable to solve for, is two
 * inequalities. */
static void require(pv_parser *p, pv_pending r, int guard) {
  if (guard != PV_NO_NODE && (r.kind == PV_LOGICAL || r.kind == PV_INTEGRALITY)) {
    pv_lexer_fail(&p->lexer, r.at,
                  "a conditional or a piece holds only equations and inequalities; write 'c -> d' "
                  "as 'not (c) or d'");
  } else if (r.kind == PV_LOGICAL) {
    pv_model_require(p->model, r.left);
    if (p->model->constraint_count > PV_MAX_CONSTRAINTS)
      pv_lexer_fail(&p->lexer, r.at, "the model has more than %d constraints", PV_MAX_CONSTRAINTS);
  } else if (r.kind == PV_EQUATION && !pv_is_minibex(p) &&
             (guard != PV_NO_NODE || !pv_is_continuous(p, r))) {
    pv_parser_add_constraint(p, r.at, (pv_constraint){r.left, r.right, PV_AT_MOST, guard});
    pv_parser_add_constraint(p, r.at, (pv_constraint){r.right, r.left, PV_AT_MOST, guard});
  } else {
    pv_constraint parts[2];
    for (int i = 0, count = expand(p->dag, r, parts); i < count; i++) {
      parts[i].guard = guard;
      pv_parser_add_constraint(p, r.at, parts[i]);
    }
  }
}

void pv_parser_require(pv_parser *p, int guard) {
  for (size_t i = 0; i < p->pending_count && pv_parser_ok(p); i++) require(p, p->pending[i], guard);
  p->pending_count = 0;
}

/* Whole numbers
 *
 * Between real numbers, < and `not` give the closure. Between whole ones that would add a solution,
 * as n = 3 to n < 3. No whole numbers differ by a half, so moving the border by one changes no
 * point, and leaves none on it for the closure to add. */

/* Whether the sides of a relation have variables, all of them integers. */
static bool is_discrete(const pv_dag *dag, int a, int b) {
  const pv_node *left = &dag->nodes[a], *right = &dag->nodes[b];
  return (left->varying || right->varying) && !left->continuous && !right->continuous;
}

/* Whether a relation is between whole numbers. Warns of another in integer variables alone. */
static bool compares_whole_numbers(pv_parser *p, pv_token at, int a, int b) {
  if (!is_discrete(p->dag, a, b)) return false;
  const bool whole = pv_dag_is_integral(p->dag, a) && pv_dag_is_integral(p->dag, b);
  if (!whole)
    pv_lexer_warn(&p->lexer, at,
                  "a side may not be a whole number, so < and 'not' give the closure, which holds "
                  "where the two are equal");
  return whole;
}

static int half(pv_dag *dag) { return pv_dag_decimal(dag, "0.5", 3); }

/* Conditions */

static int condition_of(pv_parser *p, pv_pending r, pv_constraint c) {
  pv_dag *dag = p->dag;
  if (p->negations && r.border == PV_CLOSED && compares_whole_numbers(p, r.at, c.left, c.right)) {
    if (c.relation == PV_AT_MOST) c.right = pv_dag_binary(dag, PV_ADD, c.right, half(dag));
  } else if (p->negations % 2 && c.relation != PV_AT_MOST) {
    pv_lexer_warn(
        &p->lexer, r.at,
        "'not' gives the closure, so of an equation it asks only that both sides be defined");
  }
  return pv_condition_of(dag, c);
}

typedef struct {
  int *items;
  size_t count, capacity;
} conditions;

static void append(pv_parser *p, conditions *list, int condition) {
  if (pv_reserve(&list->items, &list->capacity, list->count + 1, sizeof condition, p->lexer.error))
    list->items[list->count++] = condition;
}

/* Frees the list. */
static int at_least(pv_parser *p, long k, conditions list) {
  const int condition =
      pv_parser_ok(p) ? pv_condition_at_least(p->dag, k, list.items, list.count) : PV_ZERO;
  free(list.items);
  return condition;
}

/* Takes a constraint's relations off the pending ones, as one condition. */
static int take(pv_parser *p, pv_value constraint) {
  if (!pv_parser_ok(p)) return PV_ZERO;
  conditions all = {0};
  for (size_t i = (size_t)constraint.at; i < p->pending_count && pv_parser_ok(p); i++) {
    const pv_pending r = p->pending[i];
    pv_constraint parts[2];
    if (r.kind == PV_LOGICAL) append(p, &all, r.left);
    for (int k = 0, count = r.kind == PV_LOGICAL ? 0 : expand(p->dag, r, parts); k < count; k++)
      append(p, &all, condition_of(p, r, parts[k]));
  }
  p->pending_count = (size_t)constraint.at;
  return at_least(p, (long)all.count, all);
}

static pv_value hold_condition(pv_parser *p, pv_token at, int condition) {
  return pv_parser_hold(p, (pv_pending){PV_LOGICAL, at, condition, PV_ZERO, PV_CLOSED});
}

/* Relations */

static bool is_inequality(pv_token token) {
  return token.kind == PV_TOKEN_LE || token.kind == PV_TOKEN_GE;
}

bool pv_at_relation(const pv_parser *p) {
  const pv_token at = p->lexer.token;
  return is_inequality(at) || at.kind == '=' || at.kind == PV_TOKEN_EQ || at.kind == PV_TOKEN_NE ||
         pv_token_is_keyword(at, "in");
}

static void hold_inequality(pv_parser *p, pv_token at, int below, int above) {
  pv_pending r = {PV_INEQUALITY, at, below, above, at.length == 1 ? PV_STRICT : PV_CLOSED};
  if (r.border == PV_STRICT && compares_whole_numbers(p, at, below, above)) {
    r.right = pv_dag_binary(p->dag, PV_SUB, above, half(p->dag));
    r.border = PV_MOVED;
  }
  pv_parser_hold(p, r);
}

/* Whole numbers differ if they are more than a half apart. */
static void hold_difference(pv_parser *p, pv_token at, int a, int b) {
  if (!compares_whole_numbers(p, at, a, b))
    pv_lexer_fail(&p->lexer, at,
                  "'%.*s' is for integer variables; keep real numbers apart with abs(a - b) >= d",
                  PV_QUOTE(at));
  const int gap = pv_dag_unary(p->dag, PV_ABS, pv_dag_binary(p->dag, PV_SUB, a, b));
  pv_parser_hold(p, (pv_pending){PV_INEQUALITY, at, half(p->dag), gap, PV_MOVED});
}

/* Reads a sign of relation and its right side, which it returns. */
static pv_value parse_link(pv_parser *p, pv_value left) {
  const pv_token at = p->lexer.token;
  const bool member = at.kind == PV_TOKEN_NAME;
  pv_lexer_next(&p->lexer);
  if (member && p->lexer.token.kind == '{')
    pv_lexer_fail(&p->lexer, p->lexer.token,
                  "in a constraint, write a union as x = 1 or x in [2, 3]");
  const pv_value right =
      member ? pv_value_fill(p, at, left, pv_parse_constants(p, "the right side of 'in'"))
             : pv_parse_expression(p);
  pv_value_match(p, at, left, right);
  for (int i = 0; i < pv_value_size(left) && pv_parser_ok(p); i++) {
    const int a = pv_cell(p, left, i), b = pv_cell(p, right, i);
    if (is_inequality(at))
      hold_inequality(p, at, at.kind == PV_TOKEN_LE ? a : b, at.kind == PV_TOKEN_LE ? b : a);
    else if (at.kind == PV_TOKEN_NE)
      hold_difference(p, at, a, b);
    else
      pv_parser_hold(p, (pv_pending){member ? PV_MEMBERSHIP : PV_EQUATION, at, a, b, PV_CLOSED});
  }
  return right;
}

/* A relation, or a chain such as a <= x <= b. `left` may be a whole constraint already. */
static pv_value parse_relation(pv_parser *p, pv_value left) {
  pv_lexer *lexer = &p->lexer;
  if (!left.rows) return left;
  const pv_value constraint = pending_from(p->pending_count);
  const pv_token first = lexer->token;
  if (!pv_at_relation(p)) pv_lexer_expected(lexer, "an operator, '=', '<=', '>=' or 'in'");
  do left = parse_link(p, left);
  while (is_inequality(first) && lexer->token.kind == first.kind);
  if (pv_has_prefix(lexer->token.text, "=>"))
    pv_lexer_fail(lexer, lexer->token, "an implication is written 'not (c) or d'");
  if (pv_at_relation(p))
    pv_lexer_fail(
        lexer, lexer->token,
        "only inequalities of one direction make a chain; join other relations with 'and'");
  return constraint;
}

/* Logic. No name can follow a relation, so these words are free for a model to declare. */

static bool accept_or(pv_lexer *lexer) {
  const pv_token bar = lexer->token;
  if (!pv_lexer_accept(lexer, '|')) return pv_lexer_accept_keyword(lexer, "or");
  if (lexer->token.text == bar.text + 1) pv_lexer_accept(lexer, '|');
  return true;
}

static pv_value parse_conjunction(pv_parser *p, pv_value first) {
  const pv_value constraint = parse_relation(p, first);
  while (pv_lexer_accept_keyword(&p->lexer, "and") || pv_lexer_accept(&p->lexer, '&'))
    parse_relation(p, pv_parse_expression(p));
  return constraint;
}

pv_value pv_parse_constraint(pv_parser *p, pv_value first) {
  const pv_value constraint = parse_conjunction(p, first);
  const pv_token at = p->lexer.token;
  if (!accept_or(&p->lexer)) return constraint;
  conditions branches = {0};
  append(p, &branches, take(p, constraint));
  do append(p, &branches, take(p, parse_conjunction(p, pv_parse_expression(p))));
  while (accept_or(&p->lexer));
  return hold_condition(p, at, at_least(p, 1, branches));
}

static void refuse_outside_constraints(pv_parser *p, pv_token at) {
  if (!p->in_constraints)
    pv_lexer_fail(&p->lexer, at, "expected a number here, found a constraint");
}

/* In C, !a <= b negates a alone. So the symbols need brackets, which the word does not. */
pv_value pv_parse_negation(pv_parser *p, pv_token word) {
  refuse_outside_constraints(p, word);
  p->negations++;
  const pv_value first = pv_parse_expression(p);
  if (first.rows && word.kind != PV_TOKEN_NAME)
    pv_lexer_fail(&p->lexer, word, "write not (c), with the whole constraint in brackets");
  const int operand = take(p, parse_relation(p, first));
  p->negations--;
  return hold_condition(p, word, pv_parser_ok(p) ? pv_condition_not(p->dag, operand) : PV_ZERO);
}

pv_value pv_parse_at_least(pv_parser *p) {
  pv_lexer *lexer = &p->lexer;
  const pv_token at = lexer->token;
  refuse_outside_constraints(p, at);
  pv_lexer_expect(lexer, '(', "'(', as in atleast(2, c, d, e)");
  const int k = pv_parse_integer(p, "the first argument of 'atleast'");
  pv_lexer_expect(lexer, ',', "',' and a constraint");
  conditions branches = {0};
  do append(p, &branches, take(p, pv_parse_constraint(p, pv_parse_expression(p))));
  while (pv_lexer_accept(lexer, ','));
  pv_lexer_expect(lexer, ')', "',' or ')'");
  if (k < 1 || (size_t)k > branches.count)
    pv_lexer_warn(lexer, at, "at least %d of %zu constraints %s hold", k, branches.count,
                  k < 1 ? "always" : "never");
  return hold_condition(p, at, at_least(p, k, branches));
}
