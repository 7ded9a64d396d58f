/* What a name means: first what the model has declared, and then what is built in. With an @ before
 * it, a built-in name is never hidden. */
#include "base/alloc.h"
#include "lexer/spelling.h"
#include "syntax/parser.h"

static const char *const keywords[][10] = {
    [PV_MINIBEX] = {"Constants", "Variables", "Constraints", "function", "minimize", "return",
                    "for", "end"},
    [PV_REALPAVER] = {"Constants", "Variables", "Constraints", "Aliases", "Functions", "Objectives",
                      "Branch", "Output", "Consistency"}};

bool pv_is_keyword(const pv_parser *p, pv_token token) {
  for (size_t i = 0; i < PV_COUNT(*keywords) && keywords[p->model->language][i]; i++)
    if (pv_token_is_keyword(token, keywords[p->model->language][i])) return true;
  return pv_token_is(token, "in");
}

bool pv_is_free_word(const pv_parser *p, pv_token token, const char *word) {
  return pv_token_is_keyword(token, word) && !pv_symbols_find(&p->symbols, token);
}

static pv_token without_at(pv_token name) {
  return (pv_token){PV_TOKEN_NAME, name.text + 1, name.length - 1};
}

static bool spells_infinity(pv_token word) {
  return pv_token_is_keyword(word, "oo") || pv_token_is_keyword(word, "inf") ||
         pv_token_is_keyword(word, "infinity");
}

bool pv_is_infinity(const pv_parser *p, pv_token token) {
  return token.kind == '@' ? spells_infinity(without_at(token))
                           : spells_infinity(token) && !pv_symbols_find(&p->symbols, token);
}

static bool is_pi(const pv_parser *p, pv_value value) {
  return pv_value_size(value) == 1 && p->dag->nodes[value.at].kind == PV_NODE_PI;
}

/* RealPaver's keywords count only at the start of a block, so they can be names elsewhere. A scalar
 * with a function's name hides nothing, since only the function is followed by a parenthesis. */
void pv_parser_check_name(pv_parser *p, const pv_symbol *symbol) {
  const pv_token name = symbol->name;
  const bool takes_parentheses =
      symbol->kind == PV_NAMED_FUNCTION || pv_value_size(symbol->value) > 1;
  if (pv_is_minibex(p) ? pv_is_keyword(p, name) : pv_token_is(name, "in"))
    pv_lexer_fail(&p->lexer, name, "'%.*s' is a reserved word", PV_QUOTE(name));
  else if ((pv_token_is(name, "pi") && !is_pi(p, symbol->value)) ||
           pv_token_is(name, pv_is_minibex(p) ? "oo" : "inf") ||
           (takes_parentheses && pv_is_built_in(name) && !pv_is_extension(name)))
    pv_lexer_warn(
        &p->lexer, name,
        "'%.*s' is redefined: from here on it is the model's own, and the built-in one is @%.*s",
        PV_QUOTE(name), PV_QUOTE(name));
}

/* Suggestions */

static void consider_keywords(const pv_parser *p, pv_nearest *search) {
  for (size_t i = 0; i < PV_COUNT(*keywords) && keywords[p->model->language][i]; i++)
    pv_nearest_consider(search, pv_word(keywords[p->model->language][i]));
}

static void consider_built_ins(pv_nearest *search) {
  for (size_t i = 0; pv_built_in_name(i); i++)
    pv_nearest_consider(search, pv_word(pv_built_in_name(i)));
  pv_nearest_consider(search, pv_word("pi"));
}

bool pv_parser_suggest_keyword(pv_parser *p, pv_token word) {
  pv_nearest s = pv_nearest_to(word);
  if (word.kind == PV_TOKEN_NAME && word.length > 2) consider_keywords(p, &s);
  if (!s.best.text || s.distance == 0) return false;
  pv_lexer_fail(&p->lexer, word, "'%.*s' is not a keyword; did you mean '%.*s'?", PV_QUOTE(word),
                PV_QUOTE(s.best));
  return true;
}

/* The last name of `np.sin` or `std::sin`, or the name itself. */
static pv_token without_module(pv_token name) {
  for (const char *at = name.text + name.length; *at == '.' || pv_has_prefix(at, "::");) {
    at += *at == '.' ? 1 : 2;
    const size_t length = strspn(at, PV_NAME_CHARACTERS);
    if (!length) break;
    name = (pv_token){PV_TOKEN_NAME, at, length};
    at += length;
  }
  return name;
}

/* Fails at a name that is spelt as another language has it. False if it is not. */
static bool refuse_foreign(pv_parser *p, pv_token name) {
  const pv_token last = without_module(name);
  const pv_token whole = {0, name.text, (size_t)(last.text - name.text) + last.length};
  const char *advice = spells_infinity(last) ? "write oo" : pv_spelling_of_name(last);
  pv_nearest s = pv_nearest_to(last);
  consider_built_ins(&s);
  if (advice)
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not declared; %s", PV_QUOTE(whole), advice);
  else if (s.distance == 0)
    pv_lexer_fail(&p->lexer, name, "'%.*s' is not declared; write %.*s%s", PV_QUOTE(whole),
                  PV_QUOTE(s.best),
                  pv_token_is(s.best, "pi")       ? ""
                  : pv_takes_one_argument(s.best) ? "(x)"
                                                  : "(...)");
  return !pv_parser_ok(p);
}

static void refuse_unknown(pv_parser *p, pv_token name) {
  p->undeclared = true;
  pv_nearest s = pv_nearest_to(name);
  for (size_t i = 0; i < p->symbols.depth; i++) pv_nearest_consider(&s, p->symbols.stack[i].name);
  if (s.distance > 0 && refuse_foreign(p, name)) return;
  consider_built_ins(&s);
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

/* Meanings */

char *pv_component_name(pv_parser *p, pv_token array, int index) {
  return pv_format(p->lexer.error, "%.*s[%d]", (int)array.length, array.text, index);
}

static pv_value parse_component(pv_parser *p, pv_token array) {
  if (!pv_lexer_accept(&p->lexer, '['))
    pv_lexer_fail(&p->lexer, array, "'%.*s' is an array: write one component, as in %.*s[1]",
                  PV_QUOTE(array), PV_QUOTE(array));
  char *name = pv_component_name(p, array, pv_parse_integer(p, "an index"));
  pv_lexer_expect(&p->lexer, ']', "']'");
  const pv_symbol *component = name ? pv_symbols_find(&p->symbols, pv_word(name)) : NULL;
  p->undeclared |= !component && pv_parser_ok(p);
  if (name && !component)
    pv_lexer_fail(&p->lexer, array, "'%.60s' is not declared%s", name,
                  p->symbols.frame ? ", or is a variable, which a function cannot see" : "");
  free(name);
  return component ? component->value : pv_scalar(PV_ZERO);
}

static void refuse_infinity(pv_parser *p, pv_token name) {
  pv_lexer_fail(&p->lexer, name,
                "infinity can stand only as the bound of an interval, with the sign of that side");
}

/* Whether a parenthesis after a name that is both declared and built in opens the built-in's
 * arguments. In Minibex x(1) is also the one component of a scalar, and IBEX would read it so
 * wherever it lets the name be declared. */
static bool calls_built_in(pv_parser *p, pv_token name, pv_symbol symbol) {
  if (p->lexer.token.kind != '(' || pv_value_size(symbol.value) > 1) return false;
  return !pv_is_minibex(p) || !(symbol.indexed || pv_is_extension(name)) || !pv_at_only_index(p);
}

pv_value pv_parse_name(pv_parser *p, pv_token name) {
  pv_symbol *symbol = pv_symbols_find(&p->symbols, name);
  if (symbol && symbol->kind == PV_NAMED_FUNCTION) return pv_parse_call(p, name, symbol);
  if (!symbol && spells_infinity(name) && p->lexer.token.kind != '(') refuse_infinity(p, name);
  if (pv_is_built_in(name)) {
    if (!symbol || calls_built_in(p, name, *symbol)) return pv_parse_built_in(p, name);
    symbol = pv_symbols_find(&p->symbols, name); /* looking ahead may have moved it */
  }
  if (symbol) {
    symbol->used = true;
    return symbol->kind == PV_NAMED_ARRAY ? parse_component(p, name) : symbol->value;
  }
  if (pv_token_is_keyword(name, "pi")) return pv_scalar(pv_dag_pi(p->dag));
  if (pv_token_is_keyword(name, "not")) return pv_parse_negation(p, name);
  if (pv_token_is_keyword(name, "atleast")) return pv_parse_at_least(p);
  if (pv_is_keyword(p, name))
    pv_lexer_fail(&p->lexer, name, "expected an expression, found '%.*s'", PV_QUOTE(name));
  if (pv_parser_ok(p)) refuse_unknown(p, name);
  return pv_scalar(PV_ZERO);
}

/* The constants of RealPaver 0.4, or PV_NO_NODE. */
static int predefined_constant(pv_dag *dag, pv_token word) {
  static const struct {
    const char *name;
    int times, over;
  } multiples[] = {{"pi", 1, 1},   {"2_pi", 2, 1},   {"3_pi", 3, 1},   {"4_pi", 4, 1},
                   {"pi_2", 1, 2}, {"3_pi_2", 3, 2}, {"5_pi_2", 5, 2}, {"7_pi_2", 7, 2}};
  for (size_t i = 0; i < PV_COUNT(multiples); i++) {
    if (!pv_token_is_keyword(word, multiples[i].name)) continue;
    const int times = pv_dag_integer(dag, multiples[i].times);
    const int product = pv_dag_binary(dag, PV_MUL, times, pv_dag_pi(dag));
    return pv_dag_binary(dag, PV_DIV, product, pv_dag_integer(dag, multiples[i].over));
  }
  if (pv_token_is(word, "inv_pi")) return pv_dag_binary(dag, PV_DIV, PV_ONE, pv_dag_pi(dag));
  if (pv_token_is(word, "e")) return pv_dag_unary(dag, PV_EXP, PV_ONE);
  if (pv_token_is(word, "log2")) return pv_dag_unary(dag, PV_LOG, pv_dag_integer(dag, 2));
  if (pv_token_is(word, "sqrt2")) return pv_dag_unary(dag, PV_SQRT, pv_dag_integer(dag, 2));
  return PV_NO_NODE;
}

pv_value pv_parse_predefined(pv_parser *p, pv_token name) {
  const pv_token word = without_at(name);
  if (p->lexer.token.kind == '(' && pv_is_built_in(word)) return pv_parse_built_in(p, word);
  const int constant = predefined_constant(p->dag, word);
  if (constant != PV_NO_NODE) return pv_scalar(constant);
  if (spells_infinity(word)) refuse_infinity(p, name);
  pv_lexer_fail(
      &p->lexer, name,
      "'%.*s' is not a predefined constant such as @pi or @e; a directive goes in a comment",
      PV_QUOTE(name));
  return pv_scalar(PV_ZERO);
}
