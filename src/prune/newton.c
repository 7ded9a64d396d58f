/* The inner proof: Newton steps on a working box W that inflates until it holds its own image.
 *
 * W starts as the box. At all times W holds every solution in the box: an image holds every zero in
 * W, and inflating only adds points. */
#include <float.h>

#include "prune/newton.h"
#include "prune/split_hint.h"

/* A box gets at most so many steps. A square system's gets the first few even if rounding hides
 * their progress. More of either proves a few more boxes, and spends longer on those that fail. */
enum { MAX_STEPS = 64, NOISY_STEPS = 6 };

/* Steps go on while the image moves by less than this share of its last move, or once a root is
 * known, while some width falls below this share. Larger shares wait for slower convergence. */
#define CONVERGING 0.9
#define SHRINKING 0.999

/* Rounding alone moves an image by up to so many times the step's noise, and by this share of its
 * magnitude. Larger values spend more steps on boxes that are as narrow as they can get. */
#define NOISE_REACH 4
#define RELATIVE_NOISE 0x1p-46

/* An inflated box grows by at least a few doubles, also at 0. Less could leave it no interior. */
#define RELATIVE_MARGIN 0x1p-50
#define LEAST_MARGIN 0x1p-500

/* An image on a face grows by so many times its width and noise, before it is shown to be regular.
 */
#define FACE_INFLATION 4

/* An image that leaves the initial box by this share of its width is given up. A larger share
 * proves a few more boxes along the faces, and repeats more that fail. */
#define FAR_OUTSIDE 0.1

/* What a box carries between steps. */
typedef struct {
  vec state;
  vec distance; /* from the last W to its image */
  vec steps;
  vec root_known; /* 1 once a square system's root is proved, else 0 */
  vec hint;       /* from the first step; see split_hint.h */
} progress;

/* Leaves W, its residuals and its partials in the slots. Returns the lanes in which the equations
 * are smooth on all of W, as the mean value theorem requires. */
static pv_lanes evaluate(pv_newton *s, size_t count) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_slot *slots = s->slots, *before = s->before;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      before[j][v] = slots[j][v];
      slots[j][v] = iv_point(iv_midpoint(slots[j][v]));
    }
  const pv_flags at_centre = pv_evaluate(&s->batch->evaluator, &s->plan->program.residual, count);
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) slots[j][v] = before[j][v];
  const pv_flags on_box = pv_evaluate(&s->batch->evaluator, &s->plan->program.jacobian, count);
  return ~(at_centre.empty | at_centre.rough | on_box.empty | on_box.rough);
}

/* One vector's step, as sets of lanes. */
typedef struct {
  progress progress;
  vec noise;
  unsigned alive;      /* the box may still hold a solution */
  unsigned proved;     /* the image is proved for the equations, and is in the initial box */
  unsigned improving;  /* another step may do better */
  unsigned astride;    /* a square system's root is proved, but not to be in the initial box */
  unsigned root_known; /* a square system's root is in the image, which need not inflate */
} judgement;

typedef struct {
  mask empty, interior, in_domain, shrank;
  mask outside; /* the image is so far out of the initial box that no later one will be in it */
  vec distance, magnitude;
} comparison;

/* Narrows the box by the image, in the `valid` lanes, and compares the image with W. In the lanes
 * `inside`, W holds a root, so the image is cut down to W. */
PV_INLINE comparison compare(pv_newton *s, pv_columns from, size_t v, mask valid, mask inside) {
  const pv_variable *variables = s->plan->model->variables;
  const size_t n = s->n;
  const pv_newton own = *s; /* which no store can alias */
  pv_slot *slots = s->slots;
  const mask none = mask_from_bits(0);
  comparison c = {none, valid, mask_not(none), none, none, vec_zero(), vec_zero()};
  for (size_t j = 0; j < n; j++) {
    const ivec before = own.before[j][v];
    const ivec raw = iv_select(valid, slots[j][v], before);
    const ivec image = slots[j][v] = iv_select(inside, iv_meet(before, raw), raw);
    const ivec box = own.box[j][v] = iv_meet(pv_columns_load(from, j), image);
    const mask free = mask_not(mask_from_bits(own.solved[v * n + j]));
    c.empty |= iv_is_empty(box);
    c.interior &= iv_is_interior(image, before) | free;
    /* A root is one point, so its integers must be settled first. */
    if (variables[j].integer && s->plan->square) c.interior &= vec_eq(iv_width(before), vec_zero());
    const ivec limits = iv_of(pv_variable_limits(&variables[j]));
    c.in_domain &= iv_is_subset(image, limits);
    c.outside |= mask_not(iv_is_subset(image, iv_widen(limits, iv_width(image) * FAR_OUTSIDE)));
    c.magnitude = vec_max(iv_magnitude(image), c.magnitude);
    c.shrank |= vec_lt(iv_width(image), iv_width(before) * SHRINKING);
    c.distance = vec_max(vec_max(vec_abs(image.nlo - before.nlo), vec_abs(image.hi - before.hi)),
                         c.distance);
  }
  return c;
}

PV_INLINE progress first_progress(pv_newton *s, pv_columns from, size_t v, unsigned smooth) {
  vec state = pv_columns_load(from, s->n).nlo;
  if (s->variant.smear)
    state = vec_select(mask_from_bits(smooth),
                       pv_gauss_seidel_smear(s->gauss_seidel, s->slots, v, state), state);
  return (progress){.state = state, .distance = vec_set(INFINITY)};
}

PV_INLINE progress load_progress(pv_columns from, size_t n) {
  const ivec a = pv_columns_load(from, n), b = pv_columns_load(from, n + 1);
  return (progress){a.nlo, a.hi, b.nlo, b.hi, pv_columns_load(from, n + 2).nlo};
}

PV_INLINE void pack_progress(pv_columns to, size_t n, progress p, packer chosen) {
  pv_columns_pack(to, n, (ivec){p.state, p.distance}, chosen);
  pv_columns_pack(to, n + 1, (ivec){p.steps, p.root_known}, chosen);
  pv_columns_pack(to, n + 2, (ivec){p.hint, p.hint}, chosen);
}

PV_INLINE judgement judge(pv_newton *s, pv_columns from, size_t v, unsigned live, unsigned smooth,
                          bool first) {
  const size_t n = s->n;
  const bool square = s->plan->square;
  const progress last = first ? first_progress(s, from, v, smooth) : load_progress(from, n);
  const unsigned known = mask_bits(vec_lt(vec_zero(), last.root_known));
  const bool hinting = first && s->variant.hints;
  const vec eps = hinting ? pv_eps_of(s->plan, last.state) : vec_zero();
  const pv_step step = pv_gauss_seidel_step(s->gauss_seidel, s->slots, v, smooth, s->solved + v * n,
                                            hinting ? &eps : NULL);
  const comparison c = compare(s, from, v, mask_from_bits(step.valid), mask_from_bits(known));

  /* For each value of the free variables, f has exactly one zero in W, and it lies in the image,
   * if the image is in the interior of W in the solved variables (Hansen and Sengupta). */
  const unsigned unique = mask_bits(c.interior) | known;
  const unsigned root_known = square ? unique : 0;
  /* Where rounding is all that moves the image, one step's distance says nothing of the next. */
  const mask noisy = vec_le(c.distance, NOISE_REACH * step.noise + RELATIVE_NOISE * c.magnitude) &
                     vec_lt(last.steps, vec_set(square ? NOISY_STEPS : 0));
  const unsigned closer = mask_bits(vec_lt(c.distance, last.distance * CONVERGING) | noisy);
  const unsigned in_time = mask_bits(vec_lt(last.steps, vec_set(MAX_STEPS)));
  const unsigned hopeless = s->variant.hints ? mask_bits(c.outside) : 0;
  return (judgement){
      .progress = {last.state, c.distance, last.steps + 1,
                   vec_select(mask_from_bits(root_known), vec_set(1), vec_zero()),
                   hinting ? step.hint : last.hint},
      /* After a failed step it would depend on how far the other lanes got. */
      .noise = vec_select(mask_from_bits(step.valid), step.noise, vec_zero()),
      /* A box that misses the image has no solution, because the image holds them all. */
      .alive = live & ~mask_bits(c.empty),
      .proved = unique & mask_bits(c.in_domain),
      .improving = step.valid & in_time & ~hopeless &
                   ((root_known & mask_bits(c.shrank)) | (~root_known & closer)),
      .astride = root_known & ~mask_bits(c.in_domain),
      .root_known = root_known};
}

/* Puts boxes back for another step. The solved variables inflate about their
 * midpoints, and by what rounding can move an image, which matters only when they are a few doubles
 * wide. */
PV_INLINE void repeat(pv_newton *s, size_t v, const judgement *step, unsigned lanes) {
  const size_t n = s->n;
  const pv_newton own = *s; /* which no store can alias */
  pv_slot *slots = s->slots;
  const pv_columns to = pv_pool_grow(&s->repeating, lanes);
  const packer chosen = packer_new(lanes);
  const vec least = step->noise + LEAST_MARGIN;
  for (size_t j = 0; j < n; j++) {
    const ivec image = slots[j][v];
    const vec margin = vec_fma(iv_width(image), vec_set(own.variant.inflation),
                               vec_fma(iv_magnitude(image), vec_set(RELATIVE_MARGIN), least));
    const mask inflate = mask_from_bits(own.solved[v * n + j] & ~step->root_known);
    pv_columns_pack(to, j, own.box[j][v], chosen);
    pv_columns_pack(to, n + PV_PROGRESS_INTERVALS + j,
                    iv_select(inflate, iv_widen(image, margin), image), chosen);
  }
  pack_progress(to, n, step->progress, chosen);
}

/* A final image grows by one double each way, where the initial box and the inequalities allow,
 * since a root on a face of its box is hard to prove again. The larger box still holds exactly one
 * root, because it still lies in the W in whose interior the root was proved. */
static pv_lanes certify_roots(pv_newton *s, size_t count, const judgement *steps) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_slot *slots = s->slots, *images = s->before;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      const mask final =
          mask_from_bits(s->solved[v * n + j] & steps[v].proved & ~steps[v].improving);
      const ivec image = images[j][v] = slots[j][v],
                 limits = iv_of(pv_variable_limits(&s->plan->model->variables[j]));
      if (mask_bits(final))
        slots[j][v] =
            iv_select(final, iv_meet(iv_widen(image, vec_set(DBL_TRUE_MIN)), limits), image);
    }
  const pv_lanes roomy = pv_batch_certify(s->batch, count);
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++)
      slots[j][v] = iv_select(mask_from_bits(pv_lanes_of(roomy, v)), slots[j][v], images[j][v]);
  return pv_batch_certify(s->batch, count);
}

/* Sets a variable to a bound of its domain, in the lanes where it reaches that. */
PV_INLINE ivec onto_face(ivec x, pv_interval domain) {
  x = iv_select(vec_le(vec_set(-domain.lo), x.nlo), iv_set(domain.lo, domain.lo), x);
  return iv_select(vec_le(vec_set(domain.hi), x.hi), iv_set(domain.hi, domain.hi), x);
}

/* Returns the lanes in which the equations are regular on the box in the slots. */
static pv_lanes step_in_place(pv_newton *s, size_t count, pv_lanes lanes) {
  lanes &= evaluate(s, count);
  pv_lanes regular = 0;
  for (size_t v = 0; v < pv_vectors_for(count); v++)
    regular |= (pv_lanes)pv_gauss_seidel_step(s->gauss_seidel, s->slots, v, pv_lanes_of(lanes, v),
                                              s->solved + v * s->n, NULL)
                   .regular
               << v * PV_LANES;
  return regular;
}

/* Proves a root on a face of the initial box, which has no enclosure inside it but a flat one. The
 * slots hold a tight image of the root. If the equations are regular on that image, inflated, then
 * it has no other zero. If a step also takes its part on the face into itself, then that part holds
 * a zero, which must be the root. */
static pv_lanes prove_on_faces(pv_newton *s, size_t count, pv_lanes lanes, const judgement *steps) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  const pv_variable *variables = s->plan->model->variables;
  pv_slot *slots = s->slots, *before = s->before;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      const ivec wider = iv_widen(
          slots[j][v], FACE_INFLATION * (iv_width(slots[j][v]) + steps[v].noise) + LEAST_MARGIN);
      slots[j][v] = iv_select(mask_from_bits(s->solved[v * n + j]), wider, slots[j][v]);
    }
  lanes = step_in_place(s, count, lanes);
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++)
      slots[j][v] =
          iv_meet(before[j][v], onto_face(before[j][v], pv_variable_limits(&variables[j])));
  lanes = step_in_place(s, count, lanes);
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      const mask inside = iv_is_subset(
          slots[j][v], iv_meet(before[j][v], iv_of(pv_variable_limits(&variables[j]))));
      lanes &= ~((pv_lanes)mask_bits(mask_not(inside)) << v * PV_LANES);
    }
  return lanes ? lanes & pv_batch_certify(s->batch, count) : 0;
}

/* Only a solved variable may pass an end of its period. One that did, and that a later step left
 * free, is cut back to its domain. The proof holds for fewer values of a free variable too, and the
 * image keeps every solution of the box, which lies in the domain. */
PV_INLINE void confine_free_angles(pv_newton *s, size_t v, unsigned lanes) {
  const pv_variable *variables = s->plan->model->variables;
  for (size_t j = 0; j < s->n; j++)
    if (variables[j].periodic)
      s->slots[j][v] =
          iv_select(mask_from_bits(lanes & ~s->solved[v * s->n + j]),
                    iv_meet(s->slots[j][v], iv_of(variables[j].domain)), s->slots[j][v]);
}

/* Leaves the narrowed boxes of these lanes to the next stage. */
PV_INLINE void give_up(pv_newton *s, size_t v, const progress *p, unsigned lanes) {
  pv_batch *b = s->batch;
  size_t column = b->boxes.count;
  PV_EACH_LANE (lane, s->variant.hints ? lanes : 0) {
    b->hints[column] = pv_hint_unpack(((vec_bits)p->hint)[lane], s->solved + v * s->n, lane, s->n,
                                      b->roles + column * s->n);
    column++;
  }
  pv_batch_append(&b->boxes, s->box, s->n, v, lanes, p->state);
}

static void step_group(pv_newton *s, const pv_pool *pool, size_t column, size_t count) {
  const bool first = pool != &s->repeating;
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_batch_load(s->batch, pool, first ? 0 : n + PV_PROGRESS_INTERVALS, column, count);
  const pv_lanes smooth = evaluate(s, count);
  judgement steps[PV_GROUP];
  unsigned any_proved = 0;
  for (size_t v = 0; v < vectors; v++) {
    steps[v] = judge(s, pv_pool_at(pool, column + v * PV_LANES), v,
                     pv_lanes_of(pv_first_lanes(count), v), pv_lanes_of(smooth, v), first);
    any_proved |= steps[v].proved;
  }
  const pv_lanes feasible = !any_proved       ? 0
                            : s->plan->square ? certify_roots(s, count, steps)
                                              : pv_batch_certify(s->batch, count);
  unsigned undecided[PV_GROUP];
  pv_lanes astride = 0;
  for (size_t v = 0; v < vectors; v++) {
    const judgement *step = &steps[v];
    /* The image replaces the box, all of whose solutions it holds. A root waits until Newton has
     * narrowed it all that it can. */
    const unsigned inner = step->alive & step->proved & pv_lanes_of(feasible, v) &
                           ~(step->root_known & step->improving);
    const unsigned again = step->alive & ~inner & step->improving;
    undecided[v] = step->alive & ~inner & ~again;
    if (inner) confine_free_angles(s, v, inner);
    pv_batch_prove(s->batch, s->slots, v, inner, s->solved + v * n);
    if (again) repeat(s, v, step, again);
    astride |= (pv_lanes)(undecided[v] & step->astride) << v * PV_LANES;
  }
  if (astride) astride = prove_on_faces(s, count, astride, steps);
  for (size_t v = 0; astride && v < vectors; v++) {
    pv_batch_prove(s->batch, s->slots, v, pv_lanes_of(astride, v), s->solved + v * n);
    undecided[v] &= ~pv_lanes_of(astride, v);
  }
  for (size_t v = 0; v < vectors; v++)
    if (undecided[v]) give_up(s, v, &steps[v].progress, undecided[v]);
}

void pv_newton_run(pv_batch *b, void *own) {
  pv_newton *s = own;
  s->batch = b;
  s->slots = b->evaluator.slots;
  for (pv_pool *pool = &b->boxes; pool->count; pool = &s->repeating) {
    const size_t total = pool->count;
    pool->count = 0;
    for (size_t column = 0; column < total; column += PV_GROUP_LANES)
      step_group(s, pool, column, pv_min_size(total - column, PV_GROUP_LANES));
  }
}
