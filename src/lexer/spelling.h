/* What an unknown word was probably meant to be: a slip of the hand, or another language's name. */
#ifndef PV_LEXER_SPELLING_H
#define PV_LEXER_SPELLING_H

#include "lexer/lexer.h"

#define PV_HINT_CONDITIONAL                                                                        \
  "a conditional constraint is written 'not (c) or d', and a conditional value chi(a, b, c), "     \
  "which is b where a <= 0 and c elsewhere"
#define PV_HINT_QUOTIENT "a whole quotient is written floor(a/b)"
#define PV_HINT_REMAINDER "a remainder is written a - b*floor(a/b)"

/* A search for the known word that is nearest to an unknown one. */
typedef struct {
  pv_token word, best; /* `best` has no text while none is plausible */
  size_t distance;     /* of the best so far; to start with, one more than is plausible */
} pv_nearest;

pv_nearest pv_nearest_to(pv_token word);
void pv_nearest_consider(pv_nearest *search, pv_token candidate);

/* A sentence on how to write what another language means by a name, or by a word between two
 * operands. NULL if the word is no such thing. */
const char *pv_spelling_of_name(pv_token word);
const char *pv_spelling_of_operator(pv_token word);

#endif
