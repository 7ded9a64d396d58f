#include "planted.h"

#include <math.h>

#include "compile/normal.h"
#include "compile/relaxation.h"
#include "compile/shaving.h"
#include "prune/pruner.h"
#include "verify/recheck.h"

void add(text *t, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  t->length += (size_t)vsnprintf(t->text + t->length, TEXT - t->length, format, arguments);
  va_end(arguments);
  assert_true(t->length < TEXT);
}

double random_coordinate(void) {
  return ldexp(floor(random_between(-64, 64)), random_below(2) ? -4 : -6);
}

const char *fault_of(const pv_model *model, const double *box) {
  pv_error error = {0};
  pv_recheck *recheck = pv_recheck_new(model, 64, &error);
  assert_non_null(recheck);
  const char *fault = pv_recheck_box(recheck, box, &error);
  assert_true(pv_ok(&error));
  pv_recheck_free(recheck);
  return fault;
}

void assert_compiles_validly(const pv_model *model) {
  pv_error error = {0};
  pv_program program;
  pv_shaving shaving;
  pv_relaxation relaxation;
  pv_model *normal = pv_model_normalise(model, true, &error);
  assert_true(pv_model_is_valid(model) && normal && pv_model_is_valid(normal));
  assert_true(pv_program_compile(&program, model, true, &error) && pv_program_is_valid(&program));
  assert_true(pv_shaving_init(&shaving, model, &error) && pv_program_is_valid(&shaving.program));
  assert_true(pv_relaxation_init(&relaxation, model, &error));
  assert_true(pv_program_is_valid(&relaxation.ranges) && pv_program_is_valid(&relaxation.curves));
  pv_relaxation_clear(&relaxation);
  pv_shaving_clear(&shaving);
  pv_program_clear(&program);
  pv_model_free(normal);
}

static bool holds(const double *box, int n, const double *point) {
  bool inside = true;
  for (int j = 0; j < n; j++) inside &= box[j] <= point[j] && point[j] <= box[n + j];
  return inside;
}

descent descend(const pv_model *model, pv_settings settings, const pv_kernel *kernel,
                const double *root) {
  pv_error error = {0};
  pv_plan plan;
  pv_pruner pruner;
  assert_true(pv_plan_init(&plan, model, &settings, &error));
  assert_true(pv_pruner_init(&pruner, &plan, kernel, &error) &&
              pv_plan_root(&plan, &pruner.batch, &error));
  descent result = {0};
  for (int kind = PV_OPEN; kind == PV_OPEN;) {
    pv_pruner_run(&pruner);
    const double *next = NULL;
    for (int k = PV_CLASSES; k-- > 0;) {
      const pv_boxes *made = &pruner.outcome.boxes[k];
      result.fingerprint += pv_boxes_fingerprint(made, (pv_class)k);
      for (size_t i = 0; i < made->count; i++)
        if (holds(pv_boxes_at(made, i), model->n, root)) next = pv_boxes_at(made, i), kind = k;
    }
    if (!next) {
      fail_msg("strategy %s loses the root of\n%s", pv_strategy_names[settings.strategy],
               model->source);
      break;
    }
    memcpy(pruner.batch.records, next, pv_box_bytes(model->n));
    result.proved = kind == PV_INNER;
  }
  const double *box = pruner.batch.records;
  if (model->n <= MOST_VARIABLES) memcpy(result.box, box, pv_box_bytes(model->n));
  const char *fault = result.proved ? fault_of(model, box) : NULL;
  for (int j = 0; fault && j < model->n; j++)
    print_message("%s in [%a, %a]\n", model->variables[j].name, box[j], box[model->n + j]);
  if (fault)
    fail_msg("strategy %s proves a box, but %s:\n%s", pv_strategy_names[settings.strategy], fault,
             model->source);
  pv_pruner_clear(&pruner);
  pv_plan_clear(&plan);
  return result;
}
