/* Lists what goes into each row of a relaxation. */
#include "base/alloc.h"
#include "compile/relaxation.h"

/* Each box goes through all that is listed, so a model with more gets no relaxation. */
enum { MOST_SUBSTITUTED = 1 << 20 };

static int descending(const void *first, const void *second) {
  return *(const int *)second - *(const int *)first;
}

static void add_entry(pv_relaxation *r, int quantity, pv_error *error) {
  if (pv_reserve(&r->entries, &r->entry_capacity, r->entry_count + 1, sizeof(pv_entry), error))
    r->entries[r->entry_count++] = (pv_entry){quantity, r->quantities[quantity].column};
}

static void substitute(pv_relaxation *r, int quantity, pv_error *error) {
  if (pv_reserve(&r->substituted, &r->substituted_capacity, r->substituted_count + 1, sizeof(int),
                 error))
    r->substituted[r->substituted_count++] = quantity;
}

/* `seen` has for each quantity the last root that reached it. */
static pv_row row_of(pv_relaxation *r, int root, int *seen, pv_error *error) {
  pv_row row = {.substituted.first = r->substituted_count, .entries.first = r->entry_count};
  substitute(r, root, error);
  if (r->quantities[root].column >= 0) add_entry(r, root, error);
  for (size_t at = row.substituted.first; at < r->substituted_count; at++) {
    const pv_span terms = r->quantities[r->substituted[at]].terms;
    for (size_t t = terms.first; t < terms.end; t++) {
      const int operand = r->terms[t].quantity;
      if (seen[operand] == root) continue;
      seen[operand] = root;
      (r->quantities[operand].column >= 0 ? add_entry : substitute)(r, operand, error);
    }
  }
  row.substituted.end = r->substituted_count;
  row.entries.end = r->entry_count;
  if (pv_ok(error))
    qsort(r->substituted + row.substituted.first, row.substituted.end - row.substituted.first,
          sizeof(int), descending);
  return row;
}

bool pv_relaxation_list_rows(pv_relaxation *r, pv_error *error) {
  int *seen = pv_alloc(r->count, sizeof *seen, error);
  r->row_list = pv_alloc(r->rows, sizeof(pv_row), error);
  size_t rows = 0;
  for (size_t i = 0; i < r->count && r->substituted_count < MOST_SUBSTITUTED && pv_ok(error); i++)
    if (r->quantities[i].is_row) r->row_list[rows++] = row_of(r, (int)i, seen, error);
  free(seen);
  return pv_ok(error) && rows == r->rows;
}
