/* The inner proof: Newton steps on a working box W that inflates until it holds its own image.
 *
 * W starts as the box. At all times W holds every solution in the box: an image holds every zero in
 * W, and inflating only adds points. */
#include <float.h>

#include "prune/gauss_seidel.h"
#include "prune/batch.h"

enum { MAX_STEPS = 64, NOISY_STEPS = 6 };

struct pv_newton {
  pv_gauss_seidel *gauss_seidel;
  pv_slot *before;  /* W as it went into the step */
  pv_slot *box;     /* the box, narrowed by the images */
  unsigned *solved; /* for each vector of the group, and each variable, lanes */
};

/* What a box carries between steps. In the pool it follows the box, and W follows it. */
typedef struct {
  vec state;
  vec distance; /* from the last W to its image */
  vec steps;
  vec verdict; /* in a square system, 1 once its root is proved; else the first step's advice */
} progress;

pv_newton *pv_newton_new(const pv_plan *plan, pv_error *error) {
  const size_t n = (size_t)plan->model->n;
  pv_newton *newton = pv_alloc(1, sizeof *newton, error);
  if (!newton) return NULL;
  *newton = (pv_newton){
      .gauss_seidel = pv_gauss_seidel_new(plan, error),
      .before = pv_alloc(n, sizeof(pv_slot), error),
      .box = pv_alloc(n, sizeof(pv_slot), error),
      .solved = pv_alloc(n * PV_GROUP, sizeof(unsigned), error),
  };
  if (pv_ok(error)) return newton;
  pv_newton_free(newton);
  return NULL;
}

void pv_newton_free(pv_newton *newton) {
  if (!newton) return;
  pv_gauss_seidel_free(newton->gauss_seidel);
  free(newton->before);
  free(newton->box);
  free(newton->solved);
  free(newton);
}

/* Leaves W, its residuals and its partials in the slots. Returns the lanes in which the equations
 * are smooth on all of W, as the mean value theorem requires. */
static pv_lanes evaluate(pv_stages *s, size_t count) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_slot *slots = s->slots, *before = s->newton->before;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      before[j][v] = slots[j][v];
      slots[j][v] = iv_point(iv_midpoint(slots[j][v]));
    }
  const pv_flags at_centre = pv_stage_run(s, &s->plan->program.residual, count);
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) slots[j][v] = before[j][v];
  const pv_flags on_box = pv_stage_run(s, &s->plan->program.jacobian, count);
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
PV_INLINE comparison compare(pv_stages *s, pv_columns from, size_t v, mask valid, mask inside) {
  const pv_variable *variables = s->plan->model->variables;
  const size_t n = s->n;
  const pv_newton newton = *s->newton;
  pv_slot *slots = s->slots;
  const mask none = mask_from_bits(0);
  comparison c = {none, valid, mask_not(none), none, none, vec_zero(), vec_zero()};
  for (size_t j = 0; j < n; j++) {
    const ivec before = newton.before[j][v];
    const ivec raw = iv_select(valid, slots[j][v], before);
    const ivec image = slots[j][v] = iv_select(inside, iv_meet(before, raw), raw);
    const ivec box = newton.box[j][v] = iv_meet(pv_columns_load(from, j), image);
    const mask free = mask_not(mask_from_bits(newton.solved[v * n + j]));
    c.empty |= iv_is_empty(box);
    c.interior &= iv_is_interior(image, before) | free;
    /* A root is one point, so its integers must be settled first. */
    if (variables[j].integer && s->plan->square) c.interior &= vec_eq(iv_width(before), vec_zero());
    const ivec limits = iv_of(pv_variable_limits(&variables[j]));
    c.in_domain &= iv_is_subset(image, limits);
    c.outside |= mask_not(iv_is_subset(image, iv_widen(limits, iv_width(image) * 0.1)));
    c.magnitude = vec_max(iv_magnitude(image), c.magnitude);
    c.shrank |= vec_lt(iv_width(image), iv_width(before) * 0.999);
    c.distance = vec_max(vec_max(vec_abs(image.nlo - before.nlo), vec_abs(image.hi - before.hi)),
                         c.distance);
  }
  return c;
}

PV_INLINE vec eps_of(const pv_settings *settings, vec states) {
  vec eps = vec_set(settings->eps[0]);
  for (unsigned lane = 0; settings->levels > 1 && lane < PV_LANES; lane++)
    eps[lane] = settings->eps[pv_state_of(((vec_bits)states)[lane]).level % PV_MAX_LEVELS];
  return eps;
}

PV_INLINE judgement judge(pv_stages *s, pv_columns from, size_t v, unsigned live, unsigned smooth,
                          bool first) {
  const size_t n = s->n;
  const bool square = s->plan->square;
  const ivec head = pv_columns_load(from, n), tail = pv_columns_load(from, n + 1);
  const vec state =
      first && s->sharpener
          ? vec_select(mask_from_bits(smooth),
                       pv_gauss_seidel_smear(s->newton->gauss_seidel, s->slots, v, head.nlo),
                       head.nlo)
          : head.nlo;
  const progress last = first ? (progress){state, vec_set(INFINITY), vec_zero(), vec_zero()}
                              : (progress){head.nlo, head.hi, tail.nlo, tail.hi};
  const unsigned known = square ? mask_bits(vec_lt(vec_zero(), last.verdict)) : 0;
  const bool advise = first && s->plan->advised;
  const vec eps = advise ? eps_of(&s->plan->settings, state) : vec_zero();
  const pv_step step = pv_gauss_seidel_step(s->newton->gauss_seidel, s->slots, v, smooth,
                                            s->newton->solved + v * n, advise ? &eps : NULL);
  const comparison c = compare(s, from, v, mask_from_bits(step.valid), mask_from_bits(known));

  /* Hansen and Sengupta: if the image is in the interior of W in the solved variables, then for
   * each value of the free ones f has exactly one zero in W, and it lies in the image. */
  const unsigned unique = mask_bits(c.interior) | known;
  const unsigned root_known = square ? unique : 0;
  /* Where rounding is all that moves the image, one step's distance says nothing of the next. */
  const mask noisy = vec_le(c.distance, 4 * step.noise + 0x1p-46 * c.magnitude) &
                     vec_lt(last.steps, vec_set(square ? NOISY_STEPS : 0));
  const unsigned closer = mask_bits(vec_lt(c.distance, last.distance * 0.9) | noisy);
  const unsigned in_time = mask_bits(vec_lt(last.steps, vec_set(MAX_STEPS)));
  const unsigned hopeless = s->plan->advised ? mask_bits(c.outside) : 0;
  const vec verdict = square   ? vec_select(mask_from_bits(unique), vec_set(1), vec_zero())
                      : advise ? step.advice
                               : last.verdict;
  return (judgement){
      .progress = {last.state, c.distance, last.steps + 1, verdict},
      /* After a failed step it would depend on how far the other lanes got. */
      .noise = vec_select(mask_from_bits(step.valid), step.noise, vec_zero()),
      /* The image holds every solution in the box, so a box that misses it has none. */
      .alive = live & ~mask_bits(c.empty),
      .proved = unique & mask_bits(c.in_domain),
      .improving = step.valid & in_time & ~hopeless &
                   ((root_known & mask_bits(c.shrank)) | (~root_known & closer)),
      .astride = root_known & ~mask_bits(c.in_domain),
      .root_known = root_known};
}

/* Puts boxes back for another step. The solved variables inflate by 1% (6% with advice) about their
 * midpoints, and by what rounding can move an image, which matters only when they are a few doubles
 * wide. */
PV_INLINE void repeat(pv_stages *s, size_t v, const judgement *step, unsigned lanes) {
  const size_t n = s->n;
  const pv_newton newton = *s->newton;
  pv_slot *slots = s->slots;
  const pv_columns to = pv_pool_grow(&s->waiting, lanes);
  const packer chosen = packer_new(lanes);
  const vec least = step->noise + 0x1p-500;
  for (size_t j = 0; j < n; j++) {
    const ivec image = slots[j][v];
    const vec margin = vec_fma(iv_width(image), vec_set(s->plan->advised ? 0.03 : 0.005),
                               vec_fma(iv_magnitude(image), vec_set(0x1p-50), least));
    const mask inflate = mask_from_bits(newton.solved[v * n + j] & ~step->root_known);
    pv_columns_pack(to, j, newton.box[j][v], chosen);
    pv_columns_pack(to, n + 2 + j, iv_select(inflate, iv_widen(image, margin), image), chosen);
  }
  pv_columns_pack(to, n, (ivec){step->progress.state, step->progress.distance}, chosen);
  pv_columns_pack(to, n + 1, (ivec){step->progress.steps, step->progress.verdict}, chosen);
}

/* A root that lies on a face of its box is hard to prove again. So a final image grows by one
 * double each way, where the initial box and the inequalities allow. It then still lies in the W in
 * whose interior the root was proved. */
static pv_lanes certify_roots(pv_stages *s, size_t count, const judgement *steps) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_slot *slots = s->slots, *images = s->newton->before;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      const mask final =
          mask_from_bits(s->newton->solved[v * n + j] & steps[v].proved & ~steps[v].improving);
      const ivec image = images[j][v] = slots[j][v],
                 limits = iv_of(pv_variable_limits(&s->plan->model->variables[j]));
      if (mask_bits(final))
        slots[j][v] =
            iv_select(final, iv_meet(iv_widen(image, vec_set(DBL_TRUE_MIN)), limits), image);
    }
  const pv_lanes roomy = pv_stage_certify(s, count);
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++)
      slots[j][v] = iv_select(mask_from_bits(pv_lanes_of(roomy, v)), slots[j][v], images[j][v]);
  return pv_stage_certify(s, count);
}

/* Sets a variable to a bound of its domain, in the lanes where it reaches that. */
PV_INLINE ivec onto_face(ivec x, pv_interval domain) {
  x = iv_select(vec_le(vec_set(-domain.lo), x.nlo), iv_set(domain.lo, domain.lo), x);
  return iv_select(vec_le(vec_set(domain.hi), x.hi), iv_set(domain.hi, domain.hi), x);
}

/* Returns the lanes in which the equations are regular on the box in the slots. */
static pv_lanes step_in_place(pv_stages *s, size_t count, pv_lanes lanes) {
  lanes &= evaluate(s, count);
  pv_lanes regular = 0;
  for (size_t v = 0; v < pv_vectors_for(count); v++)
    regular |=
        (pv_lanes)pv_gauss_seidel_step(s->newton->gauss_seidel, s->slots, v, pv_lanes_of(lanes, v),
                                       s->newton->solved + v * s->n, NULL)
            .regular
        << v * PV_LANES;
  return regular;
}

/* A root on a face of the initial box has no enclosure inside it but a flat one. The slots hold a
 * tight image of the root. Inflated, it still has no other zero if the equations are regular there.
 * So if a step takes its part on the face into itself, the zero that this shows is the root. */
static pv_lanes prove_on_faces(pv_stages *s, size_t count, pv_lanes lanes, const judgement *steps) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  const pv_variable *variables = s->plan->model->variables;
  pv_slot *slots = s->slots, *before = s->newton->before;
  for (size_t j = 0; j < n; j++)
    for (size_t v = 0; v < vectors; v++) {
      const ivec wider =
          iv_widen(slots[j][v], 4 * (iv_width(slots[j][v]) + steps[v].noise) + 0x1p-500);
      slots[j][v] = iv_select(mask_from_bits(s->newton->solved[v * n + j]), wider, slots[j][v]);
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
  return lanes ? lanes & pv_stage_certify(s, count) : 0;
}

static void step_group(pv_stages *s, size_t column, size_t count, bool first) {
  const size_t n = s->n, vectors = pv_vectors_for(count);
  pv_stage_load(s, &s->waiting, first ? 0 : n + 2, column, count);
  const pv_lanes smooth = evaluate(s, count);
  judgement steps[PV_GROUP];
  unsigned any_proved = 0;
  for (size_t v = 0; v < vectors; v++) {
    steps[v] = judge(s, pv_pool_at(&s->waiting, column + v * PV_LANES), v,
                     pv_lanes_of(pv_first_lanes(count), v), pv_lanes_of(smooth, v), first);
    any_proved |= steps[v].proved;
  }
  const pv_lanes feasible = !any_proved       ? 0
                            : s->plan->square ? certify_roots(s, count, steps)
                                              : pv_stage_certify(s, count);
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
    pv_stage_prove(s, s->slots, v, inner, s->newton->solved + v * n);
    if (again) repeat(s, v, step, again);
    astride |= (pv_lanes)(undecided[v] & step->astride) << v * PV_LANES;
  }
  if (astride) astride = prove_on_faces(s, count, astride, steps);
  for (size_t v = 0; astride && v < vectors; v++) {
    pv_stage_prove(s, s->slots, v, pv_lanes_of(astride, v), s->newton->solved + v * n);
    undecided[v] &= ~pv_lanes_of(astride, v);
  }
  if (s->plan->finds_idle) {
    memcpy(s->slots, s->newton->box, n * sizeof(pv_slot));
    pv_stage_survey(s, count);
  }
  for (size_t v = 0; v < vectors; v++)
    if (undecided[v])
      pv_stage_split(s, s->newton->box, v, undecided[v],
                     s->plan->advised ? s->newton->solved + v * n : NULL, steps[v].progress.verdict,
                     steps[v].progress.state);
}

void pv_stage_newton(pv_stages *s) {
  for (bool first = true; s->waiting.count; first = false) {
    const size_t total = s->waiting.count;
    s->waiting.count = 0;
    for (size_t column = 0; column < total; column += PV_GROUP_LANES)
      step_group(s, column, pv_min_size(total - column, PV_GROUP_LANES), first);
  }
}
