#include "algebra/polynomial.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "interval/precise.h"

/* What passes one of these limits is an atom: the depth of a node, the terms of a product, and the
 * exponent of a number. Higher limits find more identities, and take more time and stack. */
enum { MOST_DEPTH = 1000, MOST_PRODUCT_TERMS = 256, MOST_EXPONENT = 1000 };

static const int no_atoms[PV_MAX_DEGREE];

void pv_polynomial_clear(pv_polynomial *p) {
  while (p->count) mpq_clear(p->terms[--p->count].coefficient);
  free(p->terms);
  *p = (pv_polynomial){0};
}

static size_t limbs_of(mpq_srcptr q) { return mpz_size(mpq_numref(q)) + mpz_size(mpq_denref(q)); }

/* Appends a b times the atoms, which leaves the terms out of order. */
static void append(pv_algebra *s, pv_polynomial *p, const int *atoms, mpq_srcptr a, mpq_srcptr b) {
  if (!pv_reserve(&p->terms, &p->capacity, p->count + 1, sizeof(pv_term), s->error)) return;
  pv_term *term = &p->terms[p->count++];
  memcpy(term->atoms, atoms, sizeof term->atoms);
  mpq_init(term->coefficient);
  if (b)
    mpq_mul(term->coefficient, a, b);
  else
    mpq_set(term->coefficient, a);
  s->budget -= (long)limbs_of(term->coefficient);
}

static int falling(const void *first, const void *second) {
  const pv_term *a = first, *b = second;
  for (int i = 0; i < PV_MAX_DEGREE; i++)
    if (a->atoms[i] != b->atoms[i]) return a->atoms[i] > b->atoms[i] ? -1 : 1;
  return 0;
}

static void gather_like_terms(pv_polynomial *p) {
  if (p->count) qsort(p->terms, p->count, sizeof(pv_term), falling);
  size_t kept = 0;
  for (pv_term *term = p->terms; p->count; term++, p->count--) {
    const bool merges = p->count > 1 && falling(term, term + 1) == 0;
    if (merges) mpq_add(term[1].coefficient, term[1].coefficient, term->coefficient);
    if (merges || mpq_sgn(term->coefficient) == 0)
      mpq_clear(term->coefficient);
    else
      p->terms[kept++] = *term;
  }
  p->count = kept;
}

static int degree_of(const int *atoms) {
  int degree = 0;
  while (degree < PV_MAX_DEGREE && atoms[degree]) degree++;
  return degree;
}

/* False if the degree would be too high. */
static bool join_atoms(int *joined, const int *a, const int *b) {
  const int in_a = degree_of(a), in_b = degree_of(b);
  if (in_a + in_b > PV_MAX_DEGREE) return false;
  for (int i = 0, k = 0; i + k < in_a + in_b; joined++)
    *joined = k == in_b || (i < in_a && a[i] > b[k]) ? a[i++] : b[k++];
  return true;
}

/* Multiplies p by a factor. False, with p spoilt, if the product is too large. */
static bool multiply(pv_algebra *s, pv_polynomial *p, const pv_polynomial *factor) {
  pv_polynomial product = {0};
  bool fits = p->count == 1 || factor->count == 1 || p->count * factor->count <= MOST_PRODUCT_TERMS;
  for (size_t i = 0; i < p->count && fits; i++)
    for (size_t k = 0; k < factor->count && fits; k++) {
      int atoms[PV_MAX_DEGREE] = {0};
      fits = s->budget > 0 && join_atoms(atoms, p->terms[i].atoms, factor->terms[k].atoms);
      if (fits) append(s, &product, atoms, p->terms[i].coefficient, factor->terms[k].coefficient);
    }
  gather_like_terms(&product);
  pv_polynomial_clear(p);
  *p = product;
  return fits;
}

static bool is_number(const pv_polynomial *p) {
  return p->count == 0 || (p->count == 1 && !p->terms->atoms[0]);
}

static int atom_of(int node, bool reciprocal) { return 2 * node + reciprocal + 1; }
static int node_of(int atom) { return (atom - 1) / 2; }

/* Appends a double times one atom, or times none if that is 0. */
static void append_double(pv_algebra *s, pv_polynomial *p, int atom, double finite) {
  mpq_t number;
  mpq_init(number);
  mpq_set_d(number, finite);
  if (finite != 0) append(s, p, (int[PV_MAX_DEGREE]){atom}, number, NULL);
  mpq_clear(number);
}

static bool read_decimal(mpq_ptr q, const char *text) {
  long exponent = 0;
  const char *at = text;
  for (bool fraction = false; isdigit((unsigned char)*at) || (*at == '.' && !fraction); at++) {
    if (at - text > MOST_EXPONENT) return false;
    fraction |= *at == '.';
    if (*at == '.') continue;
    mpz_mul_ui(mpq_numref(q), mpq_numref(q), 10);
    mpz_add_ui(mpq_numref(q), mpq_numref(q), (unsigned long)(*at - '0'));
    exponent -= fraction;
  }
  char *end = (char *)at;
  const long written = *at == 'e' || *at == 'E' ? strtol(at + 1, &end, 10) : 0;
  if (*end || written > MOST_EXPONENT || written < -MOST_EXPONENT) return false;
  exponent += written;
  mpz_ui_pow_ui(mpq_denref(q), 10, (unsigned long)labs(exponent));
  if (exponent > 0) {
    mpz_mul(mpq_numref(q), mpq_numref(q), mpq_denref(q));
    mpz_set_ui(mpq_denref(q), 1);
  }
  mpq_canonicalize(q);
  return true;
}

/* The functions that are named expand_ set p, which is empty. They return false if the node has to
 * be an atom. */

static bool expand_leaf(pv_algebra *s, pv_polynomial *p, const pv_node *node) {
  if (node->kind == PV_NODE_DECIMAL) {
    mpq_t number;
    mpq_init(number);
    const bool read = read_decimal(number, node->text);
    if (read && mpq_sgn(number)) append(s, p, no_atoms, number, NULL);
    mpq_clear(number);
    return read;
  }
  const double value = node->kind == PV_NODE_INTEGER ? node->value.lo
                       : node->kind == PV_NODE_VARIABLE && s->known.values
                           ? s->known.values[node->variable]
                           : NAN;
  if (isfinite(value)) append_double(s, p, 0, value);
  return isfinite(value);
}

static pv_polynomial expand(pv_algebra *s, int node, int depth);

static bool expand_product(pv_algebra *s, pv_polynomial *p, const pv_node *node, int depth) {
  *p = expand(s, node->a, depth);
  pv_polynomial factor = expand(s, node->b, depth);
  if (node->op == PV_DIV && factor.count && is_number(&factor)) {
    mpq_inv(factor.terms->coefficient, factor.terms->coefficient);
  } else if (node->op == PV_DIV) {
    pv_polynomial_clear(&factor);
    append_double(s, &factor, atom_of(node->b, true), 1);
  }
  const bool fits = multiply(s, p, &factor);
  pv_polynomial_clear(&factor);
  return fits;
}

static bool expand_power(pv_algebra *s, pv_polynomial *p, const pv_node *node, int depth) {
  const int exponent = node->op == PV_SQR ? 2 : (int)s->dag->nodes[node->b].value.lo;
  pv_polynomial base = expand(s, node->a, depth);
  bool fits = exponent <= (is_number(&base) ? MOST_EXPONENT : PV_MAX_DEGREE);
  append_double(s, p, 0, 1);
  for (int i = 0; i < exponent && fits; i++) fits = multiply(s, p, &base);
  pv_polynomial_clear(&base);
  return fits;
}

/* Encloses a node if it is a number, and else gives NaN. */
static pv_interval number_at(pv_algebra *s, int node, int depth) {
  pv_polynomial p = expand(s, node, depth);
  pv_interval value = is_number(&p) ? (pv_interval){0, 0} : (pv_interval){NAN, NAN};
  if (p.count && is_number(&p)) {
    mpfi_t number;
    mpfi_init2(number, 53);
    mpfi_set_q(number, p.terms->coefficient);
    value = pv_precise_enclose(number);
    mpfi_clear(number);
  }
  pv_polynomial_clear(&p);
  return value;
}

/* A function of numbers is exact if its enclosure is a point, as that of sin 0 is. */
static bool expand_function(pv_algebra *s, pv_polynomial *p, const pv_node *node, int depth) {
  if (node->varying && !s->known.values) return false;
  const pv_interval a = number_at(s, node->a, depth);
  const pv_interval b = node->b == PV_NO_NODE ? a : number_at(s, node->b, depth);
  pv_interval z;
  const bool exact = pv_scalar_forward(node->op, &z, a, b) >= PV_DEFINED && z.lo == z.hi;
  if (exact) append_double(s, p, 0, z.lo);
  return exact;
}

/* An opaque node is a number if its enclosure is a point. What is below it may be undefined. */
static bool expand_opaque(pv_algebra *s, pv_polynomial *p, const pv_node *node) {
  if (!s->known.enclosures) return false;
  const pv_interval z = pv_precise_enclose(s->known.enclosures[node - s->dag->nodes]);
  if (z.lo == z.hi) append_double(s, p, 0, z.lo);
  return z.lo == z.hi;
}

static bool expand_term(pv_algebra *s, pv_polynomial *p, const pv_node *node, int depth) {
  if (node->kind != PV_NODE_OPERATION) return expand_leaf(s, p, node);
  if (pv_is_opaque(node)) return expand_opaque(s, p, node);
  if (node->op == PV_MUL || node->op == PV_DIV) return expand_product(s, p, node, depth);
  if (node->op == PV_SQR || node->op == PV_POWI) return expand_power(s, p, node, depth);
  return expand_function(s, p, node, depth);
}

/* Appends the terms of a node, or of its negative. A long sum leans to the left, so that side is
 * followed without recursion. */
static void add_node(pv_algebra *s, pv_polynomial *sum, int index, bool negative, int depth) {
  const pv_node *node = &s->dag->nodes[index];
  while (--s->budget > 0 && depth < MOST_DEPTH && node->kind == PV_NODE_OPERATION &&
         (node->op == PV_ADD || node->op == PV_SUB || node->op == PV_NEG)) {
    if (node->op != PV_NEG) add_node(s, sum, node->b, negative != (node->op == PV_SUB), depth + 1);
    negative ^= node->op == PV_NEG;
    index = node->a;
    node = &s->dag->nodes[index];
  }
  pv_polynomial own = {0};
  if (s->budget <= 0 || depth >= MOST_DEPTH || !expand_term(s, &own, node, depth + 1)) {
    pv_polynomial_clear(&own);
    append_double(s, &own, atom_of(index, false), 1);
  }
  for (size_t i = 0; i < own.count; i++) {
    if (negative) mpq_neg(own.terms[i].coefficient, own.terms[i].coefficient);
    append(s, sum, own.terms[i].atoms, own.terms[i].coefficient, NULL);
  }
  pv_polynomial_clear(&own);
}

static pv_polynomial expand(pv_algebra *s, int node, int depth) {
  pv_polynomial sum = {0};
  add_node(s, &sum, node, false, depth);
  gather_like_terms(&sum);
  return sum;
}

pv_polynomial pv_polynomial_of(pv_algebra *s, int node) { return expand(s, node, 0); }

/* Takes one atom out of a list. False if it is not there. */
static bool take_atom(int *atoms, int atom) {
  int i = 0;
  while (i < PV_MAX_DEGREE && atoms[i] != atom) i++;
  if (i == PV_MAX_DEGREE) return false;
  memmove(atoms + i, atoms + i + 1, (size_t)(PV_MAX_DEGREE - 1 - i) * sizeof *atoms);
  atoms[PV_MAX_DEGREE - 1] = 0;
  return true;
}

/* To multiply all terms by the same atoms keeps them in order. */
bool pv_polynomial_cancel(pv_algebra *s, pv_polynomial *p, const pv_polynomial *pivot) {
  pv_term quotient = *p->terms;
  for (int i = degree_of(pivot->terms->atoms); i-- > 0;)
    take_atom(quotient.atoms, pivot->terms->atoms[i]);
  for (size_t i = 0; i < pivot->count; i++)
    if (degree_of(pivot->terms[i].atoms) + degree_of(quotient.atoms) > PV_MAX_DEGREE) return false;
  mpq_init(quotient.coefficient);
  mpq_div(quotient.coefficient, p->terms->coefficient, pivot->terms->coefficient);
  mpq_neg(quotient.coefficient, quotient.coefficient);
  for (size_t i = 0; i < pivot->count; i++) {
    int atoms[PV_MAX_DEGREE] = {0};
    join_atoms(atoms, pivot->terms[i].atoms, quotient.atoms);
    append(s, p, atoms, pivot->terms[i].coefficient, quotient.coefficient);
  }
  s->budget -= (long)p->count;
  gather_like_terms(p);
  mpq_clear(quotient.coefficient);
  return true;
}

bool pv_term_drop_constant(const pv_dag *dag, pv_term *term, int place) {
  const int atom = term->atoms[place];
  return atom && pv_dag_is_constant(dag, node_of(atom)) && take_atom(term->atoms, atom);
}

static bool divides_all(const pv_polynomial *p, int atom) {
  bool all = true;
  for (size_t k = 0; k < p->count && all; k++) {
    pv_term term = p->terms[k];
    all = take_atom(term.atoms, atom);
  }
  return all;
}

void pv_polynomial_drop_content(const pv_dag *dag, pv_polynomial *p) {
  for (int i = p->count ? degree_of(p->terms->atoms) : 0; i-- > 0;) {
    const int atom = p->terms->atoms[i];
    if (pv_dag_is_constant(dag, node_of(atom)) && pv_dag_sign(dag, node_of(atom)) &&
        divides_all(p, atom))
      for (size_t k = 0; k < p->count; k++) take_atom(p->terms[k].atoms, atom);
  }
}
