#include "prune/sparse.h"

#include "base/alloc.h"
#include "base/interrupt.h"

/* Elimination may write this many entries for each partial. More serves systems with more fill, and
 * takes more memory in each thread. */
enum { FILL = 32 };

enum { NONE = -1 };

/* A step fails unless its rows and images stay below this size, and its pivots above the inverse.
 */
#define LARGEST 0x1p300

typedef struct {
  int column;
  pv_pair value;
} entry;

typedef struct {
  entry *first, *end; /* in the order of the columns */
  pv_pair right;
  double noise; /* what the width of the residuals adds to that of `right` */
  int next;     /* of the rows that start in the same column */
} row;

struct pv_sparse {
  const pv_plan *plan;
  entry *entries, *unused, *limit;
  row *rows;
  int *starters; /* for each column, the first row that starts there; in the end its pivot */
  pv_pair *image;
  double *noises;
};

pv_sparse *pv_sparse_new(const pv_plan *plan, pv_error *error) {
  const size_t e = (size_t)plan->model->e, room = FILL * plan->model->partial_count;
  pv_sparse *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  *s = (pv_sparse){.plan = plan,
                   .entries = pv_alloc_untouched(room, sizeof(entry), error),
                   .rows = pv_alloc(e, sizeof(row), error),
                   .starters = pv_alloc(e, sizeof(int), error),
                   .image = pv_alloc(e, sizeof(pv_pair), error),
                   .noises = pv_alloc(e, sizeof(double), error)};
  if (s->entries) s->limit = s->entries + room;
  return s;
}

void pv_sparse_free(pv_sparse *s) {
  if (!s) return;
  free(s->entries);
  free(s->rows);
  free(s->starters);
  free(s->image);
  free(s->noises);
  free(s);
}

static double centre_of(pv_slot *slots, int variable, size_t i) {
  return iv_midpoint(slots[variable][i / PV_LANES])[i % PV_LANES];
}

/* The system is J (p - w) = -f(w). The variables that are not solved for go to the right. */
static void load(pv_sparse *s, pv_slot *slots, size_t i) {
  const pv_plan *plan = s->plan;
  const pv_model *model = plan->model;
  for (int k = 0; k < model->e; k++) {
    const pv_pair residual = pair_get(slots[plan->program.residual_slots[k]], i);
    s->rows[k] = (row){.right = pair_neg(residual), .noise = pair_width(residual)};
    s->starters[k] = NONE;
  }
  for (size_t t = 0; t < model->partial_count; t++) s->rows[model->partials[t].equation].next++;
  s->unused = s->entries;
  for (row *r = s->rows; r != s->rows + model->e; s->unused += r++->next)
    r->first = r->end = s->unused;
  int column = 0;
  for (size_t t = 0; t < model->partial_count; t++) {
    const int j = model->partials[t].variable;
    const pv_pair value = pair_get(slots[plan->program.partial_slots[t]], i);
    row *r = &s->rows[model->partials[t].equation];
    while (column + 1 < model->e && plan->candidates[column] < j) column++;
    if (plan->candidates[column] == j)
      *r->end++ = (entry){column, value};
    else
      r->right = pair_add(r->right, pair_mul(pair_neg(value), pair_shift(pair_get(slots[j], i),
                                                                         -centre_of(slots, j, i))));
  }
}

/* False if the row is all zero. */
static bool file_row(pv_sparse *s, int index) {
  row *r = &s->rows[index];
  if (r->first == r->end) return false;
  r->next = s->starters[r->first->column];
  s->starters[r->first->column] = index;
  return true;
}

/* The row whose first entry is surely the largest share of it, or NONE. Its entries are bounded. */
static int choose_pivot(const pv_sparse *s, int column) {
  int best = NONE;
  double largest = 0;
  for (int index = s->starters[column]; index != NONE; index = s->rows[index].next) {
    const row *r = &s->rows[index];
    double size = 0;
    for (const entry *at = r->first; at != r->end; at++) size += pair_magnitude(at->value);
    if (!(size + pair_magnitude(r->right) < LARGEST)) return NONE;
    const double least = pair_mignitude(r->first->value);
    if (least > 1 / LARGEST && least / size > largest) largest = least / size, best = index;
  }
  return best;
}

static int by_column(const void *first, const void *second) {
  return ((const entry *)first)->column - ((const entry *)second)->column;
}

static entry *entry_like(const row *r, const entry *other) {
  return bsearch(other, r->first, (size_t)(r->end - r->first), sizeof(entry), by_column);
}

/* Whether the row is the longer, and has all of the pivot's columns, as the last of an arrow does.
 */
static bool takes_no_fill(const row *r, const row *pivot) {
  bool found = r->end - r->first > pivot->end - pivot->first;
  for (const entry *other = pivot->first + 1; found && other != pivot->end; other++)
    found = entry_like(r, other);
  return found;
}

static void add_in_place(row *r, pv_pair factor, const row *pivot) {
  r->first++;
  for (const entry *other = pivot->first + 1; other != pivot->end; other++) {
    entry *own = entry_like(r, other);
    own->value = pair_add(own->value, pair_mul(factor, other->value));
  }
}

static void add_anew(pv_sparse *s, row *r, pv_pair factor, const row *pivot) {
  const entry *own = r->first + 1, *end = r->end, *other = pivot->first + 1;
  for (r->first = r->end = s->unused; own != end || other != pivot->end; r->end++) {
    const bool from_own = other == pivot->end || (own != end && own->column <= other->column);
    *r->end = from_own ? *own++ : (entry){other->column, {0, 0}};
    if (other != pivot->end && other->column == r->end->column)
      r->end->value = pair_add(r->end->value, pair_mul(factor, other++->value));
  }
  s->unused = r->end;
}

/* Nothing overflows here, because each product has at most three factors below LARGEST. */
static void subtract(pv_sparse *s, row *r, const row *pivot) {
  const pv_pair factor = pair_neg(pair_mul(r->first->value, pair_inverse(pivot->first->value)));
  if (takes_no_fill(r, pivot))
    add_in_place(r, factor, pivot);
  else
    add_anew(s, r, factor, pivot);
  r->right = pair_add(r->right, pair_mul(factor, pivot->right));
  r->noise += pair_magnitude(factor) * pivot->noise;
}

static bool eliminate(pv_sparse *s, int column, bool *too_full) {
  const int chosen = choose_pivot(s, column);
  if (chosen == NONE) return false;
  const row *pivot = &s->rows[chosen];
  for (int index = s->starters[column], next; index != NONE; index = next) {
    row *r = &s->rows[index];
    next = r->next;
    if (index == chosen) continue;
    *too_full = s->limit - s->unused < (r->end - r->first) + (pivot->end - pivot->first);
    if (*too_full) return false;
    subtract(s, r, pivot);
    if (!file_row(s, index)) return false;
  }
  s->starters[column] = chosen;
  return true;
}

static bool substitute(pv_sparse *s, int column) {
  const row *r = &s->rows[s->starters[column]];
  pv_pair sum = r->right;
  double noise = r->noise;
  for (const entry *at = r->first + 1; at != r->end; at++) {
    sum = pair_add(sum, pair_mul(pair_neg(at->value), s->image[at->column]));
    noise += pair_magnitude(at->value) * s->noises[at->column];
  }
  s->image[column] = pair_mul(sum, pair_inverse(r->first->value));
  s->noises[column] = noise / pair_mignitude(r->first->value);
  return pair_magnitude(s->image[column]) < LARGEST;
}

pv_sparse_result pv_sparse_step(pv_sparse *s, pv_slot *slots, size_t i) {
  const int e = s->plan->model->e;
  pv_sparse_result result = {.valid = !pv_interrupted(s->plan->model->partial_count),
                             .image = s->image};
  if (result.valid) load(s, slots, i);
  for (int k = 0; k < e && result.valid; k++) result.valid = file_row(s, k);
  for (int k = 0; k < e && result.valid; k++) result.valid = eliminate(s, k, &result.too_full);
  for (int k = e; k-- > 0 && result.valid;) result.valid = substitute(s, k);
  for (int k = 0; k < e && result.valid; k++) {
    s->image[k] = pair_shift(s->image[k], centre_of(slots, s->plan->candidates[k], i));
    result.noise = pv_larger(s->noises[k], result.noise);
  }
  return result;
}
