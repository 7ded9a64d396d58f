#include "syntax/parser.h"

#include <ctype.h>
#include <string.h>

#include "base/alloc.h"

static const char *const keywords[][10] = {
    [PV_MINIBEX] = {"Constants", "Variables", "Constraints", "function", "minimize", "return",
                    "for", "end"},
    [PV_REALPAVER] = {"Constants", "Variables", "Constraints", "Aliases", "Functions",
                      "Objectives"}};

bool pv_is_keyword(const pv_parser *p, pv_token token) {
  for (const char *const *keyword = keywords[p->model->language]; *keyword; keyword++)
    if (pv_token_is_keyword(token, *keyword)) return true;
  return pv_token_is(token, "in");
}

/* A scalar may have a function's name: only the function is followed by a parenthesis. */
static bool is_reserved(const pv_parser *p, const pv_symbol *symbol) {
  const bool takes_parentheses =
      symbol->kind == PV_NAMED_FUNCTION || pv_value_size(symbol->value) > 1;
  return pv_is_keyword(p, symbol->name) || pv_token_is(symbol->name, "pi") ||
         pv_token_is(symbol->name, pv_is_minibex(p) ? "oo" : "inf") ||
         (pv_is_minibex(p) && takes_parentheses && pv_is_built_in(symbol->name));
}

void pv_parser_declare(pv_parser *p, pv_symbol symbol) {
  const pv_symbol *earlier = pv_symbols_find(&p->symbols, symbol.name);
  if (is_reserved(p, &symbol))
    pv_lexer_fail(&p->lexer, symbol.name, "'%.*s' is a reserved word", PV_QUOTE(symbol.name));
  else if (earlier && earlier >= p->symbols.stack + p->symbols.frame)
    pv_lexer_fail(&p->lexer, symbol.name, "'%.*s' is already declared", PV_QUOTE(symbol.name));
  else if (pv_parser_ok(p))
    pv_symbols_push(&p->symbols, symbol, p->lexer.error);
  /* The cells of a matrix that is passed to a function are not gone through at every call. */
  const int cells = pv_value_size(symbol.value);
  if (cells > 1 && p->symbols.frame) return;
  pv_lexer_charge(&p->lexer, (size_t)cells / 4);
  for (int i = 0; i < cells; i++) p->dag->nodes[pv_cell(p, symbol.value, i)].named = true;
}

size_t pv_parser_iterate(pv_parser *p, pv_token name, int value) {
  const size_t scope = p->symbols.depth;
  pv_parser_declare(p,
                    (pv_symbol){.name = name, .value = pv_scalar(pv_dag_integer(p->dag, value))});
  pv_lexer_charge(&p->lexer,
                  32 + name.length); /* so that a loop with no body meets the limit too */
  return scope;
}

void pv_parser_leave(pv_parser *p, size_t scope) {
  while (p->symbols.depth > scope) {
    const pv_symbol *symbol = pv_symbols_pop(&p->symbols);
    if (symbol->kind == PV_NAMED_ABBREVIATION && !symbol->used)
      pv_lexer_warn(
          &p->lexer, symbol->name,
          "'%.*s' is not a variable, so this defines an abbreviation, which is never used",
          PV_QUOTE(symbol->name));
  }
}

bool pv_parser_nest(pv_parser *p) {
  if (p->nesting == PV_MAX_NESTING)
    pv_lexer_fail(&p->lexer, p->lexer.token, "more than %d levels of nesting", PV_MAX_NESTING);
  p->nesting += pv_parser_ok(p);
  return pv_parser_ok(p);
}

static void add_bounds(pv_parser *p, pv_token at, int node, pv_ends ends, int guard) {
  if (ends.lower != PV_NO_NODE)
    pv_parser_add_constraint(p, at, (pv_constraint){ends.lower, node, PV_AT_MOST, guard});
  if (ends.upper != PV_NO_NODE)
    pv_parser_add_constraint(p, at, (pv_constraint){node, ends.upper, PV_AT_MOST, guard});
}

/* Gives the variable a domain with known ends, and returns the ends that this does not enforce. */
static pv_ends settle_domain(pv_dag *dag, pv_variable *v) {
  pv_ends ends = pv_ends_of_set(dag, v->domain_node);
  const pv_node domain = dag->nodes[v->domain_node];
  if (pv_ends_are_certain(dag, ends)) {
    if (domain.uncertain && domain.kind != PV_NODE_RANGE)
      v->domain_node = pv_dag_range(dag, ends.lower, ends.upper);
    ends = (pv_ends){PV_NO_NODE, PV_NO_NODE};
  } else {
    v->domain_node = pv_dag_hull(dag, domain.value);
    if (v->confined) ends = (pv_ends){PV_NO_NODE, PV_NO_NODE};
    v->confined = true;
  }
  v->domain = dag->nodes[v->domain_node].value;
  if (v->integer) v->domain = (pv_interval){ceil(v->domain.lo) + 0.0, floor(v->domain.hi) + 0.0};
  return ends;
}

int pv_parser_add_variable(pv_parser *p, pv_token at, pv_variable variable) {
  pv_model *model = p->model;
  const pv_ends unknown = settle_domain(p->dag, &variable);
  if (variable.domain.lo > variable.domain.hi)
    pv_lexer_fail(&p->lexer, at, "the domain of '%.*s' holds no integer", PV_QUOTE(at));
  if (model->n == PV_MAX_VARIABLES)
    pv_lexer_fail(&p->lexer, at, "the model has more than %d variables", PV_MAX_VARIABLES);
  pv_lexer_charge(&p->lexer, at.length);
  if (!pv_parser_ok(p) || !pv_reserve(&model->variables, &model->variable_capacity,
                                      (size_t)model->n + 1, sizeof variable, p->lexer.error)) {
    free(variable.name);
    return PV_ZERO;
  }
  model->variables[model->n] = variable;
  const int node = pv_dag_variable(p->dag, model->n++, variable.integer);
  add_bounds(p, at, node, unknown, PV_NO_NODE);
  return node;
}

void pv_parser_add_constraint(pv_parser *p, pv_token at, pv_constraint constraint) {
  pv_model *model = p->model;
  if (pv_dag_is_constant(p->dag, constraint.left) && pv_dag_is_constant(p->dag, constraint.right) &&
      constraint.guard == PV_NO_NODE)
    pv_lexer_warn(&p->lexer, at, "this constraint has no variable");
  if (model->constraint_count == PV_MAX_CONSTRAINTS)
    pv_lexer_fail(&p->lexer, at, "the model has more than %d constraints", PV_MAX_CONSTRAINTS);
  if (pv_parser_ok(p)) pv_model_add(model, constraint);
}

void pv_parser_add_membership(pv_parser *p, pv_token at, int node, int interval, int guard) {
  const pv_ends ends = pv_ends_of_set(p->dag, interval);
  add_bounds(p, at, node, ends, guard);
  /* The whole line still asks that the expression be defined. */
  if (ends.lower == PV_NO_NODE && ends.upper == PV_NO_NODE)
    pv_parser_add_constraint(
        p, at,
        (pv_constraint){pv_dag_binary(p->dag, PV_MUL, PV_ZERO, node), PV_ONE, PV_AT_MOST, guard});
}

/* Suggestions */

enum { LONGEST_WORD = 40 };

/* Insertions, deletions, replacements and swaps between two words, whatever their case. */
static size_t slips(pv_token a, pv_token b) {
  if (a.length > LONGEST_WORD || b.length > LONGEST_WORD) return LONGEST_WORD;
  size_t d[LONGEST_WORD + 1][LONGEST_WORD + 1];
  for (size_t i = 0; i <= a.length; i++)
    for (size_t j = 0; j <= b.length; j++) {
      d[i][j] = i + j;
      if (!i || !j) continue;
      const bool same =
          tolower((unsigned char)a.text[i - 1]) == tolower((unsigned char)b.text[j - 1]);
      d[i][j] = pv_min_size(d[i - 1][j - 1] + !same, 1 + pv_min_size(d[i - 1][j], d[i][j - 1]));
      if (i > 1 && j > 1 && a.text[i - 1] == b.text[j - 2] && a.text[i - 2] == b.text[j - 1])
        d[i][j] = pv_min_size(d[i][j], d[i - 2][j - 2] + 1);
    }
  return d[a.length][b.length];
}

typedef struct {
  pv_token word, best;
  size_t distance; /* of the best so far; to start with, one more than is plausible */
} search;

static search search_for(pv_token word) {
  return (search){.word = word, .distance = word.length > 5 ? 3 : word.length > 1 ? 2 : 1};
}

static void consider(search *s, pv_token candidate) {
  const size_t distance = slips(s->word, candidate);
  if (distance < s->distance) *s = (search){s->word, candidate, distance};
}

static pv_token word_of(const char *text) { return (pv_token){PV_TOKEN_NAME, text, strlen(text)}; }

static void consider_keywords(const pv_parser *p, search *s) {
  for (const char *const *keyword = keywords[p->model->language]; *keyword; keyword++)
    consider(s, word_of(*keyword));
}

void pv_parser_unknown(pv_parser *p, pv_token name) {
  search s = search_for(name);
  for (size_t i = 0; i < p->symbols.depth; i++) consider(&s, p->symbols.stack[i].name);
  for (size_t i = 0; pv_built_in_name(i); i++) consider(&s, word_of(pv_built_in_name(i)));
  consider(&s, word_of("pi"));
  consider_keywords(p, &s);
  if (!s.best.text)
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not declared", PV_QUOTE(name));
  else if (s.best.length == name.length && memcmp(s.best.text, name.text, name.length) == 0)
    pv_lexer_fail(&p->lexer, name,
                  "'%.*s' cannot be used here: a function sees only its parameters, and earlier "
                  "constants and functions",
                  PV_QUOTE(name));
  else
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not declared; did you mean '%.*s'?", PV_QUOTE(name),
                  PV_QUOTE(s.best));
}

bool pv_parser_suggest_keyword(pv_parser *p, pv_token word) {
  search s = search_for(word);
  if (word.kind == PV_TOKEN_NAME && word.length > 2) consider_keywords(p, &s);
  if (!s.best.text || s.distance == 0) return false;
  pv_lexer_fail(&p->lexer, word, "'%.*s' is not a keyword; did you mean '%.*s'?", PV_QUOTE(word),
                PV_QUOTE(s.best));
  return true;
}
