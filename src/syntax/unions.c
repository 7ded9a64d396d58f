/* RealPaver's unions and tables. They become inequalities on a distance, built from min and max. */
#include "base/alloc.h"
#include "syntax/parser.h"

static int larger(pv_dag *dag, int a, int b) {
  return a == PV_NO_NODE ? b : b == PV_NO_NODE ? a : pv_dag_binary(dag, PV_MAX, a, b);
}
static int smaller(pv_dag *dag, int a, int b) {
  return a == PV_NO_NODE ? b : pv_dag_binary(dag, PV_MIN, a, b);
}

int pv_distance(pv_dag *dag, int node, pv_ends ends) {
  const int lower = ends.lower, upper = ends.upper;
  const int below = lower == PV_NO_NODE ? lower : pv_dag_binary(dag, PV_SUB, lower, node);
  const int outside =
      larger(dag, below, upper == PV_NO_NODE ? upper : pv_dag_binary(dag, PV_SUB, node, upper));
  return outside == PV_NO_NODE ? pv_dag_binary(dag, PV_MUL, PV_ZERO, node) : outside;
}

static void require_at_most(pv_parser *p, pv_token at, int distance) {
  pv_parser_add_constraint(p, at, (pv_constraint){distance, PV_ZERO, PV_AT_MOST, PV_NO_NODE});
}

/* A variable that takes single values only is split until they are apart, whatever eps is. */
static void make_discrete(pv_parser *p, int node) {
  if (p->dag->nodes[node].kind != PV_NODE_VARIABLE || !pv_parser_ok(p)) return;
  pv_variable *variable = &p->model->variables[p->dag->nodes[node].variable];
  if (!variable->integer) variable->relative_tolerance = variable->absolute_tolerance = PV_ZERO;
}

int pv_parse_union(pv_parser *p, int variable) {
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
      nearest = smaller(p->dag, nearest, pv_distance(p->dag, variable, member));
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, '}', "',' or '}'");
  if (variable == PV_NO_NODE) return pv_dag_range(p->dag, lower, upper);
  require_at_most(p, at, nearest);
  if (discrete && !below) make_discrete(p, variable);
  return PV_NO_NODE;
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
    row = larger(p->dag, row, pv_distance(p->dag, c->node, pv_ends_of_member(p->dag, entry)));
    if (count % width) continue;
    nearest = smaller(p->dag, nearest, row);
    row = PV_NO_NODE;
  } while (pv_lexer_accept(&p->lexer, ','));
  pv_lexer_expect(&p->lexer, '}', "',' or '}'");
  if (count % width)
    pv_lexer_fail(&p->lexer, at,
                  "this table has %zu entries, which is no multiple of its %zu variables", count,
                  width);
  if (pv_parser_ok(p)) require_at_most(p, at, nearest);
  for (size_t i = 0; i < width; i++)
    if (columns[i].discrete) make_discrete(p, columns[i].node);
}

void pv_parse_table(pv_parser *p, pv_token at) {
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
