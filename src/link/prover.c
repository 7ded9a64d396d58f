#include "link/prover.h"

#include "base/alloc.h"
#include "compile/regularity.h"

/* Newton's matrices are dense, so no link is proved with more equations. */
enum { MOST_EQUATIONS = 400 };

extern const pv_lane_runner pv_lane_runner_avx512, pv_lane_runner_avx2, pv_lane_runner_portable;

static const pv_lane_runner *runner_for(const pv_kernel *kernel) {
  static const pv_lane_runner *const runners[] = {
#ifdef PV_HAVE_AVX512
      &pv_lane_runner_avx512,
#endif
#ifdef PV_HAVE_AVX2
      &pv_lane_runner_avx2,
#endif
      &pv_lane_runner_portable};
  size_t i = 0;
  while (i + 1 < PV_COUNT(runners) && strcmp(runners[i]->name, kernel->name) != 0) i++;
  return runners[i];
}

bool pv_tapes_init(pv_tapes *t, const pv_space *space, pv_isa isa, pv_error *error) {
  const pv_model *model = space->model;
  const pv_determinants *d = &space->determinants;
  *t = (pv_tapes){space, pv_kernel_choose(isa, error),
                  .newton = !space->solid && model->e <= MOST_EQUATIONS && model->e <= model->n};
  if (!t->kernel || !pv_program_compile(&t->program, model, true, error)) return false;
  t->runner = runner_for(t->kernel);
  return !d->count || (pv_program_require_regularity(&t->program, model, d, error) &&
                       pv_program_add_determinants(&t->program, model, d, &t->determinants,
                                                   t->determinant_slots, error));
}

void pv_tapes_clear(pv_tapes *t) {
  pv_program_clear(&t->program);
  free(t->determinants.instructions);
  t->determinants = (pv_tape){0};
}

bool pv_prover_init(pv_prover *p, const pv_tapes *tapes, int check_bits, pv_error *error) {
  const pv_space *space = tapes->space;
  const pv_model *model = space->model;
  const size_t n = (size_t)model->n, e = tapes->newton ? (size_t)model->e : 0;
  const size_t outputs =
      pv_max_size(pv_max_size(n, PV_MOST_DETERMINANTS), e ? model->partial_count : 0);
  *p = (pv_prover){
      tapes,
      space,
      model->n,
      model->e,
      tapes->runner->create(&tapes->program, &model->dag, space->settings->precision, error),
      .shelves = pv_alloc_untouched((size_t)PV_SHELVES * PV_BATCH, pv_box_bytes(model->n), error),
      .values = pv_alloc_untouched(PV_BATCH * outputs, sizeof(pv_pair), error),
      .residuals = pv_alloc(PV_BATCH * e, sizeof(pv_pair), error),
      .row = pv_alloc(n, sizeof(pv_pair), error),
      .matrix = pv_alloc(2 * e * e, sizeof(double), error),
      .places = pv_alloc(n, sizeof(int), error)};
  if (check_bits && e) p->check = pv_link_check_new(model, &space->determinants, check_bits, error);
  return pv_ok(error);
}

void pv_prover_clear(pv_prover *p) {
  if (p->lanes) p->tapes->runner->destroy(p->lanes);
  pv_link_check_free(p->check);
  void *parts[] = {p->shelves, p->values, p->residuals, p->row, p->matrix, p->places};
  for (size_t i = 0; i < PV_COUNT(parts); i++) free(parts[i]);
  *p = (pv_prover){0};
}

void pv_run_upward(void (*work)(void *context), void *context) {
  /* No compiler moves arithmetic out of a function that it cannot see. */
  void (*volatile const unseen)(void *) = work;
  const pv_rounding saved = pv_round_upward();
  unseen(context);
  pv_round_restore(&saved);
}

pv_lanes pv_prover_differentiate(const pv_prover *p, double *const *boxes, size_t count) {
  const pv_program *program = &p->tapes->program;
  const size_t partials = p->space->model->partial_count;
  const pv_flags flags = pv_prover_run(p, &program->jacobian, boxes, count,
                                       (pv_outputs){program->partial_slots, partials, p->values});
  pv_lanes lanes = ~(flags.empty | flags.undefined | flags.rough) & pv_first_lanes(count);
  for (size_t i = 0; i < count; i++) {
    double widths = 0;
    for (size_t t = 0; t < partials; t++) widths += pair_width(p->values[i * partials + t]);
    if (!(widths < INFINITY)) lanes &= ~((pv_lanes)1 << i);
  }
  return lanes;
}

/* At a regular solution each determinant has the value of its node, which the tape encloses. Where
 * a node may be undefined, nothing is concluded. */
void pv_prover_signs(const pv_prover *p, double *const *boxes, size_t count, pv_signs *signs) {
  const size_t determinants = (size_t)p->space->determinants.count;
  memset(signs, 0, count * sizeof *signs);
  if (!determinants) return;
  const pv_flags flags =
      pv_prover_run(p, &p->tapes->determinants, boxes, count,
                    (pv_outputs){p->tapes->determinant_slots, determinants, p->values});
  for (size_t i = 0; i < count; i++) {
    const bool defined = !((flags.empty | flags.undefined) >> i & 1);
    for (size_t k = 0; k < determinants; k++) {
      const pv_pair value = p->values[i * determinants + k];
      signs[i].negative |= (uint64_t)(defined && value.hi < 0) << k;
      signs[i].open |= (uint64_t) !(defined && (value.hi < 0 || value.nlo < 0)) << k;
    }
  }
}

typedef struct {
  const pv_prover *prover;
  const pv_boxes *boxes;
  pv_signs *signs;
} signing;

static void sign_all(void *context) {
  const signing *s = context;
  for (size_t first = 0; first < s->boxes->count; first += PV_BATCH) {
    double *boxes[PV_BATCH];
    const size_t count = pv_min_size(PV_BATCH, s->boxes->count - first);
    for (size_t i = 0; i < count; i++) boxes[i] = pv_boxes_at(s->boxes, first + i);
    pv_prover_signs(s->prover, boxes, count, s->signs + first);
  }
}

void pv_signs_of(const pv_prover *p, const pv_boxes *boxes, pv_signs *signs) {
  pv_run_upward(sign_all, &(signing){p, boxes, signs});
}
