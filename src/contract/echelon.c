/* The rows are taken in turn. Each is cleared of the earlier rows' pivots, and may then
 * get a pivot of its own. Every row that arises is true at every point of the polytope:
 *
 *   its entries times the columns, plus its constant, are within its radius of 0.
 *
 * So the choice of pivots only steers. The time follows the fill, which in a band or an arrow is
 * about the number of entries. */
#include "contract/echelon.h"

#include "base/alloc.h"
#include "base/interrupt.h"
#include "kernel/pair.h"

/* There is room for so many entries for each of the polytope's, and clearing may take so many
 * operations for each. The rows that are left then are not used. More serves models with more fill.
 */
enum { FILL = 8, WORK = 32 };

/* A pivot has at least this share of its row's largest entry. Less keeps the rows shorter, and lets
 * their radii grow faster. */
#define PIVOT_SHARE 0.3

/* A row is long if it has this many times the average's entries, or one of this many columns. */
enum { LONG_ROW = 3 };

/* A row is dropped once its numbers add up to this, so that none overflows. */
#define LARGEST 0x1p400

enum { NONE = -1, WORD_BITS = 64 };

typedef struct {
  int column;
  double value;
} entry;

typedef struct {
  entry *first, *end; /* the pivot comes first, if there is one */
  double constant, radius;
} row;

typedef struct {
  pv_pair range;
  double value; /* in the row that is being cleared */
  bool listed;  /* as one of that row's */
  int pivot_of; /* a row, or NONE */
  int last_use; /* the place in `order` of the last short row that has it */
} column;

typedef struct {
  size_t length, index; /* the first is 0 unless the row is long */
} turn;

struct pv_echelon {
  const pv_relaxation *shape;
  turn *order;
  column *columns;
  row *rows;
  entry *entries, *unused, *limit;
  size_t count, work; /* of rows; and the operations that are left */
  uint64_t *due;      /* a bit for each row whose pivot is in the row that is being cleared */
};

static int by_length(const void *first, const void *second) {
  const turn *a = first, *b = second;
  if (a->length != b->length) return a->length < b->length ? -1 : 1;
  return a->index < b->index ? -1 : 1;
}

/* The long rows come last. The others keep their order, which follows the band if there is one. */
static void choose_order(pv_echelon *s) {
  const pv_relaxation *shape = s->shape;
  const size_t usual = LONG_ROW * shape->entry_count / shape->rows;
  for (size_t i = 0; i < shape->rows; i++) {
    const size_t length = shape->row_list[i].entries.end - shape->row_list[i].entries.first;
    s->order[i] = (turn){length > pv_min_size(usual, shape->columns / LONG_ROW) ? length : 0, i};
  }
  qsort(s->order, shape->rows, sizeof(turn), by_length);
  for (size_t k = 0; k < shape->rows; k++) {
    const pv_span entries = shape->row_list[s->order[k].index].entries;
    for (size_t e = entries.first; e < entries.end && !s->order[k].length; e++)
      s->columns[shape->entries[e].column].last_use = (int)k;
  }
}

pv_echelon *pv_echelon_new(const pv_relaxation *shape, pv_error *error) {
  const size_t room = FILL * shape->entry_count + shape->columns;
  pv_echelon *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  *s = (pv_echelon){.shape = shape,
                    .order = pv_alloc(shape->rows, sizeof(turn), error),
                    .columns = pv_alloc(shape->columns, sizeof(column), error),
                    .rows = pv_alloc(shape->rows, sizeof(row), error),
                    .entries = pv_alloc_untouched(room, sizeof(entry), error),
                    .due = pv_alloc(shape->rows / WORD_BITS + 1, sizeof(uint64_t), error)};
  if (!pv_ok(error)) return s;
  s->limit = s->entries + room - shape->columns;
  choose_order(s);
  return s;
}

void pv_echelon_free(pv_echelon *s) {
  if (!s) return;
  free(s->order);
  free(s->columns);
  free(s->rows);
  free(s->entries);
  free(s->due);
  free(s);
}

/* Adds a product to the row that is being cleared. Returns the magnitude of the rounded sum. */
PV_INLINE double add_to(pv_echelon *s, row *r, int c, double a, double b) {
  column *own = &s->columns[c];
  if (!own->listed) {
    *r->end++ = (entry){.column = c};
    own->listed = true, own->value = 0;
    if (own->pivot_of != NONE)
      s->due[own->pivot_of / WORD_BITS] |= (uint64_t)1 << own->pivot_of % WORD_BITS;
  }
  return fabs(own->value = fma(a, b, own->value));
}

/* Adds the multiple of an earlier row that cancels its pivot, to within one rounding. The radii add
 * up, and each rounding moves the row by at most its share of a result, since no column exceeds 1
 * in magnitude. Returns the sum of those results. */
static double subtract(pv_echelon *s, row *r, const row *earlier) {
  double *own = &s->columns[earlier->first->column].value;
  const double factor = -*own / earlier->first->value;
  double rounded = 2 * fabs(*own) + 1;
  *own = 0;
  for (const entry *at = earlier->first + 1; at != earlier->end; at++)
    rounded += add_to(s, r, at->column, factor, at->value);
  rounded += fabs(r->constant = fma(factor, earlier->constant, r->constant));
  r->radius += fabs(factor) * earlier->radius + rounded * PV_ROUNDING;
  s->work -= pv_min_size(s->work, (size_t)(earlier->end - earlier->first));
  return rounded;
}

/* Row i of the polytope, without the earlier pivots. It has no entries if it says nothing. */
static row cleared(pv_echelon *s, const pv_polytopes *p, size_t i, unsigned lane) {
  row r = {s->unused, s->unused, p->constants[i][lane], 1};
  const pv_span entries = s->shape->row_list[i].entries;
  double size = 0;
  for (size_t e = entries.first; e < entries.end; e++)
    if (p->entries[e][lane] != 0)
      add_to(s, &r, s->shape->entries[e].column, p->entries[e][lane], 1);
  /* An earlier row has only the pivots of rows after it, so one pass will do. */
  for (size_t word = 0; word * WORD_BITS < s->count; word++)
    for (uint64_t *due = &s->due[word]; *due; *due &= *due - 1)
      if (size + r.radius < LARGEST)
        size += subtract(s, &r, &s->rows[word * WORD_BITS + (size_t)__builtin_ctzll(*due)]);
  entry *kept = r.first;
  for (const entry *at = r.first; at != r.end; at++) {
    column *own = &s->columns[at->column];
    own->listed = false;
    if (own->value != 0) *kept++ = (entry){at->column, own->value};
  }
  r.end = kept;
  return size + r.radius < LARGEST ? r : (row){r.first, r.first, 0, 1};
}

/* Of the large entries, the one that the fewest rows are still to meet. One below the radius would
 * bring more doubt into other rows than it takes out. */
static void choose_pivot(pv_echelon *s, row *r) {
  double largest = 0;
  for (const entry *at = r->first; at != r->end; at++)
    largest = pv_larger(fabs(at->value), largest);
  const double least = pv_larger(PIVOT_SHARE * largest, r->radius);
  entry *best = NULL;
  for (entry *at = r->first; at != r->end; at++)
    if (fabs(at->value) > least &&
        (!best || s->columns[at->column].last_use < s->columns[best->column].last_use))
      best = at;
  if (!best) return;
  const entry pivot = *best;
  *best = *r->first;
  *r->first = pivot;
  s->columns[pivot.column].pivot_of = (int)s->count;
}

/* False if the polytope is empty, because the row's sum cannot come within its radius of 0. Else no
 * term can lie further above its least value than the sum can, nor further below its greatest. */
static bool narrow_by(const pv_echelon *s, const row *r) {
  double above = r->radius - r->constant, below = r->radius + r->constant, widest = 0;
  for (const entry *at = r->first; at != r->end; at++) {
    const pv_pair term = pair_times(at->value, s->columns[at->column].range);
    above += term.nlo, below += term.hi;
    widest = pv_larger(pair_width(term), widest);
  }
  if (above < 0 || below < 0) return false;
  for (const entry *at = r->first; at != r->end && pv_smaller(above, below) < widest; at++) {
    pv_pair *range = &s->columns[at->column].range;
    const double size = fabs(at->value), down = at->value > 0 ? below : above,
                 up = at->value > 0 ? above : below;
    *range = (pv_pair){pv_smaller(down / size - range->hi, range->nlo),
                       pv_smaller(up / size - range->nlo, range->hi)};
  }
  return true;
}

static bool narrow(pv_echelon *s, const pv_polytopes *p, unsigned lane) {
  const pv_relaxation *shape = s->shape;
  for (column *c = s->columns; c != s->columns + shape->columns; c++)
    c->range = (pv_pair){1, 1}, c->pivot_of = NONE;
  s->unused = s->entries, s->work = WORK * shape->entry_count;
  for (s->count = 0; s->count < shape->rows && s->unused < s->limit && s->work; s->count++) {
    row *r = &s->rows[s->count];
    *r = cleared(s, p, s->order[s->count].index, lane);
    s->unused = r->end;
    choose_pivot(s, r);
    if (!narrow_by(s, r)) return false;
  }
  for (size_t k = s->count; k-- > 0;)
    if (!narrow_by(s, &s->rows[k])) return false;
  for (size_t j = 0; j < p->variables; j++) pair_put(&p->ranges[j], lane, s->columns[j].range);
  return true;
}

unsigned pv_echelon_narrow(pv_echelon *s, const pv_polytopes *polytopes, unsigned lanes) {
  PV_EACH_LANE (lane, lanes)
    if (!pv_interrupted(s->shape->entry_count) && !narrow(s, polytopes, lane))
      lanes &= ~(1U << lane);
  return lanes;
}
