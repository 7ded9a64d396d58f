#include "project/blocks.h"

#include "base/alloc.h"
#include "compile/shared_hc4.h"
#include "model/logic.h"

/* The work on a block's forms grows with its rows times the square of its columns. Beyond this it
 * would dwarf all else, and the block is left to HC4. */
#define MOST_FORM_WORK 0x1p27

enum { NONE = -1 };

typedef struct {
  pv_blocks *blocks;
  const pv_model *model;
  pv_error *error;
  pv_walk walk;
  int *leaders; /* for each constraint, an earlier one of its block, or itself */
  int *next;    /* for each constraint, the next of its block, or NONE */
  int *columns; /* for each variable: first a constraint that has it, then its column in a block */
} builder;

static int leader_of(int *leaders, int i) {
  while (leaders[i] != i) i = leaders[i] = leaders[leaders[i]];
  return i;
}

static void list_nodes(builder *b, int constraint) {
  const pv_constraint c = b->model->constraints[constraint];
  pv_walk_add(&b->walk, &b->model->dag, c.left);
  pv_walk_add(&b->walk, &b->model->dag, c.right);
  if (c.guard != PV_NO_NODE) pv_walk_add(&b->walk, &b->model->dag, c.guard);
}

/* The variable that a listed node is, if it is projected or hidden as asked; else NONE. */
static int listed_variable(const builder *b, size_t k, bool projected) {
  const pv_node *node = &b->model->dag.nodes[b->walk.order[k]];
  return node->kind == PV_NODE_VARIABLE &&
                 b->model->variables[node->variable].projected == projected
             ? node->variable
             : NONE;
}

static void join_constraints(builder *b) {
  for (int j = 0; j < b->model->n; j++) b->columns[j] = NONE;
  for (int i = 0; i < b->model->constraint_count; i++) {
    b->leaders[i] = i;
    b->next[i] = NONE;
    list_nodes(b, i);
    for (size_t k = 0; k < b->walk.count && !b->blocks->universal; k++) {
      const int j = listed_variable(b, k, false);
      if (j == NONE) continue;
      if (b->columns[j] == NONE) b->columns[j] = i;
      const int one = leader_of(b->leaders, i), other = leader_of(b->leaders, b->columns[j]);
      b->leaders[one > other ? one : other] = one > other ? other : one;
    }
    pv_walk_restart(&b->walk);
  }
  for (int i = b->model->constraint_count; i-- > 0;) {
    const int leader = leader_of(b->leaders, i);
    if (leader != i) b->next[i] = b->next[leader], b->next[leader] = i;
    b->blocks->count += leader == i;
  }
}

static void list_variables(builder *b, pv_block *block) {
  block->smooth = true;
  for (int projected = 1; projected >= 0; projected--)
    for (size_t k = 0; k < b->walk.count; k++) {
      const int j = listed_variable(b, k, projected);
      block->smooth &= !pv_may_be_rough(&b->model->dag.nodes[b->walk.order[k]]);
      if (j == NONE) continue;
      b->columns[j] = (int)block->columns;
      block->variables[block->columns++] = j;
      ++*(projected ? &block->shown : &block->hidden);
    }
}

typedef enum { EQUATION, INEQUALITY, GUARDED } constraint_kind;

/* The sides of a logical constraint say all that its condition does, so they can have forms. */
static void list_constraints(builder *b, pv_block *block, int leader, constraint_kind kind) {
  for (int i = leader; i != NONE; i = b->next[i]) {
    const pv_constraint c = b->model->constraints[i];
    const bool logical = pv_is_logical(&b->model->dag, c);
    block->branching |= logical;
    if (kind == (c.relation != PV_AT_MOST           ? EQUATION
                 : c.guard == PV_NO_NODE || logical ? INEQUALITY
                                                    : GUARDED))
      block->constraints[block->count++] = i;
  }
}

static const char *obstacle_in(const pv_model *model, const pv_block *block, size_t equations) {
  size_t solvable = 0;
  for (size_t j = block->shown; j < block->columns; j++)
    solvable += !pv_variable_is_discrete(&model->variables[block->variables[j]]);
  if (equations > solvable)
    return "some equations have fewer hidden variables to solve for than their number, so the "
           "projection is as thin as a curve in the plane";
  return equations > block->equations ? "too many equations and variables hang together" : NULL;
}

static void build_block(builder *b, pv_block *block, int leader) {
  size_t count = 0;
  for (int i = leader; i != NONE; i = b->next[i], count++) list_nodes(b, i);
  block->constraints = pv_alloc(count, sizeof(int), b->error);
  block->variables =
      pv_alloc(pv_min_size(b->walk.count, (size_t)b->model->n), sizeof(int), b->error);
  if (!block->constraints || !block->variables) return;
  list_variables(b, block);
  pv_walk_restart(&b->walk);
  list_constraints(b, block, leader, EQUATION);
  const size_t equations = block->count;
  list_constraints(b, block, leader, INEQUALITY);
  if ((double)(block->count + block->hidden) * (double)block->columns * (double)block->hidden <=
      MOST_FORM_WORK)
    block->equations = equations, block->rows = block->count;
  list_constraints(b, block, leader, GUARDED);
  block->smooth &= block->rows == block->count;

  pv_blocks *all = b->blocks;
  const char *obstacle = obstacle_in(b->model, block, equations);
  block->provable = !obstacle;
  if (obstacle) all->obstacle = obstacle;
  all->most_columns = pv_max_size(all->most_columns, block->columns);
  all->most_hidden = pv_max_size(all->most_hidden, block->hidden);
  all->most_rows = pv_max_size(all->most_rows, block->rows);
  all->most_entries = pv_max_size(all->most_entries,
                                  block->rows ? (block->rows + block->hidden) * block->columns : 0);
  if (!all->taylor.derived) return;
  block->hc4 =
      pv_compile_shared_hc4(&all->taylor.compiler, block->constraints, block->rows, NULL).contract;
  for (int over_box = 0; over_box < 2; over_box++)
    pv_taylor_compile(&all->taylor, over_box ? &block->over_box : &block->at_point,
                      block->constraints, block->equations, block->rows, b->columns, over_box);
}

static bool build(pv_blocks *blocks, const pv_model *model, bool with_forms, pv_error *error) {
  *blocks = (pv_blocks){.model = model, .universal = pv_model_has_universals(model)};
  const size_t count = (size_t)model->constraint_count;
  builder b = {.blocks = blocks,
               .model = model,
               .error = error,
               .leaders = pv_alloc(2 * count + (size_t)model->n, sizeof(int), error)};
  if (pv_walk_init(&b.walk, &model->dag, error) && b.leaders &&
      (!with_forms || pv_taylor_init(&blocks->taylor, model, error))) {
    b.next = b.leaders + count;
    b.columns = b.next + count;
    join_constraints(&b);
    pv_block *block = blocks->blocks = pv_alloc(blocks->count, sizeof *block, error);
    for (int i = 0; block && i < model->constraint_count && pv_ok(error); i++)
      if (b.leaders[i] == i) build_block(&b, block++, i);
  }
  pv_walk_clear(&b.walk);
  free(b.leaders);
  return pv_ok(error);
}

bool pv_blocks_init(pv_blocks *blocks, const pv_model *model, pv_error *error) {
  return build(blocks, model, true, error);
}

void pv_blocks_clear(pv_blocks *blocks) {
  for (size_t i = 0; blocks->blocks && i < blocks->count; i++) {
    pv_block *block = &blocks->blocks[i];
    free(block->variables);
    free(block->constraints);
    pv_form_clear(&block->at_point);
    pv_form_clear(&block->over_box);
  }
  free(blocks->blocks);
  pv_taylor_clear(&blocks->taylor);
}

const char *pv_projection_obstacle(const pv_model *model, pv_error *error) {
  pv_blocks blocks;
  const char *obstacle = build(&blocks, model, false, error) ? blocks.obstacle : NULL;
  pv_blocks_clear(&blocks);
  return obstacle;
}
