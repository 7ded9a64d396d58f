/* The public functions on models. */
#include "api/call.h"
#include "base/alloc.h"
#include "run/solve.h"
#include "syntax/read.h"

/* With no text, from the file of that name. */
static pavior_model *new_model(const char *name, const char *text, pavior_error *error) {
  pv_call call;
  pv_call_enter(&call);
  if (!name) pv_error_set(&call.error, PV_BAD_INPUT, "a model needs a path, or a name and a text");
  pavior_model *model = name && pv_ok(&call.error) ? pv_alloc(1, sizeof *model, &call.error) : NULL;
  if (model) {
    model->name = pv_format(&call.error, "%s", name);
    model->model =
        text ? pv_model_parse(name, text, &call.error) : pv_model_load(name, &call.error);
  }
  if (pv_call_leave(&call, error) == PAVIOR_OK) return model;
  pavior_model_free(model);
  return NULL;
}

pavior_model *pavior_model_read(const char *path, pavior_error *error) {
  return new_model(path, NULL, error);
}

pavior_model *pavior_model_parse(const char *name, const char *text, pavior_error *error) {
  return new_model(text ? name : NULL, text, error);
}

void pavior_model_free(pavior_model *model) {
  if (!model) return;
  pv_model_free(model->model);
  free(model->name);
  free(model);
}

int pavior_model_size(const pavior_model *model) { return model->model->n; }

const char *pavior_model_variable(const pavior_model *model, int index) {
  return index >= 0 && index < model->model->n ? model->model->variables[index].name : NULL;
}

const char *pavior_model_warning(const pavior_model *model, int index) {
  return (size_t)index < model->model->warning_count ? model->model->warnings[index] : NULL;
}

int pavior_model_projects_on(const pavior_model *model, int index) {
  return index >= 0 && index < model->model->n && model->model->variables[index].projected;
}
