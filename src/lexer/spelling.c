#include "lexer/spelling.h"

#include <ctype.h>
#include <strings.h>

#include "base/alloc.h"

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

pv_nearest pv_nearest_to(pv_token word) {
  return (pv_nearest){.word = word, .distance = word.length > 5 ? 3 : word.length > 1 ? 2 : 1};
}

void pv_nearest_consider(pv_nearest *search, pv_token candidate) {
  const size_t distance = slips(search->word, candidate);
  if (distance < search->distance) *search = (pv_nearest){search->word, candidate, distance};
}

/* Words, separated by spaces and in any case, and what to say of each. The last has no words. */
typedef struct {
  const char *words, *advice;
} entry;

static const entry names[] = {
    {"if then else elif elseif ifelse ite iif where when piecewise implies", PV_HINT_CONDITIONAL},
    {"and or", "write 'c and d' or 'c or d', between two constraints"},
    {"forall", "declare the variable, and name it in a comment: // @forall s"},
    {"exists", "declare the variable, and name the others in a comment: // @project x, y"},
    {"while do foreach range",
     "Minibex has a loop, for i=1:n; ... end, and both have sum(i=1:n, e)"},
    {"endfor", "write end"},
    {"atmost", "write atleast(n - k, not (c), not (d), ...), for at most k of n constraints"},
    {"prod product", "write the factors out, or exp(sum(i=1:n, ln(e))) if they are positive"},
    {"dot", "write u'*v for two vectors"},
    {"eq equal", "write a = b"},
    {"mod fmod rem remainder", PV_HINT_REMAINDER},
    {"arcsin", "write asin(x)"},
    {"arccos", "write acos(x)"},
    {"arctan arctg", "write atan(x), or atan2(y, x)"},
    {"arctan2", "write atan2(y, x)"},
    {"arcsinh arsinh argsh", "write asinh(x)"},
    {"arccosh arcosh argch", "write acosh(x)"},
    {"arctanh artanh argth", "write atanh(x)"},
    {"tg", "write tan(x)"},
    {"cot cotan ctg", "write cos(x)/sin(x)"},
    {"sec", "write 1/cos(x)"},
    {"csc cosec", "write 1/sin(x)"},
    {"coth", "write 1/tanh(x)"},
    {"sech", "write 1/cosh(x)"},
    {"csch", "write 1/sinh(x)"},
    {"sind cosd tand radians deg2rad degree", "angles are in radians: write x*pi/180"},
    {"lg", "write log10(x) or log2(x)"},
    {"log1p", "write ln(1 + x)"},
    {"expm1", "write exp(x) - 1"},
    {"exp2", "write 2^x"},
    {"fabs absolute", "write abs(x)"},
    {"fmin minimum", "write min(a, b)"},
    {"fmax maximum", "write max(a, b)"},
    {"power", "write x^y"},
    {"square", "write x^2"},
    {"root nthroot surd cuberoot", "write sqrt(x), cbrt(x), or x^(1/n) for x >= 0"},
    {"norm", "write hypot(x, y), or sqrt(v'*v) for a vector"},
    {"signum", "write sign(x)"},
    {"heaviside", "write chi(x, 0, 1), which is 0 where x <= 0 and 1 elsewhere"},
    {"ceiling", "write ceil(x)"},
    {"round rint", "write floor(x + 0.5), which rounds a half upward"},
    {"e m_e", "Euler's number is written exp(1), and its powers exp(x)"},
    {"m_pi", "write pi"},
    {0}};

static const entry operators[] = {{"if then else implies", PV_HINT_CONDITIONAL},
                                  {"mod rem", PV_HINT_REMAINDER},
                                  {"div", PV_HINT_QUOTIENT},
                                  {"xor", "write (c or d) and not (c and d)"},
                                  {"not", "write not (x in [a, b])"},
                                  {0}};

static const char *look_up(const entry *table, pv_token word) {
  for (; table->words; table++)
    for (const char *at = table->words; *at; at += *at == ' ') {
      const size_t length = strcspn(at, " ");
      if (length == word.length && strncasecmp(at, word.text, length) == 0) return table->advice;
      at += length;
    }
  return NULL;
}

const char *pv_spelling_of_name(pv_token word) { return look_up(names, word); }
const char *pv_spelling_of_operator(pv_token word) { return look_up(operators, word); }
