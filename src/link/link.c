#include "link/link.h"

#include "link/newton.h"

/* A bridge is inflated up to so many times, by a share of its own width and by one of the width of
 * the box that it starts in. More makes room for its image, and widens its Jacobian. */
enum { MOST_INFLATIONS = 5 };
#define INFLATION 0.25
#define LEAST_INFLATION 1e-9

/* So that a bridge holds its ends with room to spare, also after it is turned and turned back. */
#define ROUNDING_ROOM 0x1p-46

/* Up to PV_BATCH pairs. Each has the lane of its place here on all shelves. */
typedef struct {
  pv_prover *prover;
  size_t count;
  const double *boxes[PV_BATCH][2];
  bool *verdicts[PV_BATCH];
} batch;

static void set_side(double *box, int n, int j, pv_interval x) { box[j] = x.lo, box[n + j] = x.hi; }

static pv_interval hull_of(pv_interval a, pv_interval b) {
  return (pv_interval){pv_smaller(a.lo, b.lo), pv_larger(a.hi, b.hi)};
}

/* The middle of what two intervals share, or of the gap between them. */
static double meeting_point(pv_interval a, pv_interval b) {
  const double lo = pv_larger(a.lo, b.lo), hi = pv_smaller(a.hi, b.hi);
  return pv_middle((pv_interval){pv_smaller(lo, hi), pv_larger(lo, hi)});
}

/* Finds the whole periods that bring the second box nearest to the first. */
static const double *find_turns(const batch *b, size_t lane) {
  const pv_space *s = b->prover->space;
  double *turns = memset(pv_shelf(b->prover, PV_TURNS, lane), 0, (size_t)s->n * sizeof(double));
  for (const pv_axis *axis = s->axes; axis != s->axes + s->axis_count; axis++) {
    if (!axis->periodic) continue;
    const double gap = pv_middle(pv_side(b->boxes[lane][0], s->n, axis->variable)) -
                       pv_middle(pv_side(b->boxes[lane][1], s->n, axis->variable));
    if (fabs(gap) > axis->seam.period.hi / 2)
      turns[axis->variable] = round(gap / axis->seam.period.hi);
  }
  return turns;
}

/* A side of a box, as the first box sees the second (with `way` 1) or the other way round (-1). */
static pv_interval seen(const batch *b, size_t lane, const double *box, int j, double way) {
  const pv_space *s = b->prover->space;
  const double turns = pv_shelf(b->prover, PV_TURNS, lane)[j];
  if (turns == 0) return pv_side(box, s->n, j);
  const pv_axis *axis = s->axes;
  while (axis->variable != j) axis++;
  return pv_seam_turn(&axis->seam, pv_side(box, s->n, j), way * turns);
}

static void accept(const batch *b, size_t lane, const double *bridge) {
  pv_prover *p = b->prover;
  *b->verdicts[lane] = true;
  if (!p->check || !pv_ok(&p->error)) return;
  const pv_link link = {{b->boxes[lane][0], b->boxes[lane][1]},
                        pv_shelf(p, PV_TURNS, lane),
                        {pv_shelf(p, PV_FIRSTS, lane), pv_shelf(p, PV_SECONDS, lane)},
                        bridge};
  fesetround(FE_TONEAREST);
  pv_recheck_link(p->check, &link, &p->error);
  fesetround(FE_UPWARD);
}

/* If the boxes have the same free variables and share a point of them, writes the hull of their
 * parts over that point. Each has a solution there. If the hull has only one, they share it. */
static bool write_common_fibre(const batch *b, size_t lane, double *fibre) {
  const int n = b->prover->n;
  const double *first = b->boxes[lane][0], *second = b->boxes[lane][1];
  for (size_t word = 0; word < pv_tag_words(n); word++) {
    if (pv_box_tag(first, n, word) != pv_box_tag(second, n, word)) return false;
    pv_box_set_tag(fibre, n, word, pv_box_tag(first, n, word));
  }
  const double *turns = find_turns(b, lane);
  for (int j = 0; j < n; j++) {
    const pv_interval x = pv_side(first, n, j), y = seen(b, lane, second, j, 1);
    if (pv_box_bit(first, n, j))
      set_side(fibre, n, j, hull_of(x, y));
    else if (turns[j] == 0 && x.lo <= y.hi && y.lo <= x.hi)
      fibre[j] = fibre[n + j] = meeting_point(x, y);
    else
      return false;
  }
  return true;
}

static void link_by_fibres(const batch *b) {
  double *fibres[PV_BATCH];
  size_t lanes[PV_BATCH], count = 0;
  for (size_t i = 0; i < b->count; i++) {
    fibres[count] = pv_shelf(b->prover, PV_FIRSTS, i), lanes[count] = i;
    count += write_common_fibre(b, i, fibres[count]);
  }
  const pv_lanes proved = count ? pv_have_one_sheet(b->prover, fibres, count) : 0;
  for (size_t i = 0; i < count; i++)
    if (proved >> i & 1) accept(b, lanes[i], NULL);
}

/* Encloses a solution of one box of each pair, on that box's shelf. It is the one nearest to the
 * other box or, once that is `known`, to the other box's solution. */
static void approach(const batch *b, int side, bool known) {
  const pv_prover *p = b->prover;
  const int n = p->n;
  double *ends[PV_BATCH];
  for (size_t i = 0; i < b->count; i++) {
    const double *own = b->boxes[i][side];
    const double *other = known ? pv_shelf(p, PV_SECONDS - side, i) : b->boxes[i][!side];
    ends[i] = memcpy(pv_shelf(p, PV_FIRSTS + side, i), own, pv_box_bytes(n));
    for (int j = 0; j < n; j++) {
      if (pv_box_bit(own, n, j)) continue;
      const double goal = meeting_point(pv_side(own, n, j), seen(b, i, other, j, side ? -1 : 1));
      ends[i][j] = ends[i][n + j] = pv_smaller(pv_larger(goal, own[j]), own[n + j]);
    }
  }
  pv_narrow_sheets(p, ends, b->count);
}

/* The bridge solves for what the first box does. It holds both ends and, unless that is NULL, the
 * image of the last attempt. */
static void span(const batch *b, size_t lane, const double *image) {
  const pv_prover *p = b->prover;
  const int n = p->n;
  const double *first = b->boxes[lane][0];
  double *bridge = pv_shelf(p, PV_BRIDGES, lane);
  memcpy(bridge, pv_shelf(p, PV_FIRSTS, lane), pv_box_bytes(n));
  for (int j = 0; j < n; j++) {
    const bool solved = pv_box_bit(bridge, n, j), turned = pv_shelf(p, PV_TURNS, lane)[j] != 0;
    pv_interval x =
        hull_of(pv_side(bridge, n, j), seen(b, lane, pv_shelf(p, PV_SECONDS, lane), j, 1));
    if (image) x = hull_of(x, pv_side(image, n, j));
    double margin = solved || turned ? ROUNDING_ROOM * pv_larger(-x.lo, x.hi) + DBL_MIN : 0;
    if (turned)
      margin += ROUNDING_ROOM * p->space->model->variables[j].domain.hi -
                ROUNDING_ROOM * p->space->model->variables[j].domain.lo;
    if (solved) margin += INFLATION * (x.hi - x.lo) + LEAST_INFLATION * (first[n + j] - first[j]);
    set_side(bridge, n, j, (pv_interval){0.0 - (margin - x.lo), x.hi + margin + 0.0});
  }
}

/* Whether its image proves a sheet, which is connected and lies in the initial box. */
static bool is_sheet(const pv_model *model, const double *bridge, const double *image) {
  const int n = model->n;
  for (int j = 0; j < n; j++) {
    const pv_interval limits = pv_variable_limits(&model->variables[j]);
    if (!(limits.lo <= bridge[j] && bridge[n + j] <= limits.hi)) return false;
    if (model->variables[j].integer && bridge[j] != bridge[n + j]) return false;
    if (pv_box_bit(bridge, n, j) && !(bridge[j] < image[j] && image[n + j] < bridge[n + j]))
      return false;
  }
  return true;
}

/* All solutions in an inner box are on its sheet. So a bridge that is proved inner connects the two
 * solutions that it was made to hold. */
static void link_by_bridges(batch *b) {
  const pv_prover *p = b->prover;
  size_t lanes[PV_BATCH], count = b->count;
  for (size_t i = 0; i < count; i++) find_turns(b, lanes[i] = i);
  approach(b, 0, false);
  approach(b, 1, true);
  approach(b, 0, true);
  for (size_t i = 0; i < count; i++) span(b, i, NULL);
  for (int attempt = 0; attempt < MOST_INFLATIONS && count; attempt++) {
    double *bridges[PV_BATCH];
    for (size_t i = 0; i < count; i++) bridges[i] = pv_shelf(p, PV_BRIDGES, lanes[i]);
    const pv_flags flags =
        pv_prover_run(p, &p->tapes->program.certify, bridges, count, (pv_outputs){0});
    const pv_lanes hopeful =
        pv_newton_images(p, bridges, count) & ~(flags.empty | flags.undefined | flags.unsure);
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
      if (!(hopeful >> i & 1)) continue;
      if (is_sheet(p->space->model, bridges[i], pv_shelf(p, PV_IMAGES, i))) {
        accept(b, lanes[i], bridges[i]);
      } else {
        span(b, lanes[i], pv_shelf(p, PV_IMAGES, i));
        lanes[left++] = lanes[i];
      }
    }
    count = left;
  }
}

typedef struct {
  pv_prover *prover;
  const double *(*pairs)[2];
  size_t count;
  bool *linked;
} links;

static void prove_the_rest(const links *l, bool by_bridges) {
  batch b = {.prover = l->prover};
  for (size_t i = 0; i < l->count; i++) {
    if (!l->linked[i]) {
      const bool swap = pv_compare_boxes(l->pairs[i][0], l->pairs[i][1], l->prover->n) > 0;
      b.boxes[b.count][0] = l->pairs[i][swap], b.boxes[b.count][1] = l->pairs[i][!swap];
      b.verdicts[b.count++] = &l->linked[i];
    }
    if (b.count < PV_BATCH && (i + 1 < l->count || !b.count)) continue;
    if (by_bridges)
      link_by_bridges(&b);
    else
      link_by_fibres(&b);
    b.count = 0;
  }
}

static void prove_all(void *context) {
  prove_the_rest(context, false);
  prove_the_rest(context, true);
}

void pv_prove_links(pv_prover *p, const double *(*pairs)[2], size_t count, bool *linked) {
  for (size_t i = 0; i < count; i++)
    linked[i] = p->space->solid && pv_surely_touch(p->space, pairs[i][0], pairs[i][1]);
  if (p->tapes->newton && count) pv_run_upward(prove_all, &(links){p, pairs, count, linked});
}

typedef struct {
  const pv_prover *prover;
  double *box;
} sampling;

static void narrow_sample(void *context) {
  const sampling *s = context;
  for (int again = 0; again < 2; again++) pv_narrow_sheets(s->prover, &s->box, 1);
}

void pv_sample_sheet(pv_prover *p, const double *box, double *sample) {
  memcpy(sample, box, pv_box_bytes(p->n));
  for (int j = 0; j < p->n; j++)
    if (!pv_box_bit(box, p->n, j)) sample[j] = sample[p->n + j] = pv_middle(pv_side(box, p->n, j));
  if (p->tapes->newton) pv_run_upward(narrow_sample, &(sampling){p, sample});
}
