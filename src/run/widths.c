#include "run/widths.h"

#include <ctype.h>
#include <string.h>

#include "base/alloc.h"

typedef struct {
  const char *name;
  size_t length; /* 0 for the bare number */
  double width;
} item;

/* Returns what follows the item, which is a comma or the end; or NULL if it is malformed. */
static const char *read_item(const char *text, item *it) {
  text += strspn(text, " ");
  const char *sign = memchr(text, '=', pv_name_length(text, strlen(text)));
  *it = (item){text, sign ? (size_t)(sign - text) : 0, 0};
  const char *number = sign ? sign + 1 : text;
  number += *number == '+';
  if (sign == text || (!isdigit((unsigned char)*number) && *number != '.')) return NULL;
  char *end;
  it->width = strtod(number, &end);
  return it->width > 0 && isfinite(it->width) && (*end == ',' || !*end) ? end : NULL;
}

/* Steps through a list that is well formed. `*at` is NULL after the last item. */
static bool next_item(const char **at, item *it) {
  const char *end = *at ? read_item(*at, it) : NULL;
  *at = end && *end ? end + 1 : NULL;
  return end != NULL;
}

bool pv_widths_parse(const char *list, double *bare) {
  *bare = 0;
  for (item it; list;) {
    if (!next_item(&list, &it) || (!it.length && *bare > 0)) return false;
    if (!it.length) *bare = it.width;
  }
  return true;
}

static bool is_repeated(const item *it, const char *rest) {
  for (item later; next_item(&rest, &later);)
    if (later.length == it->length && strncmp(later.name, it->name, it->length) == 0) return true;
  return false;
}

static bool apply(const item *it, const pv_model *model, double *widths) {
  bool found = false;
  for (int j = 0; j < model->n; j++)
    if (pv_variable_is_named(&model->variables[j], it->name, it->length)) {
      widths[j] = it->width;
      found = true;
    }
  return found;
}

bool pv_widths_apply(const char *list, const pv_model *model, double *widths, pv_error *error) {
  for (int entries = 0; entries < 2; entries++) {
    const char *at = list;
    for (item it; next_item(&at, &it);) {
      if (!it.length || (strchr(")]", it.name[it.length - 1]) != NULL) != entries) continue;
      const int shown = (int)pv_min_size(it.length, 80);
      if (is_repeated(&it, at))
        return PV_FAIL(error, PV_BAD_INPUT, "--eps names '%.*s' twice", shown, it.name);
      if (!apply(&it, model, widths))
        return PV_FAIL(error, PV_BAD_INPUT,
                       "--eps names '%.*s', but the model has no such variable", shown, it.name);
    }
  }
  return true;
}
