#include "settle/cascade.h"

#include <string.h>

#include "base/alloc.h"
#include "model/walk.h"

/* A Newton step on a block takes a product for each equation and partial. More of those serve
 * larger blocks, and are spent on each box that would stay undecided. */
enum { MOST_PRODUCTS = 1 << 17 };

static void sort_partials(pv_cascade *c) {
  const pv_model *model = c->model;
  for (size_t t = 0; t < model->partial_count; t++) c->rows[model->partials[t].equation]++;
  for (int i = 0; i < model->e; i++) c->rows[i + 1] += c->rows[i];
  for (size_t t = model->partial_count; t-- > 0;)
    c->partials[--c->rows[model->partials[t].equation]] = model->partials[t];
}

static bool list_nodes(pv_cascade *c, int block, pv_walk *walk, pv_error *error) {
  const pv_dag *dag = &c->model->dag;
  const pv_subsystem s = pv_cascade_block(c, block);
  pv_walk_restart(walk);
  for (int k = 0; k < s.count; k++) pv_walk_add(walk, dag, c->model->residuals[s.equations[k]]);
  const size_t first = c->node_count, values = walk->count;
  size_t partials = 0;
  for (int k = 0; k < s.count; k++)
    for (size_t t = c->rows[s.equations[k]]; t < c->rows[s.equations[k] + 1]; t++, partials++)
      pv_walk_add(walk, dag, c->partials[t].node);
  c->most_equations = pv_max_size(c->most_equations, (size_t)s.count);
  c->most_partials = pv_max_size(c->most_partials, partials);
  c->node_count += walk->count;
  c->spans[block] = (pv_node_span){first, first + values, c->node_count};
  if ((size_t)s.count * partials > MOST_PRODUCTS ||
      !pv_reserve(&c->nodes, &c->node_capacity, c->node_count, sizeof(int), error))
    return false;
  memcpy(c->nodes + first, walk->order, walk->count * sizeof(int));
  return true;
}

static bool find_form(pv_cascade *c, pv_error *error) {
  const pv_model *model = c->model;
  int *unknowns = pv_alloc((size_t)model->n, sizeof(int), error);
  if (unknowns && model->e > 0 && pv_model_unknowns(model, unknowns))
    pv_triangular_init(&c->form, &model->dag, model->n, model->residuals, unknowns, model->e,
                       error);
  free(unknowns);
  return pv_ok(error) && c->form.block_count > 0;
}

bool pv_cascade_init(pv_cascade *c, const pv_model *model, pv_error *error) {
  *c = (pv_cascade){.model = model};
  if (!find_form(c, error)) return false;
  c->spans = pv_alloc((size_t)c->form.block_count, sizeof(pv_node_span), error);
  c->partials = pv_alloc(model->partial_count, sizeof(pv_partial), error);
  c->rows = pv_alloc((size_t)model->e + 1, sizeof(size_t), error);
  pv_walk walk;
  bool fits = pv_walk_init(&walk, &model->dag, error) && pv_ok(error);
  if (fits) sort_partials(c);
  for (int block = 0; block < c->form.block_count && fits; block++)
    fits = list_nodes(c, block, &walk, error);
  pv_walk_clear(&walk);
  return fits;
}

void pv_cascade_clear(pv_cascade *c) {
  pv_triangular_clear(&c->form);
  free(c->spans);
  free(c->nodes);
  free(c->partials);
  free(c->rows);
}
