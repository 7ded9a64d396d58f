#include "topology/connect.h"

#include "link/link.h"
#include "spatial/join.h"
#include "spatial/partition.h"

/* The links that a thread tries at once. More fill the lanes better, and repeat more work. */
enum { MOST_TRIALS = 512, CLAIMS = 2 * MOST_TRIALS };

/* Progress is reported after so many leaves of the index. */
enum { LEAVES_PER_REPORT = 16384 };

/* In the partitions the rank's own pieces come first, and then its guests. */
typedef struct {
  pv_cover *cover;
  uint32_t *groups, *sets; /* `sets` is NULL without links */
  pv_pieces guests;
  const pv_pieces *visitors; /* the first of each couple: the own pieces, or the guests */
  uint32_t first_visitor;
} connector;

static const pv_piece *piece_at(const connector *k, uint32_t member) {
  const pv_pieces *own = &k->cover->pieces;
  return member < own->count ? pv_piece_at(own, member)
                             : pv_piece_at(&k->guests, member - own->count);
}

static bool join_groups(const connector *k, pv_couple couple) {
  const pv_piece *a = piece_at(k, couple.first), *b = piece_at(k, couple.second);
  if (a->signs != b->signs || !pv_may_touch(k->cover->space, a->box, b->box)) return false;
  pv_unite(k->groups, couple.first, couple.second);
  return true;
}

/* Tries some of the couples, and returns how many are left to try. A set takes part in one trial
 * with a set below it, so that the links of a round make no cycle. */
static size_t link_round(const connector *k, pv_prover *prover, pv_couple *couples, size_t count) {
  bool claimed[CLAIMS] = {0}, linked[MOST_TRIALS];
  pv_couple trials[MOST_TRIALS];
  const double *boxes[MOST_TRIALS][2];
  size_t left = 0, tried = 0;
  for (size_t i = 0; i < count; i++) {
    const pv_couple couple = couples[i];
    const uint32_t a = pv_find(k->sets, couple.first), b = pv_find(k->sets, couple.second);
    if (a == b) continue;
    bool *claim = &claimed[(a > b ? a : b) % CLAIMS];
    if (*claim || tried == MOST_TRIALS) {
      couples[left++] = couple;
    } else if (join_groups(k, couple)) {
      *claim = true;
      boxes[tried][0] = piece_at(k, couple.first)->box;
      boxes[tried][1] = piece_at(k, couple.second)->box;
      trials[tried++] = couple;
    }
  }
  pv_prove_links(prover, boxes, tried, linked);
  for (size_t i = 0; i < tried; i++)
    if (linked[i]) pv_unite(k->sets, trials[i].first, trials[i].second);
  return left;
}

static void take(void *context, int thread, pv_couple *couples, size_t count) {
  const connector *k = context;
  const pv_space *space = k->cover->space;
  size_t unlinked = 0;
  for (size_t i = 0; i < count; i++) {
    const pv_piece *a = pv_piece_at(k->visitors, couples[i].first),
                   *b = pv_piece_at(&k->cover->pieces, couples[i].second);
    const pv_couple couple = {couples[i].first + k->first_visitor, couples[i].second};
    if (!k->sets || !a->inner || !b->inner) {
      if (pv_find(k->groups, couple.first) != pv_find(k->groups, couple.second))
        join_groups(k, couple);
    } else if (a->set == b->set && a->set != PV_NO_SET) {
      pv_unite(k->groups, couple.first, couple.second);
      pv_unite(k->sets, couple.first, couple.second);
    } else if (!space->solid) {
      couples[unlinked++] = couple;
    } else if (pv_find(k->sets, couple.first) != pv_find(k->sets, couple.second) &&
               join_groups(k, couple) && pv_surely_touch(space, a->box, b->box)) {
      pv_unite(k->sets, couple.first, couple.second);
    }
  }
  while (unlinked) unlinked = link_round(k, &k->cover->provers[thread], couples, unlinked);
}

/* Adds members, each in a class of its own. */
static void extend(uint32_t **parents, size_t from, size_t to, pv_error *error) {
  if (pv_reserve(parents, &(size_t){0}, to + 1, sizeof **parents, error))
    for (size_t i = from; i < to; i++) (*parents)[i] = (uint32_t)i;
}

static uint64_t *name_in(const connector *k, const uint32_t *parents, size_t member) {
  pv_piece *piece = (pv_piece *)piece_at(k, (uint32_t)member);
  return parents == k->groups ? &piece->group : piece->inner ? &piece->set : NULL;
}

static void connect_own(connector *k) {
  pv_cover *c = k->cover;
  k->visitors = &c->pieces;
  const size_t leaves = c->index.leaf_count;
  for (size_t first = 0; first < leaves; first += LEAVES_PER_REPORT) {
    if (k->sets) pv_cover_report(c, "linking the boxes", (double)first / (double)leaves);
    pv_index_join(&c->index, first, pv_min_size(first + LEAVES_PER_REPORT, leaves), &c->index,
                  c->threads, take, k);
  }
  const uint64_t offset = pv_world_offset(&c->world, c->pieces.count);
  for (uint32_t i = 0; i < c->pieces.count; i++) {
    pv_piece *piece = pv_piece_at(&c->pieces, i);
    piece->group = offset + pv_find(k->groups, i);
    if (k->sets && piece->inner) piece->set = offset + pv_find(k->sets, i);
  }
}

/* Classes of different ranks that guests have joined get one name. */
static void merge_names(const connector *k, uint32_t *parents) {
  pv_cover *c = k->cover;
  pv_edges edges = {0};
  for (size_t i = 0; i < c->pieces.count + k->guests.count; i++) {
    const uint64_t *own = name_in(k, parents, i),
                   *root = name_in(k, parents, pv_find(parents, (uint32_t)i));
    if (own && root && *own != *root) pv_edges_add(&edges, *own, *root, c->error);
  }
  if (pv_edges_close(&edges, &c->world, c->error))
    for (size_t i = 0; i < c->pieces.count; i++) {
      uint64_t *own = name_in(k, parents, i);
      if (own) *own = pv_least_name(&edges, *own);
    }
  free(edges.pairs);
}

/* Two pieces of different ranks meet on the higher one. */
static void connect_ranks(connector *k) {
  pv_cover *c = k->cover;
  const size_t own = c->pieces.count;
  pv_index index = {0};
  if (pv_cover_send(c, NULL, own, c->world.rank + 1, &k->guests) &&
      pv_cover_afford(c, pv_cover_bytes(c, (double)(own + k->guests.count)))) {
    pv_index_build(&index, &c->keying, &k->guests, c->threads, c->error);
    extend(&k->groups, own, own + k->guests.count, c->error);
    if (k->sets) extend(&k->sets, own, own + k->guests.count, c->error);
  }
  if (pv_cover_agree(c)) {
    k->visitors = &k->guests, k->first_visitor = (uint32_t)own;
    pv_index_join(&index, 0, index.leaf_count, &c->index, c->threads, take, k);
    merge_names(k, k->groups);
    if (k->sets) merge_names(k, k->sets);
  }
  pv_index_clear(&index);
}

bool pv_connect(pv_cover *c, bool with_links) {
  connector k = {c, .guests = pv_no_pieces(c->space->n)};
  extend(&k.groups, 0, c->pieces.count, c->error);
  if (with_links) extend(&k.sets, 0, c->pieces.count, c->error);
  if (pv_cover_agree(c)) connect_own(&k);
  if (pv_cover_agree(c) && c->world.size > 1) connect_ranks(&k);
  pv_pieces_clear(&k.guests);
  free(k.groups);
  free(k.sets);
  return pv_cover_agree(c);
}
