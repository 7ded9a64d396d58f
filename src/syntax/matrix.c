/* Vectors and matrices while a model is read. They are expanded to scalar nodes at once. */
#include "base/alloc.h"
#include "lexer/spelling.h"
#include "syntax/parser.h"

pv_value pv_value_new(pv_parser *p, int rows, int columns) {
  const size_t size = (size_t)rows * (size_t)columns;
  pv_lexer_charge(&p->lexer, 4 * size);
  if (size <= 1 || !pv_parser_ok(p) ||
      !pv_reserve(&p->cells, &p->cell_capacity, p->cell_count + size, sizeof(int), p->lexer.error))
    return pv_scalar(PV_ZERO);
  const pv_value value = {rows, columns, (int)p->cell_count};
  for (size_t i = 0; i < size; i++) p->cells[p->cell_count++] = PV_ZERO;
  return value;
}

void pv_value_set(pv_parser *p, pv_value *v, int i, int node) {
  *(pv_value_size(*v) == 1 ? &v->at : &p->cells[v->at + i]) = node;
}

static void misfit(pv_parser *p, pv_token at, pv_value a, pv_value b) {
  if (!a.rows || !b.rows)
    pv_lexer_fail(&p->lexer, at,
                  "a constraint cannot be part of an expression; " PV_HINT_CONDITIONAL);
  else
    pv_lexer_fail(&p->lexer, at, "the shapes %d x %d and %d x %d do not fit here", a.rows,
                  a.columns, b.rows, b.columns);
}

bool pv_value_match(pv_parser *p, pv_token at, pv_value a, pv_value b) {
  if (a.rows != b.rows || a.columns != b.columns || !a.rows) misfit(p, at, a, b);
  return pv_parser_ok(p);
}

int pv_value_scalar(pv_parser *p, pv_token at, pv_value v) {
  if (pv_value_size(v) > 1)
    pv_lexer_fail(&p->lexer, at, "a scalar is expected, but this is %d x %d", v.rows, v.columns);
  return pv_value_match(p, at, v, pv_scalar(0)) ? v.at : PV_ZERO;
}

static pv_value product(pv_parser *p, pv_token at, pv_value a, pv_value b) {
  if (a.columns != b.rows || !a.rows) misfit(p, at, a, b);
  pv_lexer_charge(&p->lexer, (size_t)pv_value_size(a) * (size_t)b.columns);
  pv_value z = pv_value_new(p, a.rows, b.columns);
  for (int i = 0; i < pv_value_size(z) && pv_parser_ok(p); i++) {
    int sum = PV_ZERO;
    for (int k = 0; k < a.columns; k++) {
      const int left = pv_cell(p, a, i / b.columns * a.columns + k),
                right = pv_cell(p, b, k * b.columns + i % b.columns);
      sum = pv_dag_binary(p->dag, PV_ADD, sum, pv_dag_binary(p->dag, PV_MUL, left, right));
    }
    pv_value_set(p, &z, i, sum);
  }
  return z;
}

pv_value pv_value_apply(pv_parser *p, pv_token at, pv_op op, pv_value a, pv_value b) {
  const bool scales = (op == PV_MUL && pv_value_size(a) == 1 && b.rows) ||
                      (op >= PV_MUL && pv_value_size(b) == 1 && a.rows);
  if (!scales && op == PV_MUL) return product(p, at, a, b);
  if (!scales && op == PV_DIV) misfit(p, at, a, b);
  if (!scales) pv_value_match(p, at, a, b);
  const pv_value shape = pv_value_size(a) == 1 ? b : a;
  pv_value z = pv_value_new(p, shape.rows, shape.columns);
  for (int i = 0; i < pv_value_size(z) && pv_parser_ok(p); i++)
    pv_value_set(p, &z, i, pv_dag_binary(p->dag, op, pv_cell(p, a, i), pv_cell(p, b, i)));
  return z;
}

pv_value pv_value_negate(pv_parser *p, pv_value a) {
  pv_value_match(p, p->lexer.token, a, a);
  pv_value z = pv_value_new(p, a.rows, a.columns);
  for (int i = 0; i < pv_value_size(z); i++)
    pv_value_set(p, &z, i, pv_dag_unary(p->dag, PV_NEG, pv_cell(p, a, i)));
  return z;
}

pv_value pv_value_transpose(pv_parser *p, pv_value a) {
  if (a.rows <= 1 || a.columns == 1) return (pv_value){a.columns, a.rows, a.at};
  pv_value z = pv_value_new(p, a.columns, a.rows);
  for (int i = 0; i < pv_value_size(z); i++)
    pv_value_set(p, &z, i, pv_cell(p, a, i % a.rows * a.columns + i / a.rows));
  return z;
}

pv_value pv_value_slice(pv_parser *p, pv_value a, const int first[2], const int count[2]) {
  if (pv_parser_ok(p) && count[0] == 1 && count[1] > 1)
    return (pv_value){1, count[1], a.at + first[0] * a.columns + first[1]};
  pv_value z = pv_value_new(p, count[0], count[1]);
  for (int i = 0; i < pv_value_size(z) && pv_parser_ok(p); i++)
    pv_value_set(p, &z, i,
                 pv_cell(p, a, (first[0] + i / count[1]) * a.columns + first[1] + i % count[1]));
  return z;
}

pv_value pv_value_fill(pv_parser *p, pv_token at, pv_value shape, pv_value value) {
  if (pv_value_size(shape) == 1 && value.rows == 1 && value.columns == 2)
    pv_lexer_fail(&p->lexer, at, "(a, b) is a row of two numbers; an interval is written [a, b]");
  if (pv_value_size(value) > 1)
    return pv_value_match(p, at, shape, value) ? value : pv_scalar(PV_ZERO);
  pv_value filled = pv_value_new(p, shape.rows, shape.columns);
  for (int i = 0; i < pv_value_size(filled); i++) pv_value_set(p, &filled, i, value.at);
  return filled;
}

pv_value pv_value_join(pv_parser *p, pv_token at, const pv_value *blocks, size_t count,
                       bool stacked) {
  int length = 0;
  for (size_t k = 0; k < count && pv_parser_ok(p); k++) {
    if (!blocks[k].rows ||
        (stacked ? blocks[k].columns != blocks->columns : blocks[k].rows != blocks->rows))
      misfit(p, at, *blocks, blocks[k]);
    pv_lexer_charge(&p->lexer, (size_t)pv_value_size(blocks[k]));
    length += stacked ? blocks[k].rows : blocks[k].columns;
  }
  if (!pv_parser_ok(p)) return pv_scalar(PV_ZERO);
  pv_value z = pv_value_new(p, stacked ? length : blocks->rows, stacked ? blocks->columns : length);
  int corner = 0;
  for (const pv_value *b = blocks; b != blocks + count && pv_parser_ok(p);
       corner += stacked ? pv_value_size(*b) : b->columns, b++)
    for (int i = 0; i < pv_value_size(*b); i++)
      pv_value_set(p, &z, corner + i / b->columns * z.columns + i % b->columns, pv_cell(p, *b, i));
  return z;
}
