#include "topology/components.h"

#include "store/contents.h"
#include "topology/connect.h"
#include "topology/flood.h"
#include "topology/locate.h"
#include "topology/mend.h"
#include "topology/separate.h"
#include "world/exchange.h"
#include "world/node.h"

const char *const pv_answer_names[] = {"unknown", "yes", "no"};

/* Of a rank's share of the memory, so much is left to the program and to messages. */
#define SPARE_MEMORY_SHARE 0.15

/* All ranks together send rank 0 the labels of so many rows in a round. */
enum { LABELS_PER_ROUND = 1 << 20 };

static void gather_labels(pv_components *result, pv_cover *c) {
  const uint64_t rows = result->header.tally.counts[PV_INNER];
  if (c->world.rank == 0 && pv_cover_afford(c, pv_cover_bytes(c, (double)c->pieces.count) +
                                                   (double)rows * sizeof(int32_t)))
    result->labels = pv_alloc_untouched(rows, sizeof(int32_t), c->error);
  if (result->labels) memset(result->labels, 0xff, rows * sizeof(int32_t));
  const size_t most = LABELS_PER_ROUND / (size_t)c->world.size + 1;
  uint64_t(*own)[2] = pv_alloc_untouched(most, sizeof *own, c->error);
  size_t *counts = pv_alloc((size_t)c->world.size, sizeof *counts, c->error), next = 0, coming;
  while (pv_cover_agree(c) && pv_world_max(&c->world, next < c->pieces.count) && own && counts) {
    for (counts[0] = 0; next < c->pieces.count && counts[0] < most; next++) {
      const pv_piece *piece = pv_piece_at(&c->pieces, next);
      if (piece->row < rows) own[counts[0]][0] = piece->row, own[counts[0]++][1] = piece->set;
    }
    uint64_t(*come)[2] = pv_world_exchange(&c->world, own, counts, sizeof *own, &coming, c->error);
    for (size_t i = 0; result->labels && i < coming; i++)
      result->labels[come[i][0]] = (int32_t)come[i][1];
    free(come);
  }
  free(own);
  free(counts);
}

static bool share_a_group(const pv_pieces *a, const pv_pieces *b) {
  for (size_t i = 0; i < a->count; i++)
    for (size_t k = 0; k < b->count; k++)
      if (pv_piece_at(a, i)->group == pv_piece_at(b, k)->group) return true;
  return false;
}

/* Every solution of a point is in the group of one of its choices or its doubts. */
static bool are_apart(const pv_location *a, const pv_location *b) {
  return !share_a_group(&a->choices, &b->choices) && !share_a_group(&a->choices, &b->doubts) &&
         !share_a_group(&a->doubts, &b->choices) && !share_a_group(&a->doubts, &b->doubts);
}

static bool is_in_one_set(const pv_location *found, const pv_point *points) {
  return pv_is_located(&found[0], &points[0]) && pv_is_located(&found[1], &points[1]) &&
         pv_piece_at(&found[0].choices, 0)->set == pv_piece_at(&found[1].choices, 0)->set;
}

/* Returns PV_UNKNOWN after a failure too. */
static pv_answer locate_both(pv_location *found, pv_cover *c, const pv_sets *sets,
                             const pv_point *points) {
  for (size_t i = 0; i < 2; i++) {
    pv_location_clear(&found[i]);
    if (!pv_cover_agree(c) || !pv_locate(&found[i], c, sets, &points[i])) return PV_UNKNOWN;
  }
  if (is_in_one_set(found, points)) return PV_YES;
  return are_apart(&found[0], &found[1]) ||
                 pv_points_differ_in_integer(c->space, &points[0], &points[1])
             ? PV_NO
             : PV_UNKNOWN;
}

/* If the answer is open, or a solution at the points is in no set, each of those becomes a seed. So
 * it has a set, which the searches try to join to the others, or to part from them. */
static bool sow(pv_cover *c, pv_sets *sets, const pv_point *points) {
  pv_location found[2] = {0};
  const pv_answer first = locate_both(found, c, sets, points);
  const size_t counts[] = {found[0].choices.count, found[1].choices.count};
  bool wanted = first == PV_UNKNOWN || counts[0] > 1 || counts[1] > 1;
  for (size_t i = 0; i < 2; i++) wanted |= counts[i] && !pv_piece_at(&found[i].choices, 0)->inner;
  if (pv_ok(c->error) && wanted) {
    for (size_t i = 0; i < 2 && c->world.rank == 0; i++)
      for (size_t k = 0; k < counts[i]; k++) {
        pv_piece *seed = pv_pieces_add(&c->pieces, pv_piece_at(&found[i].choices, k), c->error);
        if (seed) seed->inner = true, seed->row = PV_SEED_ROW;
      }
    if (pv_cover_index(c) && pv_connect(c, true)) pv_sets_init(sets, c);
  }
  pv_location_clear(&found[0]);
  pv_location_clear(&found[1]);
  return pv_cover_agree(c);
}

/* Returns whether each point has all its solutions in one set. */
static bool answer(pv_components *result, pv_cover *c, const pv_point *points) {
  pv_location found[2] = {0};
  if (pv_boxes_reserve(&result->samples, 2, c->error)) result->samples.count = 2;
  result->answer = locate_both(found, c, &result->sets, points);
  bool whole = true;
  for (size_t i = 0; i < 2; i++) {
    const bool located = pv_ok(c->error) &&
                         pv_is_unambiguous(&found[i], c->space, &points[i], c->error) &&
                         pv_is_located(&found[i], &points[i]);
    whole &= located && !found[i].doubts.count;
    if (!located) continue;
    result->ends[i] = pv_piece_at(&found[i].choices, 0)->set;
    memcpy(pv_boxes_at(&result->samples, i), found[i].samples.records, pv_box_bytes(c->space->n));
  }
  if (pv_ok(c->error) && result->answer == PV_YES)
    pv_find_chain(c, pv_piece_at(&found[0].choices, 0), pv_piece_at(&found[1].choices, 0),
                  &result->chain);
  pv_location_clear(&found[0]);
  pv_location_clear(&found[1]);
  return whole;
}

/* A cell is refuted only by a search of its hidden variables, which is the solver's to make. */
static bool can_search(const pv_components *result) {
  return !result->partial && result->header.settings.pave == PV_PAVE_SOLUTIONS;
}

/* `whole` says that each point has all its solutions in the set of its end. */
static void sharpen(pv_components *result, pv_cover *c, double effort, bool whole) {
  const uint64_t *ends = result->ends;
  const bool asked = whole && result->answer == PV_UNKNOWN;
  if (pv_separate(c, &result->sets, asked ? ends : NULL, effort, &result->cut_short) && asked &&
      pv_set_at(&result->sets, ends[0])->leader != pv_set_at(&result->sets, ends[1])->leader)
    result->answer = PV_NO;
}

static void analyse(pv_components *result, pv_cover *c, const pv_inquiry *q,
                    const pv_point *points) {
  if (!pv_cover_load(c, result->reader, &result->header, q->path) || !pv_cover_spread(c)) return;
  pv_cover_report(c, "sorting the boxes", 0);
  if (!pv_cover_index(c) || !pv_connect(c, true)) return;
  /* The boxes that are left out may join any pieces of equal signs. */
  for (size_t i = 0; result->partial && i < c->pieces.count; i++)
    pv_piece_at(&c->pieces, i)->group = pv_piece_at(&c->pieces, i)->signs;
  if (!pv_sets_init(&result->sets, c)) return;
  if (can_search(result) && q->between[0] && !sow(c, &result->sets, points)) return;
  if (can_search(result) && !pv_model_has_roots(c->space->model) &&
      !pv_mend(c, &result->sets, q->effort))
    return;
  if (q->labels) gather_labels(result, c);
  const bool whole = q->between[0] && answer(result, c, points);
  if (pv_cover_agree(c) && can_search(result)) sharpen(result, c, q->effort, whole);
}

static bool open_paving(pv_components *result, const pv_inquiry *q, pv_error *error) {
  pv_header *header = &result->header;
  result->reader = pv_reader_open(q->path, header, q->labels, error);
  if (!result->reader) return false;
  result->samples.n = result->chain.n = header->model->n;
  result->partial = pv_reader_lacks(result->reader, PV_BOUNDARY);
  if (pv_reader_lacks(result->reader, PV_INNER))
    return PV_FAIL(error, PV_BAD_INPUT, "components needs the inner boxes of %s, but %s", q->path,
                   pv_omission(header));
  if (result->partial && q->between[0])
    return PV_FAIL(error, PV_BAD_INPUT, "--between needs all boxes of %s, but %s", q->path,
                   pv_omission(header));
  return pv_space_init(&result->space, header->model, &header->settings, error);
}

bool pv_components_find(pv_components *result, const pv_world *world, const pv_inquiry *q,
                        pv_error *error) {
  *result = (pv_components){.ends = {PV_NO_SET, PV_NO_SET}};
  pv_node_share share = {0};
  pv_node_survey(world, &share, error);
  pv_cover cover = {
      *world,
      error,
      q->reporter,
      q->memory ? q->memory : (size_t)((double)share.memory * (1 - SPARE_MEMORY_SHARE)),
      &result->space,
      .threads = pv_team_size(q->threads, &share)};
  pv_tapes tapes = {0};
  pv_point points[2] = {0};
  if (pv_ok(error) && open_paving(result, q, error) &&
      pv_tapes_init(&tapes, &result->space, q->isa, error))
    cover.provers = pv_alloc((size_t)cover.threads, sizeof(pv_prover), error);
  for (int i = 0; cover.provers && i < cover.threads && pv_ok(error); i++)
    pv_prover_init(&cover.provers[i], &tapes, q->check_bits, error);
  for (int i = 0; i < 2 && q->between[0] && pv_ok(error); i++)
    pv_point_parse(&points[i], &result->space, q->between[i], error);
  if (pv_cover_agree(&cover)) analyse(result, &cover, q, points);
  pv_cover_clear(&cover);
  for (int i = 0; cover.provers && i < cover.threads; i++) pv_prover_clear(&cover.provers[i]);
  free(cover.provers);
  free(points[0].coordinates);
  free(points[1].coordinates);
  pv_tapes_clear(&tapes);
  return pv_ok(error);
}

void pv_components_clear(pv_components *result) {
  pv_boxes_clear(&result->samples);
  pv_boxes_clear(&result->chain);
  free(result->labels);
  free(result->sets.bytes);
  pv_space_clear(&result->space);
  pv_reader_close(result->reader);
  pv_header_clear(&result->header);
  *result = (pv_components){0};
}
