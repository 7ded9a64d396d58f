/* The new equations hold exactly where the condition does.
 *
 * Each case has a distance, which is defined everywhere. It is 0 where the case holds and positive
 * elsewhere, and it is at least FAR where anything but its first m equations fails or is undefined.
 * Case 0 stands for none: its distance is FAR, its residuals are 1, and it wins every tie.
 *
 * So where the condition holds, the nearest case has the distance 0, and its residuals are 0.
 * Conversely, where the residuals are 0, the nearest case is not case 0. Its distance is then below
 * FAR, so all the rest of it holds too. */
#include "logic/nearest.h"

#include "base/alloc.h"
#include "logic/shield.h"
#include "model/logic.h"

#define FAR "1e300"

/* The steepness of an equation counts within these bounds, near the ends of the doubles. */
#define LEAST_STEEPNESS "1e-290"
#define MOST_STEEPNESS "1e290"

/* Writing out a condition may form so many conjunctions. More proves larger conditions, whose every
 * case is evaluated in each Newton step. */
enum { MOST_CONJUNCTIONS = 4096 };

typedef struct {
  int *at;
  size_t count, capacity;
} list;

static void append(pv_dag *dag, list *to, int node) {
  if (pv_reserve(&to->at, &to->capacity, to->count + 1, sizeof node, dag->error))
    to->at[to->count++] = node;
}

static int plus(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_ADD, a, b); }
static int minus(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_SUB, a, b); }
static int times(pv_dag *dag, int a, int b) { return pv_dag_binary(dag, PV_MUL, a, b); }
static int size(pv_dag *dag, int a) { return pv_dag_unary(dag, PV_ABS, a); }
#define NUMBER(dag, text) pv_dag_decimal(dag, text, sizeof(text) - 1)

/* Cases */

static bool needs_equation(const pv_dag *dag, int condition) {
  if (!pv_has_branches(dag, condition)) return pv_condition_is_equation(dag, condition);
  size_t count, without = 0;
  int *branches = pv_condition_branches(dag, condition, &count, dag->error);
  for (size_t i = 0; i < count; i++) without += !needs_equation(dag, branches[i]);
  free(branches);
  return without < pv_quorum(dag, condition);
}

/* Appends the conjunction of each of `first` with each of `second`, as a tally of its parts. */
static void append_pairs(pv_dag *dag, list *to, list first, list second, long *budget) {
  for (size_t i = 0; i < first.count; i++)
    for (size_t k = 0; k < second.count && --*budget >= 0; k++)
      append(dag, to, pv_dag_binary(dag, PV_TALLY, first.at[i], second.at[k]));
}

/* Appends the condition's cases, unless the budget runs out. One that needs no equation stays
 * whole. chosen[j] lists the ways to have j + 1 of the branches so far, as long as the later ones
 * could still complete them. */
static void append_cases(pv_dag *dag, list *to, int condition, long *budget) {
  if (!pv_has_branches(dag, condition) || !needs_equation(dag, condition)) {
    append(dag, to, condition);
    return;
  }
  size_t count;
  const size_t k = pv_quorum(dag, condition);
  int *branches = pv_condition_branches(dag, condition, &count, dag->error);
  list *chosen = pv_alloc(k, sizeof *chosen, dag->error), own = {0};
  for (size_t i = 0; chosen && i < count && *budget >= 0; i++) {
    own.count = 0;
    append_cases(dag, &own, branches[i], budget);
    for (size_t j = pv_min_size(i, k - 1); j > 0 && j + count - i >= k; j--)
      append_pairs(dag, &chosen[j], chosen[j - 1], own, budget);
    for (size_t t = 0; t < own.count; t++) append(dag, chosen, own.at[t]);
  }
  for (size_t t = 0; chosen && t < chosen[k - 1].count; t++) append(dag, to, chosen[k - 1].at[t]);
  for (size_t j = 0; chosen && j < k; j++) free(chosen[j].at);
  free(own.at);
  free(chosen);
  free(branches);
}

/* Appends the residuals of a case's equations, until there are `end`. Returns the number of its
 * other parts that fail, as a node. */
static int take_equations(pv_dag *dag, int conjunction, list *residuals, size_t end) {
  const pv_node node = dag->nodes[conjunction];
  if (node.op == PV_TALLY) {
    const int first = take_equations(dag, node.a, residuals, end);
    return plus(dag, first, take_equations(dag, node.b, residuals, end));
  }
  if (residuals->count >= end || !pv_condition_is_equation(dag, conjunction))
    return minus(dag, PV_ONE, conjunction);
  append(dag, residuals, minus(dag, node.a, node.b));
  return PV_ZERO;
}

static size_t equations_in(const pv_dag *dag, int conjunction) {
  const pv_node *node = &dag->nodes[conjunction];
  return node->op == PV_TALLY ? equations_in(dag, node->a) + equations_in(dag, node->b)
                              : pv_condition_is_equation(dag, conjunction);
}

/* The nearest case */

/* Adds to each case's distance the sizes of its m residuals, each over that of its gradient. Any
 * positive divisor would be right; this one makes the scale of an equation irrelevant. */
static void add_residuals(pv_dag *dag, int *distances, list residuals, size_t m) {
  size_t count, t = 0;
  pv_partial *partials = pv_dag_gradients(dag, residuals.at, (int)residuals.count, &count);
  const int far = NUMBER(dag, FAR), least = NUMBER(dag, LEAST_STEEPNESS),
            most = NUMBER(dag, MOST_STEEPNESS);
  for (size_t i = 0; i < residuals.count; i++) {
    int steepness = least;
    for (; t < count && partials[t].equation == (int)i; t++)
      steepness = plus(dag, steepness, size(dag, partials[t].node));
    steepness = pv_dag_binary(dag, PV_MIN, pv_dag_binary(dag, PV_OR_ELSE, steepness, PV_ONE), most);
    const int own = pv_dag_binary(dag, PV_DIV, size(dag, residuals.at[i]), steepness);
    distances[i / m] = plus(dag, distances[i / m], pv_dag_binary(dag, PV_OR_ELSE, own, far));
  }
  free(partials);
}

typedef struct {
  int number, distance;
} candidate;

static candidate nearer(pv_dag *dag, candidate first, candidate second) {
  const int wins = pv_dag_step(dag, minus(dag, first.distance, second.distance));
  const int number = pv_dag_either(dag, wins, second.number, first.number);
  return (candidate){number, pv_dag_binary(dag, PV_MIN, first.distance, second.distance)};
}

/* The number of the first of the nearest cases, from 1; or 0. It is opaque, so that a tie between
 * two cases which are not the nearest does not make it rough. */
static int nearest_case(pv_dag *dag, const int *distances, size_t count) {
  candidate best = {PV_ZERO, NUMBER(dag, FAR)};
  for (size_t i = 0; i < count; i++)
    best = nearer(dag, best, (candidate){pv_dag_integer(dag, (double)i + 1), distances[i]});
  return pv_dag_binary(dag, PV_OR_ELSE, best.number, PV_ZERO);
}

/* 1 where the integer `number` is k, and else 0. It is smooth wherever the number is. */
static int is_case(pv_dag *dag, int number, size_t k) {
  const int offset = pv_dag_unary(dag, PV_SQR, minus(dag, number, pv_dag_integer(dag, (double)k)));
  return pv_dag_step(dag, minus(dag, NUMBER(dag, "0.5"), offset));
}

/* `residuals` has m for each case. */
static void add_equations(pv_model *model, int condition, int nearest, list residuals, size_t m) {
  pv_dag *dag = &model->dag;
  int *flags = pv_alloc(residuals.count, sizeof *flags, dag->error);
  if (!flags) return;
  for (size_t t = 0; t < residuals.count; t++) flags[t] = is_case(dag, nearest, t / m + 1);
  pv_dag_shield(dag, residuals.at, flags, residuals.count);
  for (size_t i = 0; i < m; i++) {
    int sum = is_case(dag, nearest, 0);
    for (size_t t = i; t < residuals.count; t += m)
      sum = plus(dag, sum, times(dag, flags[t], residuals.at[t]));
    pv_model_add(model, (pv_constraint){sum, PV_ZERO, PV_EQUAL, condition});
  }
  free(flags);
}

static void require_cases(pv_model *model, int condition, list cases) {
  pv_dag *dag = &model->dag;
  size_t m = SIZE_MAX;
  for (size_t k = 0; k < cases.count; k++) m = pv_min_size(m, equations_in(dag, cases.at[k]));
  list residuals = {0};
  int *distances = pv_alloc(cases.count, sizeof *distances, dag->error);
  for (size_t k = 0; distances && k < cases.count; k++) {
    const int failing = take_equations(dag, cases.at[k], &residuals, (k + 1) * m);
    distances[k] = pv_dag_times(dag, NUMBER(dag, FAR), failing);
  }
  if (distances && pv_ok(dag->error)) {
    add_residuals(dag, distances, residuals, m);
    add_equations(model, condition, nearest_case(dag, distances, cases.count), residuals, m);
  }
  free(residuals.at);
  free(distances);
}

bool pv_require_nearest_branch(pv_model *model, int condition) {
  pv_dag *dag = &model->dag;
  if (!pv_can_afford_shields(model) || !needs_equation(dag, condition)) return false;
  list cases = {0};
  long budget = MOST_CONJUNCTIONS;
  append_cases(dag, &cases, condition, &budget);
  const bool complete = budget >= 0 && cases.count > 0 && pv_ok(dag->error);
  if (complete) require_cases(model, condition, cases);
  free(cases.at);
  return complete;
}
