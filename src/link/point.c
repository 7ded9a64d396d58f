#include "link/point.h"

#include <string.h>

#include "base/alloc.h"

/* A unit of the last decimal place, if there is a decimal point. */
static double slack_of(const char *number, size_t length) {
  const size_t whole = strcspn(number, ".eE,"), digits = strcspn(number, "eE,");
  if (number[whole] != '.') return 0;
  const double exponent = digits < length ? strtod(number + digits + 1, NULL) : 0;
  return pow(10, exponent - fmax(1, (double)(digits - whole - 1)));
}

static bool read_value(pv_coordinate *c, const char *number, size_t length) {
  MPFR_DECL_INIT(bound, 53);
  char *end;
  mpfr_strtofr(bound, number, &end, 10, MPFR_RNDD);
  c->value.lo = mpfr_get_d(bound, MPFR_RNDD) + 0.0;
  mpfr_strtofr(bound, number, &end, 10, MPFR_RNDU);
  c->value.hi = mpfr_get_d(bound, MPFR_RNDU) + 0.0;
  c->slack = slack_of(number, length);
  return length && end == number + length && isfinite(c->value.lo) && isfinite(c->value.hi);
}

static const pv_axis *axis_named(const pv_space *s, const char *name, size_t length,
                                 pv_error *error) {
  for (int j = 0; j < s->n; j++) {
    const char *own = s->model->variables[j].name;
    if (strlen(own) != length || strncmp(own, name, length) != 0) continue;
    for (const pv_axis *axis = s->axes; axis != s->axes + s->axis_count; axis++)
      if (axis->variable == j) return axis;
    pv_error_set(error, PV_BAD_INPUT, "--between cannot name '%s', which this paving hides", own);
  }
  pv_error_set(error, PV_BAD_INPUT, "--between names '%.*s', but the model has no such variable",
               (int)pv_min_size(length, 80), name);
  return NULL;
}

static bool read_item(pv_point *p, const pv_space *s, const char *item, size_t length,
                      pv_error *error) {
  const size_t name_length = strcspn(item, "=");
  pv_coordinate read = {.named = true};
  if (name_length >= length || !read_value(&read, item + name_length + 1, length - name_length - 1))
    return PV_FAIL(error, PV_BAD_INPUT,
                   "--between takes two points such as a=1,b=2.5, not '%.200s'", p->text);
  const pv_axis *axis = axis_named(s, item, name_length, error);
  if (!axis) return false;
  const pv_variable *v = &s->model->variables[axis->variable];
  if (p->coordinates[axis->variable].named)
    return PV_FAIL(error, PV_BAD_INPUT, "a point of --between names '%s' twice", v->name);
  if (axis->integer && (read.value.lo != read.value.hi || read.value.lo != floor(read.value.lo)))
    return PV_FAIL(error, PV_BAD_INPUT, "--between needs a whole number for '%s'", v->name);
  if (axis->periodic && (read.value.lo < v->domain.lo || read.value.hi > v->domain.hi))
    read.value = pv_seam_turn(&axis->seam, read.value,
                              -floor((read.value.lo - v->domain.lo) / axis->seam.period.hi));
  p->coordinates[axis->variable] = read;
  p->freedom -= !axis->integer && !axis->fixed;
  return true;
}

bool pv_point_parse(pv_point *p, const pv_space *s, const char *text, pv_error *error) {
  *p = (pv_point){text, pv_alloc((size_t)s->n, sizeof(pv_coordinate), error),
                  s->solid ? 0 : -s->model->e};
  for (int i = 0; i < s->axis_count; i++) p->freedom += !s->axes[i].integer && !s->axes[i].fixed;
  if (p->freedom < 0) p->freedom = 0;
  for (const char *item = text; p->coordinates; item++) {
    item += strspn(item, " ");
    const size_t length = pv_name_length(item, strlen(item));
    if (!read_item(p, s, item, length, error) || !*(item += length)) break;
  }
  return pv_ok(error);
}

bool pv_points_differ_in_integer(const pv_space *s, const pv_point *a, const pv_point *b) {
  for (const pv_axis *axis = s->axes; axis != s->axes + s->axis_count; axis++) {
    const pv_coordinate x = a->coordinates[axis->variable], y = b->coordinates[axis->variable];
    if (axis->integer && x.named && y.named && x.value.lo != y.value.lo) return true;
  }
  return false;
}
