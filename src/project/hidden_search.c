/* Searches the hidden variables of one block over a cell, depth first, until every piece is settled
 * or it is clear that the cell must be split.
 *
 * Each cell has a stack of its own, and takes a number of pieces from it in each round that depends
 * on nothing else. So several cells can fill the lanes together, and none affects another. */
#include "base/alloc.h"
#include "base/interrupt.h"
#include "kernel/cut.h"
#include "project/pieces.h"

/* How many cells are searched at once. */
enum { SEATS = 32 };

/* A cell takes one more piece a round for every so many that it has had, up to a group. Taking more
 * keeps the lanes full in a long search, and wastes work in one that gets stuck. */
enum { LEAST_TAKEN = 2, PIECES_PER_LANE = 8 };

/* A search gets about this many operations, but pieces enough for a few dives. More decides cells
 * with many hidden variables sooner, and makes the hopeless ones dearer. */
enum { OPERATIONS = 1 << 24, LEAST_PIECES = 256, MOST_PIECES = 1 << 15 };

/* An operation that goes through MPFI counts as this many. */
enum { SCALAR_COST = 200 };

/* A cell that cannot be proved for all values is searched on for a counterexample, with this part
 * of the budget. */
enum { PARTS_ONCE_OPEN = 16 };

/* A stack has room for about this many intervals, within these numbers of pieces. */
enum { STACK_INTERVALS = 1 << 14, LEAST_DEPTH = 4 * PV_GROUP_LANES, MOST_DEPTH = 2048 };

/* A piece is not split below this share of the cell's size, both relative to their domains. */
#define LEAST_RELATIVE_WIDTH 0.03

typedef struct {
  pv_cell *cell;   /* NULL if the seat is free */
  pv_pair *pieces; /* `hidden` intervals each */
  size_t count, work;
  double least_width; /* relative */
  bool open;          /* some piece was left unsettled */
  bool ended;
} seat;

struct pv_stacks {
  size_t depth;
  seat seats[SEATS];
  pv_pair *memory;
  pv_pair *taken; /* the pieces of a round */
  seat *owners[SEATS * PV_GROUP_LANES];
};

pv_stacks *pv_stacks_new(const pv_blocks *blocks, pv_error *error) {
  const size_t h = pv_max_size(blocks->most_hidden, 1);
  pv_stacks *s = pv_alloc(1, sizeof *s, error);
  if (!s) return NULL;
  s->depth = pv_max_size(LEAST_DEPTH, pv_min_size(MOST_DEPTH, STACK_INTERVALS / h));
  s->memory = pv_alloc_untouched(SEATS * (s->depth + PV_GROUP_LANES) * h, sizeof(pv_pair), error);
  for (size_t i = 0; s->memory && i < SEATS; i++) s->seats[i].pieces = s->memory + i * s->depth * h;
  if (s->memory) s->taken = s->memory + SEATS * s->depth * h;
  return s;
}

void pv_stacks_free(pv_stacks *s) {
  if (s) free(s->memory);
  free(s);
}

static size_t cost_of(const pv_tape *tape, pv_span span) {
  size_t cost = 0;
  for (const pv_instruction *i = tape->instructions + span.first;
       i != tape->instructions + span.end; i++)
    cost += i->code == PV_DO_SCALAR || i->code == PV_UNDO_SCALAR ? SCALAR_COST : 1;
  return cost;
}

static size_t budget_of(const pv_projector *p) {
  const pv_block *block = p->block;
  const pv_tape *forms = &p->taylor.program->contract;
  size_t cost = 1 + cost_of(forms, block->hc4) + cost_of(forms, block->over_box.equations) +
                cost_of(forms, block->over_box.inequalities) +
                block->rows * block->hidden * block->hidden;
  for (size_t i = block->rows; i < block->count; i++)
    cost += cost_of(&p->plain.program->contract,
                    p->plain.program->sections[block->constraints[i]].contract);
  return pv_max_size(LEAST_PIECES, pv_min_size(MOST_PIECES, OPERATIONS / cost));
}

static void sit_down(const pv_projector *p, seat *s, pv_cell *cell) {
  const pv_block *block = p->block;
  *s = (seat){.cell = cell, .pieces = s->pieces, .count = 1};
  for (size_t j = 0; j < block->shown; j++) {
    const pv_pair x = cell->box[block->variables[j]];
    const double whole = pv_smaller(pair_width(pair_of(pv_column_variable(p, j)->domain)),
                                    2 * pair_magnitude(x) + 1);
    s->least_width = pv_larger(LEAST_RELATIVE_WIDTH * pair_width(x) / whole, s->least_width);
  }
  for (size_t a = 0; a < block->hidden; a++)
    s->pieces[a] = cell->box[block->variables[block->shown + a]];
}

/* The pieces cover the hull, which holds every hidden value that matters. So if all are settled,
 * the cell has no solution; or with universal variables, the constraint holds for all their values.
 */
static void stand_up(const pv_projector *p, seat *s) {
  if (!s->open && !s->ended) *(p->blocks->universal ? &s->cell->proved : &s->cell->refuted) = true;
  s->cell = NULL;
}

/* Pushes the halves of a lane's piece, with the more promising one on top. False if it is too
 * narrow. */
static bool split(const pv_projector *p, seat *s, size_t lane, double choice) {
  const pv_block *block = p->block;
  if (choice < 0 || s->count + 2 > p->stacks->depth) return false;
  const size_t h = block->hidden, a = (size_t)choice, j = block->shown + a;
  const pv_variable *variable = pv_column_variable(p, j);
  const pv_pair y = pair_get(pv_box_slot(p, j), lane);
  const pv_cut cut = pv_cut_at(0.5, -y.nlo, y.hi, variable->integer);
  const double whole =
      pv_smaller(pair_width(s->cell->box[block->variables[j]]), 2 * pair_magnitude(y) + 1);
  if (!cut.exists || (!variable->integer && pair_width(y) < s->least_width * whole)) return false;
  pv_pair *first = s->pieces + s->count * h, *second = first + h;
  for (size_t k = 0; k < h; k++)
    first[k] = second[k] = pair_get(pv_box_slot(p, block->shown + k), lane);
  const bool lower_on_top = pair_get(pv_centre_slot(p, j), lane).hi <= cut.below;
  (lower_on_top ? second : first)[a].hi = cut.below;
  (lower_on_top ? first : second)[a].nlo = -cut.above;
  s->count += 2;
  return true;
}

static void act(const pv_projector *p, seat *s, size_t lane, const pv_pieces *judged) {
  const pv_block *block = p->block;
  if (s->ended || judged->settled >> lane & 1) return;
  if (judged->counterexample >> lane & 1) s->ended = s->cell->refuted = true;
  if (s->ended || (s->open && judged->no_counterexample >> lane & 1)) return;
  if (!(judged->stuck >> lane & 1) &&
      split(p, s, lane, judged->choice[lane / PV_LANES][lane % PV_LANES]))
    return;
  s->open = true;
  s->ended = !p->blocks->universal; /* else a counterexample may still turn up */
  for (size_t j = block->shown; j < block->columns; j++)
    s->cell->trial[block->variables[j]] = pair_get(pv_centre_slot(p, j), lane).hi;
}

static void judge_group(const pv_projector *p, size_t first, size_t count) {
  const pv_block *block = p->block;
  seat *const *owners = p->stacks->owners + first;
  const pv_pair *pieces = p->stacks->taken + first * block->hidden;
  for (size_t j = 0; j < block->columns; j++) {
    ivec *slot = pv_box_slot(p, j);
    for (size_t i = 0; i < count; i++)
      pair_put(slot, i,
               j < block->shown ? owners[i]->cell->box[block->variables[j]]
                                : pieces[i * block->hidden + j - block->shown]);
  }
  pv_pieces judged;
  pv_judge_pieces(p, count, &judged);
  for (size_t i = 0; i < count; i++) act(p, owners[i], i, &judged);
}

/* Moves the top of a stack to the round's pieces, of which there are `count` so far. */
static size_t take(const pv_projector *p, seat *s, size_t count) {
  const size_t h = p->block->hidden;
  const size_t own =
      pv_min_size(s->count, pv_min_size(PV_GROUP_LANES, LEAST_TAKEN + s->work / PIECES_PER_LANE));
  s->count -= own;
  s->work += own;
  memcpy(p->stacks->taken + count * h, s->pieces + s->count * h, own * h * sizeof(pv_pair));
  for (size_t i = 0; i < own; i++) p->stacks->owners[count + i] = s;
  return own;
}

void pv_search_hidden(pv_projector *p, pv_cells cells) {
  if (!cells.count) return;
  const size_t budget = budget_of(p);
  seat *seats = p->stacks->seats;
  for (size_t next = 0, count = 1; count;) {
    count = 0;
    for (seat *s = seats; s != seats + SEATS; s++) {
      if (s->cell && s->count)
        s->ended |=
            s->work > (s->open ? pv_max_size(budget / PARTS_ONCE_OPEN, LEAST_PIECES) : budget) ||
            pv_interrupted(0);
      if (s->cell && (s->ended || !s->count)) stand_up(p, s);
      if (!s->cell && next < cells.count) sit_down(p, s, cells.cells[next++]);
      if (s->cell) count += take(p, s, count);
    }
    for (size_t first = 0; first < count; first += PV_GROUP_LANES)
      judge_group(p, first, pv_min_size(count - first, PV_GROUP_LANES));
  }
}
